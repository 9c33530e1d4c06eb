// SPDX-License-Identifier: GPL-2.0

//! Counting what a stream loses, and making that show in its sequence numbers.

use kernel::prelude::*;

use super::{
    clock::StreamClock,
    Cadence,
    Queue,
    QueueState,
    Stream, //
};
use crate::{
    chip::dma::DmaRequest,
    compat::monotonic_nanos, //
};

/// Why data did not reach the consumer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Loss {
    Overflow,
    Card,
}

/// A break in the MPEG stream.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::capture) struct Gap {
    /// The card has begun a new stream.
    pub(in crate::capture) is_restart: bool,
    /// How many bytes of the card's stream are missing, after any restart.
    pub(in crate::capture) len: usize,
}

impl Queue {
    /// Says that the firmware is about to run the stream, for a new capture or after a restart.
    pub(in crate::capture) fn start(&self, cadence: Cadence) {
        let state = &mut *self.state.lock();
        state.opened_at = monotonic_nanos();
        if state.clock.is_none() {
            state.clock = Some(StreamClock::new(cadence));
            (state.counters_at_start, state.has_failed) = (state.counters, false);
        }
    }

    /// Says that the firmware has stopped the stream, and that all its requests have been served.
    pub(in crate::capture) fn stop(&self) {
        self.state.lock().clock = None;
    }

    /// Takes a jump before the next data for no loss, as the stream has been paused.
    pub(in crate::capture) fn reset_clock(&self) {
        self.state
            .lock()
            .clock
            .iter_mut()
            .for_each(StreamClock::reset);
    }

    pub(in crate::capture) fn set_cadence(&self, cadence: Cadence) {
        if let Some(clock) = &mut self.state.lock().clock {
            clock.set_cadence(cadence);
        }
    }

    /// Says that the stream is about to go on from an encoder that starts again.
    pub(in crate::capture) fn mark_restart(&self) {
        let state = &mut *self.state.lock();
        state.clock.iter_mut().for_each(StreamClock::interrupt);
        if let (Stream::Mpeg, Some(session)) = (self.stream, &mut state.session) {
            session.sequence = session.sequence.wrapping_add(1);
            session.gap = Gap {
                is_restart: true,
                len: 0,
            };
        }
    }

    /// Counts a request that made no sense. Nothing is cut, as the firmware may well repeat it.
    pub(in crate::capture) fn count_bad_request(&self) {
        self.count_failed_request(&mut self.state.lock());
    }

    /// Counts a request that brought nothing. Except in MPEG, the next one shows what is missing.
    pub(super) fn count_failed_request(&self, state: &mut QueueState) {
        let Some(clock) = &mut state.clock else {
            return;
        };
        clock.failed = clock.failed.saturating_add(1);
        if let Some(session) = state
            .session
            .as_mut()
            .filter(|_| self.stream == Stream::Mpeg)
        {
            session.sequence = session.sequence.wrapping_add(1);
        }
        self.count_loss(state, Loss::Card, 1);
    }

    /// Counts frames that were dropped on their way into another stream.
    pub(in crate::capture) fn count_dropped(&self, frames: u32) {
        self.state.lock().counters.dropped += u64::from(frames);
    }

    /// Counts a block of sound that the listener had no room for.
    pub(in crate::capture) fn count_overrun(&self) {
        self.count_loss(&mut self.state.lock(), Loss::Overflow, 1);
    }

    /// Counts a frame that was fetched, but made no sense.
    pub(in crate::capture) fn count_bad_frame(&self) {
        self.count_loss(&mut self.state.lock(), Loss::Card, 1);
    }

    /// Accounts for what is missing before `request`, and returns the time to stamp its data with.
    pub(super) fn follow_time_stamp(&self, state: &mut QueueState, request: &DmaRequest) -> u64 {
        let Some(clock) = &mut state.clock else {
            return request.timestamp;
        };
        let Some(arrival) = clock.arrival(request.pts, request.timestamp, request.len()) else {
            return request.timestamp;
        };
        let timestamp = match self.stream {
            Stream::Yuv | Stream::Pcm => clock.start_of(arrival, &mut self.card_clock.lock()),
            Stream::Mpeg | Stream::Vbi => request.timestamp,
        };
        let failed = core::mem::take(&mut clock.failed);
        let missed = clock.missed_before(arrival).unwrap_or(failed);
        if let Some(session) = &mut state.session {
            session.sequence = session.sequence.wrapping_add(missed);
        }
        self.count_loss(state, Loss::Card, missed.saturating_sub(failed));
        timestamp
    }

    /// Accounts for the data of `request`, which the consumer will not get.
    pub(super) fn record_gap(&self, state: &mut QueueState, loss: Loss, request: &DmaRequest) {
        /// The length of the card's packs.
        const PACK_LEN: usize = 2048;

        if let Some(session) = &mut state.session {
            session.sequence = session.sequence.wrapping_add(1);
            session.gap.len = session.gap.len.saturating_add(request.len());
            // A listener that has put data off has to get another turn.
            self.wake_consumer(session);
        }
        let count = match (self.stream, loss) {
            (Stream::Mpeg, Loss::Overflow) => request.len().div_ceil(PACK_LEN) as u32,
            _ => 1,
        };
        self.count_loss(state, loss, count);
    }

    /// Counts losses, and tells the owner of a capture's first.
    pub(super) fn count_loss(&self, state: &mut QueueState, loss: Loss, count: u32) {
        let (counter, advice) = match loss {
            Loss::Overflow => (
                &mut state.counters.dropped,
                "it is not read fast enough; a larger enc_*_buffers option bridges longer stalls",
            ),
            Loss::Card => (&mut state.counters.lost, "the card failed to deliver it"),
        };
        *counter += u64::from(count);
        let Some(session) = state.session.as_mut().filter(|_| count > 0) else {
            return;
        };
        if !core::mem::replace(&mut session.has_warned, true) {
            let name = self.stream.name();
            dev_warn!(self.chip.device(), "dropping {} data: {}\n", name, advice);
        }
    }
}
