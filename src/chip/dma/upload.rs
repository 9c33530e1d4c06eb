// SPDX-License-Identifier: GPL-2.0

//! Sending data to the card. The caller writes the descriptors, and sleeps while the engine works.

use kernel::{
    device::Device,
    page::PAGE_SIZE,
    prelude::*,
    sizes::{
        SZ_4K,
        SZ_64K, //
    }, //
};

use super::{
    registers::log_segment,
    segment::{
        DmaSegment,
        DESCRIPTOR_LEN, //
    }, //
};
use crate::{
    chip::{
        bar::Bar,
        span::Span, //
    },
    compat::dma::{
        Buffer,
        Memory, //
    }, //
};

const WORD: usize = size_of::<u32>();
/// How far apart lists of one descriptor are. Each is aligned as if it were allocated alone.
const LIST_PITCH: usize = 16;

/// Whether the engine can read `memory`, as it moves whole words only.
pub(crate) fn can_upload_from(memory: &impl Memory) -> bool {
    let mut offset = 0;
    while let Some(segment) = memory.segment_at(offset) {
        if (segment.address() as usize | segment.len()) % WORD != 0 {
            return false;
        }
        offset += segment.len();
    }
    offset > 0
}

/// The two shapes in which the C driver sends data, and so the two that are known to work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ListShape {
    /// For MPEG, and frames that are written in pieces: one descriptor each, of up to 64 KiB.
    Single,
    /// For whole frames and the on-screen display: one list, with a descriptor for each 4 KiB.
    Chained,
}

/// Lists that are ready to be started.
#[derive(Clone, Copy)]
pub(super) struct Upload {
    first_list: u32,
    lists: usize,
    /// Where the first byte goes.
    pub(super) card: u32,
    pub(super) len: usize,
}

impl Upload {
    /// Returns the bus address of a list, if there are that many.
    pub(super) fn list(&self, index: usize) -> Option<u32> {
        (index < self.lists).then(|| self.first_list + (index * LIST_PITCH) as u32)
    }
}

pub(super) struct UploadOutcome {
    pub(super) result: Result,
    pub(super) retries: u32,
}

/// Room for the descriptors of one upload. It suffices for a raw frame in scattered pages.
pub(crate) struct DescriptorBuffer(pub(super) Buffer);

impl DescriptorBuffer {
    pub(crate) fn new(device: &Device) -> Result<Self> {
        Buffer::new(device, PAGE_SIZE).map(Self)
    }

    /// Writes the descriptors that fill each span from the offset in `memory` that is paired with it.
    pub(super) fn describe(
        &mut self,
        bar: &Bar,
        parts: &[(usize, Span)],
        memory: &impl Memory,
        shape: ListShape,
    ) -> Result<Upload> {
        let (max_len, pitch) = match shape {
            ListShape::Single => (SZ_64K, LIST_PITCH),
            ListShape::Chained => (SZ_4K, DESCRIPTOR_LEN),
        };
        let len = parts.iter().map(|(_, span)| span.len()).sum();
        let (mut unsent, mut count) = (len, 0);
        for &(start, span) in parts {
            let (mut offset, mut rest) = (0, None);
            while offset < span.len() {
                let card = span.dma_address() + offset as u32;
                let host = rest.or_else(|| memory.segment_at(start.saturating_add(offset)));
                let segment = DmaSegment::to_card(card, host, max_len.min(span.len() - offset))?;
                if (segment.host | segment.len) as usize % WORD != 0 {
                    return Err(EINVAL);
                }
                rest = host.and_then(|it| it.after(segment.len as usize));
                log_segment(bar, segment);
                offset += segment.len as usize;
                unsent -= segment.len as usize;
                let is_last = shape == ListShape::Single || unsent == 0;
                let place = self.0.get_mut(count * pitch..).ok_or(EOVERFLOW)?;
                segment.describe(is_last, place)?;
                count += 1;
            }
        }
        Ok(Upload {
            first_list: self.0.segment_at(0).ok_or(EIO)?.address().try_into()?,
            lists: match shape {
                ListShape::Single => count,
                ListShape::Chained => count.min(1),
            },
            card: parts.first().map_or(0, |(_, span)| span.dma_address()),
            len,
        })
    }
}
