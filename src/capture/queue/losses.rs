// SPDX-License-Identifier: GPL-2.0

//! Counting what a stream loses, and making that show in its sequence numbers.

use kernel::{
    fmt,
    prelude::*, //
};

use super::{
    clock::FrameClock,
    Consumer,
    Queue,
    QueueState,
    Stream, //
};
use crate::{
    chip::dma::DmaRequest,
    compat::monotonic_nanos, //
};

/// How a stream has fared, since the driver was bound.
#[derive(Clone, Copy, Default)]
pub(super) struct Counters {
    /// What has been made ready for the consumer.
    pub(super) bytes: u64,
    /// Packs, frames or blocks of sound that the consumer had no room for.
    dropped: u64,
    /// Requests that made no sense or could not be fetched, and frames that never were requested.
    lost: u64,
    pub(super) retries: u64,
    /// Times that the stream was started again on a reloaded firmware.
    resets: u64,
}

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
    /// Says that the firmware is about to run the stream, with frames at most `period` ticks apart.
    pub(in crate::capture) fn start(&self, period: u64) {
        let state = &mut *self.state.lock();
        state.opened_at = monotonic_nanos();
        state.clock = Some(FrameClock::new(period));
    }

    /// Says that the firmware has stopped the stream, and that all its requests have been served.
    pub(in crate::capture) fn stop(&self) {
        self.state.lock().clock = None;
    }

    /// Takes a jump before the next frame for no loss: the stream was paused, or has a new `period`.
    pub(in crate::capture) fn reset_clock(&self, period: u64) {
        if let Some(clock) = &mut self.state.lock().clock {
            clock.reset(period);
        }
    }

    /// Says that the stream is about to go on from a firmware that has been reloaded.
    pub(in crate::capture) fn count_reset(&self) {
        let state = &mut *self.state.lock();
        state.counters.resets += 1;
        if let Some(session) = &mut state.session {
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

    /// Counts a request that brought nothing. For frames, the next one shows how many are missing.
    pub(super) fn count_failed_request(&self, state: &mut QueueState) {
        let Some(clock) = &mut state.clock else {
            return;
        };
        clock.failed = clock.failed.saturating_add(1);
        if let Some(session) = state.session.as_mut().filter(|_| !self.stream.has_frames()) {
            session.sequence = session.sequence.wrapping_add(1);
        }
        self.count_loss(state, Loss::Card, 1);
    }

    /// Counts frames that were dropped on their way into another stream.
    pub(in crate::capture) fn count_dropped(&self, frames: u32) {
        self.state.lock().counters.dropped += u64::from(frames);
    }

    pub(in crate::capture) fn count_bytes(&self, bytes: usize) {
        self.state.lock().counters.bytes += bytes as u64;
    }

    /// Counts a frame that was fetched, but made no sense.
    pub(in crate::capture) fn count_bad_frame(&self) {
        self.count_loss(&mut self.state.lock(), Loss::Card, 1);
    }

    /// Accounts for the frames between the last and the one with this time stamp.
    pub(super) fn count_missed_frames(&self, state: &mut QueueState, pts: u64) {
        let Some(clock) = state.clock.as_mut().filter(|_| self.stream.has_frames()) else {
            return;
        };
        let failed = core::mem::take(&mut clock.failed);
        let missed = clock.missed_before(pts).unwrap_or(failed);
        if let Some(session) = &mut state.session {
            session.sequence = session.sequence.wrapping_add(missed);
        }
        self.count_loss(state, Loss::Card, missed.saturating_sub(failed));
    }

    /// Accounts for the data of `request`, which the consumer will not get.
    pub(super) fn record_gap(&self, state: &mut QueueState, loss: Loss, request: &DmaRequest) {
        /// The length of the card's packs.
        const PACK_LEN: usize = 2048;

        if let Some(session) = &mut state.session {
            session.sequence = session.sequence.wrapping_add(1);
            session.gap.len = session.gap.len.saturating_add(request.len());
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
        // Those who stream see the gap in the sequence, and often leave one on purpose.
        let is_expected = loss == Loss::Overflow && session.consumer == Consumer::Buffers;
        if !is_expected && !core::mem::replace(&mut session.has_warned, true) {
            let name = self.stream.name();
            dev_warn!(self.chip.device(), "dropping {} data: {}\n", name, advice);
        }
    }

    pub(in crate::capture) fn report(&self, line: &mut dyn FnMut(fmt::Arguments<'_>)) {
        /// The unit in which the use of the pool is reported.
        const BUFFER_LEN: usize = 32 * 1024;

        let state = self.state.lock();
        let memory = state.session.as_ref().and_then(|it| it.memory.as_ref());
        let (used, len) = memory.map_or((0, 0), |it| (it.pool.used(), it.pool.len()));
        let counters = state.counters;
        drop(state);
        line(fmt!(
            "encoder {}: bytes={} dropped={} lost={} retries={} resets={} buffers={}/{}",
            self.stream.name(),
            counters.bytes,
            counters.dropped,
            counters.lost,
            counters.retries,
            counters.resets,
            used.div_ceil(BUFFER_LEN),
            len.div_ceil(BUFFER_LEN)
        ));
    }
}
