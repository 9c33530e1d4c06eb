// SPDX-License-Identifier: GPL-2.0

//! The decoder's interrupts: vertical sync, requests for MPEG, and VBI found in it.

use kernel::{
    prelude::*,
    sync::Arc,
    time::Delta, //
};

use super::{
    Interrupt,
    InterruptSet,
    Noted, //
};
use crate::{
    chip::{
        commands::decoder::InputState,
        display::FrameBuffer,
        mailbox::Slot,
        registers::INTERRUPT_MASK,
        Chip,
        Processor,
        Span, //
    },
    compat::{
        deque::Deque,
        wait::Wakeup, //
    }, //
};

/// The field that the TV output has last been seen to begin.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Vsync {
    /// Goes up by one for each field, but only while there is a [`VsyncWatch`].
    pub(crate) count: u64,
    pub(crate) is_odd: bool,
}

/// A VBI packet that the decoder has come across.
#[derive(Clone, Copy)]
pub(crate) struct FoundVbi {
    /// The table that described it, and all that follows.
    pub(crate) table: Span,
    pub(crate) offset: u32,
    pub(crate) len: u32,
}

/// A raw frame that is on the card, and waits for its turn on the screen.
#[derive(Clone, Copy)]
pub(crate) struct Flip {
    pub(crate) buffer: FrameBuffer,
    /// Whether it has to begin with the odd field or the even, if it matters.
    pub(crate) on_odd_field: Option<bool>,
    /// How many fields the frame before it gets, at the least.
    pub(crate) after_fields: u64,
    /// The display thread has to set the scaler for it.
    pub(crate) rescales: bool,
}

/// What the handler has noted of the decoder.
pub(super) struct DecoderNotes {
    vsync_watches: usize,
    vsync: Vsync,
    rings_for_fields: bool,
    flips: Deque<Flip>,
    /// The raw frame on the screen, and the count of the field that it began with.
    shown: Option<(FrameBuffer, u64)>,
    request: Option<InputState>,
    vbi_table: Option<Span>,
    vbi: Deque<FoundVbi>,
}

impl DecoderNotes {
    const FLIPS: usize = 3;
    const VBI_PACKETS: usize = 8;

    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            vsync_watches: 0,
            vsync: Vsync::default(),
            rings_for_fields: false,
            flips: Deque::new(Self::FLIPS)?,
            shown: None,
            request: None,
            vbi_table: None,
            vbi: Deque::new(Self::VBI_PACKETS)?,
        })
    }

    pub(super) fn discard(&mut self, interrupts: InterruptSet) {
        if interrupts.contains(Interrupt::MpegWanted) {
            self.request = None;
        }
        if interrupts.contains(Interrupt::VbiFound) {
            self.vbi.clear();
        }
    }

    fn take_due_flip(&mut self) -> Option<Flip> {
        let (flip, now) = (self.flips.front()?, self.vsync);
        let has_had_its_time = |(_, since)| now.count.wrapping_sub(since) >= flip.after_fields;
        let is_due = flip.on_odd_field.is_none_or(|odd| odd == now.is_odd)
            && self.shown.is_none_or(has_had_its_time);
        is_due.then(|| self.flips.pop_front())?
    }
}

/// Keeps vertical syncs being counted. Without one, the TV output causes no interrupts.
pub(crate) struct VsyncWatch(Arc<Chip>);

impl VsyncWatch {
    pub(crate) fn new(chip: &Arc<Chip>) -> Self {
        chip.change_vsync_watches(1);
        Self(chip.clone())
    }

    /// Waits for the next field to begin. It may not, if the firmware is being reloaded.
    pub(crate) fn wait(&self, limit: Delta) -> Option<Vsync> {
        let before = self.0.vsync();
        let next = || Some(self.0.vsync()).filter(|now| now.count != before.count);
        self.0.interrupts.field_began.wait_for(Some(limit), next)
    }
}

impl Drop for VsyncWatch {
    fn drop(&mut self) {
        self.0.change_vsync_watches(-1);
    }
}

impl Chip {
    /// Counts fields while the decoder runs, if there are watches.
    pub(in crate::chip) fn renew_vsync_watches(&self) {
        self.change_vsync_watches(0);
    }

    fn change_vsync_watches(&self, change: isize) {
        let noted = &mut *self.interrupts.noted.lock();
        let notes = &mut noted.decoder;
        notes.vsync_watches = notes.vsync_watches.saturating_add_signed(change);
        let is_wanted = notes.vsync_watches > 0 && self.is_running(Processor::Decoder);
        if is_wanted != noted.enabled.contains(Interrupt::Vsync) {
            if is_wanted {
                notes.vsync.is_odd = self.beam().is_odd_field;
            }
            noted.enabled ^= Interrupt::Vsync;
            self.write_now(INTERRUPT_MASK, !noted.enabled.0);
        }
    }

    pub(crate) fn vsync(&self) -> Vsync {
        self.interrupts.noted.lock().decoder.vsync
    }

    /// Rings for each request for MPEG, and when room for a [`Flip`] appears.
    pub(crate) fn feeder_bell(&self) -> &Wakeup {
        &self.interrupts.feeder_bell
    }

    /// Rings for each VBI packet that is found, each flip that rescales, and fields if asked to.
    pub(crate) fn display_bell(&self) -> &Wakeup {
        &self.interrupts.display_bell
    }

    /// Has the display bell rung for each field that is counted, or no longer.
    pub(crate) fn ring_for_fields(&self, rings: bool) {
        self.interrupts.noted.lock().decoder.rings_for_fields = rings;
    }

    pub(crate) fn has_room_for_flip(&self) -> bool {
        self.interrupts.noted.lock().decoder.flips.len() < DecoderNotes::FLIPS
    }

    /// Has the handler carry out `flip` after those before it. It needs a [`VsyncWatch`].
    pub(crate) fn queue_flip(&self, flip: Flip) -> Result {
        let notes = &mut self.interrupts.noted.lock().decoder;
        notes.flips.push_back(flip).map_err(|_| ENOSPC)
    }

    /// Takes back the newest flip, if there is no room for another.
    pub(crate) fn make_room_for_flip(&self) -> Option<Flip> {
        let flips = &mut self.interrupts.noted.lock().decoder.flips;
        (flips.len() == DecoderNotes::FLIPS).then(|| flips.pop_back())?
    }

    pub(crate) fn has_flips(&self) -> bool {
        !self.interrupts.noted.lock().decoder.flips.is_empty()
    }

    pub(crate) fn forget_flips(&self) {
        let notes = &mut self.interrupts.noted.lock().decoder;
        notes.flips.clear();
        notes.shown = None;
    }

    pub(crate) fn shown_buffer(&self) -> Option<FrameBuffer> {
        let shown = self.interrupts.noted.lock().decoder.shown;
        shown.map(|(buffer, _)| buffer)
    }

    /// Reads the firmware's latest request for MPEG, whether or not it has raised its interrupt.
    pub(crate) fn read_request(&self) -> Result<InputState> {
        let request = self.mailbox_data(Processor::Decoder, Slot::TransferRequest)?;
        let [kind, offset, room] = self.read_words(request);
        Ok([kind, offset, room, 0].into())
    }

    /// Wipes what the firmware has said about the transfers of the last playback.
    pub(crate) fn clear_requests(&self) -> Result {
        for slot in [Slot::TransferStatus, Slot::TransferRequest] {
            self.write_words(self.mailbox_data(Processor::Decoder, slot)?, &[0; 4]);
        }
        self.discard(Interrupt::MpegWanted | Interrupt::VbiFound);
        Ok(())
    }

    /// Takes the request for MPEG that the handler has noted.
    pub(crate) fn take_request(&self) -> Option<InputState> {
        self.interrupts.noted.lock().decoder.request.take()
    }

    pub(crate) fn set_vbi_table(&self, table: Option<Span>) {
        self.interrupts.noted.lock().decoder.vbi_table = table;
    }

    pub(crate) fn take_found_vbi(&self) -> Option<FoundVbi> {
        self.interrupts.noted.lock().decoder.vbi.pop_front()
    }

    /// Reads what `raised` announces, before the firmware overwrites it.
    pub(super) fn note_decoder(&self, noted: &mut Noted, raised: InterruptSet) {
        let notes = &mut noted.decoder;
        if raised.contains(Interrupt::MpegWanted) {
            notes.request = self.read_request().ok();
            self.feeder_bell().wake();
        }
        if let Some(table) = notes
            .vbi_table
            .filter(|_| raised.contains(Interrupt::VbiFound))
        {
            let [offset, len] = self.read_words(table);
            // If this many are waiting, the firmware is about to overwrite some anyway.
            let _ = notes.vbi.push_back(FoundVbi { table, offset, len });
            self.display_bell().wake();
        }
    }

    /// Counts a field if a new one has begun. Its interrupt clears itself, and cannot be cleared
    /// sooner, so it may be missed or seen twice.
    pub(super) fn note_vsync(&self, noted: &mut Noted) {
        let notes = &mut noted.decoder;
        if !noted.enabled.contains(Interrupt::Vsync)
            || self.beam().is_odd_field == notes.vsync.is_odd
        {
            return;
        }
        notes.vsync.is_odd = !notes.vsync.is_odd;
        notes.vsync.count = notes.vsync.count.wrapping_add(1);

        let was_full = notes.flips.len() == DecoderNotes::FLIPS;
        let flip = notes.take_due_flip();
        if let Some(Flip { buffer, .. }) = flip {
            self.flip_to(buffer);
            notes.shown = Some((buffer, notes.vsync.count));
            if was_full {
                self.feeder_bell().wake();
            }
        }
        if notes.rings_for_fields || flip.is_some_and(|it| it.rescales) {
            self.display_bell().wake();
        }
        self.interrupts.field_began.wake();
    }
}
