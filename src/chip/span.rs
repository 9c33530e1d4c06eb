// SPDX-License-Identifier: GPL-2.0

//! Ranges of the card's memory. Every offset and length that the firmware supplies is checked here.

use kernel::{
    prelude::*,
    sizes::SZ_8M, //
};

/// The size of each processor's memory.
const MEMORY_LEN: usize = SZ_8M;
pub(super) const WORD: usize = size_of::<u32>();

/// A range of one processor's memory that begins at a word.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    /// From the start of BAR0, which is also how the DMA engine counts.
    start: usize,
    len: usize,
}

impl Span {
    /// Returns the whole memory that begins at `start`.
    pub(super) const fn memory_at(start: usize) -> Self {
        Self {
            start,
            len: MEMORY_LEN,
        }
    }

    pub(crate) fn len(self) -> usize {
        self.len
    }

    /// Returns `len` bytes of this span, from `offset` on.
    pub(crate) fn part(self, offset: usize, len: usize) -> Result<Self> {
        match offset.checked_add(len) {
            Some(end) if end <= self.len && offset % WORD == 0 => Ok(Self {
                start: self.start + offset,
                len,
            }),
            _ => Err(EIO),
        }
    }

    /// Returns what is left of this span after `offset` bytes.
    pub(crate) fn after(self, offset: usize) -> Result<Self> {
        self.part(offset, self.len.saturating_sub(offset))
    }

    pub(super) fn dma_address(self) -> u32 {
        self.start as u32
    }

    pub(super) fn word_offsets(self) -> impl Iterator<Item = usize> {
        (self.start..self.start + self.len).step_by(WORD)
    }
}
