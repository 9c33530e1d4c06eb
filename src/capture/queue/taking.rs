// SPDX-License-Identifier: GPL-2.0

//! The consumer's side of the queue.

use kernel::prelude::*;

use super::{
    CapturedData,
    EndReason,
    Gap,
    Phase,
    Queue,
    Session,
    ShiftedFrame, //
};
use crate::{
    compat::wait::wait_for_io,
    media::v4l2::Poll, //
};

/// What comes next in a queue.
pub(in crate::capture) enum QueueItem {
    Gap(Gap),
    Data(CapturedData),
    /// Nothing yet.
    Empty,
    EndReason(EndReason),
}

impl Session {
    fn has_pending(&self) -> bool {
        let has_blocks = self.memory.as_ref().is_some_and(|it| !it.blocks.is_empty());
        has_blocks || matches!(self.phase, Phase::Ended(_))
    }

    fn take(&mut self) -> QueueItem {
        // They are older than any block.
        if self.shifted_frames > 0 {
            return QueueItem::Empty;
        }
        let oldest = self.memory.as_mut().and_then(|it| it.blocks.front_mut());
        let gap = core::mem::take(oldest.map_or(&mut self.gap, |block| &mut block.gap));
        if gap != Gap::default() {
            return QueueItem::Gap(gap);
        }
        let oldest = self.memory.as_mut().and_then(|it| it.blocks.pop_front());
        match (oldest, self.phase) {
            (Some(block), _) => QueueItem::Data(block),
            (None, Phase::Ended(end)) => QueueItem::EndReason(end),
            (None, _) => QueueItem::Empty,
        }
    }
}

impl Queue {
    pub(in crate::capture) fn take(&self) -> QueueItem {
        self.with_session(Session::take).unwrap_or(QueueItem::Empty)
    }

    /// Whether there is a block to take, or the capture has ended.
    pub(in crate::capture) fn has_pending(&self) -> bool {
        self.with_session(|session| session.has_pending()) == Some(true)
    }

    /// Returns the sequence number that the next block would get.
    pub(in crate::capture) fn next_sequence(&self) -> u32 {
        self.with_session(|session| session.sequence).unwrap_or(0)
    }

    /// Returns how many bytes of MPEG wait ahead of the first gap or VBI frame.
    pub(in crate::capture) fn unbroken_len(&self) -> usize {
        let len = |session: &mut Session| {
            let blocks = session.memory.as_mut()?.blocks.iter_mut();
            let is_plain =
                |it: &&mut CapturedData| it.stream == self.stream && it.gap == Gap::default();
            Some(blocks.take_while(is_plain).map(|it| it.range.len()).sum())
        };
        self.with_session(len).flatten().unwrap_or(0)
    }

    /// Passes each shifted frame to `finish`, oldest first.
    pub(in crate::capture) fn finish_shifted_frames(&self, finish: impl Fn(ShiftedFrame)) {
        let take = |session: &mut Session| session.memory.as_mut()?.shifted.pop_front();
        while let Some(frame) = self.with_session(take).flatten() {
            finish(frame);
            self.with_session(|it| it.shifted_frames = it.shifted_frames.saturating_sub(1));
        }
    }

    /// Waits until session `id` has news or is gone.
    ///
    /// A reader of MPEG or PCM sleeps until its `wanted` bytes are there, or the queue is a quarter
    /// full.
    pub(in crate::capture) fn wait(&self, id: u64, wanted: usize, blocking: bool) -> Result {
        let mut state = self.state.lock();
        let session = state.session.as_mut();
        let Some(session) = session.filter(|it| it.id == id && !it.has_pending()) else {
            return Ok(());
        };
        if blocking && !self.stream.has_frames() {
            session.awaited = match session.awaited {
                0 => wanted,
                for_another_thread => for_another_thread.min(wanted),
            };
        }
        wait_for_io(&self.readers, &mut state, blocking)
    }

    pub(in crate::capture) fn register_poll(&self, poll: &Poll<'_>) {
        poll.wait_on(&self.pollers);
    }

    /// Has the capture thread look at this stream again.
    pub(in crate::capture) fn wake_thread(&self) {
        self.thread.wake();
    }
}
