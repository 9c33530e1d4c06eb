// SPDX-License-Identifier: GPL-2.0

//! The decoder's settings, and what it plays for whom.

mod commands;
mod overlay;
mod sequences;
mod settings;
mod watchdog;

use kernel::{
    prelude::*,
    sync::{
        atomic::Relaxed,
        Arc, //
    }, //
};

pub(crate) use self::commands::Drain;
use self::watchdog::StallState;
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
        commands::{
            decoder::{
                Still,
                StopPlayback, //
            },
            Command, //
        },
        Chip,
        FirmwareResult,
        Processor, //
    },
    formats::{
        scaler::Rect,
        speed::Speed,
        Standard, //
    },
    media::v4l2::Event, //
};

/// The decoder at work.
#[derive(Clone, Copy)]
struct Activity {
    mode: Mode,
    /// What is on the screen, while it is paused.
    pause: Option<Still>,
    /// The time stamp after which it shows nothing.
    last_pts: Option<u64>,
    stall: StallState,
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

    fn send<C: Command>(&self, command: C) -> Result<C::Reply> {
        self.chip.mailbox.send(command)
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
            stall: StallState::new(self.playback.counters.bytes.load(Relaxed)),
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

    /// Stops the firmware playing, and has the threads leave the card and the I2C bus alone until
    /// [`Decoder::resume`].
    pub(crate) fn break_off(&mut self) {
        self.playback.enable_display(false);
        self.playback.stop_feeding();
        self.playback.screen.lock().clear();
        if self.activity.is_some() {
            self.chip.mailbox.recheck(Processor::Decoder);
            // One that does not answer is reset all the same.
            self.send(StopPlayback::Now(Still::Black))
                .ignore_until_reload();
        }
        if self.has_run {
            self.route(TvPicture::ColourBars);
        }
    }

    /// Puts back, on a freshly loaded firmware, all that the last had been told and was playing.
    pub(crate) fn resume(&mut self, frontend: &Frontend) -> Result {
        self.playback.irq.clear_requests();
        self.has_run = true;
        self.playback.tv.switch(!self.is_powered_down);
        self.prime()?;
        self.send_standard(frontend)?;
        self.osd.restore(self.standard)?;
        self.route(TvPicture::Decoder);
        self.playback.vbi_output.repeat();
        self.restart_after_reload()?;
        self.playback.enable_display(true);
        Ok(())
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
