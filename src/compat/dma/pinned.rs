// SPDX-License-Identifier: GPL-2.0

//! Letting a device read a process's own pages, for the length of one call.
//!
//! Pinning may wait for a page fault, so it is a step of its own, which needs no lock or device.

use core::{
    cell::Cell,
    ptr, //
};

use kernel::{
    device::Device,
    page::PAGE_SIZE,
    prelude::*, //
};

use super::{
    Memory,
    Segment, //
};
use crate::compat::{
    bindings,
    raw_device, //
};

/// The most bytes that can be pinned at once. The list of their pages has to fit on the stack.
const MAX_PINNED_LEN: usize = 640 * 1024;
const MAX_PAGES: usize = MAX_PINNED_LEN.div_ceil(PAGE_SIZE) + 1;

/// A range of the current process's memory.
///
/// # Invariants
///
/// `pages` are pinned, and are those that hold `len` bytes from `offset` in the first.
pub(crate) struct PinnedPages<'a> {
    pages: &'a mut [*mut bindings::page],
    offset: usize,
    len: usize,
}

impl PinnedPages<'_> {
    /// Pins the `len` bytes at `start` while `action` runs.
    #[inline(never)]
    pub(crate) fn with<R>(
        start: UserPtr,
        len: usize,
        action: impl FnOnce(&PinnedPages<'_>) -> R,
    ) -> Result<R> {
        if !(1..=MAX_PINNED_LEN).contains(&len) {
            return Err(EINVAL);
        }
        let address = start.as_const_ptr().addr();
        let offset = address % PAGE_SIZE;
        let count = (offset + len).div_ceil(PAGE_SIZE);
        let mut list = [ptr::null_mut(); MAX_PAGES];
        // SAFETY: It checks the range, and `list` has room for `count` pages.
        let pinned = unsafe {
            bindings::pin_user_pages_fast(address - offset, count as c_int, 0, list.as_mut_ptr())
        };
        let pinned = usize::try_from(pinned).unwrap_or(0);
        // INVARIANT: They have just been pinned. If any is missing, the value is only dropped.
        let this = PinnedPages {
            pages: list.get_mut(..pinned).unwrap_or_default(),
            offset,
            len,
        };
        (pinned == count).then(|| action(&this)).ok_or(EFAULT)
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }
}

impl Drop for PinnedPages<'_> {
    fn drop(&mut self) {
        // SAFETY: By the invariants they are pinned.
        unsafe { bindings::unpin_user_pages(self.pages.as_mut_ptr(), self.pages.len()) };
    }
}

/// Room for the scatterlist of any [`PinnedPages`], so that mapping them allocates nothing.
pub(crate) struct ScatterList(KVec<bindings::scatterlist>);

// SAFETY: Its entries mean nothing, except while a `MappedPages` borrows it.
unsafe impl Send for ScatterList {}

impl ScatterList {
    pub(crate) fn new() -> Result<Self> {
        let entries = KVec::from_elem(Default::default(), MAX_PAGES, GFP_KERNEL)?;
        Ok(Self(entries))
    }

    /// Maps `pinned` for `device` to read, while `action` runs.
    pub(crate) fn with_mapped<R>(
        &mut self,
        device: &Device,
        pinned: &PinnedPages<'_>,
        action: impl FnOnce(&mut MappedPages<'_>) -> R,
    ) -> Result<R> {
        let entries = self.0.get_mut(..pinned.pages.len()).ok_or(EINVAL)?;
        let (list, count) = (entries.as_mut_ptr(), entries.len() as c_uint);
        // SAFETY: `list` has `count` entries, which is at least one.
        unsafe { bindings::sg_init_table(list, count) };
        let (mut offset, mut rest) = (pinned.offset, pinned.len);
        for (entry, page) in entries.iter_mut().zip(&*pinned.pages) {
            let len = rest.min(PAGE_SIZE - offset);
            // SAFETY: The entry is initialised, and the range is within the page.
            unsafe {
                bindings::rust_shim_sg_set_page(entry, *page, len as c_uint, offset as c_uint)
            };
            (offset, rest) = (0, rest - len);
        }

        let (device, list) = (raw_device(device), entries.as_mut_ptr());
        let to_device = bindings::dma_data_direction_DMA_TO_DEVICE;
        // Bounce buffers can run out, and the caller can still copy.
        let quiet = kernel::bindings::DMA_ATTR_NO_WARN as c_ulong;
        // SAFETY: The list is complete, and its pages stay pinned until it is unmapped below.
        let mapped =
            unsafe { bindings::dma_map_sg_attrs(device, list, count as c_int, to_device, quiet) };
        if mapped == 0 {
            return Err(ENOMEM);
        }
        let result = action(&mut MappedPages {
            // SAFETY: It has mapped no more entries than there are, and none changes meanwhile.
            entries: unsafe { core::slice::from_raw_parts(list, mapped as usize) },
            cursor: Cell::new((0, 0)),
        });
        // SAFETY: These are the arguments that it was mapped with.
        unsafe { bindings::dma_unmap_sg_attrs(device, list, count as c_int, to_device, quiet) };
        Ok(result)
    }
}

/// Pages that are mapped for a device to read.
pub(crate) struct MappedPages<'a> {
    entries: &'a [bindings::scatterlist],
    /// The entry that was found last, and its offset. Callers mostly go through them in order.
    cursor: Cell<(usize, usize)>,
}

impl Memory for MappedPages<'_> {
    fn segment_at(&self, offset: usize) -> Option<Segment> {
        let (mut index, mut start) = Some(self.cursor.get())
            .filter(|(_, start)| *start <= offset)
            .unwrap_or_default();
        loop {
            let entry = self.entries.get(index)?;
            #[cfg(CONFIG_NEED_SG_DMA_LENGTH)]
            let len = entry.dma_length as usize;
            #[cfg(not(CONFIG_NEED_SG_DMA_LENGTH))]
            let len = entry.length as usize;
            if let Some(rest) = Segment::new(entry.dma_address, len).after(offset - start) {
                self.cursor.set((index, start));
                return Some(rest);
            }
            (index, start) = (index + 1, start + len);
        }
    }

    /// They are the device's for as long as they are mapped.
    fn sync_for_device(&mut self, _len: usize) {}

    fn sync_for_cpu(&mut self, _len: usize) {}
}
