// SPDX-License-Identifier: GPL-2.0

//! Telling subscribers when the signal at the input has another line standard.
//!
//! The driver never follows it: the standard changes only when a process sets it.

use kernel::prelude::*;

use super::{
    Card,
    InputGuard, //
};
use crate::{
    board::Frontend,
    capture::Stream,
    formats::Standard,
    media::v4l2::{
        Event,
        EventSender, //
    }, //
};

/// How long the other standard has to hold. A tape that winds or loses sync passes for anything.
const HOLD_MS: u32 = 2000;

/// The event senders of the encoder's nodes.
pub(super) struct SourceEvents {
    mpeg: EventSender,
    yuv: EventSender,
    vbi: EventSender,
    pcm: EventSender,
}

impl SourceEvents {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            mpeg: EventSender::new()?,
            yuv: EventSender::new()?,
            vbi: EventSender::new()?,
            pcm: EventSender::new()?,
        })
    }
}

/// What the card's thread remembers while somebody has subscribed.
pub(super) struct SourceWatch {
    /// The input, and the standard that the card is set to.
    settings: (usize, Standard),
    /// The standard that subscribers expect.
    expected: Standard,
    /// How long the other one has held, if it was there at the last look.
    held_ms: Option<u32>,
}

impl SourceWatch {
    /// Asks the digitiser, `interval_ms` after the last time, and returns whether there is news.
    fn has_changed(watch: &mut Option<Self>, frontend: &Frontend, interval_ms: u32) -> bool {
        let settings = (frontend.input(), frontend.standard().timing());
        watch.take_if(|it| it.settings != settings);
        let this = watch.get_or_insert(Self {
            settings,
            expected: settings.1,
            held_ms: None,
        });
        let other = frontend.query_timing().filter(|it| *it != this.expected);
        this.held_ms = other.map(|_| this.held_ms.map_or(0, |held| held + interval_ms));
        let Some(other) = other.filter(|_| this.held_ms >= Some(HOLD_MS)) else {
            return false;
        };
        (this.expected, this.held_ms) = (other, None);
        true
    }
}

impl Card {
    /// Returns the sender of the events on the node of `stream`.
    pub(crate) fn capture_events(&self, stream: Stream) -> &EventSender {
        let events = &self.source_events;
        match stream {
            Stream::Mpeg => &events.mpeg,
            Stream::Yuv => &events.yuv,
            Stream::Vbi => &events.vbi,
            Stream::Pcm => &events.pcm,
        }
    }

    /// Counts a subscription to `V4L2_EVENT_SOURCE_CHANGE`, or the end of one.
    pub(crate) fn set_source_subscribed(&self, is_subscribed: bool) {
        self.lifecycle.count_subscription(is_subscribed);
    }

    /// Locks the card to ask about the signal. That waits for the chips, but needs no firmware.
    pub(crate) fn signal(&self) -> Result<InputGuard<'_>> {
        self.await_load().map(|()| self.input())
    }

    /// Looks at the signal, on the card's thread, `interval_ms` after the last time.
    pub(super) fn check_source(&self, watch: &mut Option<SourceWatch>, interval_ms: u32) {
        let frontend = &self.lock().frontend;
        if !frontend.is_radio() && SourceWatch::has_changed(watch, frontend, interval_ms) {
            let event = Event::SourceChange(frontend.input() as u32);
            for stream in Stream::ALL {
                self.capture_events(stream).send(event);
            }
        }
    }
}
