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
    display::DisplayState,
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
        speed::Speed, //
    },
    media::v4l2::Event, //
};

/// How the present playback has been told to go. Each start resets it.
#[derive(Clone, Copy, Default)]
struct PlaySettings {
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

    mpeg_window: Rect,
    osd: Osd,
    /// Outlasts a stop, until the producer lets go.
    speed: Speed,
    /// At the speeds where there is a choice.
    is_muted: bool,
    play: PlaySettings,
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

            mpeg_window: Rect::screen(frontend.standard().timing()),
            speed: Speed::NORMAL,
            is_muted: false,
            play: PlaySettings::default(),
        }
    }

    fn send<C: Command>(&self, command: C) -> Result<C::Reply> {
        self.chip.mailbox.send(command)
    }

    pub(crate) fn mode(&self) -> Option<Mode> {
        self.playback.queue.mode()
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
        playback
            .queue
            .open(producer, mode, playback.buffer_size(port))?;
        self.begin(mode).inspect_err(|_| {
            if claim.is_none() {
                playback.queue.release();
            }
        })
    }

    /// Starts showing what the encoder passes on.
    pub(crate) fn start_passthrough(&mut self) -> Result {
        match self.mode() {
            None => {
                self.playback.queue.open_passthrough();
                self.begin(Mode::Passthrough)
            }
            Some(Mode::Passthrough) => Ok(()),
            Some(_) => Err(EBUSY),
        }
    }

    fn begin(&mut self, mode: Mode) -> Result {
        if self.speed.is_step() {
            self.speed = Speed::NORMAL;
        }
        self.play = PlaySettings {
            pause: None,
            last_pts: None,
            stall: StallState::new(self.playback.counters.bytes.load(Relaxed)),
        };
        self.playback.set_playing(true);
        self.start_firmware(mode).inspect_err(|_| {
            self.end(Still::Black, None);
        })
    }

    /// Stops at once, and discards what has not been played.
    pub(crate) fn stop(&mut self, still: Still) {
        self.stop_and_notify(still, None);
    }

    fn stop_and_notify(&mut self, still: Still, error: Option<Error>) {
        if let Some(port) = self.end(still, error).and_then(Mode::port) {
            self.playback.discard_buffers(port, error.is_some());
            self.playback.events(port).send(Event::EndOfStream);
        }
    }

    /// Stops the firmware and closes the queue, and returns what was playing.
    fn end(&mut self, still: Still, error: Option<Error>) -> Option<Mode> {
        let mode = self.playback.queue.begin_stopping()?;
        self.playback.set_playing(false);
        self.stop_firmware(mode, still);
        self.playback.queue.close(error);
        Some(mode)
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
        if self.mode().is_none() {
            self.playback.vbi_output.end_captions(&self.playback.tv);
        }
    }

    /// Stops playing, and gives the producer `error`.
    pub(crate) fn fail(&mut self, error: Error) {
        self.stop_and_notify(Still::Black, Some(error));
    }

    /// Switches the TV output off for good, and wakes whoever waits.
    pub(crate) fn shut_down(&mut self) {
        self.playback.set_display_state(DisplayState::Parked);
        if core::mem::take(&mut self.has_run) {
            self.playback.tv.switch(false);
        }
        self.fail(ENODEV);
        self.playback.vbi_capture.shut_down();
    }

    /// Stops the firmware playing, and has the threads leave the card and the I2C bus alone until
    /// [`Decoder::resume`].
    pub(crate) fn prepare_for_reset(&mut self) {
        self.playback.set_display_state(DisplayState::Parked);
        self.playback.stop_feeding();
        self.playback.screen.lock().clear();
        if self.mode().is_some() {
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
    pub(crate) fn resume(&mut self) -> Result {
        self.playback.irq.clear_requests();
        self.has_run = true;
        self.playback.tv.switch(!self.is_powered_down);
        self.prime()?;
        self.send_standard()?;
        self.osd.restore(self.standard())?;
        self.route(TvPicture::Decoder);
        self.playback.vbi_output.repeat();
        self.restart_after_reload()?;
        self.playback.set_display_state(DisplayState::Running);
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
