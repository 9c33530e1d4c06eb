// SPDX-License-Identifier: GPL-2.0

//! A spinlock that an interrupt handler may take too.

#[cfg(not(HAS_SPINLOCK_IRQ))]
mod backend;

use kernel::sync::lock::{
    Guard,
    Lock, //
};

#[cfg(HAS_SPINLOCK_IRQ)]
use kernel::sync::lock::spinlock::SpinLockIrqBackend as Backend;

#[cfg(not(HAS_SPINLOCK_IRQ))]
use self::backend::Backend;

/// Keeps interrupts off until the last guard on this processor is dropped, in whatever order.
pub(crate) type SpinLockIrq<T> = Lock<T, Backend>;

pub(crate) type SpinLockIrqGuard<'a, T> = Guard<'a, T, Backend>;

/// Makes a [`SpinLockIrq`], with a lock class for the place of the call.
macro_rules! new_spinlock_irq {
    ($value:expr) => {
        $crate::compat::spinlock::SpinLockIrq::new(
            $value,
            ::kernel::optional_name!(),
            ::kernel::static_lock_class!(),
        )
    };
}
pub(crate) use new_spinlock_irq;
