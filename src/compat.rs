// SPDX-License-Identifier: GPL-2.0

//! What the `kernel` crate lacks, or spells differently from one release to the next.
//!
//! Nothing here knows of video or of the card.

pub(crate) mod bindings;
pub(crate) mod debugfs;
pub(crate) mod deque;
pub(crate) mod dma;
mod ignore;
pub(crate) mod module;
pub(crate) mod param;
pub(crate) mod pci;
pub(crate) mod power;
pub(crate) mod revocable;
pub(crate) mod sleep;
pub(crate) mod thread;
pub(crate) mod timer;
pub(crate) mod uaccess;
pub(crate) mod wait;

use kernel::{
    prelude::*,
    time::{
        ClockSource,
        Monotonic, //
    }, //
};

pub(crate) use self::ignore::Ignore;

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

pub(crate) const fn this_module() -> *mut bindings::module {
    kernel::module::this_module::<crate::LocalModule>()
        .as_ptr()
        .cast()
}

/// Returns the C structure behind a device.
pub(crate) fn raw_device(device: &kernel::device::Device) -> *mut bindings::device {
    // `Device` is a transparent wrapper.
    core::ptr::from_ref(device).cast_mut().cast()
}
