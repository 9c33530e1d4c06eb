// SPDX-License-Identifier: GPL-2.0

//! The encoder and its four streams.
//!
//! - [`Encoder`] holds the settings, and starts and stops streams. It lives in the card's lock.
//! - [`Capture`] is what runs without that lock. The interrupt handler has each of the firmware's
//!   requests fetched into its stream's queue, just as the card has it. The consumer takes it from
//!   there through the stream's [`Channel`], whose pipeline puts it in order.

mod channel;
mod encoder;
mod format;
mod frames;
mod index;
mod mpeg;
mod pipeline;
mod preview;
mod queue;
mod requests;
mod vbi;

use kernel::{
    fmt,
    prelude::*,
    sync::Arc, //
};

pub(crate) use self::{
    channel::{
        Channel,
        Listener,
        Reception, //
    },
    encoder::{
        Encoder,
        StopMode, //
    },
    format::{
        Format,
        VbiMode,
        YuvLayout, //
    },
    index::{
        IndexEntry,
        PictureType,
        INDEX_LEN, //
    },
    queue::{
        CaptureStatus,
        Consumer,
        ReaderId, //
    }, //
};
use self::{
    queue::CardClock,
    requests::RequestState, //
};
pub(crate) use crate::chip::dma::Stream;
use crate::{
    chip::Chip,
    compat::{
        spinlock::{
            new_spinlock_irq,
            SpinLockIrq, //
        },
        thread::Stop,
        wait::{
            WaitQueue,
            Wakeup, //
        }, //
    }, //
};

/// The part of a card's capture machinery that is outside the card's lock.
#[pin_data]
pub(crate) struct Capture {
    chip: Arc<Chip>,
    /// Wakes the capture thread.
    thread: Arc<Wakeup>,
    card_clock: Arc<SpinLockIrq<CardClock>>,
    #[pin]
    requests: SpinLockIrq<RequestState>,
    #[pin]
    end_of_stream: WaitQueue,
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
        let thread = &Arc::pin_init(Wakeup::new(), GFP_KERNEL)?;
        let clock = &Arc::pin_init(new_spinlock_irq!(CardClock::default()), GFP_KERNEL)?;
        let channel = |stream| Channel::new(stream, chip.clone(), thread.clone(), clock.clone());
        let this = try_pin_init!(Self {
            mpeg <- channel(Stream::Mpeg),
            yuv <- channel(Stream::Yuv),
            vbi <- channel(Stream::Vbi),
            pcm <- channel(Stream::Pcm),
            end_of_stream <- WaitQueue::new(),
            requests <- new_spinlock_irq!(RequestState::default()),
            chip: chip.clone(),
            thread: thread.clone(),
            card_clock: clock.clone(),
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

    /// The body of the capture thread, which does the copying for consumers that are in no call in
    /// which it could be done: streaming I/O and ALSA.
    pub(crate) fn deliver(&self, stop: &Stop) {
        while self.thread.wait(stop) {
            for stream in Stream::ALL {
                self.channel(stream).deliver();
            }
        }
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
            self.channel(stream).queue.report(line);
        }
    }
}
