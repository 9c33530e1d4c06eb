// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers over the kernel's media subsystems, for any driver.

#[cfg(IVTV_ALSA)]
pub(crate) mod alsa;
#[cfg(IVTV_FB)]
pub(crate) mod fb;
pub(crate) mod i2c;
pub(crate) mod v4l2;
pub(crate) mod vb2;
