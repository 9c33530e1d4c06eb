// SPDX-License-Identifier: GPL-2.0
//! Data that waits in card memory for the driver to fetch it.

use std::{ops::Range, time::Duration};

use super::Stream;
use crate::{chip::Hardware, firmware::Context, journal::Event};

/// How long a driver that is at work on a request gets, counted from its last progress.
const PATIENCE: Duration = Duration::from_secs(1);
/// How long it gets once it has read a request without planting its marker, or the stream has stopped.
const BRIEF_PATIENCE: Duration = Duration::from_millis(70);

/// Buffers that are used in turn: the driver still writes to one after it has fetched it.
pub struct Ring {
    base: u32,
    size: u32,
    count: u32,
    next: u32,
}

impl Ring {
    pub const fn new(base: u32, size: u32, count: u32) -> Self {
        Self {
            base,
            size,
            count,
            next: 0,
        }
    }

    pub fn take(&mut self, cx: &mut Context) -> Range<u32> {
        let start = self.base + self.next * self.size;
        self.next = (self.next + 1) % self.count;
        cx.dma.buffer_filled(cx.hw, start..start + self.size);
        start..start + self.size
    }
}

pub struct Offer {
    pub stream: Stream,
    interrupt: u32,
    unfetched: Vec<Range<u32>>,
    /// Where a driver that wants the data plants its marker, and what was there.
    first_word: Option<(u32, u32)>,
    /// Since when the driver has known of the offer and fetched none of it.
    idle_since: Option<Duration>,
    pub was_read: bool,
    pub withdrawn: bool,
}

impl Offer {
    /// Interrupts the driver about the data in `parts`.
    pub fn announce(
        hw: &mut Hardware,
        stream: Stream,
        interrupt: u32,
        parts: Vec<Range<u32>>,
    ) -> Self {
        hw.journal.stats.requests += 1;
        hw.record(Event::Request { stream });
        hw.irq.raise(interrupt);
        hw.wake_at(hw.now + BRIEF_PATIENCE);
        let first_word = parts
            .first()
            .map(|part| (part.start, hw.memory.word(part.start)));
        Self {
            stream,
            interrupt,
            unfetched: parts,
            first_word,
            idle_since: None,
            was_read: false,
            withdrawn: false,
        }
    }

    /// Notes a transfer. Returns whether it completed the offer.
    pub fn fetched(&mut self, now: Duration, moved: &Range<u32>) -> bool {
        if !self
            .unfetched
            .iter()
            .any(|part| part.start < moved.end && moved.start < part.end)
        {
            return false;
        }
        (self.idle_since, self.first_word) = (Some(now), None);
        self.unfetched
            .retain(|part| !moved.contains(&(part.end - 1)));
        self.unfetched.is_empty()
    }

    /// Whether to stop waiting. An interrupt that is masked or unserved is awaited for ever.
    pub fn has_lapsed(&mut self, cx: &mut Context) -> bool {
        let hw = &mut *cx.hw;
        hw.wake_at(hw.now + BRIEF_PATIENCE / 2);
        if hw.irq.is_raised(self.interrupt) {
            return false;
        }
        let untouched = self
            .first_word
            .is_some_and(|(address, word)| hw.memory.word(address) == word);
        let unwanted = self.was_read && (untouched || self.unfetched.is_empty());
        let patience = if (unwanted || self.withdrawn) && cx.dma.is_idle() {
            BRIEF_PATIENCE
        } else {
            PATIENCE
        };
        hw.now >= *self.idle_since.get_or_insert(hw.now) + patience
    }

    /// The stream has stopped. Returns whether the driver can no longer know of the offer.
    pub fn withdraw(&mut self, hw: &mut Hardware) -> bool {
        self.withdrawn = true;
        let unseen = hw.irq.is_raised(self.interrupt) && hw.irq.mask & self.interrupt != 0;
        if unseen {
            hw.irq.clear(self.interrupt);
        }
        unseen
    }

    /// A stopped stream's request that was masked before it was served must not open the next capture.
    pub fn is_stale(&mut self, hw: &mut Hardware) -> bool {
        self.withdrawn && self.withdraw(hw)
    }
}
