// SPDX-License-Identifier: GPL-2.0

//! What concerns the module as a whole: when it may be unloaded, and its global state.

use kernel::prelude::*;

use super::{
    bindings,
    this_module, //
};

/// Keeps a module's code and data in memory.
///
/// Unlike a module reference, it does not make `rmmod` fail. The module's exit function runs, and
/// the loader then waits for the last guard before it frees the module. Every registration that
/// gives the kernel a function to call holds one, so leaking the registration blocks `rmmod`
/// instead of leaving a dangling pointer.
///
/// # Invariants
///
/// The pointer is null for built-in code. Otherwise we hold a reference to that module's kobject,
/// and the module is this one or uses its symbols.
pub(crate) struct ModuleGuard(*mut bindings::module);

// SAFETY: Any thread may put a kobject.
unsafe impl Send for ModuleGuard {}
// SAFETY: Any thread may take another reference to a kobject.
unsafe impl Sync for ModuleGuard {}

impl ModuleGuard {
    /// Returns a guard of the module that this code is part of.
    pub(crate) fn this_module() -> Self {
        // SAFETY: The module's code is running, so the module is loaded.
        unsafe { Self::from_raw(this_module()) }
    }

    /// Returns a guard of `module`, which keeps this module in memory too.
    ///
    /// # Safety
    ///
    /// `module` is the `THIS_MODULE` of running code. That is this module, or one that uses its
    /// symbols.
    pub(crate) unsafe fn from_raw(module: *mut bindings::module) -> Self {
        // SAFETY: The module is loaded, or null.
        unsafe { bindings::rust_shim_module_kobject_get(module) };
        // INVARIANT: The reference was taken above, and the caller guarantees the rest.
        Self(module)
    }

    /// Returns the module, for the `owner` field of a C structure.
    pub(crate) fn as_raw(&self) -> *mut bindings::module {
        self.0
    }
}

impl Clone for ModuleGuard {
    fn clone(&self) -> Self {
        // SAFETY: By the invariants the module is in memory, and is one that may be guarded.
        unsafe { Self::from_raw(self.0) }
    }
}

impl Drop for ModuleGuard {
    fn drop(&mut self) {
        // SAFETY: By the invariants we hold a reference.
        unsafe { bindings::rust_shim_module_kobject_put(self.0) };
    }
}

/// Has modprobe load a module, and does not wait for it.
pub(crate) fn request_module(name: &CStr) {
    // SAFETY: `name` is a C string.
    unsafe { bindings::rust_shim_request_module_nowait(name.as_char_ptr()) };
}

/// Defines a function that locks a `global_lock!` mutex, as `fn name() -> Type = initial_value;`.
///
/// Only that function can name the mutex, and its first call initialises it. So the mutex cannot be
/// used too early or initialised twice, which is what makes `global_lock!` itself `unsafe`.
macro_rules! global_mutex {
    ($(#[$attribute:meta])* fn $name:ident() -> $type:ty = $value:expr;) => {
        $(#[$attribute])*
        #[expect(unsafe_code, reason = "`global_lock!` has to be initialised by hand")]
        fn $name() -> impl ::core::ops::DerefMut<Target = $type> {
            const INITIAL_VALUE: $type = $value;
            {
                use ::kernel::sync::atomic::{Acquire, AtomicFlag, Relaxed, Release};

                ::kernel::sync::global_lock! {
                    // SAFETY: It is locked only once `READY` is set, which follows `init`.
                    unsafe(uninit) static GLOBAL_MUTEX: Mutex<$type> = INITIAL_VALUE;
                }
                static CLAIMED: AtomicFlag = AtomicFlag::new(false);
                static READY: AtomicFlag = AtomicFlag::new(false);

                if !CLAIMED.xchg(true, Relaxed) {
                    // SAFETY: Only one caller finds `CLAIMED` clear.
                    unsafe { GLOBAL_MUTEX.init() };
                    READY.store(true, Release);
                }
                while !READY.load(Acquire) {
                    ::kernel::time::delay::fsleep(::kernel::time::Delta::from_millis(1));
                }
                GLOBAL_MUTEX.lock()
            }
        }
    };
}
pub(crate) use global_mutex;
