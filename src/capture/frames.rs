// SPDX-License-Identifier: GPL-2.0

//! The pipeline for raw video, VBI and sound, whose blocks do not depend on each other.

use core::ops::Range;

use kernel::prelude::*;

use super::{
    pipeline::{
        NoOutput,
        Pipeline, //
    },
    queue::{
        CapturedData,
        Metadata,
        Queue,
        QueueItem, //
    },
    vbi::Slicer, //
};
use crate::{
    compat::dma::{
        SharedByte,
        SharedBytes, //
    },
    formats::{
        hm12,
        vbi::block::RawLayout,
        words, //
    }, //
};

/// What has to be done to each block.
pub(super) enum Conversion {
    /// HM12 and PCM are read from where they were fetched to.
    None,
    #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
    Detile(hm12::Size, hm12::Chroma),
    /// The same, but only on the way into a process's buffer, which saves a copy.
    #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
    DetileIntoBuffer(hm12::Size, hm12::Chroma),
    RawVbi(RawLayout),
    SlicedVbi(Slicer),
}

pub(super) struct FramePipeline {
    conversion: Conversion,
    /// Holds the output, unless that has been converted.
    block: Option<CapturedData>,
    converted: KVVec<u8>,
    unread: Range<usize>,
    stamp: Metadata,
}

impl FramePipeline {
    /// `frame_len` is the most that the conversion makes of a block.
    pub(super) fn new(conversion: Conversion, frame_len: usize) -> Result<Self> {
        let len = match conversion {
            Conversion::None => 0,
            #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
            Conversion::DetileIntoBuffer(..) => 0,
            _ => frame_len,
        };
        Ok(Self {
            conversion,
            block: None,
            converted: KVVec::from_elem(0, len, GFP_KERNEL)?,
            unread: 0..0,
            stamp: Metadata::default(),
        })
    }

    /// Makes `block` the output, and returns the length of that.
    fn convert(&mut self, mut block: CapturedData) -> Option<usize> {
        let to = &mut self.converted;
        match &mut self.conversion {
            Conversion::None => Some(self.block.insert(block).data().len()),
            #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
            Conversion::Detile(size, layout) => detile(&block, *size, *layout, to),
            #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
            Conversion::DetileIntoBuffer(size, _) => {
                self.block = Some(block);
                Some(size.linear_len())
            }
            Conversion::RawVbi(layout) => {
                let sequence = block.stamp.sequence;
                let lines = block.words_mut();
                words::swap(lines);
                layout.compact(lines, sequence, to).ok()?;
                Some(layout.frame_len())
            }
            Conversion::SlicedVbi(slicer) => Some(slicer.slice(&mut block).write_v4l2(to)),
        }
    }
}

impl hm12::Byte for SharedByte {
    fn store<const N: usize>(to: &mut [Self; N], bytes: [u8; N]) {
        Self::store(to, bytes);
    }
}

/// Returns the length of the frame that it has made of `block`.
fn detile(
    block: &CapturedData,
    size: hm12::Size,
    layout: hm12::Chroma,
    to: &mut [impl hm12::Byte],
) -> Option<usize> {
    let (luma, chroma) = block.data().split_at_checked(size.luma_len())?;
    size.detile(luma, chroma, layout, to).ok()?;
    Some(size.linear_len())
}

impl Pipeline for FramePipeline {
    fn fill(&mut self, queue: &Queue) -> Result<Metadata, NoOutput> {
        while self.unread.is_empty() {
            let block = match queue.take() {
                QueueItem::Data(block) => block,
                QueueItem::Gap(_) => continue,
                QueueItem::Empty => return Err(NoOutput::WouldBlock),
                QueueItem::EndReason(end) => return Err(NoOutput::Ended(end)),
            };
            self.stamp = block.stamp;
            match self.convert(block) {
                Some(len) => {
                    self.unread = 0..len;
                    queue.count_delivered(len);
                }
                None => queue.count_bad_frame(),
            }
        }
        Ok(self.stamp)
    }

    fn output(&self) -> &[u8] {
        let frame = self
            .block
            .as_ref()
            .map_or(&*self.converted, CapturedData::data);
        frame.get(self.unread.clone()).unwrap_or_default()
    }

    fn write_frame(&self, to: &mut SharedBytes<'_>) -> Result<usize> {
        match (&self.conversion, &self.block) {
            #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
            (Conversion::DetileIntoBuffer(size, layout), Some(block)) => {
                detile(block, *size, *layout, to.as_mut_slice()).ok_or(EOVERFLOW)
            }
            _ => to.write(0, self.output()).map(|()| self.output().len()),
        }
    }

    fn consume(&mut self, count: usize) {
        self.unread.start += count.min(self.unread.len());
        if self.unread.is_empty() {
            self.block = None;
        }
    }

    fn has_records(&self) -> bool {
        matches!(self.conversion, Conversion::SlicedVbi(_))
    }
}
