// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers over the C interfaces that only this card needs.

pub(crate) mod cx2341x;
pub(crate) mod exports;
pub(crate) mod infrared;
pub(crate) mod ioctls;
pub(crate) mod subdevs;
pub(crate) mod trace;
pub(crate) mod tuner;
pub(crate) mod tveeprom;
pub(crate) mod version;
