// SPDX-License-Identifier: GPL-2.0

//! The worker, which fetches what the encoder offers, and what it shares with the rest.
//!
//! It is the interrupt's thread, and so runs on the processor that the interrupt has woken. It never
//! takes the card's lock, so a slow ioctl cannot make it miss a frame.

use kernel::{
    fmt,
    irq::{
        IrqReturn,
        ThreadedHandler,
        ThreadedIrqReturn, //
    },
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        new_mutex,
        Arc,
        Mutex, //
    }, //
};

use super::{
    channel::Loss,
    mpeg,
    pcm,
    vbi,
    yuv,
    Channel,
    Stream, //
};
use crate::chip::{
    interrupts::{
        Offer,
        TimedOffer, //
    },
    Chip, //
};

/// What it takes to turn offers into data, for each stream that is running.
#[derive(Default)]
pub(super) struct Pipelines {
    pub(super) mpeg: Option<mpeg::Pipeline>,
    pub(super) yuv: Option<yuv::Pipeline>,
    pub(super) vbi: Option<vbi::Pipeline>,
    pub(super) pcm: Option<pcm::Pipeline>,
}

/// The part of a card's capture machinery that is outside the card's lock.
#[pin_data]
pub(crate) struct Capture {
    pub(super) chip: Arc<Chip>,
    stream_offers: Atomic<u64>,
    /// Held while an offer is served, and taken before any lock of a channel.
    #[pin]
    pub(super) pipelines: Mutex<Pipelines>,
    #[pin]
    mpeg: Channel,
    #[pin]
    yuv: Channel,
    #[pin]
    vbi: Channel,
    #[pin]
    pcm: Channel,
}

impl Capture {
    pub(crate) fn new(chip: &Arc<Chip>) -> Result<Arc<Self>> {
        let this = try_pin_init!(Self {
            mpeg <- Channel::new(Stream::Mpeg, chip.clone()),
            yuv <- Channel::new(Stream::Yuv, chip.clone()),
            vbi <- Channel::new(Stream::Vbi, chip.clone()),
            pcm <- Channel::new(Stream::Pcm, chip.clone()),
            pipelines <- new_mutex!(Pipelines::default()),
            chip: chip.clone(),
            stream_offers: Atomic::new(0),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(crate) fn channel(&self, stream: Stream) -> &Channel {
        match stream {
            Stream::Mpeg => &self.mpeg,
            Stream::Yuv => &self.yuv,
            Stream::Vbi => &self.vbi,
            Stream::Pcm => &self.pcm,
        }
    }

    /// Returns how many offers of MPEG, YUV and PCM have been taken up.
    pub(crate) fn stream_offers(&self) -> u64 {
        self.stream_offers.load(Relaxed)
    }

    /// Frees what streams that have ended still hold, as DMA memory must not outlive the binding.
    pub(crate) fn free_memory(&self) {
        for stream in Stream::ALL {
            self.channel(stream).free_memory();
        }
    }

    /// Passes a `line` of counters for each stream.
    pub(crate) fn report(&self, line: &mut dyn FnMut(fmt::Arguments<'_>)) {
        for stream in Stream::ALL {
            self.channel(stream).report(line);
        }
    }

    /// Serves the next offer, and returns whether there was one.
    pub(super) fn serve_one(&self, pipelines: &mut Pipelines) -> bool {
        let Some(TimedOffer { offer, timestamp }) = self.chip.take_offer() else {
            return false;
        };
        let chip = &*self.chip;
        let Pipelines {
            mpeg,
            yuv,
            vbi,
            pcm,
        } = pipelines;
        let (channel, outcome) = match (offer, mpeg, yuv, vbi, pcm) {
            (Offer::Stream([Offer::MPEG, offset, len, ..]), Some(mpeg), ..) => (
                &self.mpeg,
                mpeg.serve(chip, &self.mpeg, offset, len, timestamp),
            ),
            (Offer::Stream([Offer::YUV, planes @ ..]), _, Some(yuv), ..) => {
                (&self.yuv, yuv.serve(chip, &self.yuv, planes, timestamp))
            }
            (Offer::Vbi(offset), mpeg, _, Some(vbi), _) => (
                &self.vbi,
                vbi.serve(chip, &self.vbi, mpeg.as_mut(), offset, timestamp),
            ),
            (Offer::Stream([Offer::PCM, offset, len, ..]), .., Some(pcm)) => (
                &self.pcm,
                pcm.serve(chip, &self.pcm, offset, len, timestamp),
            ),
            // The firmware withdraws an offer that nobody takes.
            _ => return true,
        };
        if outcome.is_ok() && matches!(offer, Offer::Stream(_)) {
            self.stream_offers.add(1, Relaxed);
        }
        channel.note_losses(Loss::Card, outcome.is_err().into());
        true
    }
}

/// A card's interrupt handler, whose thread is the worker.
pub(crate) struct Handler(pub(crate) Arc<Capture>);

impl ThreadedHandler for Handler {
    fn handle(&self) -> ThreadedIrqReturn {
        self.0.chip.handle_interrupt()
    }

    fn handle_threaded(&self) -> IrqReturn {
        while self.0.serve_one(&mut self.0.pipelines.lock()) {}
        IrqReturn::Handled
    }
}
