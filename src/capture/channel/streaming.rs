// SPDX-License-Identifier: GPL-2.0

//! Filling a process's buffers.

use super::{
    Channel,
    Consumer,
    End,
    Session,
    Stamp, //
};
use crate::{
    capture::{
        fifo::Content,
        Stream, //
    },
    subsys::{
        dma::Memory,
        monotonic_nanos,
        v4l2::uapi::field,
        vb2::{
            Buffer,
            Filled, //
        }, //
    }, //
};

impl Session {
    fn has_something_for_buffers(&mut self) -> bool {
        self.consumer == Consumer::Buffers && (!self.fifo.is_empty() || self.end.is_some())
    }

    /// Moves the oldest frame, or as many blocks of bytes as fit, to `buffer`.
    ///
    /// Returns their length, unless the buffer is too small, and their stamp.
    fn move_to(&mut self, buffer: &mut Buffer<'_>) -> Option<(Option<usize>, Stamp)> {
        let mut stamp = self.fifo.oldest()?.stamp;
        let mut len = 0;
        while let Some(block) = self.fifo.take_oldest() {
            let count = block.unread().len();
            let fits = buffer.bytes().write(len, block.unread()).is_ok();
            if self.fifo.content != Content::Bytes {
                self.fifo.recycle(block);
                return Some((fits.then_some(count), stamp));
            }
            if !fits {
                self.fifo.put_back(block, 0);
                break;
            }
            self.fifo.recycle(block);
            len += count;
        }
        stamp.sequence = self.sequence;
        Some((Some(len), stamp))
    }
}

impl Channel {
    /// Moves whatever waits into whatever buffers are queued.
    pub(crate) fn fill_buffers(&self) {
        while self.with_session(Session::has_something_for_buffers) == Some(true) {
            let Some(mut buffer) = self.buffers.oldest() else {
                return;
            };
            let filled = self.with_session(|session| {
                if let Some((len, stamp)) = session.move_to(&mut buffer) {
                    session.sequence = stamp.sequence.wrapping_add(1);
                    return Some(self.describe(len, stamp));
                }
                let stamp = Stamp {
                    sequence: session.sequence,
                    timestamp: monotonic_nanos(),
                };
                session.end.map(|end| Filled {
                    is_last: true,
                    ..self.describe(matches!(end, End::Stopped).then_some(0), stamp)
                })
            });
            if let Some(filled) = filled.flatten() {
                buffer.finish(filled);
            }
        }
    }

    /// Returns the buffer that the next frame belongs in, if it can go there at once.
    pub(in crate::capture) fn next_buffer(&self) -> Option<Buffer<'_>> {
        let is_next = |it: &mut Session| it.consumer == Consumer::Buffers && it.fifo.is_empty();
        self.with_session(is_next)?.then(|| self.buffers.oldest())?
    }

    /// Hands over a buffer from [`Channel::next_buffer`], which now holds a frame.
    pub(in crate::capture) fn finish_buffer(&self, buffer: Buffer<'_>, len: usize, stamp: Stamp) {
        self.with_session(|session| session.sequence = stamp.sequence.wrapping_add(1));
        self.count(len);
        buffer.finish(self.describe(Some(len), stamp));
    }

    fn describe(&self, len: Option<usize>, stamp: Stamp) -> Filled {
        Filled {
            len: len.unwrap_or(0),
            sequence: stamp.sequence,
            field: match self.stream {
                Stream::Mpeg | Stream::Yuv => field::INTERLACED,
                Stream::Vbi | Stream::Pcm => field::NONE,
            },
            timestamp: stamp.timestamp,
            is_damaged: len.is_none(),
            is_last: false,
        }
    }
}
