// SPDX-License-Identifier: GPL-2.0

//! Speed, pausing, and playing to the end.
//!
//! Each change is recorded before it is sent, so a firmware that fails is told once it has been
//! reloaded, and the caller need not be. A single step cannot be made up for, so it can fail.

use kernel::{
    prelude::*,
    sync::atomic::Relaxed,
    time::Delta, //
};

use super::{
    Decoder,
    PlaySettings, //
};
use crate::{
    chip::{
        commands::decoder::*,
        FirmwareResult, //
    },
    compat::thread::can_take_signals,
    formats::speed::{
        Pace,
        Speed, //
    },
    playback::{
        queue::MPEG_BLOCK_LEN,
        Mode, //
    }, //
};

/// A playback that is running out.
pub(crate) struct Drain {
    session: Option<u64>,
    /// Only a pause that someone else begins is sat out, and only if a signal can end the wait.
    outlasts_pause: bool,
    /// The bytes sent, and those unplayed.
    progress: Option<(u64, u32)>,
    /// Polls in a row that saw no change in that.
    idle_polls: u32,
    /// Polls since everything was sent.
    late_polls: u32,
}

impl Drain {
    /// How long to wait between polls.
    pub(crate) const PERIOD: Delta = Delta::from_millis(100);
    /// For the pictures that have been decoded, and not yet shown.
    const POLLS_WHEN_EMPTY: u32 = 2;
    /// The decoder may keep a remnant that it cannot play.
    const POLLS_WHEN_SENT: u32 = 10;
    /// Long enough for [`Decoder::check_progress`] to get it going again.
    const POLLS_WHEN_STALLED: u32 = 100;
    const MAX_LATE_POLLS: u32 = 1200;
}

impl Decoder {
    pub(crate) fn speed(&self) -> Speed {
        self.speed
    }

    /// Returns by what factor playback is slower than normal.
    pub(super) fn slowdown(&self) -> u32 {
        match self.speed.pace() {
            Pace::Slow(factor) => factor.into(),
            _ => 1,
        }
    }

    /// Fails with `EPERM` if nothing plays, and with `EBUSY` if it is not MPEG.
    fn mpeg_settings(&mut self) -> Result<&mut PlaySettings> {
        (self.mode().ok_or(EPERM)? == Mode::Mpeg)
            .then_some(&mut self.play)
            .ok_or(EBUSY)
    }

    /// Plays on at `speed`, or takes one step and pauses. A step that fails changes nothing.
    pub(crate) fn set_speed(&mut self, speed: Speed, is_muted: bool) -> Result {
        let pause = speed.is_step().then_some(Still::LastFrame);
        let old_pause = core::mem::replace(&mut self.mpeg_settings()?.pause, pause);
        let before = (self.speed, self.is_muted);
        (self.speed, self.is_muted) = (speed, is_muted);
        if speed.is_step() {
            return self.step(before.0).or_else(|error| {
                (self.speed, self.is_muted) = before;
                self.mpeg_settings()?.pause = old_pause;
                Err(error)
            });
        }
        if old_pause.is_some() || (speed, is_muted) != before {
            self.send_speed().ignore_until_reload();
        }
        Ok(())
    }

    fn step(&self, old_speed: Speed) -> Result {
        if self.speed.is_reverse() != old_speed.is_reverse() {
            self.send_speed()?;
        }
        self.send(StepVideo)
    }

    pub(crate) fn pause(&mut self, still: Still) -> Result {
        self.mpeg_settings()?.pause = Some(still);
        self.send(PausePlayback(still)).ignore_until_reload();
        Ok(())
    }

    /// Ends a pause. After single steps, it goes on in their direction.
    pub(crate) fn unpause(&mut self) -> Result {
        let speed = match self.speed.is_step() {
            true => self.speed.towards(self.speed.thousandths() * 1000),
            false => self.speed,
        };
        self.set_speed(speed, self.is_muted)
    }

    pub(super) fn send_speed(&self) -> Result {
        let b_frames = self.playback.encoder_controls.b_frames();
        self.send(PausePlayback(Still::LastFrame))?;
        let _no_transfer = self.playback.feeder.lock();
        self.send(SetPlaybackSpeed {
            pace: self.speed.pace(),
            is_reverse: self.speed.is_reverse(),
            b_frames,
            is_muted: self.is_muted && self.speed.has_audio().is_none(),
        })
    }

    /// Has all that is queued played, or all up to `last_pts`.
    pub(crate) fn begin_drain(&mut self, last_pts: Option<u64>) -> Drain {
        if let Some(pts) = last_pts.filter(|_| self.mode().is_some()) {
            self.play.last_pts = last_pts;
            self.send(StopPlayback::At(pts)).ignore_until_reload();
        }
        Drain {
            session: self.playback.queue.begin_draining(),
            outlasts_pause: can_take_signals() && self.play.pause.is_none(),
            progress: None,
            idle_polls: 0,
            late_polls: 0,
        }
    }

    /// Whether what is playing is what `drain` began with.
    pub(crate) fn is_draining(&self, drain: &Drain) -> bool {
        self.mode().and_then(Mode::port).is_some()
            && self.playback.queue.session_id() == drain.session
    }

    /// Polls the decoder, and returns whether nothing more will be played.
    ///
    /// If the decoder cannot play what is left, playback fails with `EIO` instead.
    pub(crate) fn has_drained(&mut self, drain: &mut Drain) -> bool {
        let playback = &self.playback;
        let Some(mode) = self.mode().filter(|_| self.play.pause.is_none()) else {
            return !drain.outlasts_pause;
        };
        let has_backlog =
            playback.has_backlog(mode) || playback.irq.with_flips(|it| !it.is_empty());
        let sent = playback.counters.bytes.load(Relaxed);
        // The watchdog reloads a firmware that does not answer, or gives up on it.
        let Ok(XferInfo { fullness, .. }) = self.send(GetXferInfo) else {
            return false;
        };
        drain.idle_polls = match drain.progress.replace((sent, fullness)) {
            Some(before) if before == (sent, fullness) && !playback.is_sending() => {
                drain.idle_polls + 1
            }
            _ => 0,
        };
        drain.late_polls = if has_backlog { 0 } else { drain.late_polls + 1 };
        let limit = match (has_backlog, fullness) {
            (true, _) => Drain::POLLS_WHEN_STALLED,
            (false, 0) => Drain::POLLS_WHEN_EMPTY,
            (false, _) => Drain::POLLS_WHEN_SENT,
        };
        let is_idle = drain.idle_polls >= limit * self.slowdown();
        // A short file fits in the decoder's buffer, where the watchdog does not see it stall.
        let is_stuck = is_idle && mode == Mode::Mpeg && fullness as usize >= MPEG_BLOCK_LEN;
        if is_stuck && self.send(GetTimingInfo).is_ok_and(|it| it.frames == 0) {
            if !self.play.stall.is_recovering() {
                self.log_stall(mode);
            }
            self.fail(EIO);
            return false;
        }
        is_idle || drain.late_polls >= Drain::MAX_LATE_POLLS * self.slowdown()
    }
}
