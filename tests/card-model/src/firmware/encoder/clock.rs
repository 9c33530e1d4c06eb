// SPDX-License-Identifier: GPL-2.0
//! The encoder's 90 kHz clock, which paces and stamps raw frames, sound and VBI.

use std::time::Duration;

use crate::signal::TICKS_PER_SECOND;

/// Maps the host's time to the clock's ticks, and back.
#[derive(Default)]
pub struct Clock {
    /// A time of the host, and what the clock read then.
    since: Duration,
    ticks: f64,
    drift_ppm: i32,
}

impl Clock {
    pub fn restart(&mut self, now: Duration) {
        (self.since, self.ticks) = (now, 0.0);
    }

    /// Changes the rate from `now` on, without a jump.
    pub fn set_drift(&mut self, now: Duration, ppm: i32) {
        if ppm != self.drift_ppm {
            (self.ticks, self.since, self.drift_ppm) = (self.exact_ticks_at(now), now, ppm);
        }
    }

    /// Sets the clock back, as if it had stood still for `time`.
    pub fn delay(&mut self, time: Duration) {
        self.ticks -= time.as_secs_f64() * rate(self.drift_ppm);
    }

    /// Sets the clock forward, if it reads less than `ticks` at `now`.
    pub fn skip_to(&mut self, now: Duration, ticks: u64) {
        self.ticks += (ticks as f64 - self.exact_ticks_at(now)).max(0.0);
    }

    pub fn ticks_at(&self, time: Duration) -> u64 {
        self.exact_ticks_at(time).round() as u64
    }

    pub fn time_of(&self, ticks: u64) -> Duration {
        let seconds = (ticks as f64 - self.ticks) / rate(self.drift_ppm);
        Duration::from_secs_f64((self.since.as_secs_f64() + seconds).max(0.0))
    }

    fn exact_ticks_at(&self, time: Duration) -> f64 {
        self.ticks + (time.as_secs_f64() - self.since.as_secs_f64()) * rate(self.drift_ppm)
    }
}

/// The ticks in a second of the host.
fn rate(drift_ppm: i32) -> f64 {
    TICKS_PER_SECOND as f64 * (1.0 + f64::from(drift_ppm) / 1e6)
}

/// How long `ticks` take for the host.
pub fn duration(ticks: u64, drift_ppm: i32) -> Duration {
    Duration::from_secs_f64(ticks as f64 / rate(drift_ppm))
}
