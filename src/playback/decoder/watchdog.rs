// SPDX-License-Identifier: GPL-2.0

//! Noticing a decoder that has stalled, and starting it again.
//!
//! The firmware is asked nothing while it takes data, is paused, or has been given all there is.

use kernel::{
    prelude::*,
    sync::atomic::Relaxed, //
};

use super::Decoder;
use crate::{
    chip::{
        commands::decoder::{
            GetTimingInfo,
            GetXferInfo,
            Still, //
        },
        FirmwareResult,
        Processor, //
    },
    playback::Mode, //
};

/// How long data may wait before the firmware is asked why. At 700 kbit/s a block lasts this long.
const QUERY_INTERVAL_MS: u32 = 750;
const STALL_TIMEOUT_MS: u32 = 5000;
/// Of restarts, and of reloads, that bring no progress. More reloads would spoil any recording.
const MAX_RESTARTS: u32 = 3;

/// What the watchdog knows of one playback.
#[derive(Clone, Copy, Default)]
pub(super) struct StallState {
    bytes_sent: u64,
    /// The firmware's last answers, since it was last started.
    frames: Option<u32>,
    fullness: Option<u32>,
    /// How long data has waited while nothing moved.
    stalled_ms: u32,
    /// How much of that has passed since the firmware was last asked.
    unqueried_ms: u32,
    /// Restarts after a stall, since a frame was last shown. Bytes do not count as progress here,
    /// as a decoder that has just been started fills its buffer with anything.
    restarts: u32,
    /// Reloads of the firmware, since it last took data or had none to take.
    reloads: u32,
}

impl StallState {
    pub(super) fn new(bytes_sent: u64) -> Self {
        Self {
            bytes_sent,
            ..Default::default()
        }
    }

    /// Whether the decoder has stalled, and has not been seen to show a frame since.
    pub(super) fn is_recovering(&self) -> bool {
        self.restarts > 0
    }

    fn reset_timers(&mut self) {
        (self.stalled_ms, self.unqueried_ms) = (0, 0);
    }
}

/// Stores `new`, and returns whether there was another value before.
fn has_changed(last: &mut Option<u32>, new: u32) -> bool {
    last.replace(new).is_some_and(|old| old != new)
}

impl Decoder {
    /// Looks after playback, `elapsed_ms` after the last time, and returns whether it is well.
    ///
    /// A firmware that does not answer is marked as failed. One that answers but plays nothing, as
    /// may happen after garbage, is started again with what comes next.
    pub(crate) fn check_progress(&mut self, elapsed_ms: u32) -> bool {
        let slowdown = self.slowdown();
        let Some(mode) = self.mode() else {
            return false;
        };
        let (chip, stall) = (&self.chip, &mut self.play.stall);
        if !chip.firmware.is_running(Processor::Decoder) {
            return false;
        }
        let sent = self.playback.counters.bytes.load(Relaxed);
        let has_sent = core::mem::replace(&mut stall.bytes_sent, sent) != sent;
        let is_progressing =
            has_sent || self.play.pause.is_some() || !self.playback.has_backlog(mode);
        if is_progressing {
            stall.reset_timers();
            stall.reloads = 0;
        } else {
            stall.stalled_ms = stall.stalled_ms.saturating_add(elapsed_ms);
            stall.unqueried_ms = stall.unqueried_ms.saturating_add(elapsed_ms);
        }
        // Raw frames are taken only as they are shown.
        if has_sent && mode != Mode::Mpeg {
            stall.restarts = 0;
        }

        let is_query_due = stall.unqueried_ms >= QUERY_INTERVAL_MS * slowdown;
        let awaits_frame = has_sent && stall.is_recovering();
        if !is_query_due && !awaits_frame {
            return is_progressing;
        }
        stall.unqueried_ms = 0;
        let Ok(position) = chip.mailbox.send(GetTimingInfo) else {
            return false;
        };
        if has_changed(&mut stall.frames, position.frames) {
            (stall.stalled_ms, stall.restarts, stall.reloads) = (0, 0, 0);
            return true;
        }
        if is_query_due {
            self.check_stall(mode);
        }
        is_progressing
    }

    /// Restarts a decoder that shows no new frame, unless it is working through other data.
    fn check_stall(&mut self, mode: Mode) {
        let timeout_ms = STALL_TIMEOUT_MS * self.slowdown();
        let Ok(input) = self.send(GetXferInfo) else {
            return;
        };
        let stall = &mut self.play.stall;
        // A transfer that waits behind those of a capture is not the decoder's fault.
        if has_changed(&mut stall.fullness, input.fullness) || self.playback.is_sending() {
            stall.stalled_ms = 0;
        }
        if stall.stalled_ms < timeout_ms {
            return;
        }
        stall.restarts += 1;
        match stall.restarts {
            1 => self.log_stall(mode),
            ..=MAX_RESTARTS => (),
            _ => return self.fail(EIO),
        }
        self.stop_firmware(mode, Still::LastFrame);
        self.restart(mode).ignore_until_reload();
    }

    pub(super) fn log_stall(&self, mode: Mode) {
        let advice = match mode {
            Mode::Mpeg => "give it an MPEG-1 or MPEG-2 program stream with video of up to 720x576",
            _ => "if that goes on, reload the driver",
        };
        dev_warn!(
            self.chip.device(),
            "the decoder shows no frames, so what it holds is discarded; {}\n",
            advice
        );
    }

    /// Goes on with any playback on a firmware that has just been loaded.
    pub(super) fn restart_after_reload(&mut self) -> Result {
        let Some(mode) = self.mode() else {
            return Ok(());
        };
        self.play.stall.reloads += 1;
        if self.play.stall.reloads > MAX_RESTARTS {
            self.fail(EIO);
            return Ok(());
        }
        self.restart(mode)
    }

    fn restart(&mut self, mode: Mode) -> Result {
        let stall = &mut self.play.stall;
        stall.reset_timers();
        (stall.frames, stall.fullness) = (None, None);
        self.playback.counters.resets.add(1, Relaxed);
        self.start_firmware(mode)
    }
}
