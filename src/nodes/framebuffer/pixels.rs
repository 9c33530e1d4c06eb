// SPDX-License-Identifier: GPL-2.0

//! Moving a process's pixels into the framebuffer.

use kernel::{
    ioctl::{
        _IOC_NR,
        _IOC_TYPE,
        _IOW, //
    },
    prelude::*,
    sizes::{
        SZ_128K,
        SZ_4K, //
    },
    transmute::FromBytes,
    uaccess::{
        UserSlice,
        UserSliceReader, //
    }, //
};

use super::Device;
use crate::{
    card::Card,
    chip::dma::DescriptorBuffer,
    compat::{
        dma,
        uaccess::{
            retry_after_faults,
            NoFault, //
        }, //
    },
    media::fb::uapi::IVTVFB_IOC_DMA_FRAME, //
};

/// Pixels are sent through a buffer of this size.
const STAGE_LEN: usize = SZ_128K;
/// The processor writes less than this sooner than a transfer is set up.
const SHORTEST_TRANSFER: usize = SZ_4K;
const WORD: usize = size_of::<u32>();

pub(super) const IOCTL_TYPE: u32 = _IOC_TYPE(IVTVFB_IOC_DMA_FRAME);
pub(super) const IOCTL_NUMBER: u32 = _IOC_NR(IVTVFB_IOC_DMA_FRAME);
/// [`IVTVFB_IOC_DMA_FRAME`] as a 32-bit process numbers it.
#[cfg(CONFIG_COMPAT)]
pub(super) const DMA_FRAME_32: u32 = _IOW::<[u32; 3]>(IOCTL_TYPE, IOCTL_NUMBER);

/// The DMA memory that pixels pass through.
pub(super) struct Stage {
    pixels: dma::Buffer,
    descriptors: DescriptorBuffer,
}

impl Stage {
    pub(super) fn new(card: &Card) -> Result<Self> {
        Ok(Self {
            pixels: dma::Buffer::new(card.parent().as_ref(), STAGE_LEN)?,
            descriptors: DescriptorBuffer::new(card.parent().as_ref())?,
        })
    }
}

impl Device {
    /// Writes all of `data`, which must fit, at any alignment.
    pub(super) fn write_pixels(&self, offset: usize, mut data: UserSliceReader) -> Result {
        self.put(offset, data.len(), |copies, piece| {
            copies.read(&mut data, piece)
        })
    }

    pub(super) fn clear(&self) -> Result {
        self.put(0, self.window.len(), |_, piece| {
            piece.fill(0);
            Ok(())
        })
    }

    /// Writes `len` bytes, which `next` supplies piece by piece.
    fn put(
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
            offset += retry_after_faults(|copies| {
                self.put_piece(offset, end - offset, |piece| next(copies, piece))
            })?;
        }
        Ok(())
    }

    /// Writes as many of `len` bytes as go in one piece, which `fill` supplies, and returns how many.
    fn put_piece(
        &self,
        offset: usize,
        len: usize,
        fill: impl FnOnce(&mut [u8]) -> Result,
    ) -> Result<usize> {
        let mut stage = self.stage.lock();
        let Stage {
            pixels,
            descriptors,
        } = Option::as_mut(&mut stage).ok_or(ENODEV)?;
        let len = len.min(STAGE_LEN);
        let words = len.min(self.window.tail_offset().saturating_sub(offset)) / WORD;
        let (len, is_transfer) = match offset % WORD {
            0 if words * WORD >= SHORTEST_TRANSFER => (words * WORD, true),
            0 => (len, false),
            misalignment => (len.min(WORD - misalignment), false),
        };
        fill(pixels.get_mut(..len).ok_or(EINVAL)?)?;
        let mut transfer = || {
            let target = self.buffer.pixels.part(offset, len)?;
            self.playback.upload_pixels(descriptors, target, pixels)
        };
        // If the engine fails, the processor still reaches the card.
        if !is_transfer || transfer().is_err() {
            self.window
                .write(offset, pixels.get(..len).ok_or(EINVAL)?)?;
        }
        Ok(len)
    }

    /// Serves [`IVTVFB_IOC_DMA_FRAME`], whose argument is a pointer, a `long` and an `int`.
    pub(super) fn dma_frame<Long>(&self, mut fields: UserSliceReader) -> Result
    where
        Long: FromBytes + TryInto<usize>,
    {
        let mut long = || fields.read::<Long>()?.try_into().map_err(|_| EINVAL);
        let (source, offset) = (long()?, long()?);
        let len = usize::try_from(fields.read::<i32>()?)?;
        if len == 0 {
            return Err(EINVAL);
        }
        if offset.saturating_add(len) > self.window.len() {
            return Err(E2BIG);
        }
        let data = UserSlice::new(UserPtr::from_addr(source), len);
        self.write_pixels(offset, data.reader())
    }
}
