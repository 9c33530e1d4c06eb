// SPDX-License-Identifier: GPL-2.0

//! Allocating cached memory for DMA.

use core::{
    ops::{
        Deref,
        DerefMut,
        Range, //
    },
    ptr::NonNull, //
};

use kernel::{
    device::Device,
    dma::DmaAddress,
    error::to_result,
    page::PAGE_SIZE,
    prelude::*,
    sync::aref::ARef, //
};

use super::{
    Memory,
    Segment,
    SharedBytes,
    Writable, //
};
use crate::compat::{
    bindings,
    raw_device, //
};

/// One physically contiguous allocation.
///
/// # Invariants
///
/// `page` and `segment` are what `dma_alloc_pages` returned for `device`.
struct Chunk {
    device: ARef<Device>,
    page: NonNull<bindings::page>,
    segment: Segment,
}

impl Chunk {
    /// Allocates `len` bytes, a power of two, or as much as fragmentation allows.
    fn new(device: &Device, mut len: usize) -> Result<Self> {
        loop {
            let last_resort = len <= PAGE_SIZE;
            let mut flags = kernel::bindings::GFP_KERNEL;
            if !last_resort {
                flags |= kernel::bindings::__GFP_NOWARN | bindings::__GFP_NORETRY;
            }
            let mut address = 0;
            // SAFETY: The device and `address` are valid.
            let page = unsafe {
                let both_ways = bindings::dma_data_direction_DMA_BIDIRECTIONAL;
                bindings::dma_alloc_pages(raw_device(device), len, &mut address, both_ways, flags)
            };
            match NonNull::new(page) {
                // INVARIANT: Allocated just above.
                Some(page) => {
                    return Ok(Self {
                        device: device.into(),
                        page,
                        segment: Segment::new(address, len),
                    })
                }
                None if last_resort => return Err(ENOMEM),
                None => len /= 2,
            }
        }
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // SAFETY: By the invariants, this is the allocation that was made.
        unsafe {
            bindings::dma_free_pages(
                raw_device(&self.device),
                self.segment.len(),
                self.page.as_ptr(),
                self.segment.address(),
                bindings::dma_data_direction_DMA_BIDIRECTIONAL,
            )
        };
    }
}

/// Fails, and logs why, unless there is memory that `device` can reach.
pub(crate) fn check_reach(device: &Device) -> Result {
    Chunk::new(device, PAGE_SIZE).map(drop).inspect_err(|_| {
        dev_err!(
            device,
            "found no memory that this card can reach; it needs bus addresses below 4 GiB\n"
        );
    })
}

/// When the kernel may put a bounce buffer between a device and memory.
#[derive(Clone, Copy)]
pub(crate) enum BounceMode {
    /// Any memory but a [`Buffer`].
    Always,
    /// Only memory that lies above its DMA mask.
    AboveMask,
    Never,
}

impl BounceMode {
    pub(crate) fn of(device: &Device) -> Result<Self> {
        let raw = raw_device(device);
        // No allocation flag asks for memory inside a window. Only the DMA layer finds that.
        // SAFETY: The device is valid.
        if unsafe { bindings::rust_shim_dma_has_bus_window(raw) } {
            return Ok(Self::Always);
        }
        // Only bouncing limits the size of a mapping.
        // SAFETY: The device is valid.
        if unsafe { bindings::dma_max_mapping_size(raw) } == usize::MAX {
            return Ok(Self::Never);
        }
        // The DMA API does not say whether bouncing is forced, so try a page that needs none.
        let Chunk { page, segment, .. } = &Chunk::new(device, PAGE_SIZE)?;
        let both_ways = bindings::dma_data_direction_DMA_BIDIRECTIONAL;
        let unused = kernel::bindings::DMA_ATTR_SKIP_CPU_SYNC as c_ulong;
        // SAFETY: The page is ours, and is unmapped again before it is freed.
        let address = unsafe {
            let address = bindings::dma_map_page_attrs(
                raw,
                page.as_ptr(),
                0,
                segment.len(),
                both_ways,
                unused,
            );
            to_result(bindings::rust_shim_dma_mapping_error(raw, address))?;
            bindings::dma_unmap_page_attrs(raw, address, segment.len(), both_ways, unused);
            address
        };
        Ok(match address == segment.address() {
            true => Self::AboveMask,
            false => Self::Always,
        })
    }
}

/// A zeroed buffer that is one slice to the processor, and as few segments as possible to the device.
///
/// # Invariants
///
/// `start` is our own mapping of all `chunks`, which hold at least `len` bytes.
pub(crate) struct Buffer {
    pub(super) start: NonNull<u8>,
    pub(super) len: usize,
    /// Each with its offset in the buffer.
    chunks: KVVec<(usize, Chunk)>,
}

// SAFETY: It owns plain memory.
unsafe impl Send for Buffer {}
// SAFETY: Shared references only read.
unsafe impl Sync for Buffer {}

impl Buffer {
    /// Rounding sizes up to this wastes little, and saves a tail of ever smaller chunks.
    const ALLOC_CHUNK: usize = 128 * 1024;

    /// Returns the size to allocate for `len` bytes, so that they need few segments.
    pub(crate) fn rounded(len: usize) -> Option<usize> {
        if len <= Self::ALLOC_CHUNK {
            Some(len.next_power_of_two().max(PAGE_SIZE))
        } else {
            len.checked_next_multiple_of(Self::ALLOC_CHUNK)
        }
    }

    pub(crate) fn new(device: &Device, len: usize) -> Result<Self> {
        let size = Self::rounded(len)
            .filter(|size| i32::try_from(*size).is_ok())
            .ok_or(ENOMEM)?;
        let mut chunks = KVVec::new();
        let mut pages = KVVec::with_capacity(size / PAGE_SIZE, GFP_KERNEL)?;
        while let Some(order) = (size - pages.len() * PAGE_SIZE).checked_ilog2() {
            let offset = pages.len() * PAGE_SIZE;
            let chunk = Chunk::new(device, 1 << order)?;
            for index in 0..chunk.segment.len() / PAGE_SIZE {
                // SAFETY: The chunk has that many pages.
                let page = unsafe { bindings::rust_shim_page_add(chunk.page.as_ptr(), index) };
                pages.push(page, GFP_KERNEL)?;
            }
            chunks.push((offset, chunk), GFP_KERNEL)?;
        }
        // SAFETY: These pages are ours, and stay so until after the mapping is gone.
        let start = unsafe { bindings::rust_shim_vmap(pages.as_mut_ptr(), pages.len() as u32) };
        // INVARIANT: Mapped just above. The DMA layer has zeroed the pages.
        Ok(Self {
            start: NonNull::new(start.cast()).ok_or(ENOMEM)?,
            len,
            chunks,
        })
    }

    /// Returns the chunks from the one that holds `offset` on.
    fn chunks_from(&self, offset: usize) -> &[(usize, Chunk)] {
        let ends_before = |(start, chunk): &(usize, Chunk)| start + chunk.segment.len() <= offset;
        let first = self.chunks.partition_point(ends_before);
        self.chunks.get(first..).unwrap_or_default()
    }

    fn sync_chunks(
        &self,
        range: &Range<usize>,
        sync: unsafe extern "C" fn(*mut bindings::device, DmaAddress, usize, usize),
    ) {
        let chunks = self.chunks_from(range.start).iter();
        for (start, chunk) in chunks.take_while(|(start, _)| *start < range.end) {
            let part =
                range.start.saturating_sub(*start)..chunk.segment.len().min(range.end - start);
            let device = raw_device(&chunk.device);
            // SAFETY: The range is part of the chunk's mapping.
            unsafe { sync(device, chunk.segment.address(), part.start, part.len()) };
        }
    }

    /// Returns the address and the length of as much of `range` as is in the buffer.
    fn mapped(&self, range: &Range<usize>) -> (*mut c_void, c_int) {
        let range = range.start.min(self.len)..range.end.min(self.len);
        let start = self.start.as_ptr().wrapping_add(range.start);
        (start.cast(), range.len() as c_int)
    }

    pub(super) fn sync_range_for_device(&self, range: Range<usize>) {
        let (start, len) = self.mapped(&range);
        // SAFETY: The range is part of our mapping, whose size fits an `int`.
        unsafe { bindings::rust_shim_flush_kernel_vmap_range(start, len) };
        self.sync_chunks(&range, bindings::rust_shim_dma_sync_range_for_device);
    }

    pub(super) fn sync_range_for_cpu(&self, range: Range<usize>) {
        self.sync_chunks(&range, bindings::rust_shim_dma_sync_range_for_cpu);
        let (start, len) = self.mapped(&range);
        // SAFETY: The range is part of our mapping, whose size fits an `int`.
        unsafe { bindings::rust_shim_invalidate_kernel_vmap_range(start, len) };
    }
}

impl Memory for Buffer {
    fn segment_at(&self, offset: usize) -> Option<Segment> {
        let (start, chunk) = self.chunks_from(offset).first()?;
        chunk.segment.after(offset - start)
    }

    fn sync_for_device(&mut self, len: usize) {
        self.sync_range_for_device(0..len);
    }

    fn sync_for_cpu(&mut self, len: usize) {
        self.sync_range_for_cpu(0..len);
    }
}

// SAFETY: The chunks are ours alone, and are mapped in both directions.
unsafe impl Writable for Buffer {
    fn bytes(&mut self) -> SharedBytes<'_> {
        // SAFETY: The mapping is valid by the invariants, and we are borrowed exclusively.
        unsafe { SharedBytes::new(self.start.as_ptr(), self.len) }
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: The mapping is valid by the invariants, and initialised.
        unsafe { core::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: As in `deref`, and we are borrowed exclusively.
        unsafe { core::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: The mapping is ours, and no reference to it is left.
        unsafe { bindings::vunmap(self.start.as_ptr().cast()) };
    }
}
