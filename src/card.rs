// SPDX-License-Identifier: GPL-2.0

//! A card as a whole: its parts under one lock, and the rules that involve more than one of them.
//!
//! Lock order: a node's queue, the card, the controls, the pipelines, then any lock of a channel or
//! of the chip. Transfers, and reads of data that has been captured, never take the card's.

mod monitor;
mod output;
mod power;

use kernel::{
    fmt,
    pci,
    prelude::*,
    sync::{
        atomic::{
            AtomicFlag,
            Relaxed, //
        },
        new_mutex,
        Arc,
        Mutex,
        MutexGuard, //
    }, //
};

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
    chip::Chip,
    options::CaptureBudgets,
    playback::{
        Decoder,
        Playback, //
    },
    subsys::{
        v4l2::{
            self,
            uapi::StandardId, //
        },
        wait::WaitQueue, //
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
    /// A stream may be running, so the monitor has work.
    is_watched: AtomicFlag,
    #[pin]
    monitor: WaitQueue,
}

/// What the card's lock guards.
pub(crate) struct State {
    pub(crate) frontend: Frontend,
    pub(crate) encoder: Encoder,
    /// Only a card with a TV output has one.
    decoder: Option<Decoder>,
    radio_files: usize,
    /// The firmware ran when the system went to sleep, and has not been loaded since.
    wants_restoring: bool,
    /// Other drivers may be frozen, or unable to probe, so the monitor must not reload.
    is_sleep_near: bool,
    is_removed: bool,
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
            radio_files: 0,
            wants_restoring: false,
            is_sleep_near: false,
            is_removed: false,
        };
        let this = pin_init!(Self {
            identity,
            capture,
            playback,
            chip,
            device,
            state <- new_mutex!(state),
            is_watched: AtomicFlag::new(false),
            monitor <- WaitQueue::new(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(crate) fn chip(&self) -> &Arc<Chip> {
        &self.chip
    }

    pub(crate) fn parent(&self) -> &pci::Device {
        self.chip.device()
    }

    pub(crate) fn has_firmware(&self) -> bool {
        self.chip.is_healthy()
    }

    /// Locks the card, for what needs no firmware.
    pub(crate) fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, State>> {
        self.state.try_lock()
    }

    /// Locks the card, having loaded the firmware if it is not running.
    pub(crate) fn ready(&self) -> Result<MutexGuard<'_, State>> {
        let mut state = self.lock();
        self.ensure_firmware(&mut state)?;
        Ok(state)
    }

    /// As [`Card::ready`], but first finds out whether the firmware has died while it was idle.
    pub(crate) fn verified(&self) -> Result<MutexGuard<'_, State>> {
        let mut state = self.lock();
        // The answer is in the chip's health.
        let _ = self.chip.check_health();
        self.ensure_firmware(&mut state)?;
        Ok(state)
    }

    /// Loads the firmware if it is not running, and puts back all that it had been told.
    fn ensure_firmware(&self, state: &mut State) -> Result {
        if state.is_removed {
            return Err(ENODEV);
        }
        if self.chip.is_healthy() {
            return Ok(());
        }
        state.wants_restoring = false;
        self.restore(state).inspect_err(|_| {
            // A card that is half set up must not pass for ready.
            self.chip.condemn(fmt!("the card could not be set up"));
            state.fail(EIO);
        })
    }

    fn restore(&self, state: &mut State) -> Result {
        state.decoder.iter_mut().for_each(Decoder::break_off);
        self.chip.boot()?;
        if state.frontend.initialise()? {
            state.encoder.restore_digitiser(&state.frontend);
        }
        if let Some(decoder) = &mut state.decoder {
            decoder.resume(&state.frontend)?;
        }
        state.encoder.resume(&mut state.frontend)
    }

    /// Starts capturing `stream` for `consumer`, unless it has that stream already.
    pub(crate) fn start_capture(
        &self,
        state: &mut State,
        stream: Stream,
        consumer: Consumer,
    ) -> Result {
        self.start(state, |state| {
            state.encoder.start(&mut state.frontend, stream, consumer)
        })
    }

    /// Runs `start`, once more if the firmware dies of it, and has the monitor watch the result.
    fn start(&self, state: &mut State, start: impl Fn(&mut State) -> Result) -> Result {
        match start(state) {
            Err(_) if !self.chip.is_healthy() => {
                self.ensure_firmware(state)?;
                start(state)
            }
            started => started,
        }?;
        self.is_watched.store(true, Relaxed);
        self.monitor.wake();
        Ok(())
    }

    pub(crate) fn log_status(&self) {
        let name = self.device.name();
        let state = self.lock();
        let firmware = if self.chip.is_healthy() {
            "running"
        } else {
            "not loaded"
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
        let troubles = self.chip.dma_troubles();
        line(fmt!(
            "DMA: retries={} lost_interrupts={}",
            troubles.retries,
            troubles.lost_interrupts
        ));
    }

    /// Stops the hardware for good. Whoever waits, or comes later, gets `ENODEV`.
    pub(crate) fn shut_down(&self) {
        let mut state = self.lock();
        state.is_removed = true;
        state.encoder.fail(ENODEV);
        self.capture.free_memory();
        state.decoder.iter_mut().for_each(Decoder::shut_down);
        self.chip.shut_down();
    }
}

impl State {
    pub(crate) fn decoder(&mut self) -> Result<&mut Decoder> {
        self.decoder.as_mut().ok_or(EINVAL)
    }

    fn is_playing(&self) -> bool {
        self.decoder.as_ref().is_some_and(|it| it.mode().is_some())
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
        if standard == self.frontend.standard() {
            return Ok(());
        }
        let has_buffers = [Stream::Yuv, Stream::Vbi].map(|it| self.encoder.has_buffers(it));
        let is_running = self.encoder.is_capturing() || self.is_playing();
        if self.frontend.is_radio() || is_running || has_buffers.contains(&true) {
            return Err(EBUSY);
        }
        self.frontend.set_standard(standard);
        self.encoder.follow_standard(&self.frontend);
        if let Some(decoder) = &mut self.decoder {
            // A firmware that fails here is told again once it has been reloaded.
            let _ = decoder.follow_standard(&self.frontend);
        }
        Ok(())
    }

    /// Switches to radio for as long as a file of the radio node is open.
    pub(crate) fn open_radio(&mut self) -> Result {
        if self.radio_files == 0 {
            if self.encoder.is_capturing() {
                return Err(EBUSY);
            }
            self.frontend.set_radio(true);
        }
        self.radio_files = self.radio_files.saturating_add(1);
        Ok(())
    }

    pub(crate) fn close_radio(&mut self) {
        self.radio_files = self.radio_files.saturating_sub(1);
        if self.radio_files == 0 {
            let Self {
                frontend, encoder, ..
            } = self;
            // A firmware that fails here is told again once it has been reloaded.
            let _ = encoder.quietly(|| {
                frontend.set_radio(false);
                if encoder.is_capturing() {
                    let _ = encoder.mute_video(false);
                }
            });
        }
    }
}
