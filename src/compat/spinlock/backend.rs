// SPDX-License-Identifier: GPL-2.0

//! The lock behind `SpinLockIrq`, for a kernel that has none.

use kernel::{
    bindings::{
        lock_class_key,
        spinlock_t, //
    },
    prelude::*,
    sync::lock::{
        self,
        spinlock::SpinLockBackend, //
    }, //
};

use crate::compat::bindings;

/// A plain spinlock, with interrupts off around it.
///
/// Guards can be dropped in any order, so they cannot each save the interrupt flag. The shims count
/// them instead.
pub(crate) struct Backend;

// SAFETY: `SpinLockBackend` does the locking, and gives the same guarantees.
unsafe impl lock::Backend for Backend {
    type State = spinlock_t;
    type GuardState = ();

    unsafe fn init(lock: *mut spinlock_t, name: *const c_char, key: *mut lock_class_key) {
        // SAFETY: The call has our safety requirements.
        unsafe { SpinLockBackend::init(lock, name, key) }
    }

    unsafe fn lock(lock: *mut spinlock_t) {
        // SAFETY: `unlock` balances the first call. The second has our safety requirements.
        unsafe {
            bindings::rust_shim_irq_disable_nested();
            SpinLockBackend::lock(lock)
        }
    }

    unsafe fn try_lock(lock: *mut spinlock_t) -> Option<()> {
        // SAFETY: As in `lock`, but a failure balances the first call at once.
        unsafe {
            bindings::rust_shim_irq_disable_nested();
            let taken = SpinLockBackend::try_lock(lock);
            if taken.is_none() {
                bindings::rust_shim_irq_enable_nested();
            }
            taken
        }
    }

    unsafe fn unlock(lock: *mut spinlock_t, state: &()) {
        // SAFETY: The caller holds the lock, so it disabled interrupts, and on this processor.
        unsafe {
            SpinLockBackend::unlock(lock, state);
            bindings::rust_shim_irq_enable_nested();
        }
    }

    unsafe fn assert_is_held(lock: *mut spinlock_t) {
        // SAFETY: The call has our safety requirements.
        unsafe { SpinLockBackend::assert_is_held(lock) }
    }
}
