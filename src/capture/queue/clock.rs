// SPDX-License-Identifier: GPL-2.0

//! Finding missed frames by their time stamps.

/// Tells by the card's time stamps how many frames have gone by without a request.
///
/// The card does not wait for a host that is late, and only the newest request can be read.
pub(super) struct FrameClock {
    /// The most 90 kHz ticks that lie between two frames.
    period: u64,
    last_pts: Option<u64>,
    /// Requests since then that brought nothing. The firmware may or may not have repeated them.
    pub(super) failed: u32,
}

impl FrameClock {
    pub(super) fn new(period: u64) -> Self {
        Self {
            period,
            last_pts: None,
            failed: 0,
        }
    }

    /// Takes a jump before the next frame for no loss.
    pub(super) fn reset(&mut self, period: u64) {
        (self.period, self.last_pts) = (period, None);
    }

    /// Returns how many frames lie between the last and this one, if the time stamps make sense.
    pub(super) fn missed_before(&mut self, pts: u64) -> Option<u32> {
        const PTS_MASK: u64 = (1 << 33) - 1;
        const MAX_GAP_TICKS: u64 = 10 * 90_000;

        let ticks = pts.wrapping_sub(self.last_pts.replace(pts)?) & PTS_MASK;
        let frames = (ticks + self.period / 2).checked_div(self.period)?;
        let missed = frames.checked_sub(1).filter(|_| ticks <= MAX_GAP_TICKS)?;
        missed.try_into().ok()
    }
}
