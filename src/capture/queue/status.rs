// SPDX-License-Identifier: GPL-2.0

//! How a stream has fared: since the driver was bound, and in its running or latest capture.

use kernel::{
    fmt,
    prelude::*, //
};

use super::Queue;

#[derive(Clone, Copy, Default)]
pub(super) struct Counters {
    /// What has been made ready for the consumer.
    bytes: u64,
    /// The same in frames, for a stream that has those.
    frames: u64,
    /// Packs, frames or blocks of sound that the consumer had no room for.
    pub(super) dropped: u64,
    /// Requests that made no sense or could not be fetched, and what never was requested.
    pub(super) lost: u64,
    pub(super) retries: u64,
    /// Times that the stream was started again on a reloaded firmware.
    resets: u64,
}

impl Counters {
    /// Counts a frame, or a piece of MPEG or sound, that has been made ready for the consumer.
    pub(super) fn add_delivered(&mut self, len: usize) {
        self.bytes += len as u64;
        self.frames += 1;
    }
}

/// What a stream's running or latest capture has delivered and missed. It displays as one line.
pub(crate) struct CaptureStatus {
    state: &'static str,
    /// Frames, or bytes of MPEG or sound.
    delivered: u64,
    dropped: u64,
    lost: u64,
    reloads: u64,
}

impl fmt::Display for CaptureStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_fmt(fmt!(
            "state={} delivered={} dropped={} lost={} reloads={}",
            self.state,
            self.delivered,
            self.dropped,
            self.lost,
            self.reloads
        ))
    }
}

impl Queue {
    pub(in crate::capture) fn count_delivered(&self, len: usize) {
        self.state.lock().counters.add_delivered(len);
    }

    /// Counts a frame of VBI that has gone into the MPEG stream, unless its own consumer counts.
    pub(in crate::capture) fn count_embedded(&self) {
        let state = &mut *self.state.lock();
        state.counters.frames += u64::from(state.session.is_none());
    }

    pub(in crate::capture) fn count_reload(&self) {
        self.state.lock().counters.resets += 1;
    }

    pub(in crate::capture) fn status(&self) -> CaptureStatus {
        let state = self.state.lock();
        let (now, before) = (&state.counters, &state.counters_at_start);
        CaptureStatus {
            state: match state.clock {
                Some(_) => "running",
                None if state.has_failed => "failed",
                None => "idle",
            },
            delivered: match self.stream.has_frames() {
                true => now.frames - before.frames,
                false => now.bytes - before.bytes,
            },
            dropped: now.dropped - before.dropped,
            lost: now.lost - before.lost,
            reloads: now.resets - before.resets,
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
