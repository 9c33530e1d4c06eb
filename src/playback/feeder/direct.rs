// SPDX-License-Identifier: GPL-2.0

//! Sending a raw frame straight from the pages of a writer that waits, in that writer's own call.
//!
//! Whatever stands in the way, the frame is left to be copied into the queue instead. So errors,
//! signals and reloads are seen to in one place.

use kernel::{
    prelude::*,
    time::Delta, //
};

use super::Target;
use crate::{
    chip::{
        dma::ListShape,
        Processor, //
    },
    compat::{
        dma::PinnedPages,
        uaccess::UserReader,
        Ignore, //
    },
    playback::{
        raw::Pacing,
        Playback,
        Producer, //
    }, //
};

/// Enough for the frames of a full queue to go, and then for one more flip.
const MAX_AWAITED_FIELDS: u32 = 8;
const FIELD_TIMEOUT: Delta = Delta::from_millis(100);

impl Playback {
    /// Sends as many whole frames from the start of `from` as it can, and steps over them.
    pub(crate) fn send_frames(&self, producer: Producer, from: &mut UserReader) {
        while !current!().signal_pending() {
            let len = self.queue.raw_format().frame_len();
            let send = |pages: &PinnedPages<'_>| self.send_when_room(producer, pages);
            if from.len() < len || PinnedPages::with(from.position(), len, send) != Ok(Ok(())) {
                return;
            }
            from.skip(len).ignore_as_infallible();
        }
    }

    fn send_when_room(&self, producer: Producer, pages: &PinnedPages<'_>) -> Result {
        for _ in 0..MAX_AWAITED_FIELDS {
            let before = self.irq.vsync();
            if self.send_pages(producer, pages)? {
                return Ok(());
            }
            self.irq
                .await_field(before, FIELD_TIMEOUT)
                .ok_or(ETIMEDOUT)?;
        }
        Err(ETIMEDOUT)
    }

    /// Returns `false` if the frame has to wait for those before it.
    fn send_pages(&self, producer: Producer, pages: &PinnedPages<'_>) -> Result<bool> {
        let mut feeder = self.feeder.lock();
        let Some((Target::Raw(ring, list), descriptors)) = &mut feeder.target else {
            return Err(EIO);
        };
        let format = self.queue.format_of_new_frame(producer).ok_or(EBUSY)?;
        if format.frame_len() != pages.len() || !self.chip.firmware.is_running(Processor::Decoder) {
            return Err(EIO);
        }
        // Mapping the pages is most of the work, so it waits until the frame can go.
        if self.queue.has_backlog() || self.irq.with_flips(|it| it.is_full()) {
            return Ok(false);
        }
        let frame = format.stream_frame(Pacing::OnNextField, self.standard())?;
        let device = self.chip.device().as_ref();
        list.with_mapped(device, pages, |memory| {
            self.send_frame(descriptors, ring, frame, (memory, ListShape::Chained))
        })?
    }
}
