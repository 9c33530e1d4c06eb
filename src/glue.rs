// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers over the C interfaces that only this card needs.

pub(crate) mod exports;
pub(crate) mod infrared;
pub(crate) mod trace;
