// SPDX-License-Identifier: GPL-2.0

//! A card as a whole: its parts under one lock, and the rules that involve more than one of them.
//!
//! The card's state is private. Nodes reach it through a client, which holds the rules of who owns
//! a stream, or through a guard, which holds the card's lock:
//!
//! - [`InputGuard`] has the settings of the frontend and the encoder.
//! - [`OutputGuard`] has those of the decoder and the on-screen display.

mod capture;
mod client;
#[cfg(IVTV_FB)]
mod framebuffer;
mod input;
mod lifecycle;
mod loading;
mod output;
mod playback;
mod power;
mod progress;
mod source;
mod vbi;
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

use self::{
    lifecycle::{
        Lifecycle,
        WatchdogState, //
    },
    progress::ProgressTimer,
    source::SourceEvents, //
};
use crate::{
    board::{
        Frontend,
        Identity, //
    },
    capture::{
        Capture,
        Encoder, //
    },
    chip::{
        Chip,
        Firmware,
        Processor, //
    },
    glue::{
        cx2341x,
        version::version, //
    },
    media::v4l2,
    options::CaptureBufferSizes,
    playback::{
        Decoder,
        Mode,
        Playback, //
    }, //
};

#[cfg(IVTV_FB)]
pub(crate) use self::framebuffer::{
    Framebuffer,
    FramebufferClient, //
};
pub(crate) use self::{
    capture::{
        CaptureBuffers,
        CaptureClient, //
    },
    client::Client,
    input::InputGuard,
    output::OutputGuard,
    playback::{
        PlaybackBuffers,
        PlaybackClient,
        Stop,
        MPEG_BUFFER_LEN, //
    },
    vbi::VbiClient, //
};
pub(crate) use crate::chip::commands::{
    decoder::Still,
    osd::Operation, //
};

/// One card. Open files keep it in memory after the hardware has gone.
#[pin_data]
pub(crate) struct Card {
    pub(crate) identity: Identity,
    capture: Arc<Capture>,
    /// Only a card with a TV output has one.
    playback: Option<Arc<Playback>>,
    chip: Arc<Chip>,
    device: Arc<v4l2::Device>,
    controls: Arc<cx2341x::Controls>,
    source_events: SourceEvents,
    #[pin]
    state: Mutex<CardState>,
    #[pin]
    lifecycle: Lifecycle,
    #[pin]
    progress: ProgressTimer,
}

/// What the card's lock guards.
struct CardState {
    frontend: Frontend,
    encoder: Encoder,
    /// Only a card with a TV output has one.
    decoder: Option<Decoder>,
}

impl Card {
    pub(crate) fn new(
        chip: Arc<Chip>,
        controls: Arc<cx2341x::Controls>,
        frontend: Frontend,
        capture: Arc<Capture>,
        playback: Option<Arc<Playback>>,
        buffer_sizes: CaptureBufferSizes,
    ) -> Result<Arc<Self>> {
        let (identity, device) = (*frontend.identity(), frontend.device().clone());

        let state = CardState {
            decoder: playback.clone().map(|it| Decoder::new(it, &frontend)),
            encoder: Encoder::new(capture.clone(), controls.clone(), &frontend, buffer_sizes),
            frontend,
        };
        let source_events = SourceEvents::new()?;
        let this = try_pin_init!(Self {
            identity,
            capture,
            playback,
            chip,
            device,
            controls,
            source_events,
            state <- new_mutex!(state),
            lifecycle <- Lifecycle::new(),
            progress <- ProgressTimer::new(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(crate) fn parent(&self) -> &pci::Device {
        self.chip.device()
    }

    pub(crate) fn has_framebuffer(&self) -> bool {
        self.playback
            .as_ref()
            .is_some_and(|it| it.has_framebuffer())
    }

    /// Fails with `EINVAL` on a card without a TV output.
    fn playback(&self) -> Result<&Arc<Playback>> {
        self.playback.as_ref().ok_or(EINVAL)
    }

    /// Locks the card for stored settings of the input, which need no firmware.
    pub(crate) fn input(&self) -> InputGuard<'_> {
        InputGuard(self.lock())
    }

    /// Locks the card, for what needs no firmware.
    fn lock(&self) -> MutexGuard<'_, CardState> {
        self.state.lock()
    }

    /// Runs `start`, once more if the firmware dies of it, and has the watchdog watch the result.
    fn start<'a>(
        &'a self,
        mut state: MutexGuard<'a, CardState>,
        processor: Processor,
        start: impl Fn(&mut CardState) -> Result,
    ) -> Result<MutexGuard<'a, CardState>> {
        match start(&mut state) {
            Err(_) if !self.has_firmware() && self.may_reload(&state) => {
                drop(state);
                state = self.ready(processor)?;
                start(&mut state)
            }
            started => started,
        }?;
        self.lifecycle.set_watchdog(WatchdogState::Active);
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
        pr_info!("{}: Version: {} (ivtv-rs)\n", name, version());
        pr_info!(
            "{}: Card: {}, firmware {}\n",
            name,
            self.identity.name,
            firmware
        );
        state.frontend.log_status();
        state.decoder.iter().for_each(|it| it.log_status(name));
        self.controls.log_status(name);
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

impl CardState {
    fn decoder(&mut self) -> Result<&mut Decoder> {
        self.decoder.as_mut().ok_or(EINVAL)
    }

    fn is_playing(&self) -> bool {
        self.decoder.as_ref().is_some_and(|it| it.mode().is_some())
    }

    /// Brings the streams to rest ahead of a reset, and keeps what it takes to resume them.
    fn prepare_for_reset(&mut self) {
        self.decoder.iter_mut().for_each(Decoder::prepare_for_reset);
        self.encoder.prepare_for_reset(&self.frontend);
    }

    fn stop_passthrough(&mut self) -> Result {
        self.encoder.stop_passthrough();
        let decoder = self.decoder()?;
        if decoder.mode() == Some(Mode::Passthrough) {
            decoder.stop(Still::Black);
            decoder.end_captions();
        }
        Ok(())
    }

    /// Stops all that is captured or played, and gives those concerned `error`.
    fn fail(&mut self, error: Error) {
        self.encoder.fail(error);
        self.decoder.iter_mut().for_each(|it| it.fail(error));
    }
}
