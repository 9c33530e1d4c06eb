// SPDX-License-Identifier: GPL-2.0

//! The decoder and the TV output.
//!
//! - [`Decoder`] holds the settings, and starts and stops playback. It lives in the card's lock.
//! - [`Playback`] is what runs without that lock. A process fills its [`Queue`], the feeder thread
//!   sends that to the card, and the display thread does what has to follow the picture.

mod blocks;
mod controls;
mod decoder;
mod display;
mod feeder;
mod flip;
mod interrupts;
mod osd;
mod queue;
mod raw;
mod screen;
mod vbi_capture;
mod vbi_output;

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            AtomicFlag,
            Relaxed, //
        },
        new_mutex,
        Arc,
        Mutex, //
    }, //
};

use self::{
    controls::Controls,
    display::{
        DisplayState,
        VsyncSubscribers, //
    },
    feeder::{
        Counters,
        Feeder, //
    },
    screen::Screen, //
};
pub(crate) use self::{
    decoder::{
        Decoder,
        Drain, //
    },
    interrupts::{
        DecoderIrq,
        VsyncRef, //
    },
    osd::{
        Blending,
        Osd, //
    },
    queue::Queue,
    raw::{
        FieldOrder,
        RawFormat, //
    },
    vbi_capture::VbiCapture, //
    vbi_output::VbiOutput,
};
use crate::{
    board::{
        Frontend,
        TvEncoder,
        TvStandard, //
    },
    chip::Chip,
    formats::Standard,
    glue::cx2341x,
    media::{
        v4l2::EventSender,
        vb2, //
    },
    options::PlaybackOptions, //
};

/// One of the two ways in which a process gives video to the decoder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Port {
    Mpeg,
    Raw,
}

impl Port {
    /// Returns the mode for data that is written, or queued in buffers.
    pub(crate) fn stream_mode(self) -> Mode {
        match self {
            Self::Mpeg => Mode::Mpeg,
            Self::Raw => Mode::RawStream,
        }
    }
}

/// What the decoder shows. Each excludes the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Mpeg,
    RawStream,
    /// Raw frames that each bring their own geometry.
    RawFrames,
    Passthrough,
}

impl Mode {
    fn port(self) -> Option<Port> {
        match self {
            Self::Mpeg => Some(Port::Mpeg),
            Self::RawStream | Self::RawFrames => Some(Port::Raw),
            Self::Passthrough => None,
        }
    }
}

/// Tells one open file from all others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct FileId(u64);

impl FileId {
    pub(crate) fn new() -> Self {
        static NEXT: Atomic<u64> = Atomic::new(0);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

/// Who gives the decoder its data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Producer {
    File(FileId),
    /// Whoever owns the port's [`vb2::Buffers`].
    Buffers,
}

/// What a port shares with its node.
struct PortIo {
    buffers: vb2::Buffers<vb2::Output>,
    events: EventSender,
}

impl PortIo {
    fn new() -> Result<Self> {
        Ok(Self {
            buffers: vb2::Buffers::new()?,
            events: EventSender::new()?,
        })
    }
}

/// The part of a card's playback machinery that is outside the card's lock.
#[pin_data]
pub(crate) struct Playback {
    pub(crate) options: PlaybackOptions,
    pub(crate) irq: Arc<DecoderIrq>,
    chip: Arc<Chip>,
    encoder_controls: Arc<cx2341x::Controls>,
    tv: TvEncoder,
    standard: Arc<TvStandard>,
    controls: Arc<Controls>,
    mpeg: PortIo,
    raw: PortIo,
    counters: Counters,
    has_framebuffer: AtomicFlag,
    #[pin]
    pub(crate) queue: Queue,
    #[pin]
    pub(crate) vbi_output: VbiOutput,
    #[pin]
    pub(crate) vbi_capture: VbiCapture,
    /// Held during a transfer.
    #[pin]
    feeder: Mutex<Feeder>,
    /// Held while the display thread works.
    #[pin]
    display: Mutex<DisplayState>,
    #[pin]
    screen: Mutex<Screen>,
    #[pin]
    subscribers: Mutex<VsyncSubscribers>,
}

impl Playback {
    /// Also adds the decoder's controls to the `encoder_controls`.
    pub(crate) fn new(
        chip: &Arc<Chip>,
        encoder_controls: &Arc<cx2341x::Controls>,
        frontend: &Frontend,
    ) -> Result<Arc<Self>> {
        let options = PlaybackOptions::get();
        let standard = frontend.standard();
        let controls = Controls::add(chip, standard, encoder_controls)?;
        let irq = DecoderIrq::new(chip)?;
        let this = try_pin_init!(Self {
            queue <- Queue::new(chip.clone(), irq.clone(), standard.clone(), RawFormat::new(standard.timing(), &options)),
            vbi_output <- VbiOutput::new(irq.clone()),
            vbi_capture <- VbiCapture::new(),
            feeder <- new_mutex!(Feeder::default()),
            display <- new_mutex!(DisplayState::Parked),
            screen <- new_mutex!(Screen::new()),
            subscribers <- new_mutex!(VsyncSubscribers::default()),
            tv: TvEncoder::new(frontend.device().clone(), frontend.identity()),
            standard: standard.clone(),
            chip: chip.clone(),
            encoder_controls: encoder_controls.clone(),
            mpeg: PortIo::new()?,
            raw: PortIo::new()?,
            counters: Counters::new(),
            has_framebuffer: AtomicFlag::new(false),
            irq,
            controls,
            options,
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(crate) fn has_framebuffer(&self) -> bool {
        self.has_framebuffer.load(Relaxed)
    }

    /// Shows the on-screen display's canvas from `origin` on. Needs no firmware.
    pub(crate) fn pan_osd(&self, origin: (u32, u32)) -> Result {
        if self.screen.lock().pan(&self.chip, origin)? {
            self.irq.display.wake();
        }
        Ok(())
    }

    /// Returns the standard of the TV output.
    pub(crate) fn standard(&self) -> Standard {
        self.standard.timing()
    }

    fn io(&self, port: Port) -> &PortIo {
        match port {
            Port::Mpeg => &self.mpeg,
            Port::Raw => &self.raw,
        }
    }

    pub(crate) fn buffers(&self, port: Port) -> &vb2::Buffers<vb2::Output> {
        &self.io(port).buffers
    }

    pub(crate) fn events(&self, port: Port) -> &EventSender {
        &self.io(port).events
    }

    /// Returns how many bytes may wait in the queue. A port with none has no node.
    pub(crate) fn buffer_size(&self, port: Port) -> usize {
        match port {
            Port::Mpeg => self.options.mpeg,
            Port::Raw => self.options.raw,
        }
    }
}
