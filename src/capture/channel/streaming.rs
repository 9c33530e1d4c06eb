// SPDX-License-Identifier: GPL-2.0

//! Filling a process's buffers, but for those that are fetched into and finished in the interrupt.

use super::{
    Channel,
    ConsumerSide,
    Metadata,
    NoOutput, //
};
use crate::{
    capture::queue::{
        EndReason,
        ShiftedFrame, //
    },
    compat::{
        dma::Writable,
        monotonic_nanos, //
    },
    media::vb2::{
        Buffer,
        BufferFlags,
        Capture, //
    }, //
};

impl Channel {
    /// Fills a buffer that the calling process has queued, if data is waiting for one.
    pub(crate) fn buffer_queued(&self) {
        self.with_consumer_side(|side| self.pass_on(side));
    }

    /// Moves whatever waits into whatever buffers are queued.
    pub(super) fn fill_buffers(&self, side: &mut ConsumerSide) {
        self.queue.finish_shifted_frames(|it| self.realign(it));
        while !side.output().is_empty() || self.queue.has_pending() {
            let Some(mut buffer) = self.buffers().take_oldest() else {
                return;
            };
            match side.fill(&self.queue) {
                Ok(stamp) if self.stream.has_frames() => {
                    let pipeline = side.pipeline.as_ref();
                    let len = pipeline.and_then(|it| it.write_frame(&mut buffer.bytes()).ok());
                    buffer.finish(self.queue.describe(len, stamp));
                    // Only now, as the next frame may go straight to a buffer once the pool is empty.
                    side.consume(usize::MAX);
                }
                Ok(stamp) => self.fill_with_bytes(side, buffer, stamp),
                Err(NoOutput::WouldBlock) => return,
                Err(NoOutput::Ended(end)) => self.finish_as_last(side, buffer, end),
            }
        }
    }

    fn realign(&self, frame: ShiftedFrame) {
        let (mut buffer, len) = (frame.buffer, frame.range.len());
        let moved = buffer.bytes().move_to_start(frame.range).map(|()| len);
        self.queue.count_delivered(len);
        buffer.finish(self.queue.describe(moved.ok(), frame.stamp));
    }

    /// Fills `buffer` with as much as waits, up to the next gap. Each gap skips a sequence number.
    fn fill_with_bytes(
        &self,
        side: &mut ConsumerSide,
        mut buffer: Buffer<Capture>,
        mut stamp: Metadata,
    ) {
        let (mut bytes, mut len) = (buffer.bytes(), 0);
        while let Ok(next) = side.fill(&self.queue) {
            let output = side.output();
            // A piece is split only if no buffer could hold it, so that its flag stays with it.
            let fits = len == 0 || output.len() <= bytes.len() - len;
            if !fits || next.sequence != stamp.sequence {
                break;
            }
            stamp.has_keyframe |= next.has_keyframe;
            let (piece, _) = output.split_at(output.len().min(bytes.len() - len));
            if bytes.write(len, piece).is_err() {
                break;
            }
            len += piece.len();
            side.consume(piece.len());
        }
        stamp.sequence = stamp.sequence.wrapping_add(side.count_mpeg_buffer());
        buffer.finish(self.queue.describe(Some(len), stamp));
    }

    fn finish_as_last(&self, side: &ConsumerSide, buffer: Buffer<Capture>, end: EndReason) {
        let stamp = Metadata {
            sequence: self.queue.next_sequence().wrapping_add(side.mpeg_buffers),
            timestamp: monotonic_nanos(),
            has_keyframe: false,
        };
        let len = matches!(end, EndReason::Stopped).then_some(0);
        let mut info = self.queue.describe(len, stamp);
        info.flags = info.flags | BufferFlags::LAST;
        buffer.finish(info);
    }
}

impl ConsumerSide {
    /// Returns how many buffers came before this one.
    fn count_mpeg_buffer(&mut self) -> u32 {
        let before = self.mpeg_buffers;
        self.mpeg_buffers = before.wrapping_add(1);
        before
    }
}
