// SPDX-License-Identifier: GPL-2.0

//! Revocable access for code that sleeps, which the RCU behind `Revocable` does not allow.

use kernel::{
    new_srcu,
    prelude::*,
    sync::{
        atomic::{
            Acquire,
            AtomicFlag,
            Relaxed,
            Release, //
        },
        new_mutex,
        srcu::Guard,
        Mutex,
        Srcu, //
    }, //
};

/// Lets any number of callers in, nested too, until it is closed.
#[pin_data]
pub(crate) struct Gate {
    closed: AtomicFlag,
    #[pin]
    inside: Srcu,
    /// Held to shut the gate, and for as long as that is temporary.
    #[pin]
    key: Mutex<()>,
}

impl Gate {
    pub(crate) fn new() -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            closed: AtomicFlag::new(false),
            inside <- new_srcu!("Gate"),
            key <- new_mutex!(()),
        })
    }

    /// Holds off the end of [`Gate::close`] while the guard lives. Fails once that has begun.
    pub(crate) fn enter(&self) -> Result<Guard<'_>> {
        let guard = self.inside.read_lock();
        // A reader that the grace period does not wait for is ordered after the store.
        if self.closed.load(Acquire) {
            return Err(ENODEV);
        }
        Ok(guard)
    }

    /// Turns new callers away, and waits for those inside to leave.
    pub(crate) fn close(&self) {
        let _key = self.key.lock();
        self.shut();
    }

    /// Runs `alone` with nobody inside, unless the gate has been closed.
    pub(crate) fn exclude<R>(&self, alone: impl FnOnce() -> R) -> Result<R> {
        let _key = self.key.lock();
        drop(self.enter()?);
        self.shut();
        let result = alone();
        self.closed.store(false, Release);
        Ok(result)
    }

    fn shut(&self) {
        self.closed.store(true, Relaxed);
        self.inside.synchronize_expedited();
    }
}
