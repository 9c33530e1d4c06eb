// SPDX-License-Identifier: GPL-2.0
//! Ties a stream to real time, loosely enough that a slow guest loses nothing.

use std::time::Duration;

use crate::signal::from_ticks;

/// Time stamps lead the stream's clock by this many ticks.
pub const PRESENTATION_DELAY: u64 = 27_000;

pub struct Cadence {
    /// The stream's clock, in ticks, at its next unit of data.
    pub clock: u64,
    /// When that unit is ready.
    pub due: Duration,
    /// How much a stream that was held up may catch up on. Beyond that, it runs late.
    backlog: Duration,
}

impl Cadence {
    pub fn new(clock: u64, due: Duration, backlog: Duration) -> Self {
        Self {
            clock,
            due,
            backlog,
        }
    }

    pub fn pts(&self) -> u64 {
        self.clock + PRESENTATION_DELAY
    }

    /// The time stamp as requests and headers carry it.
    pub fn pts_high_low(&self) -> [u32; 2] {
        [(self.pts() >> 32) as u32 & 1, self.pts() as u32]
    }

    pub fn advance(&mut self, now: Duration, ticks: u64) {
        self.due += from_ticks(self.clock + ticks) - from_ticks(self.clock);
        self.due = self.due.max(now.saturating_sub(self.backlog));
        self.clock += ticks;
    }
}
