// SPDX-License-Identifier: GPL-2.0
//! A DMA request, which asks the driver to fetch data, and the rules for when it ends.

use std::time::Duration;

use super::{Stream, ring::Buffer};
use crate::{
    chip::{Hardware, interrupts as irq},
    firmware::Context,
    journal::Event,
    modes::Requests,
};

/// The time-out for a request that the driver is fetching, counted from its last progress.
const TIMEOUT: Duration = Duration::from_secs(1);
/// The time-out after the stream has stopped, or if the card cannot see what the driver has read.
const SHORT_TIMEOUT: Duration = Duration::from_millis(70);
/// The time-out after the driver has read a request without planting its marker. The rings keep
/// filling, so this is well below a frame.
const IGNORED_TIMEOUT: Duration = Duration::from_millis(5);
/// The time that the driver has to read a request which a DMA completion has already ended.
const UNREAD_TIMEOUT: Duration = Duration::from_millis(100);
const POLL: Duration = Duration::from_millis(10);

pub enum End {
    Completed,
    Lapsed,
}

/// One DMA request. Its times are on the guest's clock.
pub struct Request {
    pub stream: Stream,
    /// The `id` of its buffer. An invalid request from a fault has none.
    pub buffer: Option<u64>,
    /// No fault has changed its words.
    pub valid: bool,
    /// `dma-shift` has fired for it.
    pub shifted: bool,
    pub withdrawn: bool,
    /// A bit for each word of the mailbox that the driver has yet to read.
    unread: u32,
    /// Where a driver that wants the data plants its marker, and what was there.
    first_word: Option<(u32, u32)>,
    /// Since when the driver has known of the request and fetched none of it.
    idle_since: Option<Duration>,
    completed: Option<Duration>,
}

impl Request {
    /// Interrupts the driver.
    pub fn raise(hw: &mut Hardware, stream: Stream, buffer: Option<&Buffer>) -> Self {
        let parts = buffer.map_or(&[][..], |buffer| &buffer.unfetched);
        let request = Self {
            stream,
            buffer: buffer.map(|buffer| buffer.id),
            valid: buffer.is_some(),
            shifted: false,
            withdrawn: false,
            unread: match stream {
                Stream::Vbi => 0,
                Stream::Yuv if buffer.is_some() => 0x7f,
                _ => 0x07,
            },
            first_word: (parts.first()).map(|part| (part.start, hw.memory.word(part.start))),
            idle_since: None,
            completed: None,
        };
        let bytes = parts.iter().map(|part| part.end - part.start).sum();
        hw.journal.stats.requests += 1;
        hw.record(Event::Request { stream, bytes });
        hw.irq.raise(request.interrupt());
        hw.wake_at(hw.now + POLL);
        request
    }

    fn interrupt(&self) -> u32 {
        match self.stream {
            Stream::Vbi => irq::VBI_REQUEST,
            _ => irq::CAPTURE_REQUEST,
        }
    }

    /// The driver reads a word of the request's mailbox.
    pub fn reading(&mut self, hw: &mut Hardware, word: u32) {
        if self.unread >> word & 1 != 0 && !hw.irq.is_raised(self.interrupt()) {
            self.unread &= !(1 << word);
            if self.unread == 0 {
                hw.wake_at(hw.now);
            }
        }
    }

    /// Part of its data has been fetched.
    pub fn progressed(&mut self, hw: &Hardware) {
        (self.idle_since, self.first_word, self.unread) = (Some(hw.guest_time()), None, 0);
    }

    /// Whether the driver acknowledged the interrupt long enough ago to have read the request.
    pub fn is_seen(&self, hw: &Hardware) -> bool {
        let since = self
            .idle_since
            .filter(|_| !hw.irq.is_raised(self.interrupt()));
        since.is_some_and(|since| hw.guest_time() >= since + POLL)
    }

    pub fn is_begun(&self) -> bool {
        self.first_word.is_none()
    }

    /// The firmware takes the request to have been served.
    pub fn complete(&mut self, hw: &Hardware) {
        self.completed.get_or_insert(hw.guest_time());
    }

    /// The stream has stopped. Returns whether the driver can no longer know of the request.
    pub fn withdraw(&mut self, hw: &mut Hardware) -> bool {
        self.withdrawn = true;
        let unseen = !self.waits(hw) && hw.irq.is_raised(self.interrupt() & hw.irq.mask);
        if unseen {
            hw.irq.clear(self.interrupt());
        }
        unseen
    }

    fn waits(&self, hw: &Hardware) -> bool {
        self.valid && hw.modes.requests == Requests::Wait
    }

    /// Whether the firmware is done with it. `more`: another request is ready.
    pub fn end(&mut self, cx: &mut Context, more: bool) -> Option<End> {
        cx.hw.wake_at(cx.hw.now + POLL);
        // Stock starts a transfer and then reads the mailbox, which no real transfer outruns.
        if let Some(time) = self.completed {
            let over = self.unread == 0 || cx.hw.guest_reached(time + UNREAD_TIMEOUT);
            return over.then_some(End::Completed);
        }
        let stale = self.withdrawn && self.withdraw(cx.hw);
        (stale || self.has_lapsed(cx, more) && !self.waits(cx.hw)).then_some(End::Lapsed)
    }

    /// Whether the request has timed out. It never does while its interrupt is still pending.
    fn has_lapsed(&mut self, cx: &mut Context, more: bool) -> bool {
        let hw = &mut *cx.hw;
        if hw.irq.is_raised(self.interrupt()) {
            return false;
        }
        let unmarked = (self.first_word).is_some_and(|(at, word)| hw.memory.word(at) == word);
        let ignored = self.unread == 0 && (unmarked || self.buffer.is_none());
        let timeout = match self.stream {
            _ if !cx.dma.is_idle() => TIMEOUT,
            _ if self.withdrawn => SHORT_TIMEOUT,
            // The page of the VBI pointer is not watched.
            Stream::Vbi if self.buffer.is_none() => SHORT_TIMEOUT,
            Stream::Vbi => TIMEOUT,
            _ if ignored && more && !hw.modes.lenient => IGNORED_TIMEOUT,
            _ if ignored => SHORT_TIMEOUT,
            _ => TIMEOUT,
        };
        let since = *self.idle_since.get_or_insert(hw.guest_time());
        hw.guest_reached(since + timeout)
    }
}
