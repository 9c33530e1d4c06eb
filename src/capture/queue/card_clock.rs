// SPDX-License-Identifier: GPL-2.0

//! Mapping the card's time stamps to the monotonic clock.
//!
//! An interrupt can be late but never early. So the mapping follows the data that has arrived with
//! the least delay, and it moves gradually, so that frames stay evenly spaced.

use crate::formats::pts;

const NANOS_PER_SECOND: i64 = 1_000_000_000;
/// A time stamp that is further than this from its data's arrival makes no sense.
const MAX_DELAY: i64 = NANOS_PER_SECOND;
/// How long the least delay is looked for, before the mapping moves towards it.
const WINDOW: i64 = 2 * NANOS_PER_SECOND;
/// A time moves back by at most this fraction of its data's duration. That mends a late start.
const BACKWARD_DIVISOR: i64 = 16;
/// The same, forwards. It is enough for the drift of a tape, and lets a busy host pass unnoticed.
const FORWARD_DIVISOR: i64 = 128;

/// When a frame or a block of sound was captured. All times are in nanoseconds.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    /// The card's time stamp of its start, in ticks.
    pub(super) pts: u64,
    pub(super) duration: i64,
    /// When its interrupt came, which is after its end.
    pub(super) time: i64,
}

impl Arrival {
    /// Returns when it began, if the interrupt was prompt.
    pub(super) fn latest_start(&self) -> i64 {
        self.time - self.duration
    }
}

struct Mapping {
    /// The last data that made sense, and the time that it was given.
    last: Arrival,
    last_start: i64,
    /// How far the mapping has yet to move.
    correction: i64,
    window_end: i64,
    least_delay: i64,
}

impl Mapping {
    fn new(first: Arrival) -> Self {
        Self {
            last: first,
            last_start: first.latest_start(),
            correction: 0,
            window_end: first.time + WINDOW,
            least_delay: 0,
        }
    }

    fn follow(&mut self, data: Arrival) -> Option<i64> {
        let expected = self.last_start + pts::to_nanos(pts::difference(data.pts, self.last.pts));
        let delay = Some(data.latest_start() - expected).filter(|it| it.abs() <= MAX_DELAY)?;
        self.correction = self.correction.min(delay);
        self.least_delay = self.least_delay.min(delay);
        if data.time >= self.window_end {
            self.correction = core::mem::replace(&mut self.least_delay, delay);
            self.window_end = data.time + WINDOW;
        }
        let step = (self.correction)
            .max(-data.duration / BACKWARD_DIVISOR)
            .min(data.duration / FORWARD_DIVISOR)
            // No time may lie in the future.
            .min(data.time - expected);
        self.correction -= step;
        self.least_delay -= step;
        (self.last, self.last_start) = (data, expected + step);
        Some(self.last_start)
    }
}

/// One mapping for raw video and sound, which keeps the two in step.
#[derive(Default)]
pub(in crate::capture) struct CardClock(Option<Mapping>);

impl CardClock {
    /// Says that the card's clock has been stopped, or starts again.
    pub(in crate::capture) fn reset(&mut self) {
        self.0 = None;
    }

    /// Returns when `data` began, unless its time stamp makes no sense.
    pub(super) fn start_of(&mut self, data: Arrival) -> Option<i64> {
        let mapping = self.0.get_or_insert_with(|| Mapping::new(data));
        mapping.follow(data).or_else(|| {
            // If nothing has made sense for a while, it is the card's clock that has jumped.
            let is_stale = data.time - mapping.last.time > MAX_DELAY;
            is_stale.then(|| {
                *mapping = Mapping::new(data);
                mapping.last_start
            })
        })
    }
}
