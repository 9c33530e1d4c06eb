// SPDX-License-Identifier: GPL-2.0

//! For a kernel whose `irq::Registration` cannot be used: under kCFI its callback traps, because it
//! returns an integer where C expects `enum irqreturn`.

use core::mem::transmute;

use kernel::{
    bindings,
    device::Bound,
    devres::Devres,
    error::to_result,
    irq::IrqRequest,
    pci,
    prelude::*, //
};

use super::InterruptHandler;

/// `enum irqreturn`, under the name by which kCFI knows it.
#[allow(non_camel_case_types, reason = "kCFI goes by the name")]
#[cfg_attr(CONFIG_CFI, repr(C))]
#[cfg_attr(not(CONFIG_CFI), repr(transparent))]
struct irqreturn(c_uint);

type Callback = unsafe extern "C" fn(c_int, *mut c_void) -> irqreturn;

/// # Safety
///
/// `cookie` points to the handler of a [`Requested<T>`].
unsafe extern "C" fn callback<T: InterruptHandler>(_irq: c_int, cookie: *mut c_void) -> irqreturn {
    // SAFETY: The handler is dropped only after `free_irq` has waited for this call.
    let handler = unsafe { &*cookie.cast::<T>() };
    irqreturn(handler.handle() as c_uint)
}

fn cookie_of<T>(handler: &T) -> *mut c_void {
    core::ptr::from_ref(handler).cast_mut().cast()
}

/// # Invariants
///
/// `irq` has been requested, with the address of `handler` as its cookie.
pub(super) struct Requested<T> {
    irq: u32,
    handler: KBox<T>,
}

impl<T> Drop for Requested<T> {
    fn drop(&mut self) {
        // SAFETY: By the invariants this undoes our own request.
        unsafe { bindings::free_irq(self.irq, cookie_of::<T>(&self.handler)) };
    }
}

pub(super) type Registration<T> = Devres<Requested<T>>;

pub(super) fn register<T: InterruptHandler>(
    device: &pci::Device<Bound>,
    types: pci::IrqTypes,
    name: &'static CStr,
    handler: T,
) -> Result<Registration<T>> {
    // The cookie tells the handlers of a shared line apart, so it needs an address of its own.
    const { assert!(size_of::<T>() > 0) };

    // Devres gets the vector first, and so frees it after the interrupt.
    let vector = *device.alloc_irq_vectors(1, 1, types)?.start();
    let irq = TryInto::<IrqRequest<'_>>::try_into(vector)?.irq();
    let handler = KBox::new(handler, GFP_KERNEL)?;
    // SAFETY: Only C calls the callback, and with its real prototype. The name is static, and the
    // handler keeps its address until the interrupt is freed.
    to_result(unsafe {
        bindings::request_irq(
            irq,
            transmute::<Callback, bindings::irq_handler_t>(callback::<T>),
            bindings::IRQF_SHARED as c_ulong,
            name.as_char_ptr(),
            cookie_of::<T>(&handler),
        )
    })?;
    // INVARIANT: Requested just above.
    Devres::new(device.as_ref(), Requested { irq, handler })
}
