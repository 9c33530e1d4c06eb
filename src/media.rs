// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers over the kernel's media subsystems, for any driver.
//!
//! Nothing here knows a card, and only `compat` is imported. [`v4l2`] is the place to start, and
//! `tests/sample-driver` is a whole driver that is built on it.

#![allow(dead_code, unused_imports, reason = "no driver uses all of a library")]

#[cfg(MEDIA_ALSA)]
pub(crate) mod alsa;
#[cfg(MEDIA_FB)]
pub(crate) mod fb;
pub(crate) mod i2c;
mod macros;
pub(crate) mod v4l2;
pub(crate) mod vb2;
