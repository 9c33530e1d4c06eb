// SPDX-License-Identifier: GPL-2.0

//! Revocable access for code that sleeps, which the RCU behind `Revocable` does not allow.

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Acquire,
            AtomicFlag,
            Relaxed,
            Release, //
        },
        new_mutex,
        Mutex, //
    }, //
};

use super::srcu::{
    self,
    Guard,
    Srcu, //
};

/// Grants access to something to any number of callers, nested too, until it is revoked.
#[pin_data]
pub(crate) struct SrcuRevocable {
    is_revoked: AtomicFlag,
    #[pin]
    readers: Srcu,
    /// Held to revoke access, and throughout [`Self::with_exclusive_access`].
    #[pin]
    writer: Mutex<()>,
}

impl SrcuRevocable {
    pub(crate) fn new() -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            is_revoked: AtomicFlag::new(false),
            readers <- srcu::new(),
            writer <- new_mutex!(()),
        })
    }

    /// Holds off the end of [`Self::revoke`] while the guard lives. Fails once that has begun.
    pub(crate) fn try_access(&self) -> Result<Guard<'_>> {
        let guard = self.readers.read_lock();
        // A reader that the grace period does not wait for is ordered after the store.
        if self.is_revoked.load(Acquire) {
            return Err(ENODEV);
        }
        Ok(guard)
    }

    /// Turns new callers away, and waits for those that have access.
    pub(crate) fn revoke(&self) {
        let _writer = self.writer.lock();
        self.wait_for_readers();
    }

    /// Runs `action` while access is refused to all others, unless it has been revoked for good.
    pub(crate) fn with_exclusive_access<R>(&self, action: impl FnOnce() -> R) -> Result<R> {
        let _writer = self.writer.lock();
        drop(self.try_access()?);
        self.wait_for_readers();
        let result = action();
        self.is_revoked.store(false, Release);
        Ok(result)
    }

    fn wait_for_readers(&self) {
        self.is_revoked.store(true, Relaxed);
        self.readers.synchronize_expedited();
    }
}
