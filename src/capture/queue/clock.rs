// SPDX-License-Identifier: GPL-2.0

//! One stream's time: when each frame or block of sound began, and how many were missed before it.

use super::card_clock::{
    Arrival,
    CardClock, //
};
use crate::formats::pts::{
    self,
    TICKS_PER_SECOND, //
};

/// How a stream's requests follow each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::capture) enum Cadence {
    /// MPEG, whose requests have no time stamp.
    Irregular,
    /// Frames that last `ticks`. The encoder may keep only one in `every`.
    Frames { ticks: u32, every: u32 },
    /// Blocks of sound, with this many bytes to the second.
    Samples { byte_rate: u32 },
}

/// Follows the card's time stamps of one stream.
///
/// The card does not wait for a host that is late, and only the newest request can be read.
pub(super) struct StreamClock {
    cadence: Cadence,
    last: Option<Arrival>,
    /// The latest time that has been given to any data.
    last_start: i64,
    /// The firmware has been reloaded since `last`, so the time stamps have started again.
    is_interrupted: bool,
    /// The last step of the time stamps was a whole number of blocks.
    is_steady: bool,
    /// Requests since `last` that brought nothing. The firmware may or may not have repeated them.
    pub(super) failed: u32,
}

impl StreamClock {
    pub(super) fn new(cadence: Cadence) -> Self {
        Self {
            cadence,
            last: None,
            last_start: 0,
            is_interrupted: false,
            is_steady: false,
            failed: 0,
        }
    }

    /// Takes a jump before the next data for no loss, as the stream has been paused.
    pub(super) fn reset(&mut self) {
        self.last = None;
    }

    pub(super) fn set_cadence(&mut self, cadence: Cadence) {
        if core::mem::replace(&mut self.cadence, cadence) != cadence {
            self.reset();
        }
    }

    /// Has the time until the next data taken for a loss.
    pub(super) fn interrupt(&mut self) {
        self.is_interrupted = true;
    }

    /// Describes `len` bytes whose interrupt came at `time`, unless the stream has no time stamps.
    pub(super) fn arrival(&self, pts: u64, time: u64, len: usize) -> Option<Arrival> {
        let ticks = match self.cadence {
            Cadence::Irregular => return None,
            Cadence::Frames { ticks, .. } => ticks.into(),
            Cadence::Samples { byte_rate } => {
                (len as i64 * TICKS_PER_SECOND).checked_div(byte_rate.into())?
            }
        };
        Some(Arrival {
            pts,
            duration: pts::to_nanos(ticks),
            time: time as i64,
        })
    }

    /// Returns when `data` began on the monotonic clock. Call it before [`Self::missed_before`].
    pub(super) fn start_of(&mut self, data: Arrival, card: &mut CardClock) -> u64 {
        /// A process sees whole microseconds.
        const MIN_STEP_NANOS: i64 = 1000;

        let is_stuck = !self.is_interrupted
            && (self.last).is_some_and(|last| pts::difference(data.pts, last.pts) <= 0);
        let start = if is_stuck { None } else { card.start_of(data) };
        let start = start.unwrap_or(data.latest_start());
        self.last_start = start.max(self.last_start + MIN_STEP_NANOS);
        self.last_start as u64
    }

    /// Returns how many frames or blocks lie between the last and `data`, if there is any telling.
    pub(super) fn missed_before(&mut self, data: Arrival) -> Option<u32> {
        /// The card holds less than this, so data that comes later has a gap before it.
        const MAX_DELAY: i64 = TICKS_PER_SECOND;
        /// How much more than the time that has passed a step may be, after a stall of the host.
        const MAX_BACKLOG: i64 = 10 * TICKS_PER_SECOND;

        let is_interrupted = core::mem::take(&mut self.is_interrupted);
        let Some(last) = self.last.replace(data) else {
            return is_interrupted.then_some(1);
        };
        let period = match self.cadence {
            Cadence::Frames { ticks, every } => i64::from(ticks) * i64::from(every),
            _ => pts::from_nanos(last.duration),
        };
        let missed_in =
            |ticks: i64| u32::try_from((ticks + period / 2).checked_div(period)? - 1).ok();
        let elapsed = pts::from_nanos(data.time - last.time);
        if is_interrupted {
            return missed_in(elapsed).max(Some(1));
        }
        let step = pts::difference(data.pts, last.pts);
        let by_time_stamps = missed_in(step).filter(|_| step <= elapsed + MAX_BACKLOG);
        let is_whole = |missed: u32| (step - (i64::from(missed) + 1) * period).abs() <= period / 16;
        let was_steady =
            core::mem::replace(&mut self.is_steady, by_time_stamps.is_some_and(is_whole));
        // A gap in sound stops ALSA, and nobody knows how exact a real card's time stamps are.
        let is_trusted =
            matches!(self.cadence, Cadence::Frames { .. }) || was_steady || self.is_steady;
        let by_arrival = || missed_in(elapsed).filter(|_| elapsed > period + MAX_DELAY);
        by_time_stamps.filter(|_| is_trusted).or_else(by_arrival)
    }
}
