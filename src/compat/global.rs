// SPDX-License-Identifier: GPL-2.0

//! Module-wide state that, unlike a `global_lock!`, needs no `unsafe` call before its first use.

use core::cell::UnsafeCell;

use kernel::sync::Mutex;

use super::bindings;

/// A value for a `static`. All of them share one mutex, and none is ever dropped.
pub(crate) struct Global<T>(UnsafeCell<T>);

// SAFETY: The value is only accessed under the mutex.
unsafe impl<T: Send> Sync for Global<T> {}

impl<T> Global<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    pub(crate) fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: The mutex is static, and is initialised at compile time.
        let mutex = unsafe { Mutex::<()>::from_raw(bindings::rust_shim_global_mutex().cast()) };
        let _guard = mutex.lock();
        // SAFETY: We hold the mutex.
        action(unsafe { &mut *self.0.get() })
    }
}
