// SPDX-License-Identifier: GPL-2.0

//! The index of pictures in the MPEG stream, which the firmware keeps in a ring.

use kernel::prelude::*;

use crate::{
    chip::{
        commands::encoder::IndexRing,
        Chip,
        Processor,
        Span, //
    },
    compat::{
        deque::Deque,
        Ignore, //
    },
    formats::pts, //
};

/// How many pictures the ring holds.
pub(crate) const INDEX_LEN: u32 = 400;

/// The ring begins with the address of the entry that will be written next.
const HEADER_LEN: usize = 4;
const ENTRY_LEN: usize = 24;

#[derive(Clone, Copy)]
pub(crate) enum PictureType {
    I,
    P,
    B,
}

/// One picture.
pub(crate) struct IndexEntry {
    /// Where it is in the stream that the consumer gets.
    pub(crate) offset: u64,
    pub(crate) len: u32,
    pub(crate) pts: u64,
    pub(crate) picture: PictureType,
}

/// How far the stream that the consumer gets has been displaced from the card's, and from where on.
pub(super) struct OffsetMap {
    /// The length of the card's stream so far.
    position: u64,
    /// Positions in the card's stream, each with the displacement from there on.
    changes: Deque<(u64, i64)>,
    /// The displacement before the first of `changes`.
    earliest: i64,
    latest: i64,
    /// The ticks that are added to the card's time stamps.
    pts_offset: i64,
}

impl OffsetMap {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            position: 0,
            changes: Deque::new(2 * INDEX_LEN as usize)?,
            earliest: 0,
            latest: 0,
            pts_offset: 0,
        })
    }

    /// Records that `len` bytes of the card's stream were passed on.
    pub(super) fn pass(&mut self, len: usize) {
        self.position = self.position.wrapping_add(len as u64);
    }

    /// Records that `len` bytes of the card's stream were not.
    pub(super) fn skip(&mut self, len: usize) {
        self.pass(len);
        self.displace((len as i64).wrapping_neg());
    }

    /// Records that the last `len` bytes were not passed on after all.
    pub(super) fn withdraw(&mut self, len: usize) {
        self.displace((len as i64).wrapping_neg());
    }

    /// Records that `len` other bytes were put in.
    pub(super) fn insert(&mut self, len: usize) {
        self.displace(len as i64);
    }

    /// Records that the card's stream begins again, after what the consumer has had.
    pub(super) fn restart(&mut self) {
        self.latest = self
            .latest
            .wrapping_add_unsigned(core::mem::take(&mut self.position));
        self.earliest = self.latest;
        self.changes.clear();
    }

    pub(super) fn set_pts_offset(&mut self, ticks: i64) {
        self.pts_offset = ticks;
    }

    fn displace(&mut self, by: i64) {
        self.latest = self.latest.wrapping_add(by);
        if let Err(change) = self.changes.push_back((self.position, self.latest)) {
            self.forget_oldest();
            self.changes.push_back(change).ignore_as_infallible();
        }
    }

    fn forget_oldest(&mut self) {
        self.earliest = self.changes.pop_front().map_or(self.earliest, |(_, by)| by);
    }

    /// Translates a position in the card's stream, if it has been reached or lies in the `waiting`
    /// bytes that come next. Positions must ascend.
    fn translate(&mut self, position: u64, waiting: usize) -> Option<u64> {
        if position >= self.position.saturating_add(waiting as u64) {
            return None;
        }
        while self
            .changes
            .front()
            .is_some_and(|(from, _)| *from <= position)
        {
            self.forget_oldest();
        }
        Some(position.saturating_add_signed(self.earliest))
    }
}

/// A position in the firmware's ring.
pub(super) struct Index {
    ring: IndexRing,
    span: Span,
    next: u32,
}

impl Index {
    /// Starts at the beginning of a ring that has just been set up.
    pub(super) fn new(chip: &Chip, ring: IndexRing) -> Result<Self> {
        if !(1..=INDEX_LEN).contains(&ring.entries) {
            return Err(EIO);
        }
        let len = HEADER_LEN + ring.entries as usize * ENTRY_LEN;
        Ok(Self {
            ring,
            span: chip.bar.span(Processor::Encoder, ring.offset, len)?,
            next: 0,
        })
    }

    /// Passes over what earlier captures have left.
    pub(super) fn skip_to_end(&mut self, chip: &Chip) {
        self.next = self.end(chip).unwrap_or(0);
    }

    /// Returns the next picture, once its data has been fetched.
    pub(super) fn next(
        &mut self,
        chip: &Chip,
        offsets: &mut OffsetMap,
        waiting: usize,
    ) -> Option<IndexEntry> {
        let end = self.end(chip)?;
        while self.next != end {
            let entry = self
                .span
                .after(HEADER_LEN + self.next as usize * ENTRY_LEN)
                .ok()?;
            let [len, offset_low, offset_high, kind, pts_low, pts_high] =
                chip.bar.read_words(entry);
            let join = |high: u32, low: u32| (u64::from(high) << 32) | u64::from(low);
            let offset = offsets.translate(join(offset_high, offset_low), waiting)?;
            self.next = (self.next + 1) % self.ring.entries;

            let picture = match kind & 0b111 {
                0b001 => PictureType::I,
                0b010 => PictureType::P,
                0b100 => PictureType::B,
                _ => continue,
            };
            return Some(IndexEntry {
                offset,
                len,
                pts: pts::add(join(pts_high, pts_low), offsets.pts_offset),
                picture,
            });
        }
        None
    }

    fn end(&self, chip: &Chip) -> Option<u32> {
        let [address] = chip.bar.read_words(self.span);
        let offset = address
            .checked_sub(self.ring.offset)?
            .checked_sub(HEADER_LEN as u32)?;
        Some(offset / ENTRY_LEN as u32).filter(|end| *end < self.ring.entries)
    }
}
