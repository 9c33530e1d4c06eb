// SPDX-License-Identifier: GPL-2.0

//! What the `kernel` crate lacks, or spells differently from one release to the next.
//!
//! Nothing here knows of video or of the card.

pub(crate) mod bindings;
pub(crate) mod debugfs;
pub(crate) mod deque;
pub(crate) mod dma;
pub(crate) mod errno;
#[allow(dead_code, reason = "it is for drivers without hardware")]
pub(crate) mod faux;
mod ignore;
pub(crate) mod module;
pub(crate) mod param;
pub(crate) mod pci;
pub(crate) mod revocable;
pub(crate) mod sleep;
pub(crate) mod spinlock;
mod srcu;
mod this_module;
pub(crate) mod thread;
pub(crate) mod timer;
pub(crate) mod uaccess;
pub(crate) mod wait;

use kernel::{
    prelude::*,
    time::{
        ClockSource,
        Delta,
        Monotonic,
        NSEC_PER_MSEC, //
    }, //
};

pub(crate) use self::ignore::Ignore;

/// Returns the time on the clock that V4L2 stamps buffers with, in nanoseconds.
pub(crate) fn monotonic_nanos() -> u64 {
    // A `ClockSource` is never negative.
    Monotonic::ktime_get().unsigned_abs()
}

/// Returns a span in milliseconds, rounded up. One that is negative or too long for C gives 0.
fn ceil_millis(span: Delta) -> u32 {
    let rounded_up = span.as_nanos().saturating_add(NSEC_PER_MSEC - 1);
    u32::try_from(Delta::from_nanos(rounded_up).as_millis()).unwrap_or(0)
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
    this_module::THIS_MODULE.cast()
}

/// Returns the C structure behind a device.
pub(crate) fn raw_device(device: &kernel::device::Device) -> *mut bindings::device {
    // `Device` is a transparent wrapper.
    core::ptr::from_ref(device).cast_mut().cast()
}
