// SPDX-License-Identifier: GPL-2.0
//! Paces a stream by real time, or by the guest's time while the driver is behind.

use std::time::Duration;

use super::clock;
use crate::chip::Hardware;

/// Time stamps lead the stream's clock by this many ticks.
pub const PRESENTATION_DELAY: u64 = 27_000;

/// A driver that falls behind gets this much extra, once, because the host's scheduler reports
/// steal time only afterwards and an emulated processor is slow.
pub const EMULATION_MARGIN: Duration = Duration::from_millis(50);

pub struct Pacing {
    /// The stream's clock, in ticks, at its next unit of data.
    pub clock: u64,
    /// When that unit is ready.
    pub due: Duration,
    /// The guest time at which it is ready, even if the driver has not fetched the last.
    deadline: Duration,
    /// How far a delayed stream may catch up. Any further delay is never made up.
    backlog: Duration,
}

impl Pacing {
    pub fn new(clock: u64, due: Duration, backlog: Duration) -> Self {
        Self {
            clock,
            due,
            deadline: Duration::ZERO,
            backlog,
        }
    }

    /// Whether the next unit is ready. `behind`: the driver has yet to fetch an earlier one.
    pub fn is_due(&self, hw: &mut Hardware, behind: bool) -> bool {
        hw.reached(self.due) && (!behind || !hw.modes.lenient && hw.guest_reached(self.deadline))
    }

    /// A unit of `ticks` has been made. The next takes `wait` ticks.
    pub fn advance(&mut self, hw: &Hardware, behind: bool, ticks: u64, wait: u64) {
        let wait = clock::duration(wait, hw.modes.drift);
        self.due = (self.due + wait).max(hw.now.saturating_sub(self.backlog));
        self.deadline = hw.guest_time() + wait;
        if !behind {
            self.deadline += EMULATION_MARGIN;
        }
        self.clock += ticks;
    }
}
