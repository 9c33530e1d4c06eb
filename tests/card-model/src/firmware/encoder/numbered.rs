// SPDX-License-Identifier: GPL-2.0
//! A stream of numbered units on the encoder's clock: raw frames, blocks of sound or VBI frames.

use std::time::Duration;

use super::{
    clock::{self, Clock},
    pacing::{PRESENTATION_DELAY, Pacing},
};
use crate::{chip::Hardware, modes::Pts, signal::TICKS_PER_SECOND};

const PTS_RANGE: u64 = 1 << 33;
const STUCK_PTS: u64 = 0x1_2345_6789;
/// If the emulator delays a stream by more than this, the clock waits, so that the other streams
/// stay in step with it.
const MAX_LAG: Duration = Duration::from_secs(1);

/// The length of a unit: `count` periods of something that has `per_second` of them.
#[derive(Clone, Copy)]
pub struct UnitLength {
    pub count: u64,
    pub per_second: u64,
}

pub struct NumberedStream {
    /// The number of the next unit, from 0.
    pub count: u64,
    /// The clock at the start of unit 0.
    start: u64,
    length: UnitLength,
    /// Holds a late stream back, so that it does not catch up all at once.
    pacing: Pacing,
}

impl NumberedStream {
    /// `burst` is how much of a delay is made up at once.
    pub fn new(start: u64, length: UnitLength, burst: Duration) -> Self {
        Self {
            count: 0,
            start,
            length,
            pacing: Pacing::new(start, Duration::ZERO, burst),
        }
    }

    /// The clock at the start of the next unit.
    pub fn ticks(&self) -> u64 {
        self.start_of(self.count)
    }

    fn start_of(&self, unit: u64) -> u64 {
        self.start + unit * self.length.count * TICKS_PER_SECOND / self.length.per_second
    }

    /// When the next unit has come in whole.
    fn complete_at(&self, clock: &Clock) -> Duration {
        clock.time_of(self.start_of(self.count + 1))
    }

    /// Whether the next unit is ready. `behind`: the driver has yet to fetch an earlier one.
    pub fn is_due(&self, hw: &mut Hardware, clock: &Clock, behind: bool) -> bool {
        hw.reached(self.complete_at(clock)) && self.pacing.is_due(hw, behind)
    }

    /// The next unit has been made, or left out.
    pub fn advance(&mut self, hw: &mut Hardware, clock: &mut Clock, behind: bool) {
        clock.delay(hw.now.saturating_sub(self.complete_at(clock) + MAX_LAG));
        let ticks = self.start_of(self.count + 1) - self.ticks();
        self.count += 1;
        self.pacing.advance(hw, behind, ticks, ticks);
        // A late stream runs an eighth faster, until it has caught up with the clock.
        let gain = clock::duration(ticks, hw.modes.drift) / 9;
        self.pacing.due = self.pacing.due.saturating_sub(gain);
        hw.wake_at(self.complete_at(clock).max(self.pacing.due));
    }

    /// Leaves out every unit that began before the clock read `ticks`.
    pub fn skip_to(&mut self, ticks: u64) {
        let periods = ticks.saturating_sub(self.start) * self.length.per_second;
        let unit = periods.div_ceil(self.length.count * TICKS_PER_SECOND);
        self.count = self.count.max(unit);
    }

    /// The time stamp of the next unit's start, high word first, as requests and headers carry it.
    pub fn pts(&self, mode: Pts, random: &mut fastrand::Rng) -> [u32; 2] {
        let pts = match mode {
            Pts::True => self.ticks() + PRESENTATION_DELAY,
            Pts::Wrap => self.ticks() + PTS_RANGE - 2 * TICKS_PER_SECOND,
            Pts::Zero => 0,
            Pts::Stuck => STUCK_PTS,
            Pts::Random => random.u64(..),
        } % PTS_RANGE;
        [(pts >> 32) as u32, pts as u32]
    }
}
