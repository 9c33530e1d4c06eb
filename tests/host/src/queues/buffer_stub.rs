// SPDX-License-Identifier: GPL-2.0

//! Stands in for memory that is mapped for DMA. Its chunks lie apart on the bus.

use std::{
    ops::Range,
    ptr::{self, NonNull},
};

use crate::{compat::dma::Segment, device::Device, prelude::*};

pub(crate) struct Buffer {
    pub(crate) start: NonNull<u8>,
    pub(crate) len: usize,
    chunk_len: usize,
}

// SAFETY: It owns plain memory.
unsafe impl Send for Buffer {}

impl Buffer {
    pub(crate) fn rounded(len: usize) -> Option<usize> {
        len.checked_next_power_of_two()
    }

    pub(crate) fn new(device: &Device, len: usize) -> Result<Self> {
        let start = NonNull::from(vec![0u8; len].leak()).cast();
        Ok(Self {
            start,
            len,
            chunk_len: device.0,
        })
    }

    /// Returns the bus address of the byte at `offset`.
    pub(crate) fn address(chunk_len: usize, offset: usize) -> u64 {
        (offset + offset / chunk_len * chunk_len) as u64
    }

    pub(crate) fn segment_at(&self, offset: usize) -> Option<Segment> {
        let len = self.chunk_len - offset % self.chunk_len;
        (offset < self.len).then(|| Segment::new(Self::address(self.chunk_len, offset), len))
    }

    pub(crate) fn sync_range_for_device(&self, _: Range<usize>) {}

    pub(crate) fn sync_range_for_cpu(&self, _: Range<usize>) {}
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: This is the slice that `new` leaked.
        drop(unsafe {
            Box::from_raw(ptr::slice_from_raw_parts_mut(self.start.as_ptr(), self.len))
        });
    }
}
