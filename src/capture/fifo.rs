// SPDX-License-Identifier: GPL-2.0

//! Captured data that waits for its consumer.
//!
//! It is kept in blocks that change hands, so that neither a transfer into one nor a copy from one
//! to a process, which can stall on a page fault, happens under a lock.

use core::ops::Range;

use kernel::{
    device::Device,
    prelude::*,
    sizes::SZ_16K, //
};

use crate::subsys::{
    deque::Deque,
    dma, //
};

/// What the blocks of a [`Fifo`] hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// Bytes, with no meaning to where a block ends.
    Bytes,
    /// A frame each.
    Frames,
    /// A frame each, of varying length, so that a read must not go on into the next.
    Records,
}

/// When a frame was captured, and how many came before it, lost ones included.
#[derive(Clone, Copy, Default)]
pub(super) struct Stamp {
    pub(super) sequence: u32,
    pub(super) timestamp: u64,
}

impl Stamp {
    /// Stamps a frame, and counts it in `frames`.
    pub(super) fn next(frames: &mut u32, timestamp: u64) -> Self {
        let sequence = *frames;
        *frames = sequence.wrapping_add(1);
        Self {
            sequence,
            timestamp,
        }
    }
}

pub(super) struct Block {
    pub(super) memory: dma::Buffer,
    pub(super) unread: Range<usize>,
    pub(super) stamp: Stamp,
}

impl Block {
    pub(super) fn unread(&self) -> &[u8] {
        self.memory.get(self.unread.clone()).unwrap_or_default()
    }

    /// Appends as much of `bytes` as fits, and returns the rest.
    fn append<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let room = self.memory.get_mut(self.unread.end..).unwrap_or_default();
        let (now, later) = bytes.split_at(bytes.len().min(room.len()));
        room.split_at_mut(now.len()).0.copy_from_slice(now);
        self.unread.end += now.len();
        later
    }
}

pub(super) struct Fifo {
    pub(super) content: Content,
    block_len: usize,
    free: Deque<Block>,
    filled: Deque<Block>,
    is_cleared: bool,
}

impl Fifo {
    /// Allocates blocks of `block_len` bytes, to about `budget` in all.
    pub(super) fn new(
        device: &Device,
        content: Content,
        block_len: usize,
        budget: usize,
    ) -> Result<Self> {
        // Tiny frames are counted as larger, or there would be thousands.
        let count = budget.div_ceil(block_len.max(SZ_16K));
        let mut this = Self {
            content,
            block_len,
            free: Deque::new(count)?,
            filled: Deque::new(count)?,
            is_cleared: false,
        };
        for _ in 0..count {
            this.recycle(Block {
                memory: dma::Buffer::new(device, block_len)?,
                unread: 0..0,
                stamp: Stamp::default(),
            });
        }
        Ok(this)
    }

    /// Frees every block that is here. Any that comes back later is freed then.
    pub(super) fn clear(&mut self) {
        self.free.clear();
        self.filled.clear();
        self.is_cleared = true;
    }

    pub(super) fn is_empty(&self) -> bool {
        self.filled.is_empty()
    }

    /// Returns how many blocks are filled, and how many there are.
    pub(super) fn usage(&self) -> (usize, usize) {
        (self.filled.len(), self.filled.len() + self.free.len())
    }

    /// Returns how many bytes can be appended, at the least.
    pub(super) fn room(&self) -> usize {
        self.free.len() * self.block_len
    }

    /// Appends as much of `bytes` as fits, and returns whether that was all.
    pub(super) fn append(&mut self, mut bytes: &[u8], timestamp: u64) -> bool {
        if let Some(newest) = self.filled.back_mut() {
            bytes = newest.append(bytes);
        }
        while !bytes.is_empty() {
            let Some(mut block) = self.take_free() else {
                return false;
            };
            block.stamp.timestamp = timestamp;
            bytes = block.append(bytes);
            self.add(block);
        }
        true
    }

    pub(super) fn take_free(&mut self) -> Option<Block> {
        self.free.pop_front()
    }

    pub(super) fn oldest(&self) -> Option<&Block> {
        self.filled.front()
    }

    pub(super) fn take_oldest(&mut self) -> Option<Block> {
        self.filled.pop_front()
    }

    /// Takes the newest block, unless reading it has begun.
    pub(super) fn take_newest(&mut self) -> Option<Block> {
        self.filled
            .back_mut()
            .filter(|block| block.unread.start == 0)?;
        self.filled.pop_back()
    }

    // Each queue has room for every block, so none of the following drops one.

    /// Takes back a block that has been filled.
    pub(super) fn add(&mut self, block: Block) {
        let _ = self.filled.push_back(block);
    }

    /// Takes back a block whose contents are not wanted.
    pub(super) fn recycle(&mut self, mut block: Block) {
        block.unread = 0..0;
        // The block used last is the likeliest to be in the cache.
        let _ = self.free.push_front(block);
    }

    /// Takes back the oldest block, of which `count` more bytes have been read.
    pub(super) fn put_back(&mut self, mut block: Block, count: usize) {
        if self.is_cleared {
            return;
        }
        block.unread.start += count;
        if block.unread.is_empty() {
            self.recycle(block);
        } else {
            let _ = self.filled.push_front(block);
        }
    }
}
