// SPDX-License-Identifier: GPL-2.0
//! Raises DMA requests for captured data, one at a time. VBI has a separate request of its own.

use std::{mem, ops::Range, time::Duration};

use super::{
    Encoder, Stream,
    pacing::EMULATION_MARGIN,
    request::{End, Request},
    ring::Progress,
    vbi,
};
use crate::{
    chip::{
        Hardware, interrupts as irq,
        mailbox::{REQUEST_BOX, Unit},
        swap_words,
    },
    faults::{BAD_OFFSET, Fault},
    firmware::Context,
    modes::Signal,
};

const REQUEST_WORDS: usize = 7;
const DIGITISER_POLL: Duration = Duration::from_millis(20);

impl Encoder {
    pub fn advance(&mut self, cx: &mut Context) {
        self.end_requests(cx);
        self.follow_modes(cx.hw);
        if self.silent || cx.hw.modes.signal == Signal::Off || !self.feeds_host() {
            return;
        }
        let route = cx.chips.route();
        if !route.digitiser_on {
            cx.hw.wake_at(cx.hw.now + DIGITISER_POLL);
        }
        let live = self.paused_since.is_none() && route.digitiser_on;
        if live || self.mpeg.as_ref().is_some_and(|mpeg| mpeg.is_ending()) {
            self.capture_mpeg(cx, route);
        }
        if live {
            self.capture_yuv(cx);
            self.capture_pcm(cx);
            self.request_vbi(cx);
        }
        if self.request.is_none() {
            self.request_next(cx);
        }
    }

    /// The guest reads from the mailbox page.
    pub fn reading(&mut self, hw: &mut Hardware, address: u32) {
        let word = address.wrapping_sub(Unit::Encoder.params(REQUEST_BOX)) / 4;
        if let Some(request) = &mut self.request
            && word < REQUEST_WORDS as u32
        {
            request.reading(hw, word);
        }
    }

    /// A transfer to the host has ended. The firmware takes that for the end of its request,
    /// whatever was `moved`.
    pub fn transfer_ended(&mut self, hw: &mut Hardware, moved: Option<Range<u32>>) {
        if let Some(moved) = moved {
            self.fetched(hw, &moved);
        }
        let Some(request) = &mut self.request else {
            return;
        };
        let unfetched = request.buffer.and_then(|id| self.rings.get(id)).is_some();
        // Stock merges requests that wait for the DMA engine, and detects only the first one's
        // shift.
        let held = hw.modes.lenient || request.shifted && !request.is_begun();
        if !(unfetched && held) {
            request.complete(hw);
        }
    }

    fn fetched(&mut self, hw: &mut Hardware, moved: &Range<u32>) {
        let Some(buffer) = self.rings.fetched(moved) else {
            return;
        };
        let (id, stream, whole) = (buffer.id, buffer.stream, buffer.unfetched.is_empty());
        let requests = [&mut self.request, &mut self.vbi_request].into_iter();
        if let Some(request) = requests.flatten().find(|one| one.buffer == Some(id)) {
            request.progressed(hw);
        }
        self.vbi_alone &= stream != Stream::Mpeg;
        if !whole {
            return;
        }
        hw.journal.stats.requests_ignored += self.rings.complete(stream, id) as u64;
        self.vbi_request.take_if(|one| one.buffer == Some(id));
        // Requests that the driver has merged into one transfer share its retries.
        if (self.rings.of(stream)).all(|buffer| buffer.progress == Progress::Filled) {
            hw.faults.request_done();
        }
        let mpeg_waits = (self.request.as_ref()).is_some_and(|one| one.stream == Stream::Mpeg);
        if stream == Stream::Vbi && self.vbi_alone && mpeg_waits {
            self.lose_mpeg_request |= hw.faults.fires(Fault::VbiConfusion);
        }
    }

    /// The driver says that it has copied the data of a request of this type itself.
    pub(super) fn copied_by_driver(&mut self, kind: u32) {
        let request = self.request.take_if(|one| one.stream as u32 == kind);
        if let Some(id) = request.and_then(|request| request.buffer) {
            self.rings.remove(id);
        }
    }

    fn end_requests(&mut self, cx: &mut Context) {
        let more = self.rings.next_filled().is_some();
        for slot in [&mut self.request, &mut self.vbi_request] {
            let Some(end) = slot.as_mut().and_then(|request| request.end(cx, more)) else {
                continue;
            };
            let (Some(request), End::Lapsed) = (slot.take(), end) else {
                continue;
            };
            cx.hw.journal.stats.requests_ignored += u64::from(!request.withdrawn);
            cx.hw.faults.request_done();
            match request.buffer.and_then(|id| self.rings.get(id)) {
                Some(buffer) if !cx.hw.modes.lenient => buffer.progress = Progress::Lapsed,
                _ => (request.buffer.into_iter()).for_each(|id| self.rings.remove(id)),
            }
        }
    }

    fn request_next(&mut self, cx: &mut Context) {
        let mpeg_filled = (self.rings.of(Stream::Mpeg))
            .filter(|buffer| buffer.progress == Progress::Filled)
            .count();
        let mpeg_ends =
            (self.mpeg.as_ref()).is_some_and(|one| one.is_ending() && !one.has_unsent());
        if mpeg_ends && mpeg_filled == 0 {
            self.mpeg = None;
            cx.hw.irq.raise(irq::END_OF_STREAM);
        }
        let Some(buffer) = self.rings.next_filled() else {
            return;
        };
        let (id, stream) = (buffer.id, buffer.stream);
        let valid_words = [&[stream as u32], &buffer.words[..]].concat();
        if let Some(words) = self.invalid_request(cx.hw, &valid_words) {
            write_mailbox(cx.hw, words);
            self.request = Some(Request::raise(cx.hw, stream, None));
            return;
        }

        self.tap(cx.hw, id);
        if stream == Stream::Mpeg {
            self.last_buffer = (mpeg_ends && mpeg_filled == 1).then_some(valid_words[2]);
            if mem::take(&mut self.lose_mpeg_request) {
                self.rings.remove(id);
                return cx.hw.wake_at(cx.hw.now);
            }
        }
        let mut words = valid_words.clone();
        cx.hw.faults.corrupt(&mut words);
        self.request = self.raise(cx, stream, id, words == valid_words);
        write_mailbox(cx.hw, words);
    }

    /// The invalid request that a fault makes the firmware send before the valid one.
    fn invalid_request(&mut self, hw: &mut Hardware, valid_words: &[u32]) -> Option<Vec<u32>> {
        if hw.faults.fires(Fault::BadOffset) {
            return Some(vec![valid_words[0], BAD_OFFSET, 0x1000, BAD_OFFSET, 0x1000]);
        }
        hw.faults.fires(Fault::EmptyRequest).then(|| {
            let mut words = valid_words.to_vec();
            words[if self.empty_offset_next { 1 } else { 2 }] = 0;
            self.empty_offset_next ^= true;
            words
        })
    }

    /// The next frame replaces a valid request, whether or not the driver has seen that.
    fn request_vbi(&mut self, cx: &mut Context) {
        let behind = self.rings.holds(Stream::Vbi);
        if !self.vbi_setup.is_configured()
            || (self.vbi_request.as_ref()).is_some_and(|request| request.buffer.is_none())
            || !(self.vbi.as_ref()).is_some_and(|vbi| vbi.is_due(cx.hw, &self.clock, behind))
        {
            return;
        }
        // The emulator can delay an interrupt by more than a frame, so the card waits for it once.
        if (self.vbi_request.as_ref()).is_none_or(|request| request.is_seen(cx.hw)) {
            self.vbi_unseen_since = None;
        } else {
            let since = *self.vbi_unseen_since.get_or_insert(cx.hw.guest_time());
            if !cx.hw.guest_reached(since + EMULATION_MARGIN) {
                return;
            }
        }
        // An invalid pointer must not replace a valid one whose frame has not been fetched yet.
        let invalid = [(Fault::BadOffset, BAD_OFFSET), (Fault::EmptyRequest, 0)]
            .into_iter()
            .find(|&(fault, _)| !behind && cx.hw.faults.fires(fault));
        if let Some((_, pointer)) = invalid {
            cx.hw.memory.set_words(vbi::POINTER, &[pointer]);
            self.vbi_request = Some(Request::raise(cx.hw, Stream::Vbi, None));
        } else if let Some(buffer) = self.capture_vbi(cx).and_then(|id| self.rings.get(id)) {
            let (id, mut pointer) = (buffer.id, buffer.words.clone());
            cx.hw.faults.corrupt(&mut pointer);
            cx.hw.memory.set_words(vbi::POINTER, &pointer);
            let valid = pointer == buffer.words;
            self.vbi_request = self.raise(cx, Stream::Vbi, id, valid);
            self.vbi_alone = true;
        }
    }

    fn raise(&mut self, cx: &mut Context, stream: Stream, id: u64, valid: bool) -> Option<Request> {
        let joined = (self.rings.of(stream)).any(|buffer| buffer.progress == Progress::Requested);
        let shift = if joined { 0 } else { cx.hw.faults.shift() };
        let buffer = self.rings.get(id)?;
        buffer.progress = Progress::Requested;
        cx.dma.requested(stream, buffer.memory.clone(), shift);
        let mut request = Request::raise(cx.hw, stream, Some(buffer));
        (request.valid, request.shifted) = (valid, shift > 0);
        Some(request)
    }

    /// Keeps a copy of a buffer for `dump`.
    fn tap(&mut self, hw: &Hardware, id: u64) {
        let Some(buffer) = self.rings.get(id) else {
            return;
        };
        let read = |part: &Range<u32>| hw.memory.read(part.start, part.len());
        match buffer.stream {
            Stream::Mpeg => {
                let mut bytes = read(&buffer.unfetched[0]);
                swap_words(&mut bytes);
                self.mpeg_tap.push(&bytes);
            }
            Stream::Pcm => self.pcm_tap.push(&read(&buffer.unfetched[0])),
            _ => (),
        }
    }
}

fn write_mailbox(hw: &Hardware, mut words: Vec<u32>) {
    words.resize(REQUEST_WORDS, 0);
    (hw.memory).set_words(Unit::Encoder.params(REQUEST_BOX), &words);
}
