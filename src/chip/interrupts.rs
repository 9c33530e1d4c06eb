// SPDX-License-Identifier: GPL-2.0

//! Interrupts. The handler keeps a transfer going; of the rest it only takes note, for a thread.

mod decoder;

use kernel::{
    bits::bit_u32,
    impl_flags,
    irq::ThreadedIrqReturn,
    prelude::*,
    sync::{
        new_spinlock_irq,
        SpinLockIrq, //
    },
    time::Delta, //
};

use self::decoder::DecoderNotes;
pub(crate) use self::decoder::{
    Flip,
    FoundVbi,
    VsyncWatch, //
};
use super::{
    dma::Relay,
    mailbox::Slot,
    registers::*,
    Chip,
    Processor,
    Span, //
};
use crate::subsys::{
    deque::Deque,
    monotonic_nanos,
    trace,
    wait::{
        Doorbell,
        WaitQueue, //
    }, //
};

impl_flags!(
    /// A set of interrupts.
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub(crate) struct InterruptSet(u32);

    /// A cause of interrupts.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub(crate) enum Interrupt {
        /// The TV output has begun a field. Only a [`VsyncWatch`] unmasks it.
        Vsync = bit_u32(10),
        SentToCard = bit_u32(16),
        /// In either direction, and perhaps before the transfer has ended.
        TransferError = bit_u32(18),
        /// The decoder has come across a VBI packet.
        VbiFound = bit_u32(19),
        MpegWanted = bit_u32(22),
        AudioModeChanged = bit_u32(24),
        SentToHost = bit_u32(27),
        InputReset = bit_u32(28),
        VbiCaptured = bit_u32(29),
        EndOfStream = bit_u32(30),
        /// The encoder has MPEG, YUV or PCM data to fetch.
        Captured = bit_u32(31),
    }
);

/// Data that the encoder has ready, as it described it.
#[derive(Clone, Copy)]
pub(crate) enum Offer {
    /// The words of the request mailbox.
    Stream([u32; 5]),
    /// Where a frame's VBI block is.
    Vbi(u32),
}

/// The first word of a stream's offer.
impl Offer {
    pub(crate) const MPEG: u32 = 0;
    pub(crate) const YUV: u32 = 1;
    pub(crate) const PCM: u32 = 2;
}

/// An [`Offer`], and when it was made.
#[derive(Clone, Copy)]
pub(crate) struct TimedOffer {
    pub(crate) offer: Offer,
    pub(crate) timestamp: u64,
}

/// What the handler has noted.
struct Noted {
    enabled: InterruptSet,
    /// Interrupts that have happened, and that nobody has taken yet.
    pending: InterruptSet,
    streams: Deque<TimedOffer>,
    vbi: Deque<TimedOffer>,
    /// The word that says where the latest VBI block is.
    vbi_pointer: Option<Span>,
    relay: Option<Relay>,
    decoder: DecoderNotes,
}

#[pin_data]
pub(super) struct Interrupts {
    #[pin]
    noted: SpinLockIrq<Noted>,
    #[pin]
    happened: WaitQueue,
    #[pin]
    field_began: WaitQueue,
    #[pin]
    feeder_bell: Doorbell,
    #[pin]
    display_bell: Doorbell,
}

impl Interrupts {
    /// The firmware offers one block of each stream at a time, unless it tires of waiting.
    const STREAM_OFFERS: usize = 16;
    /// By the time that there are more, the firmware has overwritten the oldest.
    const VBI_OFFERS: usize = 4;

    pub(super) fn new() -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            noted <- new_spinlock_irq!(Noted {
                enabled: InterruptSet::empty(),
                pending: InterruptSet::empty(),
                streams: Deque::new(Self::STREAM_OFFERS)?,
                vbi: Deque::new(Self::VBI_OFFERS)?,
                vbi_pointer: None,
                relay: None,
                decoder: DecoderNotes::new()?,
            }),
            happened <- WaitQueue::new(),
            field_began <- WaitQueue::new(),
            feeder_bell <- Doorbell::new(),
            display_bell <- Doorbell::new(),
        })
    }
}

impl Chip {
    pub(crate) fn unmask(&self, interrupts: impl Into<InterruptSet>) {
        self.set_enabled(|enabled| enabled | interrupts.into());
    }

    pub(crate) fn mask(&self, interrupts: impl Into<InterruptSet>) {
        self.set_enabled(|enabled| enabled & !interrupts.into());
    }

    pub(super) fn mask_all(&self) {
        self.set_enabled(|_| InterruptSet::empty());
    }

    fn set_enabled(&self, change: impl FnOnce(InterruptSet) -> InterruptSet) {
        let mut noted = self.interrupts.noted.lock();
        noted.enabled = change(noted.enabled);
        self.write_now(INTERRUPT_MASK, !noted.enabled.0);
    }

    /// Forgets that `interrupts` have happened, whether or not the handler has seen them yet.
    pub(crate) fn discard(&self, interrupts: impl Into<InterruptSet>) {
        let interrupts = interrupts.into();
        let mut noted = self.interrupts.noted.lock();
        self.write_now(INTERRUPT_STATUS, interrupts.0);
        noted.pending &= !interrupts;
        if interrupts.contains(Interrupt::Captured) {
            noted.streams.clear();
        }
        if interrupts.contains(Interrupt::VbiCaptured) {
            noted.vbi.clear();
        }
        noted.decoder.discard(interrupts);
    }

    /// Returns those of `interrupts` that have happened since they were last taken.
    pub(super) fn take(&self, interrupts: InterruptSet) -> InterruptSet {
        let mut noted = self.interrupts.noted.lock();
        let taken = noted.pending & interrupts;
        noted.pending &= !taken;
        taken
    }

    /// Waits for any of `interrupts`, and takes those that have happened.
    pub(crate) fn wait_for(
        &self,
        interrupts: impl Into<InterruptSet>,
        limit: Delta,
    ) -> InterruptSet {
        let interrupts = interrupts.into();
        let poll = || Some(self.take(interrupts)).filter(|taken| *taken != InterruptSet::empty());
        let happened = &self.interrupts.happened;
        happened.wait_for(Some(limit), poll).unwrap_or_default()
    }

    /// Lets the handler advance `relay`, for as long as `wait` takes.
    pub(super) fn while_relaying<R>(&self, relay: &mut Relay, wait: impl FnOnce() -> R) -> R {
        self.interrupts.noted.lock().relay = Some(*relay);
        let result = wait();
        *relay = self.interrupts.noted.lock().relay.take().unwrap_or(*relay);
        result
    }

    pub(crate) fn set_vbi_pointer(&self, pointer: Span) {
        self.interrupts.noted.lock().vbi_pointer = Some(pointer);
    }

    /// Takes the oldest offer, so that a host which falls behind starves no stream.
    ///
    /// But VBI waits while an MPEG block is on offer, as the firmware would take the end of the VBI
    /// transfer for the end of that one.
    pub(crate) fn take_offer(&self) -> Option<TimedOffer> {
        let Noted { streams, vbi, .. } = &mut *self.interrupts.noted.lock();
        let made = |queue: &Deque<TimedOffer>| queue.front().map_or(u64::MAX, |it| it.timestamp);
        let is_mpeg_on_offer = streams
            .back()
            .is_some_and(|it| matches!(it.offer, Offer::Stream([Offer::MPEG, ..])));
        match is_mpeg_on_offer || made(streams) <= made(vbi) {
            true => streams.pop_front(),
            false => vbi.pop_front(),
        }
    }

    /// Reads the offers that `raised` announces, before the firmware overwrites them.
    fn note_offers(&self, noted: &mut Noted, raised: InterruptSet) {
        let note = |queue: &mut Deque<TimedOffer>, offer| {
            let timestamp = monotonic_nanos();
            if let Err(newest) = queue.push_back(TimedOffer { offer, timestamp }) {
                queue.pop_front();
                let _ = queue.push_back(newest);
            }
        };
        if raised.contains(Interrupt::Captured) {
            if let Ok(request) = self.mailbox_data(Processor::Encoder, Slot::TransferRequest) {
                note(&mut noted.streams, Offer::Stream(self.read_words(request)));
            }
        }
        if let Some(pointer) = noted
            .vbi_pointer
            .filter(|_| raised.contains(Interrupt::VbiCaptured))
        {
            let [block] = self.read_words(pointer);
            note(&mut noted.vbi, Offer::Vbi(block));
        }
    }

    /// Does what cannot wait, and asks for the interrupt's thread if the encoder has made an offer.
    pub(crate) fn handle_interrupt(&self) -> ThreadedIrqReturn {
        let mut noted = self.interrupts.noted.lock();
        if noted.enabled == InterruptSet::empty() {
            return ThreadedIrqReturn::None;
        }
        let status = self.read(INTERRUPT_STATUS);
        let raised = InterruptSet(status) & noted.enabled;
        // A card that has gone reads as all ones.
        if status == u32::MAX {
            return ThreadedIrqReturn::None;
        }
        self.note_vsync(&mut noted);
        if raised == InterruptSet::empty() {
            return ThreadedIrqReturn::None;
        }
        self.write(INTERRUPT_STATUS, raised.0);
        trace::interrupt(self.device.as_ref(), raised.0);
        let raised = match &mut noted.relay {
            Some(relay) => self.pass_on(relay, raised),
            None => raised,
        };
        noted.pending |= raised;
        self.note_offers(&mut noted, raised);
        self.note_decoder(&mut noted, raised);
        drop(noted);

        let offers = Interrupt::Captured | Interrupt::VbiCaptured;
        let have_bells = Interrupt::Vsync | Interrupt::MpegWanted | Interrupt::VbiFound;
        if raised.contains_any(!(offers | have_bells)) {
            self.interrupts.happened.wake();
        }
        match raised.contains_any(offers) {
            true => ThreadedIrqReturn::WakeThread,
            false => ThreadedIrqReturn::Handled,
        }
    }
}
