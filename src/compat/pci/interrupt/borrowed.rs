// SPDX-License-Identifier: GPL-2.0

//! For a kernel whose interrupts borrow their device, and so must not be leaked.

use kernel::{
    device::Bound,
    devres::Devres,
    irq,
    pci,
    prelude::*, //
};

use super::InterruptHandler;

struct Handler<T>(T);

impl<T: InterruptHandler> irq::Handler for Handler<T> {
    fn handle(&self) -> irq::IrqReturn {
        self.0.handle()
    }
}

/// `'static` stands for as long as the device is bound.
pub(super) struct Resources<T: InterruptHandler> {
    // Borrows from `_vectors`, so it has to be dropped first.
    _registration: Pin<KBox<irq::Registration<'static, Handler<T>>>>,
    _vectors: KBox<pci::IrqVectorRegistration<'static>>,
}

// SAFETY: Any thread may free an interrupt and its vector, and the handler is `Send`.
unsafe impl<T: InterruptHandler> Send for Resources<T> {}

pub(super) type Registration<T> = Devres<Resources<T>>;

pub(super) fn register<T: InterruptHandler>(
    device: &pci::Device<Bound>,
    types: pci::IrqTypes,
    name: &'static CStr,
    handler: T,
) -> Result<Registration<T>> {
    // SAFETY: All that borrows from this is dropped here or by devres, before the unbind ends.
    let device: &'static pci::Device<Bound> = unsafe { &*core::ptr::from_ref(device) };
    let vectors = KBox::new(device.alloc_irq_vectors(1, 1, types)?, GFP_KERNEL)?;
    // SAFETY: The box keeps its address, and outlives the only user of this reference.
    let borrowed: &'static _ = unsafe { &*core::ptr::from_ref(&*vectors) };
    let request = pci::IrqVectorRegistration::index(borrowed, 0)?.into();

    let handler = Ok(Handler(handler));
    // SAFETY: The registration cannot be leaked, as devres owns it.
    let registration =
        unsafe { irq::Registration::new(request, irq::Flags::SHARED, name, handler) };
    let resources = Resources {
        _registration: KBox::pin_init(registration, GFP_KERNEL)?,
        _vectors: vectors,
    };
    Devres::new(device.as_ref(), resources)
}
