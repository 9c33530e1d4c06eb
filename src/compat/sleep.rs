// SPDX-License-Identifier: GPL-2.0

//! Power management notifiers, which run before any task is frozen for system sleep.

use kernel::{
    error::to_result,
    prelude::*,
    sync::Arc,
    types::Opaque, //
};

use super::{
    bindings,
    module::ModuleGuard, //
};

/// The callback of a [`Notifier`].
pub(crate) trait Listener: Send + Sync + 'static {
    /// Called with `true` before a sleep, which waits for it, and with `false` once that sleep has
    /// ended or failed.
    fn set_sleep_pending(&self, is_pending: bool);
}

#[repr(C)]
struct Block<T> {
    raw: Opaque<bindings::notifier_block>,
    listener: Arc<T>,
    _module: ModuleGuard,
}

/// A registered notifier. Creating or dropping one waits for all callbacks that are running.
///
/// # Invariants
///
/// The block is registered.
pub(crate) struct Notifier<T: Listener>(Pin<KBox<Block<T>>>);

// SAFETY: Any thread may unregister the block, and the listener is `Send` and `Sync`.
unsafe impl<T: Listener> Send for Notifier<T> {}
// SAFETY: A shared reference gives access to nothing.
unsafe impl<T: Listener> Sync for Notifier<T> {}

impl<T: Listener> Notifier<T> {
    pub(crate) fn new(listener: Arc<T>) -> Result<Self> {
        let raw = Opaque::new(bindings::notifier_block {
            notifier_call: Some(Self::notify),
            ..Default::default()
        });
        let block = Block {
            raw,
            listener,
            _module: ModuleGuard::this_module(),
        };
        let block = KBox::pin(block, GFP_KERNEL)?;
        // SAFETY: The block stays in place until `drop` has unregistered it.
        to_result(unsafe { bindings::rust_shim_register_pm_notifier(block.raw.get()) })?;
        // INVARIANT: Established just above.
        Ok(Self(block))
    }

    /// # Safety
    ///
    /// `raw` is the first field of a registered `Block<T>`.
    unsafe extern "C" fn notify(
        raw: *mut bindings::notifier_block,
        event: c_ulong,
        _: *mut c_void,
    ) -> c_int {
        const PREPARE_EVENTS: [c_ulong; 3] = [
            bindings::PM_SUSPEND_PREPARE,
            bindings::PM_HIBERNATION_PREPARE,
            bindings::PM_RESTORE_PREPARE,
        ];

        // SAFETY: The block is registered, and unregistering it waits for this call.
        let block = unsafe { &*raw.cast::<Block<T>>() };
        block
            .listener
            .set_sleep_pending(PREPARE_EVENTS.contains(&event));
        bindings::NOTIFY_DONE
    }
}

impl<T: Listener> Drop for Notifier<T> {
    fn drop(&mut self) {
        // SAFETY: By the invariants it is registered.
        unsafe { bindings::rust_shim_unregister_pm_notifier(self.0.raw.get()) };
    }
}
