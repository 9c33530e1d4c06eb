// SPDX-License-Identifier: GPL-2.0

//! A mapped BAR that may outlive the binding to its device.

use kernel::{
    device::Bound,
    io::Io,
    pci,
    prelude::*, //
};

#[cfg(HAS_DEVRES_BAR)]
type Mapping<const LEN: usize> = pci::DevresBar<LEN>;
#[cfg(not(HAS_DEVRES_BAR))]
type Mapping<const LEN: usize> = kernel::devres::Devres<pci::Bar<'static, LEN>>;

/// A BAR of at least `LEN` bytes.
///
/// Devres unmaps it at the end of an unbind, after the driver's data has been dropped. So the
/// destructors of that data still reach the device, and later callers get `ENODEV`.
pub(crate) struct Bar<const LEN: usize>(Mapping<LEN>);

impl<const LEN: usize> Bar<LEN> {
    pub(crate) fn map(
        device: &pci::Device<Bound>,
        index: u32,
        name: &'static CStr,
    ) -> Result<Self> {
        Ok(Self(device.iomap_region_sized(index, name)?.into_devres()?))
    }

    pub(crate) fn read32(&self, offset: usize) -> Result<u32> {
        self.0.try_access().ok_or(ENODEV)?.try_read32(offset)
    }

    pub(crate) fn write32(&self, value: u32, offset: usize) -> Result {
        self.0
            .try_access()
            .ok_or(ENODEV)?
            .try_write32(value, offset)
    }
}
