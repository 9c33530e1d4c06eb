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
use crate::subsys::{
    dma,
    fb::uapi::IVTVFB_IOC_DMA_FRAME, //
};

/// Pixels are sent through a buffer of this size.
pub(super) const STAGE_LEN: usize = SZ_128K;
/// The processor writes less than this sooner than a transfer is set up.
const SHORTEST_TRANSFER: usize = SZ_4K;
const WORD: usize = size_of::<u32>();

pub(super) const IOCTL_TYPE: u32 = _IOC_TYPE(IVTVFB_IOC_DMA_FRAME);
pub(super) const IOCTL_NUMBER: u32 = _IOC_NR(IVTVFB_IOC_DMA_FRAME);
/// [`IVTVFB_IOC_DMA_FRAME`] as a 32-bit process numbers it.
#[cfg(CONFIG_COMPAT)]
pub(super) const DMA_FRAME_32: u32 = _IOW::<[u32; 3]>(IOCTL_TYPE, IOCTL_NUMBER);

impl Device {
    /// Writes all of `data`, which must fit, at any alignment.
    pub(super) fn write_pixels(&self, offset: usize, mut data: UserSliceReader) -> Result {
        self.put(offset, data.len(), |piece| data.read_slice(piece))
    }

    pub(super) fn clear(&self) -> Result {
        self.put(0, self.window.len(), |piece| {
            piece.fill(0);
            Ok(())
        })
    }

    /// Writes `len` bytes, which `next` supplies piece by piece.
    fn put(
        &self,
        mut offset: usize,
        len: usize,
        mut next: impl FnMut(&mut [u8]) -> Result,
    ) -> Result {
        let end = offset.checked_add(len).ok_or(EINVAL)?;
        if !self.card.has_firmware() {
            // Waits for a reload to end, as it restarts the card's memory.
            drop(self.card.lock());
        }
        let mut guard = self.stage.lock();
        let stage = Option::as_mut(&mut guard).ok_or(ENODEV)?;
        while offset < end {
            let len = (end - offset).min(STAGE_LEN);
            let words = len.min(self.window.tail_offset().saturating_sub(offset)) / WORD;
            let (len, is_transfer) = match offset % WORD {
                0 if words * WORD >= SHORTEST_TRANSFER => (words * WORD, true),
                0 => (len, false),
                misalignment => (len.min(WORD - misalignment), false),
            };
            next(stage.get_mut(..len).ok_or(EINVAL)?)?;
            // If the engine fails, the processor still reaches the card.
            if !is_transfer || self.transfer(offset, len, stage).is_err() {
                self.window.write(offset, stage.get(..len).ok_or(EINVAL)?)?;
            }
            offset += len;
        }
        Ok(())
    }

    fn transfer(&self, offset: usize, len: usize, stage: &mut dma::Buffer) -> Result {
        let target = self.buffer.pixels.part(offset, len)?;
        self.playback.upload(target, stage)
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
