// SPDX-License-Identifier: GPL-2.0

//! The few parts of the `kernel` crate that the files under test use, on top of `std`.

pub(crate) mod device {
    /// Its memory is contiguous on the bus for this many bytes at a time.
    pub(crate) struct Device(pub(crate) usize);
}

pub(crate) mod dma {
    pub(crate) type DmaAddress = u64;
}

pub(crate) mod sizes {
    pub(crate) const SZ_8M: usize = 8 << 20;
}

pub(crate) mod types {
    pub(crate) type Opaque<T> = std::cell::UnsafeCell<T>;
}

pub(crate) mod prelude {
    use std::ops::{Deref, DerefMut};
    pub(crate) use std::pin::Pin;

    pub(crate) use host_tests::pin_data;

    pub(crate) use self::Error::*;

    #[derive(Clone, Copy, Debug, PartialEq)]
    #[allow(clippy::upper_case_acronyms)]
    pub(crate) enum Error {
        EINVAL,
        EIO,
        ENOMEM,
        ENOSPC,
        EOVERFLOW,
    }

    impl From<std::num::TryFromIntError> for Error {
        fn from(_: std::num::TryFromIntError) -> Self {
            EINVAL
        }
    }

    pub(crate) type Result<T = (), E = Error> = std::result::Result<T, E>;

    pub(crate) struct Flags;
    pub(crate) const GFP_KERNEL: Flags = Flags;

    pub(crate) struct KVVec<T>(Vec<T>);

    impl<T> KVVec<T> {
        pub(crate) fn with_capacity(capacity: usize, _: Flags) -> Result<Self> {
            Ok(Self(Vec::with_capacity(capacity)))
        }

        pub(crate) fn push(&mut self, item: T, _: Flags) -> Result {
            self.0.push(item);
            Ok(())
        }
    }

    impl<T> Deref for KVVec<T> {
        type Target = [T];

        fn deref(&self) -> &[T] {
            &self.0
        }
    }

    impl<T> DerefMut for KVVec<T> {
        fn deref_mut(&mut self) -> &mut [T] {
            &mut self.0
        }
    }

    pub(crate) struct KBox<T>(Box<T>);

    impl<T: Unpin> KBox<T> {
        pub(crate) fn pin_init(value: T, _: Flags) -> Result<Pin<Self>> {
            Ok(Pin::new(Self(value.into())))
        }
    }

    impl<T> Deref for KBox<T> {
        type Target = T;

        fn deref(&self) -> &T {
            &self.0
        }
    }

    macro_rules! try_pin_init {
        ($type:ident { $first:ident: $value:expr, $($field:ident <- $init:expr,)* }) => {
            $type { $first: $value, $($field: $init,)* }
        };
    }
    pub(crate) use try_pin_init;
}

pub(crate) mod sync {
    use std::{
        ops::{Deref, DerefMut},
        sync::{Condvar, Mutex, MutexGuard},
    };

    pub(crate) struct SpinLockIrq<T>(pub(crate) Mutex<T>);

    /// It is empty only during a wait.
    pub(crate) struct Guard<'a, T>(Option<MutexGuard<'a, T>>);

    impl<T> SpinLockIrq<T> {
        pub(crate) fn lock(&self) -> Guard<'_, T> {
            Guard(self.0.lock().ok())
        }
    }

    impl<T> Deref for Guard<'_, T> {
        type Target = T;

        fn deref(&self) -> &T {
            self.0.as_ref().unwrap()
        }
    }

    impl<T> DerefMut for Guard<'_, T> {
        fn deref_mut(&mut self) -> &mut T {
            self.0.as_mut().unwrap()
        }
    }

    #[derive(Default)]
    pub(crate) struct CondVar(Condvar);

    impl CondVar {
        pub(crate) fn wait<T>(&self, guard: &mut Guard<'_, T>) {
            guard.0 = self.0.wait(guard.0.take().unwrap()).ok();
        }

        pub(crate) fn notify_all(&self) {
            self.0.notify_all();
        }
    }

    macro_rules! new_spinlock_irq {
        ($value:expr) => {
            SpinLockIrq($value.into())
        };
    }

    macro_rules! new_condvar {
        () => {
            CondVar::default()
        };
    }

    pub(crate) use {new_condvar, new_spinlock_irq};
}
