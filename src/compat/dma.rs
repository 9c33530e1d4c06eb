// SPDX-License-Identifier: GPL-2.0

//! Cached memory that a device reaches by DMA.

mod ring;

use core::{
    marker::PhantomData,
    ops::{
        Deref,
        DerefMut,
        Range, //
    },
    ptr::{
        self,
        NonNull, //
    }, //
};

use kernel::{
    device::Device,
    dma::DmaAddress,
    error::to_result,
    page::PAGE_SIZE,
    prelude::*,
    sync::aref::ARef, //
};

pub(crate) use self::ring::{
    Region,
    Ring, //
};
use super::{
    bindings,
    raw_device, //
};

/// A stretch of memory that is contiguous on the bus.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) address: DmaAddress,
    pub(crate) len: usize,
}

impl Run {
    /// Returns what is left after `offset` bytes, if anything is.
    pub(crate) fn after(self, offset: usize) -> Option<Self> {
        (offset < self.len).then(|| Self {
            address: self.address.wrapping_add(offset as DmaAddress),
            len: self.len - offset,
        })
    }
}

/// Memory that is mapped for DMA in both directions, and is the processor's between transfers.
pub(crate) trait Memory {
    /// Returns what is contiguous on the bus from `offset` on, unless the memory ends there.
    fn run_at(&self, offset: usize) -> Option<Run>;

    /// Hands at least the first `len` bytes to the device.
    fn sync_for_device(&mut self, len: usize);

    /// Takes back what [`Memory::sync_for_device`] has handed over.
    fn sync_for_cpu(&mut self, len: usize);

    fn bytes(&mut self) -> SharedBytes<'_>;
}

/// Bytes that a process may be changing too, so that they can be copied but not borrowed.
///
/// # Invariants
///
/// `start` is valid for reading and writing `len` bytes, to which there is no reference, for `'a`.
pub(crate) struct SharedBytes<'a> {
    start: *mut u8,
    len: usize,
    _memory: PhantomData<&'a mut [u8]>,
}

impl SharedBytes<'_> {
    /// # Safety
    ///
    /// The arguments must meet the type's invariants.
    pub(crate) unsafe fn new(start: *mut u8, len: usize) -> Self {
        Self {
            start,
            len,
            _memory: PhantomData,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    fn at(&self, offset: usize, len: usize) -> Result<*mut u8> {
        match offset.checked_add(len) {
            Some(end) if end <= self.len => Ok(self.start.wrapping_add(offset)),
            _ => Err(EOVERFLOW),
        }
    }

    pub(crate) fn read(&self, offset: usize, to: &mut [u8]) -> Result {
        let from = self.at(offset, to.len())?;
        // SAFETY: The range is within our bytes, which the reference cannot overlap.
        unsafe { ptr::copy_nonoverlapping(from, to.as_mut_ptr(), to.len()) };
        Ok(())
    }

    pub(crate) fn write(&mut self, offset: usize, from: &[u8]) -> Result {
        let to = self.at(offset, from.len())?;
        // SAFETY: The range is within our bytes, which the reference cannot overlap.
        unsafe { ptr::copy_nonoverlapping(from.as_ptr(), to, from.len()) };
        Ok(())
    }

    /// Moves the bytes in `range` to the start.
    pub(crate) fn move_to_start(&mut self, range: Range<usize>) -> Result {
        let from = self.at(range.start, range.len())?;
        // SAFETY: The source is within our bytes, and so is the same length from the start.
        unsafe { ptr::copy(from, self.start, range.len()) };
        Ok(())
    }
}

/// One physically contiguous allocation.
///
/// # Invariants
///
/// `page` and `run` are what `dma_alloc_pages` returned for `device`.
struct Piece {
    device: ARef<Device>,
    page: NonNull<bindings::page>,
    run: Run,
}

impl Piece {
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
                        run: Run { address, len },
                    })
                }
                None if last_resort => return Err(ENOMEM),
                None => len /= 2,
            }
        }
    }
}

impl Drop for Piece {
    fn drop(&mut self) {
        // SAFETY: By the invariants, this is the allocation that was made.
        unsafe {
            bindings::dma_free_pages(
                raw_device(&self.device),
                self.run.len,
                self.page.as_ptr(),
                self.run.address,
                bindings::dma_data_direction_DMA_BIDIRECTIONAL,
            )
        };
    }
}

/// When the kernel puts a bounce buffer between a device and memory.
#[derive(Clone, Copy)]
pub(crate) enum BounceMode {
    Always,
    /// Only memory that lies above its DMA mask.
    AboveMask,
    Never,
}

impl BounceMode {
    pub(crate) fn of(device: &Device) -> Result<Self> {
        let raw = raw_device(device);
        // Only bouncing limits the size of a mapping.
        // SAFETY: The device is valid.
        if unsafe { bindings::dma_max_mapping_size(raw) } == usize::MAX {
            return Ok(Self::Never);
        }
        // The DMA API does not say whether bouncing is forced, so try a page that needs none.
        let Piece { page, run, .. } = &Piece::new(device, PAGE_SIZE)?;
        let both_ways = bindings::dma_data_direction_DMA_BIDIRECTIONAL;
        let unused = kernel::bindings::DMA_ATTR_SKIP_CPU_SYNC as c_ulong;
        // SAFETY: The page is ours, and is unmapped again before it is freed.
        let address = unsafe {
            let address =
                bindings::dma_map_page_attrs(raw, page.as_ptr(), 0, run.len, both_ways, unused);
            to_result(bindings::rust_shim_dma_mapping_error(raw, address))?;
            bindings::dma_unmap_page_attrs(raw, address, run.len, both_ways, unused);
            address
        };
        Ok(match address == run.address {
            true => Self::AboveMask,
            false => Self::Always,
        })
    }
}

/// A zeroed buffer that is one slice to the processor, and as few runs as possible to the device.
///
/// # Invariants
///
/// `start` is our own mapping of all `pieces`, which hold at least `len` bytes.
pub(crate) struct Buffer {
    start: NonNull<u8>,
    len: usize,
    /// Each with its offset in the buffer.
    pieces: KVVec<(usize, Piece)>,
}

// SAFETY: It owns plain memory.
unsafe impl Send for Buffer {}
// SAFETY: Shared references only read.
unsafe impl Sync for Buffer {}

impl Buffer {
    /// Rounding sizes up to this wastes little, and saves a tail of ever smaller pieces.
    const GRAIN: usize = 128 * 1024;

    /// Returns the size to allocate for `len` bytes, so that they need few runs.
    pub(crate) fn rounded(len: usize) -> Option<usize> {
        if len <= Self::GRAIN {
            Some(len.next_power_of_two().max(PAGE_SIZE))
        } else {
            len.checked_next_multiple_of(Self::GRAIN)
        }
    }

    pub(crate) fn new(device: &Device, len: usize) -> Result<Self> {
        let size = Self::rounded(len)
            .filter(|size| i32::try_from(*size).is_ok())
            .ok_or(ENOMEM)?;
        let mut pieces = KVVec::new();
        let mut pages = KVVec::with_capacity(size / PAGE_SIZE, GFP_KERNEL)?;
        while let Some(order) = (size - pages.len() * PAGE_SIZE).checked_ilog2() {
            let offset = pages.len() * PAGE_SIZE;
            let piece = Piece::new(device, 1 << order)?;
            for index in 0..piece.run.len / PAGE_SIZE {
                // SAFETY: The piece has that many pages.
                let page = unsafe { bindings::rust_shim_page_add(piece.page.as_ptr(), index) };
                pages.push(page, GFP_KERNEL)?;
            }
            pieces.push((offset, piece), GFP_KERNEL)?;
        }
        // SAFETY: These pages are ours, and stay so until after the mapping is gone.
        let start = unsafe { bindings::rust_shim_vmap(pages.as_mut_ptr(), pages.len() as u32) };
        // INVARIANT: Mapped just above. The DMA layer has zeroed the pages.
        Ok(Self {
            start: NonNull::new(start.cast()).ok_or(ENOMEM)?,
            len,
            pieces,
        })
    }

    /// Returns the pieces from the one that holds `offset` on.
    fn pieces_from(&self, offset: usize) -> &[(usize, Piece)] {
        let ends_before = |(start, piece): &(usize, Piece)| start + piece.run.len <= offset;
        let first = self.pieces.partition_point(ends_before);
        self.pieces.get(first..).unwrap_or_default()
    }

    fn sync_pieces(
        &self,
        range: &Range<usize>,
        sync: unsafe extern "C" fn(*mut bindings::device, DmaAddress, usize, usize),
    ) {
        let pieces = self.pieces_from(range.start).iter();
        for (start, piece) in pieces.take_while(|(start, _)| *start < range.end) {
            let part = range.start.saturating_sub(*start)..piece.run.len.min(range.end - start);
            let device = raw_device(&piece.device);
            // SAFETY: The range is part of the piece's mapping.
            unsafe { sync(device, piece.run.address, part.start, part.len()) };
        }
    }

    /// Returns the address and the length of as much of `range` as is in the buffer.
    fn mapped(&self, range: &Range<usize>) -> (*mut c_void, c_int) {
        let range = range.start.min(self.len)..range.end.min(self.len);
        let start = self.start.as_ptr().wrapping_add(range.start);
        (start.cast(), range.len() as c_int)
    }

    fn sync_range_for_device(&self, range: Range<usize>) {
        let (start, len) = self.mapped(&range);
        // SAFETY: The range is part of our mapping, whose size fits an `int`.
        unsafe { bindings::rust_shim_flush_kernel_vmap_range(start, len) };
        self.sync_pieces(&range, bindings::rust_shim_dma_sync_range_for_device);
    }

    fn sync_range_for_cpu(&self, range: Range<usize>) {
        self.sync_pieces(&range, bindings::rust_shim_dma_sync_range_for_cpu);
        let (start, len) = self.mapped(&range);
        // SAFETY: The range is part of our mapping, whose size fits an `int`.
        unsafe { bindings::rust_shim_invalidate_kernel_vmap_range(start, len) };
    }
}

impl Memory for Buffer {
    fn run_at(&self, offset: usize) -> Option<Run> {
        let (start, piece) = self.pieces_from(offset).first()?;
        piece.run.after(offset - start)
    }

    fn sync_for_device(&mut self, len: usize) {
        self.sync_range_for_device(0..len);
    }

    fn sync_for_cpu(&mut self, len: usize) {
        self.sync_range_for_cpu(0..len);
    }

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
