// SPDX-License-Identifier: GPL-2.0

//! The blocks of one playback, from being filled to being sent.

use core::ops::Range;

use kernel::{
    device::Device,
    prelude::*, //
};

use super::raw::RawFrame;
use crate::{
    compat::{
        deque::Deque,
        dma::{
            Block,
            Buffer,
            Pool, //
        },
        Ignore, //
    },
    formats::words, //
};

/// Some MPEG, or one raw frame.
pub(super) struct OutputBlock {
    pub(super) memory: Block,
    pub(super) unsent: Range<usize>,
    pub(super) frame: Option<RawFrame>,
}

/// The block that is being filled.
enum Filling {
    None,
    Partial(OutputBlock),
    /// A producer is copying into it. Any other has to wait.
    Lent,
}

/// Dropping this sleeps until the producer and the feeder hold no block.
pub(super) struct Blocks {
    filling: Filling,
    ready: Deque<OutputBlock>,
    /// The feeder holds the oldest block, until [`Blocks::finish_sending`].
    is_sending: bool,
    block_len: usize,
    // Has to be dropped after its blocks.
    pool: Pool,
}

impl Blocks {
    pub(super) fn new(device: &Device, block_len: usize, count: usize) -> Result<Self> {
        let block_len = Buffer::rounded(block_len).ok_or(ENOMEM)?;
        Ok(Self {
            filling: Filling::None,
            ready: Deque::new(count)?,
            is_sending: false,
            block_len,
            pool: Pool::new(device, block_len.checked_mul(count).ok_or(ENOMEM)?, count)?,
        })
    }

    /// Returns how many blocks are in use, and how many there are.
    pub(super) fn usage(&self) -> (usize, usize) {
        let blocks = |len: usize| len.checked_div(self.block_len).unwrap_or(0);
        (blocks(self.pool.used()), blocks(self.pool.len()))
    }

    fn free(&self) -> usize {
        let (used, all) = self.usage();
        all - used
    }

    /// Whether a producer could fill a whole block at once.
    pub(super) fn has_room(&self) -> bool {
        !matches!(self.filling, Filling::Lent) && self.free() > 0
    }

    pub(super) fn is_quarter_free(&self) -> bool {
        3 * self.free() >= self.ready.len()
    }

    /// Whether a block has been begun, and is not full yet.
    pub(super) fn is_filling(&self) -> bool {
        !matches!(self.filling, Filling::None)
    }

    pub(super) fn has_ready(&self) -> bool {
        !self.ready.is_empty()
    }

    /// Whether anything could be sent. When `is_draining`, a partly filled block can be.
    pub(super) fn has_backlog(&self, is_draining: bool) -> bool {
        let has_tail = is_draining && matches!(self.filling, Filling::Partial(_));
        has_tail || self.is_sending || self.has_ready()
    }

    /// Lends the block to fill next, if there is one, until [`Blocks::finish_filling`].
    pub(super) fn start_filling(&mut self) -> Option<OutputBlock> {
        match core::mem::replace(&mut self.filling, Filling::Lent) {
            Filling::Lent => None,
            Filling::Partial(block) => Some(block),
            Filling::None => {
                let Some(memory) = self.pool.allocate(self.block_len) else {
                    self.filling = Filling::None;
                    return None;
                };
                Some(OutputBlock {
                    memory,
                    unsent: 0..0,
                    frame: None,
                })
            }
        }
    }

    pub(super) fn finish_filling(&mut self, mut block: OutputBlock, is_complete: bool) {
        self.filling = Filling::None;
        if !is_complete {
            if !block.unsent.is_empty() {
                self.filling = Filling::Partial(block);
            }
            return;
        }
        if block.frame.is_none() {
            let (len, whole_words) = (block.unsent.end, block.unsent.end.next_multiple_of(4));
            let data = block.memory.get_mut(..whole_words).unwrap_or_default();
            data.get_mut(len..).unwrap_or_default().fill(0);
            words::swap(data);
        }
        // The queue has room for every block of the pool.
        self.ready.push_back(block).ignore_as_infallible();
    }

    /// Lends the oldest block that can be sent, until [`Blocks::finish_sending`].
    pub(super) fn start_sending(&mut self, is_draining: bool) -> Option<OutputBlock> {
        if is_draining && !self.has_ready() && matches!(self.filling, Filling::Partial(_)) {
            let tail = self.start_filling()?;
            self.finish_filling(tail, true);
        }
        self.is_sending = self.has_ready();
        self.ready.pop_front()
    }

    /// Frees `block`, or has it sent first again if some of it is unsent.
    pub(super) fn finish_sending(&mut self, block: OutputBlock) {
        self.is_sending = false;
        if !block.unsent.is_empty() {
            self.ready.push_front(block).ignore_as_infallible();
        }
    }
}
