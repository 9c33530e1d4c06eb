// SPDX-License-Identifier: GPL-2.0

//! For a kernel that hands its interrupts and their vectors to devres by itself.

use kernel::{
    device::{
        Bound,
        Device, //
    },
    irq,
    pci,
    prelude::*, //
};

use super::InterruptHandler;

pub(super) struct Handler<T>(T);

impl<T: InterruptHandler> irq::Handler for Handler<T> {
    fn handle(&self, _device: &Device<Bound>) -> irq::IrqReturn {
        self.0.handle()
    }
}

pub(super) type Registration<T> = Pin<KBox<irq::Registration<Handler<T>>>>;

pub(super) fn register<T: InterruptHandler>(
    device: &pci::Device<Bound>,
    types: pci::IrqTypes,
    name: &'static CStr,
    handler: T,
) -> Result<Registration<T>> {
    let vector = *device.alloc_irq_vectors(1, 1, types)?.start();
    let registration = device.request_irq(vector, irq::Flags::SHARED, name, Ok(Handler(handler)));
    KBox::pin_init(registration, GFP_KERNEL)
}
