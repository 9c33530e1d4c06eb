// SPDX-License-Identifier: GPL-2.0

//! What `kernel::pci` lacks, or offers only as `unsafe`.

use core::marker::PhantomData;

use kernel::{
    device::{
        Bound,
        Core, //
    },
    devres::Devres,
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

/// Returns the vendor with this ID. `pci::Vendor` has no public constructor.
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
pub(crate) fn set_dma_limits(device: &pci::Device<Core<'_>>) -> Result {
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

/// The resources behind an [`Interrupt`]. `'static` stands for as long as the device is bound.
struct Intx<T: irq::Handler + 'static> {
    // Borrows from `_vectors`, so it has to be dropped first.
    _registration: Pin<KBox<irq::Registration<'static, T>>>,
    _vectors: KBox<pci::IrqVectorRegistration<'static>>,
}

// SAFETY: Any thread may free an interrupt and its vector, and the handler is `Send`.
unsafe impl<T: irq::Handler + Send> Send for Intx<T> {}

/// A handler on a device's shared INTx line.
///
/// Dropping this frees the interrupt. If it is leaked, devres does so when the device is unbound.
pub(crate) struct Interrupt<'bound, T: irq::Handler + Send + 'static> {
    _intx: Devres<Intx<T>>,
    _device: PhantomData<&'bound pci::Device<Bound>>,
}

impl<'bound, T: irq::Handler + Send + 'static> Interrupt<'bound, T> {
    pub(crate) fn new(
        device: &'bound pci::Device<Bound>,
        name: &'static CStr,
        handler: T,
    ) -> Result<Self> {
        // SAFETY: All that borrows from this is dropped here or by devres, before the unbind ends.
        let device: &'static pci::Device<Bound> = unsafe { &*core::ptr::from_ref(device) };
        let types = pci::IrqTypes::default().with(pci::IrqType::Intx);
        let vectors = KBox::new(device.alloc_irq_vectors(1, 1, types)?, GFP_KERNEL)?;
        // SAFETY: The box keeps its address, and outlives the only user of this reference.
        let borrowed: &'static _ = unsafe { &*core::ptr::from_ref(&*vectors) };
        let request = pci::IrqVectorRegistration::index(borrowed, 0)?.into();

        // SAFETY: The registration cannot be leaked, as devres owns it.
        let registration =
            unsafe { irq::Registration::new(request, irq::Flags::SHARED, name, Ok(handler)) };
        let intx = Intx {
            _registration: KBox::pin_init(registration, GFP_KERNEL)?,
            _vectors: vectors,
        };
        Ok(Self {
            _intx: Devres::new(device.as_ref(), intx)?,
            _device: PhantomData,
        })
    }
}
