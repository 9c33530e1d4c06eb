// SPDX-License-Identifier: GPL-2.0

//! Fetching captured data, which at times lands up to 252 bytes late.
//!
//! A marker in place of the first word shows where the data begins. The transfer is made long
//! enough to bring the end along, wherever that is.

use kernel::{
    prelude::*,
    sync::atomic::{
        Atomic,
        Relaxed, //
    }, //
};

use super::{
    segments::Extent,
    Direction,
    GRAIN, //
};
use crate::{
    chip::{
        Chip,
        Span, //
    },
    options,
    subsys::dma::Memory, //
};

const MARKER: u32 = 0x0000_01fe;
const WORD: usize = size_of::<u32>();

/// What is known about fetching one stream.
pub(crate) struct Fetcher {
    /// How late its data landed the last time. It tends to stay so.
    shift: Atomic<usize>,
    retries: Atomic<u64>,
}

impl Fetcher {
    pub(crate) fn new() -> Self {
        Self {
            shift: Atomic::new(0),
            retries: Atomic::new(0),
        }
    }

    pub(crate) fn retries(&self) -> u64 {
        self.retries.load(Relaxed)
    }
}

/// Returns how much memory it takes to fetch `len` bytes.
pub(crate) const fn fetch_len(len: usize) -> usize {
    len.next_multiple_of(GRAIN) + GRAIN
}

/// Whether fetching `len` bytes straight into `memory` is possible, and cheaper than a copy.
pub(crate) fn suits_fetch(memory: &mut impl Memory, len: usize) -> bool {
    /// Each costs an interrupt, unless lists are chained.
    const MOST_RUNS: usize = 32;

    let mut missing = fetch_len(len);
    if memory.bytes().len() < missing {
        return false;
    }
    let most = if options::chains_dma() {
        usize::MAX
    } else {
        MOST_RUNS
    };
    for run in memory.runs().take(most) {
        if run.address as usize % GRAIN != 0 {
            return false;
        }
        if run.len >= missing {
            return true;
        }
        if run.len % GRAIN != 0 {
            return false;
        }
        missing -= run.len;
    }
    false
}

impl Chip {
    /// Fetches `spans`, one after the other, to the start of `memory`.
    ///
    /// That needs [`fetch_len`] of their total. All but the last must be multiples of 256 bytes.
    pub(crate) fn fetch<const N: usize>(
        &self,
        spans: [Span; N],
        memory: &mut impl Memory,
        fetcher: &Fetcher,
    ) -> Result {
        let mut len = 0;
        let mut extents = spans.map(|span| {
            let offset = len;
            len += span.len();
            Extent {
                card: span.dma_address(),
                offset,
                len: span.len(),
            }
        });
        let (Some(&first), Some(last)) = (spans.first(), extents.last_mut()) else {
            return Ok(());
        };
        last.len = fetch_len(last.len);

        let [first_word] = self.read_words(first);
        self.write_words(first, &[MARKER]);
        let outcome = memory.lend(fetch_len(len), |memory| {
            self.transfer(Direction::ToHost, &extents, memory, &fetcher.retries)
        });
        // Left there, it could turn up ahead of a later block, and be taken for its marker.
        self.write_words(first, &[0]);
        outcome?;

        let mut bytes = memory.bytes();
        let mut scratch = [0; GRAIN];
        bytes.read(0, &mut scratch)?;
        let shift = self.find_shift(first, &scratch, fetcher.shift.load(Relaxed));
        fetcher.shift.store(shift, Relaxed);
        if shift != 0 {
            bytes.move_to_start(shift..shift + len.next_multiple_of(WORD))?;
            // The end of an inner span has fallen where the next one begins.
            let tail = scratch.get_mut(..shift).ok_or(EIO)?;
            for (span, extent) in spans.iter().zip(&extents).take(N - 1) {
                let start = span.len().checked_sub(shift).ok_or(EIO)?;
                self.read_bytes(span.after(start)?, tail);
                bytes.write(extent.offset + start, tail)?;
            }
        }
        bytes.write(0, &first_word.to_le_bytes())
    }

    /// Returns where the marker is in the `head` of what was fetched from `span`.
    ///
    /// If it is nowhere, the `usual` place has to do.
    fn find_shift(&self, span: Span, head: &[u8; GRAIN], usual: usize) -> usize {
        let after_marker = |shift: usize| head.get(shift..)?.strip_prefix(&MARKER.to_le_bytes());
        let mut places = (0..GRAIN)
            .step_by(WORD)
            .filter(|shift| after_marker(*shift).is_some());
        let (first, None) = (places.clone().next(), places.clone().nth(1)) else {
            // The data itself looks like a marker. Only after the real one is what the card has.
            let mut original = [0; GRAIN];
            self.read_bytes(span, &mut original);
            let original = original
                .get(WORD..span.len().min(GRAIN))
                .unwrap_or_default();
            let is_real = |shift: &usize| {
                after_marker(*shift)
                    .is_some_and(|rest| rest.iter().zip(original).all(|(a, b)| a == b))
            };
            return places.find(is_real).unwrap_or(usual);
        };
        first.unwrap_or(usual)
    }
}
