// SPDX-License-Identifier: GPL-2.0

//! Raw frames that are on the card, and wait for their turn on the screen.

use kernel::prelude::*;

use crate::compat::deque::Deque;

/// The field that the TV output has last been seen to begin.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Vsync {
    /// Goes up by one for each field, but only while the interrupt is enabled.
    pub(crate) count: u64,
    pub(crate) is_odd: bool,
}

/// A frame that waits in one of the card's buffers.
#[derive(Clone, Copy)]
pub(super) struct Flip<Buffer> {
    pub(super) buffer: Buffer,
    /// Whether it has to begin with the odd field or the even, if it matters.
    pub(super) on_odd_field: Option<bool>,
    /// How many fields the frame before it gets, at the least.
    pub(super) after_fields: u64,
    /// The display thread has to set the scaler for it.
    pub(super) rescales: bool,
}

/// The flips that wait, oldest first.
pub(super) struct FlipQueue<Buffer> {
    waiting: Deque<Flip<Buffer>>,
    /// The frame on the screen, and the count of the field that it began with.
    shown: Option<(Buffer, u64)>,
}

impl<Buffer: Copy> FlipQueue<Buffer> {
    const CAPACITY: usize = 3;

    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            waiting: Deque::new(Self::CAPACITY)?,
            shown: None,
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub(super) fn is_full(&self) -> bool {
        self.waiting.len() == Self::CAPACITY
    }

    pub(super) fn shown(&self) -> Option<Buffer> {
        self.shown.map(|(buffer, _)| buffer)
    }

    pub(super) fn push(&mut self, flip: Flip<Buffer>) -> Result {
        self.waiting.push_back(flip).map_err(|_| ENOSPC)
    }

    /// Takes back the newest flip, if there is no room for another.
    pub(super) fn make_room(&mut self) -> Option<Flip<Buffer>> {
        self.is_full().then(|| self.waiting.pop_back())?
    }

    /// Takes the oldest flip if it is due at this field, and records its frame as shown.
    pub(super) fn take_due(&mut self, now: Vsync) -> Option<Flip<Buffer>> {
        let flip = *self.waiting.front()?;
        let is_old_enough = |(_, since)| now.count.wrapping_sub(since) >= flip.after_fields;
        let is_due = flip.on_odd_field.is_none_or(|odd| odd == now.is_odd)
            && self.shown.is_none_or(is_old_enough);
        if !is_due {
            return None;
        }
        self.shown = Some((flip.buffer, now.count));
        self.waiting.pop_front()
    }

    pub(super) fn clear(&mut self) {
        self.waiting.clear();
        self.shown = None;
    }
}
