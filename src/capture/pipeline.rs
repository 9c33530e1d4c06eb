// SPDX-License-Identifier: GPL-2.0

//! What turns a queue's blocks into the bytes that the consumer gets.
//!
//! This is all the work that is done for each byte. It runs in the consumer's own call if there is
//! one, and otherwise on the capture thread.

use kernel::prelude::*;

use super::{
    index::OffsetMap,
    queue::{
        EndReason,
        Metadata,
        Queue, //
    }, //
};
use crate::compat::dma::SharedBytes;

/// Why a pipeline has no output.
#[derive(Clone, Copy)]
pub(super) enum NoOutput {
    WouldBlock,
    Ended(EndReason),
}

pub(super) trait Pipeline: Send {
    /// Makes output from what waits in `queue`, unless some is left.
    fn fill(&mut self, queue: &Queue) -> Result<Metadata, NoOutput>;

    /// Returns what the consumer has yet to take: the rest of a frame, or some bytes.
    fn output(&self) -> &[u8];

    /// Puts the frame that is the output into a process's buffer, and returns its length there.
    fn write_frame(&self, to: &mut SharedBytes<'_>) -> Result<usize> {
        to.write(0, self.output()).map(|()| self.output().len())
    }

    /// Drops the first `count` bytes of the output.
    fn consume(&mut self, count: usize);

    /// Whether frames vary in length, so that a read must not go on into the next.
    fn has_records(&self) -> bool {
        false
    }

    /// For MPEG, returns how the stream that the consumer gets differs from the card's, and how
    /// many bytes have been taken from the queue that this does not cover yet.
    fn offsets(&mut self) -> Option<(&mut OffsetMap, usize)> {
        None
    }
}
