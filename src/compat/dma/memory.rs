// SPDX-License-Identifier: GPL-2.0

//! Memory that is mapped for DMA, and whose turn it is to use it.

use core::marker::PhantomData;

use kernel::dma::DmaAddress;

use super::bytes::SharedBytes;

/// Marks a [`Segment`] that a device may read.
#[derive(Clone, Copy)]
pub(crate) struct ToDevice;

/// Marks a [`Segment`] that a device may write. Only [`DeviceOwned`] makes one.
#[derive(Clone, Copy)]
pub(crate) struct FromDevice;

/// A range of memory that is contiguous on the bus.
#[derive(Clone, Copy)]
pub(crate) struct Segment<Direction = ToDevice> {
    address: DmaAddress,
    len: usize,
    _direction: PhantomData<Direction>,
}

impl Segment {
    pub(crate) fn new(address: DmaAddress, len: usize) -> Self {
        Self {
            address,
            len,
            _direction: PhantomData,
        }
    }

    /// Returns what is left after `offset` bytes, if anything is.
    pub(crate) fn after(self, offset: usize) -> Option<Self> {
        let address = self.address.wrapping_add(offset as DmaAddress);
        (offset < self.len).then(|| Self::new(address, self.len - offset))
    }
}

impl<Direction> Segment<Direction> {
    pub(crate) fn address(&self) -> DmaAddress {
        self.address
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }
}

/// Memory that is mapped for DMA.
pub(crate) trait Memory {
    /// Returns what is contiguous on the bus from `offset` on, unless the memory ends there.
    fn segment_at(&self, offset: usize) -> Option<Segment>;

    /// Hands at least the first `len` bytes to the device.
    fn sync_for_device(&mut self, len: usize);

    /// Takes back what [`Memory::sync_for_device`] has handed over.
    fn sync_for_cpu(&mut self, len: usize);
}

/// Memory that a device may write.
///
/// # Safety
///
/// Its segments are mapped for the device to write, and the kernel reaches their bytes only
/// through this value.
pub(crate) unsafe trait Writable: Memory {
    fn bytes(&mut self) -> SharedBytes<'_>;
}

/// Memory that has been handed to a device to write. The processor cannot read it meanwhile.
pub(crate) struct DeviceOwned<M: Writable> {
    memory: M,
    len: usize,
}

impl<M: Writable> DeviceOwned<M> {
    /// Hands over the first `len` bytes of `memory`.
    pub(crate) fn new(mut memory: M, len: usize) -> Self {
        memory.sync_for_device(len);
        Self { memory, len }
    }

    /// Returns what is contiguous on the bus from `offset` on, unless the memory ends there.
    pub(crate) fn segment_at(&self, offset: usize) -> Option<Segment<FromDevice>> {
        let Segment { address, len, .. } = self.memory.segment_at(offset)?;
        Some(Segment {
            address,
            len,
            _direction: PhantomData,
        })
    }

    /// Takes the memory back, once the device has finished.
    pub(crate) fn into_cpu(mut self) -> M {
        self.memory.sync_for_cpu(self.len);
        self.memory
    }
}
