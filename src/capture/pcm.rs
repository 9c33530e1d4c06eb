// SPDX-License-Identifier: GPL-2.0

//! Raw sound: 16-bit stereo, at the MPEG audio's sample rate.

use kernel::{
    prelude::*,
    sizes::{
        SZ_16K,
        SZ_64K, //
    }, //
};

use super::{
    fifo::{
        Content,
        Fifo, //
    },
    Channel, //
};
use crate::{
    chip::{
        Chip,
        Processor, //
    },
    subsys::dma, //
};

/// The time stamp that precedes the samples.
const HEADER_LEN: usize = 12;
const SAMPLE_PAIR_LEN: usize = 4;

pub(super) fn fifo(chip: &Chip, budget: usize) -> Result<Fifo> {
    Fifo::new(
        chip.device().as_ref(),
        Content::Bytes,
        SZ_16K,
        budget.max(SZ_64K),
    )
}

pub(super) struct Pipeline {
    /// An offer is usually 4,608 bytes. One that does not fit here is refused.
    staging: dma::Buffer,
}

impl Pipeline {
    pub(super) fn new(chip: &Chip) -> Result<Self> {
        Ok(Self {
            staging: dma::Buffer::new(chip.device().as_ref(), SZ_64K)?,
        })
    }

    pub(super) fn serve(
        &mut self,
        chip: &Chip,
        channel: &Channel,
        offset: u32,
        len: u32,
        timestamp: u64,
    ) -> Result {
        // A cx23415 handles sound on its decoder.
        let span = chip
            .span(Processor::Decoder, offset, len as usize)?
            .after(HEADER_LEN)?;
        if offset == 0 || span.len() == 0 || span.len() % SAMPLE_PAIR_LEN != 0 {
            return Err(EIO);
        }
        chip.fetch([span], &mut self.staging, &channel.fetcher)?;
        let samples = self.staging.get(..span.len()).ok_or(EIO)?;
        channel.append(|fifo| {
            if fifo.room() >= samples.len() && fifo.append(samples, timestamp) {
                (samples.len(), 0)
            } else {
                (0, 1)
            }
        });
        Ok(())
    }
}
