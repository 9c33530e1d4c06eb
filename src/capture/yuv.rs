// SPDX-License-Identifier: GPL-2.0

//! Raw video. HM12 goes by DMA to where the consumer will find it.

use kernel::prelude::*;

use super::{
    fifo::{
        Content,
        Fifo,
        Stamp, //
    },
    Channel,
    Format,
    Stream,
    YuvLayout, //
};
use crate::{
    chip::{
        dma::{
            fetch_len,
            suits_fetch, //
        },
        Chip,
        Processor, //
    },
    formats::hm12::Size,
    subsys::dma, //
};

pub(super) fn fifo(chip: &Chip, format: &Format, budget: usize) -> Result<Fifo> {
    let block_len = fetch_len(format.buffer_len(Stream::Yuv));
    Fifo::new(chip.device().as_ref(), Content::Frames, block_len, budget)
}

pub(super) struct Pipeline {
    size: Size,
    /// Where tiles wait to be turned into rows. HM12 needs none.
    staging: Option<dma::Buffer>,
    sequence: u32,
}

impl Pipeline {
    pub(super) fn new(chip: &Chip, format: &Format) -> Result<Self> {
        let size = format.yuv_size();
        let staging = (format.yuv == YuvLayout::Nv12)
            .then(|| dma::Buffer::new(chip.device().as_ref(), fetch_len(size.frame_len())));
        Ok(Self {
            size,
            staging: staging.transpose()?,
            sequence: 0,
        })
    }

    pub(super) fn serve(
        &mut self,
        chip: &Chip,
        channel: &Channel,
        offer: [u32; 4],
        timestamp: u64,
    ) -> Result {
        let stamp = Stamp::next(&mut self.sequence, timestamp);

        // A plane may be shorter than the format says, as with MPEG-1, but keeps its place.
        let plane = |offset: u32, offered: u32, len: usize| match offered as usize {
            offered if offset != 0 && (1..=len).contains(&offered) => {
                chip.span(Processor::Encoder, offset, len)
            }
            _ => Err(EIO),
        };
        let (size, fetcher) = (self.size, &channel.fetcher);
        let [luma, luma_len, chroma, chroma_len] = offer;
        let planes = [
            plane(luma, luma_len, size.luma_len())?,
            plane(chroma, chroma_len, size.chroma_len())?,
        ];

        if let Some(staging) = &mut self.staging {
            return channel.add_frame(stamp, |block| {
                chip.fetch(planes, staging, fetcher)?;
                let (luma, chroma) = staging.split_at_checked(size.luma_len()).ok_or(EIO)?;
                size.detile(luma, chroma, &mut block.memory)
                    .map_err(|_| EIO)?;
                Ok(size.nv12_len())
            });
        }
        if let Some(mut buffer) = channel.next_buffer() {
            if suits_fetch(&mut buffer, size.frame_len()) {
                chip.fetch(planes, &mut buffer, fetcher)?;
                channel.finish_buffer(buffer, size.frame_len(), stamp);
                return Ok(());
            }
        }
        channel.add_frame(stamp, |block| {
            chip.fetch(planes, &mut block.memory, fetcher)?;
            Ok(size.frame_len())
        })
    }
}
