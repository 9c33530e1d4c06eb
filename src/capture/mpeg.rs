// SPDX-License-Identifier: GPL-2.0

//! The MPEG stream: byte order, embedded VBI, and dropping whole packs when there is no room.

use kernel::{
    prelude::*,
    sizes::{
        SZ_128K,
        SZ_32K,
        SZ_512K, //
    }, //
};

use super::{
    fifo::{
        Content,
        Fifo, //
    },
    index::Displacements,
    Channel, //
};
use crate::{
    chip::{
        dma::fetch_len,
        Chip,
        Processor, //
    },
    formats::{
        program_stream::{
            Event,
            PackClock,
            Scanner, //
        },
        vbi::{
            embedded,
            sliced::Frame, //
        },
        words, //
    },
    subsys::dma, //
};

/// Holds the largest picture that MPEG-2's main level allows, twice over.
const USUAL_OFFER: usize = SZ_512K;
/// Anything larger is not a picture.
const LARGEST_OFFER: usize = 4 * USUAL_OFFER;
/// A pack is begun only if this much fits, which is more than its largest packet.
const HEADROOM: usize = SZ_128K;
/// About a second of VBI may wait for a place in the stream.
const WAITING_VBI_FRAMES: usize = 32;

pub(super) fn fifo(chip: &Chip, budget: usize) -> Result<Fifo> {
    Fifo::new(chip.device().as_ref(), Content::Bytes, SZ_32K, budget)
}

pub(super) struct Pipeline {
    staging: dma::Buffer,
    scanner: Scanner,
    pub(super) muxer: Muxer,
}

/// Puts the card's packs and those of VBI into a [`Fifo`].
pub(super) struct Muxer {
    /// Frames of VBI with their time stamps. Without capacity, VBI is not embedded.
    waiting_vbi: KVVec<(Frame, u64)>,
    vbi_pack: KVec<u8>,
    is_dropping: bool,
    pub(super) displacements: Displacements,
}

/// What happened to the bytes of one transfer.
#[derive(Default)]
struct Tally {
    bytes: usize,
    dropped_packs: u32,
}

impl Pipeline {
    pub(super) fn new(chip: &Chip, embeds_vbi: bool) -> Result<Self> {
        let frames = if embeds_vbi { WAITING_VBI_FRAMES } else { 0 };
        Ok(Self {
            staging: dma::Buffer::new(chip.device().as_ref(), USUAL_OFFER)?,
            scanner: Scanner::default(),
            muxer: Muxer {
                waiting_vbi: KVVec::with_capacity(frames, GFP_KERNEL)?,
                vbi_pack: KVec::zeroed(embedded::MAX_PACK_LEN, GFP_KERNEL)?,
                is_dropping: false,
                displacements: Displacements::new()?,
            },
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
        let len = len as usize;
        self.fetch(chip, channel, offset, len).inspect_err(|_| {
            self.break_off(channel, timestamp);
            self.muxer.displacements.skip(len.min(LARGEST_OFFER));
        })?;
        let bytes = self.staging.get(..len).ok_or(EIO)?;
        self.muxer
            .write(channel, timestamp, |sink| self.scanner.feed(bytes, sink));
        Ok(())
    }

    /// Passes on what is held back, and drops whatever comes before the next pack.
    pub(super) fn break_off(&mut self, channel: &Channel, timestamp: u64) {
        self.muxer
            .write(channel, timestamp, |sink| self.scanner.finish(sink));
        self.muxer.is_dropping = true;
    }

    fn fetch(&mut self, chip: &Chip, channel: &Channel, offset: u32, len: usize) -> Result {
        if offset == 0 || !(1..=LARGEST_OFFER).contains(&len) {
            return Err(EIO);
        }
        let span = chip.span(Processor::Encoder, offset, len)?;
        if self.staging.len() < fetch_len(len) {
            self.staging = dma::Buffer::new(chip.device().as_ref(), fetch_len(LARGEST_OFFER))?;
        }
        chip.fetch([span], &mut self.staging, &channel.fetcher)?;
        words::swap(self.staging.get_mut(..len.next_multiple_of(4)).ok_or(EIO)?);
        Ok(())
    }
}

impl Muxer {
    /// Keeps a frame of VBI for the next place where it can go, if VBI is embedded.
    pub(super) fn embed(&mut self, frame: &Frame, pts: u64) {
        // MPEG-1 has no such places, so there the frames that do not fit are all that come.
        let _ = self.waiting_vbi.push_within_capacity((frame.clone(), pts));
    }

    fn write(
        &mut self,
        channel: &Channel,
        timestamp: u64,
        scan: impl FnOnce(&mut dyn FnMut(Event<'_>)),
    ) {
        channel.append(|fifo| {
            let mut tally = Tally::default();
            scan(&mut |event| match event {
                Event::Pack { splice } => self.begin_pack(fifo, splice, timestamp, &mut tally),
                Event::Bytes(bytes) if self.is_dropping => self.displacements.skip(bytes.len()),
                Event::Bytes(bytes) => {
                    self.displacements.pass(bytes.len());
                    tally.bytes += bytes.len();
                    tally.dropped_packs += u32::from(!fifo.append(bytes, timestamp));
                }
            });
            (tally.bytes, tally.dropped_packs)
        });
    }

    fn begin_pack(
        &mut self,
        fifo: &mut Fifo,
        splice: Option<PackClock>,
        timestamp: u64,
        tally: &mut Tally,
    ) {
        self.is_dropping = fifo.room() < HEADROOM;
        tally.dropped_packs += u32::from(self.is_dropping);
        let Some(clock) = splice else {
            return;
        };
        for (frame, pts) in self.waiting_vbi.iter().filter(|_| !self.is_dropping) {
            let len = embedded::build(frame, *pts, clock, &mut self.vbi_pack).unwrap_or(0);
            fifo.append(self.vbi_pack.get(..len).unwrap_or_default(), timestamp);
            self.displacements.insert(len);
            tally.bytes += len;
        }
        self.waiting_vbi.clear();
    }
}
