// SPDX-License-Identifier: GPL-2.0

//! As much of `kernel::sync::Srcu` as is needed, for a kernel that has none.

use kernel::{
    error::to_result,
    prelude::*,
    types::{
        NotThreadSafe,
        Opaque, //
    }, //
};

use crate::compat::bindings;

/// # Invariants
///
/// `raw` is initialised.
#[pin_data(PinnedDrop)]
pub(crate) struct Srcu {
    #[pin]
    raw: Opaque<bindings::srcu_struct>,
}

// SAFETY: Any thread may clean an `srcu_struct` up.
unsafe impl Send for Srcu {}
// SAFETY: It is made for concurrent readers and writers.
unsafe impl Sync for Srcu {}

impl Srcu {
    pub(super) fn new() -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            // INVARIANT: This initialises it, or fails.
            raw <- Opaque::try_ffi_init(|raw| {
                // SAFETY: `raw` is valid for writes, and pinned.
                to_result(unsafe { bindings::rust_shim_init_srcu_struct(raw) })
            }),
        })
    }

    pub(crate) fn read_lock(&self) -> Guard<'_> {
        Guard {
            srcu: self,
            // SAFETY: By the invariants it is initialised.
            index: unsafe { bindings::rust_shim_srcu_read_lock(self.raw.get()) },
            _not_send: NotThreadSafe,
        }
    }

    /// Waits for every guard that exists now.
    pub(crate) fn synchronize_expedited(&self) {
        // SAFETY: By the invariants it is initialised.
        unsafe { bindings::rust_shim_synchronize_srcu_expedited(self.raw.get()) };
    }
}

#[pinned_drop]
impl PinnedDrop for Srcu {
    fn drop(self: Pin<&mut Self>) {
        // With a leaked guard the clean-up would give up, and leave work that uses freed memory.
        // This blocks instead.
        self.synchronize_expedited();
        // SAFETY: By the invariants it is initialised, and it has no readers.
        unsafe { bindings::rust_shim_cleanup_srcu_struct(self.raw.get()) };
    }
}

/// A read-side critical section.
#[must_use]
pub(crate) struct Guard<'a> {
    srcu: &'a Srcu,
    index: c_int,
    _not_send: NotThreadSafe,
}

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        // SAFETY: This thread got `index` from locking this structure.
        unsafe { bindings::rust_shim_srcu_read_unlock(self.srcu.raw.get(), self.index) };
    }
}
