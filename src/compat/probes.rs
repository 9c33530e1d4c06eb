// SPDX-License-Identifier: GPL-2.0

//! Finds out which interfaces the `kernel` crate has. This is no module of the driver.
//!
//! `probes.mk` compiles it once for each `HAS_` name, with just that one set. The driver then gets
//! the names with which it compiled. Debian's headers have no Rust source to look at, and other
//! kernels take interfaces ahead of their release, so neither grep nor a version would do.

#![allow(missing_docs, unused)]

// Linux 7.3 added all of these.

#[cfg(HAS_ALL_ERRNOS)]
use kernel::error::code::EREMOTEIO;

#[cfg(HAS_DEVRES_BAR)]
use kernel::pci::DevresBar;

#[cfg(HAS_IRQ_VECTOR_REGISTRATION)]
use kernel::pci::IrqVectorRegistration;

#[cfg(HAS_SPINLOCK_IRQ)]
use kernel::sync::SpinLockIrq;

#[cfg(HAS_SRCU)]
use kernel::sync::Srcu;

#[cfg(HAS_OPTIONAL_ID_INFO)]
fn probe<'a, T: kernel::pci::Driver>(device: &'a kernel::pci::Device<kernel::device::Core<'_>>) {
    T::probe(device, None);
}

#[cfg(HAS_SINGLE_ID_TABLE)]
kernel::pci_device_table!(TABLE, (), []);
