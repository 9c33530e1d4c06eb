// SPDX-License-Identifier: GPL-2.0

//! A handler on a PCI device's shared INTx line.

#[cfg_attr(HAS_IRQ_VECTOR_REGISTRATION, path = "interrupt/borrowed.rs")]
#[cfg_attr(not(HAS_IRQ_VECTOR_REGISTRATION), path = "interrupt/fallback.rs")]
mod registration;

use core::marker::PhantomData;

use kernel::{
    device::Bound,
    irq::IrqReturn,
    pci,
    prelude::*, //
};

use self::registration::Registration;

/// What an [`Interrupt`] calls.
pub(crate) trait InterruptHandler: Send + Sync + 'static {
    /// Runs in the hard interrupt, also when another device has raised the line.
    fn handle(&self) -> IrqReturn;
}

/// Keeps a handler registered.
///
/// Dropping this frees the interrupt. If it is leaked, devres does so when the device is unbound.
pub(crate) struct Interrupt<'bound, T: InterruptHandler> {
    _registration: Registration<T>,
    _device: PhantomData<&'bound pci::Device<Bound>>,
}

impl<'bound, T: InterruptHandler> Interrupt<'bound, T> {
    pub(crate) fn new(
        device: &'bound pci::Device<Bound>,
        name: &'static CStr,
        handler: T,
    ) -> Result<Self> {
        let types = pci::IrqTypes::default().with(pci::IrqType::Intx);
        Ok(Self {
            _registration: registration::register(device, types, name, handler)?,
            _device: PhantomData,
        })
    }
}
