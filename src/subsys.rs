// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers over the C subsystems that the `kernel` crate does not cover.
//!
//! All of the module's `unsafe` code is here, and nothing here knows the card.

#[cfg(IVTV_ALSA)]
pub(crate) mod alsa;
mod bindings;
pub(crate) mod debugfs;
pub(crate) mod deque;
pub(crate) mod dma;
pub(crate) mod exports;
#[cfg(IVTV_FB)]
pub(crate) mod fb;
mod gate;
pub(crate) mod global;
pub(crate) mod i2c;
pub(crate) mod infrared;
pub(crate) mod param;
pub(crate) mod pci;
pub(crate) mod power;
pub(crate) mod sleep;
pub(crate) mod thread;
pub(crate) mod timer;
pub(crate) mod trace;
pub(crate) mod uaccess;
pub(crate) mod v4l2;
pub(crate) mod vb2;
pub(crate) mod wait;

use kernel::{
    prelude::*,
    time::{
        ClockSource,
        Monotonic, //
    },
};

/// Returns the time on the clock that V4L2 stamps buffers with, in nanoseconds.
pub(crate) fn monotonic_nanos() -> u64 {
    // A `ClockSource` is never negative.
    Monotonic::ktime_get().unsigned_abs()
}

/// Fills a C string field, truncating the text if need be.
pub(crate) fn set_name(field: &mut [u8], text: &CStr) {
    field.fill(0);
    let room = field.len().saturating_sub(1);
    for (to, from) in field.iter_mut().zip(text.to_bytes()).take(room) {
        *to = *from;
    }
}

const fn this_module() -> *mut bindings::module {
    kernel::module::this_module::<crate::LocalModule>()
        .as_ptr()
        .cast()
}

/// Returns the C structure behind a device.
fn raw_device(device: &kernel::device::Device) -> *mut bindings::device {
    // `Device` is a transparent wrapper.
    core::ptr::from_ref(device).cast_mut().cast()
}
