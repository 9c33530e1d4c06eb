// SPDX-License-Identifier: GPL-2.0

//! The decoder's settings, and what it plays for whom.

mod commands;
mod overlay;
mod sequences;
mod settings;

use kernel::{
    prelude::*,
    sync::{
        atomic::Relaxed,
        Arc, //
    }, //
};

pub(crate) use self::commands::Drain;
use super::{
    Mode,
    Osd,
    Playback,
    Port,
    Producer, //
};
use crate::{
    board::{
        Frontend,
        Output,
        TvPicture, //
    },
    chip::{
        commands::decoder::{
            GetInputState,
            Still, //
        },
        Chip, //
    },
    formats::{
        scaler::Rect,
        speed::Speed,
        Standard, //
    },
    subsys::v4l2::Event, //
};

/// The decoder at work.
#[derive(Clone, Copy)]
struct Activity {
    mode: Mode,
    /// What is on the screen, while it is paused.
    pause: Option<Still>,
    /// The time stamp after which it shows nothing.
    last_pts: Option<u64>,
    standstill: Standstill,
    /// Times that it has been started again since it was last seen to be well.
    restarts: u32,
}

/// How far data had come when it was last seen to move, and how long ago that was.
#[derive(Clone, Copy, Default)]
struct Standstill {
    sent: u64,
    fullness: u32,
    millis: u32,
}

/// A card's decoder. Its methods expect the firmware to have been loaded.
pub(crate) struct Decoder {
    chip: Arc<Chip>,
    playback: Arc<Playback>,
    outputs: &'static [Output],
    output: usize,
    /// The TV encoder has had a signal to send.
    has_run: bool,
    is_powered_down: bool,
    standard: Standard,
    mpeg_window: Rect,
    osd: Osd,
    /// Outlasts a stop, until the producer lets go.
    speed: Speed,
    /// At the speeds where there is a choice.
    is_muted: bool,
    activity: Option<Activity>,
}

impl Decoder {
    pub(crate) fn new(playback: Arc<Playback>, frontend: &Frontend) -> Self {
        Self {
            chip: playback.chip.clone(),
            osd: Osd::new(playback.clone()),
            playback,
            outputs: frontend.identity().board.outputs,
            output: 0,
            has_run: false,
            is_powered_down: false,
            standard: frontend.timing(),
            mpeg_window: Rect::screen(frontend.timing()),
            speed: Speed::NORMAL,
            is_muted: false,
            activity: None,
        }
    }

    pub(crate) fn mode(&self) -> Option<Mode> {
        self.activity.map(|activity| activity.mode)
    }

    /// Starts playing what `producer` will queue, unless it has that mode already.
    pub(crate) fn start(&mut self, producer: Producer, mode: Mode) -> Result {
        let playback = self.playback.clone();
        let port = mode.port().ok_or(EINVAL)?;
        let claim = playback.queue.claim();
        if claim.is_some_and(|claim| claim != (port, producer)) {
            return Err(EBUSY);
        }
        if let Some(present) = self.mode() {
            return (present == mode).then_some(()).ok_or(EBUSY);
        }
        playback.queue.open(producer, mode, playback.budget(port))?;
        self.begin(mode).inspect_err(|_| match claim {
            Some(_) => playback.queue.close(),
            None => playback.queue.release(),
        })
    }

    /// Starts showing what the encoder passes on.
    pub(crate) fn start_passthrough(&mut self) -> Result {
        match self.mode() {
            None => self.begin(Mode::Passthrough),
            Some(Mode::Passthrough) => Ok(()),
            Some(_) => Err(EBUSY),
        }
    }

    fn begin(&mut self, mode: Mode) -> Result {
        if self.speed.is_step() {
            self.speed = Speed::NORMAL;
        }
        self.activity = Some(Activity {
            mode,
            pause: None,
            last_pts: None,
            restarts: 0,
            standstill: Standstill {
                sent: self.playback.counters.bytes.load(Relaxed),
                ..Default::default()
            },
        });
        self.playback.note_mode(Some(mode));
        self.launch().inspect_err(|_| self.end(Still::Black))
    }

    /// Stops at once, and discards what has not been played.
    pub(crate) fn stop(&mut self, still: Still) {
        let port = self.mode().and_then(Mode::port);
        self.end(still);
        if let Some(port) = port {
            self.playback.queue.close();
            self.playback.discard_buffers(port, false);
            self.playback.device.queue_event(port.title(), Event::Ended);
        }
    }

    fn end(&mut self, still: Still) {
        if let Some(activity) = self.activity.take() {
            self.playback.note_mode(None);
            self.halt(activity.mode, still);
        }
    }

    /// Stops what `producer` plays, and frees the decoder for another, if it has the claim.
    pub(crate) fn release(&mut self, port: Port, producer: Producer) {
        if self.playback.queue.claim() != Some((port, producer)) {
            return;
        }
        if self.mode().and_then(Mode::port).is_some() {
            self.stop(Still::Black);
        }
        self.playback.queue.release();
        (self.speed, self.is_muted) = (Speed::NORMAL, false);
        self.end_captions();
    }

    /// Switches captions off if nothing is left that could bring more.
    pub(crate) fn end_captions(&self) {
        if self.activity.is_none() {
            self.playback.vbi_output.end_captions(&self.playback.tv);
        }
    }

    /// Stops playing, and gives the producer `error`.
    pub(crate) fn fail(&mut self, error: Error) {
        let port = self.mode().and_then(Mode::port);
        self.end(Still::Black);
        if let Some(port) = port {
            self.playback.queue.fail(error);
            self.playback.discard_buffers(port, true);
            self.playback.device.queue_event(port.title(), Event::Ended);
        }
    }

    /// Switches the TV output off for good, and wakes whoever waits.
    pub(crate) fn shut_down(&mut self) {
        self.playback.enable_display(false);
        if core::mem::take(&mut self.has_run) {
            self.playback.tv.switch(false);
        }
        self.fail(ENODEV);
        self.playback.vbi_return.shut_down();
        self.playback.queue.await_blocks();
    }

    /// Has the threads leave the card and the I2C bus alone until [`Decoder::resume`].
    pub(crate) fn break_off(&mut self) {
        self.playback.enable_display(false);
        self.playback.stop_feeding();
        self.playback.screen.lock().clear();
        if self.has_run {
            self.route(TvPicture::ColourBars);
        }
    }

    /// Puts back, on a freshly loaded firmware, all that the last had been told and was playing.
    pub(crate) fn resume(&mut self, frontend: &Frontend) -> Result {
        self.has_run = true;
        self.playback.tv.switch(!self.is_powered_down);
        self.prime()?;
        self.send_standard(frontend)?;
        self.osd.restore(self.standard)?;
        self.route(TvPicture::Decoder);
        self.playback.vbi_output.repeat();
        self.relaunch()?;
        self.playback.enable_display(true);
        Ok(())
    }

    fn relaunch(&mut self) -> Result {
        /// More would only go on spoiling any recording.
        const MOST_RESTARTS: u32 = 3;

        let Some(activity) = &mut self.activity else {
            return Ok(());
        };
        if activity.restarts == MOST_RESTARTS {
            self.fail(EIO);
            return Ok(());
        }
        activity.restarts += 1;
        activity.standstill.millis = 0;
        self.playback.counters.resets.add(1, Relaxed);
        self.launch()
    }

    /// Looks after playback, `elapsed_ms` after the last time, and returns whether it is well.
    ///
    /// A firmware that does not answer is condemned. One that answers but takes no more data, as
    /// may happen after garbage, is started again with what comes next.
    pub(crate) fn inspect(&mut self, elapsed_ms: u32) -> bool {
        const QUESTION_MS: u32 = 500;
        const LONGEST_STALL_MS: u32 = 5000;

        let longest_stall_ms = LONGEST_STALL_MS * self.slowness();
        let Some(activity) = &mut self.activity else {
            return false;
        };
        let Standstill {
            sent,
            fullness,
            millis: still_ms,
        } = &mut activity.standstill;
        let now_sent = self.playback.counters.bytes.load(Relaxed);
        if core::mem::replace(sent, now_sent) != now_sent {
            (*still_ms, activity.restarts) = (0, 0);
            return true;
        }
        *still_ms = still_ms.saturating_add(elapsed_ms);
        if *still_ms % QUESTION_MS >= elapsed_ms {
            return false;
        }
        let Ok(input) = self.chip.send(GetInputState) else {
            return false;
        };
        let mode = activity.mode;
        if activity.pause.is_some() || !self.playback.has_backlog(mode) {
            (*still_ms, activity.restarts) = (0, 0);
            return true;
        }
        if core::mem::replace(fullness, input.fullness) != input.fullness {
            *still_ms = 0;
        } else if *still_ms >= longest_stall_ms {
            self.halt(mode, Still::LastFrame);
            // A firmware that fails here is reloaded.
            let _ = self.relaunch();
        }
        false
    }

    pub(crate) fn log_status(&self, name: &CStr) {
        if let Some(output) = self.outputs.get(self.output) {
            pr_info!("{}: Video Output: {}\n", name, output.name);
        }
        let mode = match self.mode() {
            None => "None",
            Some(Mode::Mpeg) => "MPEG Streaming",
            Some(Mode::RawStream) => "YUV Streaming",
            Some(Mode::RawFrames) => "YUV Frames",
            Some(Mode::Passthrough) => "Passthrough",
        };
        pr_info!("{}: Output Mode: {}\n", name, mode);
        self.osd.log_status(name);
    }
}
