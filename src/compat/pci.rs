// SPDX-License-Identifier: GPL-2.0

//! What `kernel::pci` lacks, or offers only as `unsafe`.

use kernel::{
    device::{
        Bound,
        Core, //
    },
    dma::{
        Device as _,
        DmaMask, //
    },
    irq,
    pci,
    prelude::*,
    sync::aref::ARef, //
};

use super::bindings;

/// Returns the vendor with this ID, for one that has no constant.
pub(crate) const fn vendor(id: u16) -> pci::Vendor {
    // SAFETY: `Vendor` is a transparent wrapper of a `u16`, of which it allows every value.
    unsafe { core::mem::transmute(id) }
}

fn raw(device: &pci::Device) -> *mut bindings::pci_dev {
    // `pci::Device` is a transparent wrapper.
    core::ptr::from_ref(device).cast_mut().cast()
}

/// Returns a device's domain, bus, slot and function as one number.
pub(crate) fn address(device: &pci::Device) -> u64 {
    // SAFETY: The device is valid.
    let domain = unsafe { bindings::rust_shim_pci_domain_nr(raw(device)) };
    (u64::from(domain) << u16::BITS) | u64::from(device.dev_id())
}

/// Restricts DMA to the first 4 GiB, in segments of any length.
pub(crate) fn describe_dma(device: &pci::Device<Core<'_>>) -> Result {
    // SAFETY: This is the mask that a PCI device starts with, and a longer limit on segments suits
    // every mapping that the shorter did. So a concurrent mapping would be right with either.
    unsafe {
        device.dma_set_max_seg_size(u32::MAX);
        device.dma_set_mask_and_coherent(DmaMask::new::<32>())
    }
}

/// Allows or forbids DMA. Forbidding it also cuts off a transfer that is under way.
pub(crate) fn set_bus_master(device: &pci::Device, allowed: bool) {
    let change = if allowed {
        bindings::pci_set_master
    } else {
        bindings::pci_clear_master
    };
    // SAFETY: The device is valid, and these only write its configuration space.
    unsafe { change(raw(device)) };
}

/// An enabled device. Dropping this disables it, which ends bus mastering too.
pub(crate) struct Enabled(ARef<pci::Device>);

impl Enabled {
    pub(crate) fn new(device: &pci::Device<Core<'_>>) -> Result<Self> {
        device.enable_device_mem()?;
        Ok(Self(device.into()))
    }
}

impl Drop for Enabled {
    fn drop(&mut self) {
        // SAFETY: The device is valid, and this balances the enable in `new`.
        unsafe { bindings::pci_disable_device(raw(&self.0)) };
    }
}

/// A handler on a device's shared INTx line.
pub(crate) struct Interrupt<'bound, T: irq::Handler + 'static> {
    // Borrows from `_vectors`, so it has to be dropped first.
    _registration: Pin<KBox<irq::Registration<'bound, T>>>,
    _vectors: KBox<pci::IrqVectorRegistration<'bound>>,
}

impl<'bound, T: irq::Handler + 'static> Interrupt<'bound, T> {
    pub(crate) fn new(
        device: &'bound pci::Device<Bound>,
        name: &'static CStr,
        handler: T,
    ) -> Result<Self> {
        let intx = pci::IrqTypes::default().with(pci::IrqType::Intx);
        let vectors = KBox::new(device.alloc_irq_vectors(1, 1, intx)?, GFP_KERNEL)?;
        // SAFETY: The box keeps its address, and outlives the only user of this reference.
        let borrowed: &'bound _ = unsafe { &*core::ptr::from_ref(&*vectors) };
        let request = pci::IrqVectorRegistration::index(borrowed, 0)?.into();

        // SAFETY: Were this leaked, its box would stay allocated and the handler, being `'static`,
        // would stay valid.
        let registration =
            unsafe { irq::Registration::new(request, irq::Flags::SHARED, name, Ok(handler)) };
        Ok(Self {
            _registration: KBox::pin_init(registration, GFP_KERNEL)?,
            _vectors: vectors,
        })
    }
}
