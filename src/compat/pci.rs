// SPDX-License-Identifier: GPL-2.0

//! What `kernel::pci` lacks, or offers only as `unsafe`.

mod bar;
mod driver;
mod interrupt;

use kernel::{
    device::Core,
    dma::{
        Device as _,
        DmaMask, //
    },
    pci,
    prelude::*,
    sync::aref::ARef, //
};

pub(crate) use self::{
    bar::Bar,
    driver::{id_table, Adapter, Driver},
    interrupt::{Interrupt, InterruptHandler},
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

/// Restricts DMA to the first 4 GiB, in segments of any length. Fails if no memory is there.
pub(crate) fn set_dma_limits(device: &pci::Device<Core<'_>>) -> Result {
    // SAFETY: This is the mask that a PCI device starts with, and a longer limit on segments suits
    // every mapping that the shorter did. So a concurrent mapping would be right with either.
    unsafe {
        device.dma_set_max_seg_size(u32::MAX);
        device.dma_set_mask_and_coherent(DmaMask::new::<32>())?;
    }
    super::dma::check_reach(device.as_ref())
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
