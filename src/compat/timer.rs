// SPDX-License-Identifier: GPL-2.0

//! The kernel's `timer_list`, which is much cheaper to restart than an `HrTimer`.

use kernel::{
    prelude::*,
    sync::Arc,
    time::Delta,
    types::Opaque, //
};

use super::{
    bindings,
    module::ModuleGuard, //
};
use crate::compat::spinlock::{
    new_spinlock_irq,
    SpinLockIrq, //
};

/// The callback of a [`Timer`].
pub(crate) trait Handler: Send + Sync {
    /// Runs in a soft interrupt, and so must not sleep.
    fn expire(&self);
}

/// A timer. It does nothing unless it has a [`Registration`].
///
/// # Invariants
///
/// `raw` is initialised, and calls [`Timer::run`].
#[pin_data(PinnedDrop)]
pub(crate) struct Timer {
    #[pin]
    raw: Opaque<bindings::timer_list>,
    #[pin]
    handler: SpinLockIrq<Option<Arc<dyn Handler>>>,
    _module: ModuleGuard,
}

// SAFETY: The timer core locks `raw`, which belongs to no thread.
unsafe impl Send for Timer {}
// SAFETY: As above.
unsafe impl Sync for Timer {}

impl Timer {
    pub(crate) fn new() -> Result<Arc<Self>> {
        let this = pin_init!(Self {
            // SAFETY: The slot is valid for writes, and pinned.
            raw <- Opaque::ffi_init(|slot| unsafe {
                bindings::rust_shim_timer_setup(slot, Some(Self::run))
            }),
            handler <- new_spinlock_irq!(None),
            _module: ModuleGuard::this_module(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Starts or restarts the timer, to expire after `delay`. Any context may call this.
    pub(crate) fn start(&self, delay: Delta) {
        let millis = super::ceil_millis(delay);
        // SAFETY: The timer is initialised.
        unsafe { bindings::rust_shim_mod_timer_ms(self.raw.get(), millis) };
    }

    /// Whether the timer has been started since it last expired.
    pub(crate) fn is_pending(&self) -> bool {
        // SAFETY: The timer is initialised.
        unsafe { bindings::rust_shim_timer_pending(self.raw.get()) }
    }

    fn shut_down(&self) {
        // SAFETY: The timer is initialised.
        unsafe { bindings::timer_shutdown_sync(self.raw.get()) };
    }

    /// # Safety
    ///
    /// Only the timer core calls this.
    unsafe extern "C" fn run(raw: *mut bindings::timer_list) {
        // SAFETY: `raw` is in a `Timer`, whose destructor waits for this call.
        let this = unsafe { &*kernel::container_of!(Opaque::cast_from(raw), Self, raw) };
        let handler = this.handler.lock().clone();
        handler.inspect(|handler| handler.expire());
    }
}

#[pinned_drop]
impl PinnedDrop for Timer {
    fn drop(self: Pin<&mut Self>) {
        self.shut_down();
    }
}

/// Gives a timer its handler. Dropping this waits for the handler, and stops the timer for good.
pub(crate) struct Registration(Arc<Timer>);

impl Registration {
    pub(crate) fn new(timer: &Arc<Timer>, handler: Arc<dyn Handler>) -> Self {
        let _previous = timer.handler.lock().replace(handler);
        Self(timer.clone())
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.0.shut_down();
        // Dropping the handler may sleep, so that has to follow the unlock.
        let _handler = self.0.handler.lock().take();
    }
}
