// SPDX-License-Identifier: GPL-2.0

//! Masking, acknowledging and awaiting interrupts.

mod decoder;

use kernel::{
    bits::bit_u32,
    impl_flags,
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
    registers::*,
    Chip, //
};
use crate::{
    compat::wait::{
        WaitQueue, //
        Wakeup,
    },
    glue::trace, //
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

impl InterruptSet {
    pub(super) fn all() -> Self {
        !Self::empty()
    }
}

/// What the handler has noted.
struct Noted {
    enabled: InterruptSet,
    /// [`Interrupt::EndOfStream`] has come since it was last discarded.
    has_stream_ended: bool,
    decoder: DecoderNotes,
}

#[pin_data]
pub(super) struct Interrupts {
    #[pin]
    noted: SpinLockIrq<Noted>,
    #[pin]
    stream_ended: WaitQueue,
    #[pin]
    field_began: WaitQueue,
    #[pin]
    feeder_bell: Wakeup,
    #[pin]
    display_bell: Wakeup,
}

impl Interrupts {
    pub(super) fn new() -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            noted <- new_spinlock_irq!(Noted {
                enabled: InterruptSet::empty(),
                has_stream_ended: false,
                decoder: DecoderNotes::new()?,
            }),
            stream_ended <- WaitQueue::new(),
            field_began <- WaitQueue::new(),
            feeder_bell <- Wakeup::new(),
            display_bell <- Wakeup::new(),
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
        noted.has_stream_ended &= !interrupts.contains(Interrupt::EndOfStream);
        noted.decoder.discard(interrupts);
    }

    /// Waits until the encoder has raised [`Interrupt::EndOfStream`], or `limit` has passed.
    pub(crate) fn await_end_of_stream(&self, limit: Delta) {
        let has_ended = || self.interrupts.noted.lock().has_stream_ended.then_some(());
        self.interrupts
            .stream_ended
            .wait_for(Some(limit), has_ended);
    }

    /// Whether the card has raised any of `interrupts`, and the handler has yet to see it.
    pub(crate) fn has_unhandled(&self, interrupts: InterruptSet) -> bool {
        let enabled = self.interrupts.noted.lock().enabled;
        self.raised(interrupts & enabled) != InterruptSet::empty()
    }

    fn raised(&self, interrupts: InterruptSet) -> InterruptSet {
        match self.read(INTERRUPT_STATUS) {
            // A card that has gone reads as all ones.
            u32::MAX => InterruptSet::empty(),
            status => InterruptSet(status) & interrupts,
        }
    }

    /// Acknowledges those of `interrupts` that the card has raised, and returns them.
    pub(super) fn acknowledge(&self, interrupts: InterruptSet) -> InterruptSet {
        let raised = self.raised(interrupts);
        if raised != InterruptSet::empty() {
            self.write(INTERRUPT_STATUS, raised.0);
        }
        raised
    }

    /// Acknowledges what the card has raised, sees to the decoder's part, and returns all of it.
    pub(crate) fn take_causes(&self) -> InterruptSet {
        let mut noted = self.interrupts.noted.lock();
        if noted.enabled == InterruptSet::empty() {
            return noted.enabled;
        }
        let causes = self.acknowledge(noted.enabled);
        self.note_vsync(&mut noted);
        if causes != InterruptSet::empty() {
            trace::interrupt(self.device.as_ref(), causes.0);
            self.note_decoder(&mut noted, causes);
        }
        if causes.contains(Interrupt::EndOfStream) {
            noted.has_stream_ended = true;
            self.interrupts.stream_ended.wake();
        }
        causes
    }
}
