// SPDX-License-Identifier: GPL-2.0

//! A card as a whole: its parts under one lock, and the rules that involve more than one of them.
//!
//! Lock order: a node's queue, the card, the controls, then any lock of a channel or of the chip.
//! Transfers, and reads of data that has been captured, never take the card's.

mod lifecycle;
mod loading;
mod output;
mod power;
mod watchdog;

use kernel::{
    fmt,
    pci,
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex,
        MutexGuard, //
    }, //
};

use self::lifecycle::Lifecycle;
pub(crate) use self::lifecycle::LoadRequest;
use crate::{
    board::{
        Frontend,
        Identity, //
    },
    capture::{
        Capture,
        Consumer,
        Encoder,
        Stream, //
    },
    chip::{
        Chip,
        Firmware,
        FirmwareResult,
        Processor, //
    },
    media::v4l2::{
        self,
        uapi::StandardId, //
    },
    options::CaptureBudgets,
    playback::{
        Decoder,
        Playback, //
    }, //
};

/// One card. Open files keep it in memory after the hardware has gone.
#[pin_data]
pub(crate) struct Card {
    pub(crate) identity: Identity,
    pub(crate) capture: Arc<Capture>,
    /// Only a card with a TV output has one.
    playback: Option<Arc<Playback>>,
    chip: Arc<Chip>,
    device: Arc<v4l2::Device>,
    #[pin]
    state: Mutex<State>,
    #[pin]
    lifecycle: Lifecycle,
}

/// What the card's lock guards.
pub(crate) struct State {
    pub(crate) frontend: Frontend,
    pub(crate) encoder: Encoder,
    /// Only a card with a TV output has one.
    decoder: Option<Decoder>,
}

impl Card {
    pub(crate) fn new(
        chip: Arc<Chip>,
        registration: &mut v4l2::Registration,
        frontend: Frontend,
        budgets: CaptureBudgets,
    ) -> Result<Arc<Self>> {
        let capture = Capture::new(&chip)?;
        let identity = *frontend.identity();
        let device = registration.device().clone();
        let playback = || Playback::new(&chip, registration, &frontend);
        let playback = identity.board.has_decoder().then(playback).transpose()?;
        let state = State {
            decoder: playback.clone().map(|it| Decoder::new(it, &frontend)),
            encoder: Encoder::new(capture.clone(), device.clone(), &frontend, budgets),
            frontend,
        };
        let this = pin_init!(Self {
            identity,
            capture,
            playback,
            chip,
            device,
            state <- new_mutex!(state),
            lifecycle <- Lifecycle::new(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(crate) fn chip(&self) -> &Arc<Chip> {
        &self.chip
    }

    pub(crate) fn parent(&self) -> &pci::Device {
        self.chip.device()
    }

    /// Locks the card, for what needs no firmware.
    pub(crate) fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, State>> {
        self.state.try_lock()
    }

    /// Starts capturing `stream` for `consumer`, unless it has that stream already.
    pub(crate) fn start_capture<'a>(
        &'a self,
        state: MutexGuard<'a, State>,
        stream: Stream,
        consumer: Consumer,
    ) -> Result<MutexGuard<'a, State>> {
        self.start(state, Processor::Encoder, |state| {
            // A recording would have no sound without the decoder's audio processor.
            if self.playback.is_some() && !state.encoder.is_recording() {
                self.chip.mailbox.check_decoder()?;
            }
            state.encoder.start(&mut state.frontend, stream, consumer)
        })
    }

    /// Runs `start`, once more if the firmware dies of it, and has the watchdog watch the result.
    fn start<'a>(
        &'a self,
        mut state: MutexGuard<'a, State>,
        processor: Processor,
        start: impl Fn(&mut State) -> Result,
    ) -> Result<MutexGuard<'a, State>> {
        match start(&mut state) {
            Err(_) if !self.has_firmware() && self.may_reload(&state) => {
                drop(state);
                state = self.ready(processor)?;
                start(&mut state)
            }
            started => started,
        }?;
        self.lifecycle.set_watched(true);
        Ok(state)
    }

    pub(crate) fn log_status(&self) {
        let name = self.device.name();
        let state = self.lock();
        let firmware = match self.chip.firmware.get(Processor::Encoder) {
            Firmware::Running if !self.has_firmware() => "running, but failed on the decoder",
            Firmware::Running => "running",
            Firmware::Loading => "loading",
            Firmware::Failed | Firmware::Unloaded => "not loaded",
        };
        pr_info!(
            "{}: Card: {}, firmware {}\n",
            name,
            self.identity.name,
            firmware
        );
        state.frontend.log_status();
        state.decoder.iter().for_each(|it| it.log_status(name));
        self.device.controls().log_status(name);
        self.report(&mut |line| pr_info!("{}: {}\n", name, line));
    }

    /// Passes each `line` of counters. They count from when the driver was bound.
    pub(crate) fn report(&self, line: &mut dyn FnMut(fmt::Arguments<'_>)) {
        self.capture.report(line);
        self.playback.iter().for_each(|it| it.report(line));
        let dma = self.chip.dma.lock().counters();
        line(fmt!(
            "DMA: retries={} lost_interrupts={} hangs={} ignored_requests={}",
            dma.retries,
            dma.lost_interrupts,
            dma.hangs,
            self.capture.ignored_requests()
        ));
    }
}

impl State {
    pub(crate) fn decoder(&mut self) -> Result<&mut Decoder> {
        self.decoder.as_mut().ok_or(EINVAL)
    }

    fn is_playing(&self) -> bool {
        self.decoder.as_ref().is_some_and(|it| it.mode().is_some())
    }

    /// Brings the streams to rest ahead of a reset, and keeps what it takes to resume them.
    fn break_off(&mut self) {
        self.decoder.iter_mut().for_each(Decoder::break_off);
        self.encoder.break_off(&self.frontend);
    }

    /// Stops all that is captured or played, and gives those concerned `error`.
    fn fail(&mut self, error: Error) {
        self.encoder.fail(error);
        self.decoder.iter_mut().for_each(|it| it.fail(error));
    }

    pub(crate) fn select_input(&mut self, index: usize) -> Result {
        self.frontend
            .identity()
            .board
            .video_inputs
            .get(index)
            .ok_or(EINVAL)?;
        match index == self.frontend.input() {
            true => Ok(()),
            false if self.encoder.is_capturing() => Err(EBUSY),
            false => self.frontend.select_input(index),
        }
    }

    pub(crate) fn set_standard(&mut self, standard: StandardId) -> Result {
        if standard == self.frontend.standard().id() {
            return Ok(());
        }
        let has_buffers = [Stream::Yuv, Stream::Vbi].map(|it| self.encoder.has_buffers(it));
        let is_running = self.encoder.is_capturing() || self.is_playing();
        if self.frontend.is_radio() || is_running || has_buffers.contains(&true) {
            return Err(EBUSY);
        }
        let was_scaled = self.encoder.format().is_scaled();
        self.frontend.set_standard(standard);
        self.encoder.follow_standard(&self.frontend, was_scaled);
        if let Some(decoder) = &mut self.decoder {
            decoder.follow_standard().ignore_until_reload();
        }
        Ok(())
    }

    /// Switches to radio for as long as a file of the radio node is open.
    pub(crate) fn open_radio(&mut self) -> Result {
        if !self.frontend.is_radio() && self.encoder.is_capturing() {
            return Err(EBUSY);
        }
        self.frontend
            .set_radio_users(self.frontend.radio_users().saturating_add(1));
        Ok(())
    }

    pub(crate) fn close_radio(&mut self) {
        let Self {
            frontend, encoder, ..
        } = self;
        match frontend.radio_users().saturating_sub(1) {
            0 => encoder.with_audio_muted(|| {
                frontend.set_radio_users(0);
                if encoder.is_capturing() {
                    encoder.mute_video(false).ignore_until_reload();
                }
            }),
            users => frontend.set_radio_users(users),
        }
    }
}
