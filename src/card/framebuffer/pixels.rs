// SPDX-License-Identifier: GPL-2.0

//! Moving a process's pixels into the framebuffer.

use kernel::{
    prelude::*,
    sizes::{
        SZ_128K,
        SZ_4K, //
    },
    uaccess::UserSliceReader, //
};

use super::FramebufferClient;
use crate::{
    card::Card,
    chip::dma::DescriptorBuffer,
    compat::{
        dma,
        uaccess::{
            retry_on_fault,
            NoFault, //
        }, //
    }, //
};

/// Pixels are sent through a buffer of this size.
const STAGING_LEN: usize = SZ_128K;
/// Below this size, writing with the CPU is faster than setting up a DMA transfer.
const MIN_TRANSFER_LEN: usize = SZ_4K;
const WORD: usize = size_of::<u32>();

/// The DMA memory that pixels pass through.
pub(super) struct StagingBuffer {
    pixels: dma::Buffer,
    descriptors: DescriptorBuffer,
}

impl StagingBuffer {
    pub(super) fn new(card: &Card) -> Result<Self> {
        Ok(Self {
            pixels: dma::Buffer::new(card.parent().as_ref(), STAGING_LEN)?,
            descriptors: DescriptorBuffer::new(card.parent().as_ref())?,
        })
    }
}

impl FramebufferClient {
    /// Writes all of `data`, which must fit, at any alignment.
    pub(crate) fn write_pixels(&self, offset: usize, mut data: UserSliceReader) -> Result {
        self.write_with(offset, data.len(), |copies, chunk| {
            copies.read(&mut data, chunk)
        })
    }

    pub(crate) fn clear(&self) -> Result {
        self.write_with(0, self.aperture.len(), |_, chunk| {
            chunk.fill(0);
            Ok(())
        })
    }

    /// Writes `len` bytes, which `next` supplies chunk by chunk.
    fn write_with(
        &self,
        mut offset: usize,
        len: usize,
        mut next: impl FnMut(&mut NoFault, &mut [u8]) -> Result,
    ) -> Result {
        let end = offset.checked_add(len).ok_or(EINVAL)?;
        if !self.card.has_firmware() {
            // A reload restarts the card's memory.
            self.card.await_load()?;
        }
        while offset < end {
            offset += retry_on_fault(|copies| {
                self.write_chunk(offset, end - offset, |chunk| next(copies, chunk))
            })?;
        }
        Ok(())
    }

    /// Writes one chunk of at most `len` bytes, which `fill` supplies, and returns its length.
    fn write_chunk(
        &self,
        offset: usize,
        len: usize,
        fill: impl FnOnce(&mut [u8]) -> Result,
    ) -> Result<usize> {
        let mut staging = self.staging.lock();
        let StagingBuffer {
            pixels,
            descriptors,
        } = Option::as_mut(&mut staging).ok_or(ENODEV)?;
        let len = len.min(STAGING_LEN);
        let words = len.min(self.aperture.tail_offset().saturating_sub(offset)) / WORD;
        let (len, uses_dma) = match offset % WORD {
            0 if words * WORD >= MIN_TRANSFER_LEN => (words * WORD, true),
            0 => (len, false),
            misalignment => (len.min(WORD - misalignment), false),
        };
        fill(pixels.get_mut(..len).ok_or(EINVAL)?)?;
        let mut transfer = || {
            let target = self.buffer.pixels.part(offset, len)?;
            self.playback.upload_pixels(descriptors, target, pixels)
        };
        // If DMA fails, the CPU can still write the pixels.
        if !uses_dma || transfer().is_err() {
            self.aperture
                .write(offset, pixels.get(..len).ok_or(EINVAL)?)?;
        }
        Ok(len)
    }
}
