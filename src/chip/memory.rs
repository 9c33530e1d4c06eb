// SPDX-License-Identifier: GPL-2.0

//! The card's memory. Every offset and length that the firmware supplies is checked here.

use kernel::{
    prelude::*,
    sizes::SZ_8M, //
};

use super::{
    Chip,
    Model,
    Processor, //
};

/// The size of each processor's memory.
pub(super) const MEMORY_LEN: usize = SZ_8M;
const DECODER_BASE: usize = 0x0100_0000;
const WORD: usize = size_of::<u32>();

/// A stretch of one processor's memory that begins at a word.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    /// From the start of BAR0, which is also how the DMA engine counts.
    start: usize,
    len: usize,
}

impl Span {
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

    fn word_offsets(self) -> impl Iterator<Item = usize> {
        (self.start..self.start + self.len).step_by(WORD)
    }
}

impl Chip {
    /// Returns all of a processor's memory. A cx23416 has only the encoder's.
    pub(crate) fn memory(&self, processor: Processor) -> Span {
        let start = match (self.model, processor) {
            (Model::Cx23415, Processor::Decoder) => DECODER_BASE,
            _ => 0,
        };
        Span {
            start,
            len: MEMORY_LEN,
        }
    }

    /// Returns the part of a processor's memory that the firmware has named, if there is one.
    pub(crate) fn span(&self, processor: Processor, offset: u32, len: usize) -> Result<Span> {
        self.memory(processor).part(offset as usize, len)
    }

    /// Reads the first words of `span`. Those that it does not have are 0.
    pub(crate) fn read_words<const N: usize>(&self, span: Span) -> [u32; N] {
        let mut words = [0; N];
        for (word, offset) in words.iter_mut().zip(span.word_offsets()) {
            *word = self.read_bar(offset);
        }
        words
    }

    /// Writes as many `words` as fit. Each is read back, because posted writes to the firmware's
    /// memory kill it on some mainboards.
    pub(crate) fn write_words(&self, span: Span, words: &[u32]) {
        for (word, offset) in words.iter().zip(span.word_offsets()) {
            self.write_bar(offset, *word);
            self.read_bar(offset);
        }
    }

    /// Copies the start of `span` to `bytes`, as far as both reach, without DMA.
    pub(crate) fn read_bytes(&self, span: Span, bytes: &mut [u8]) {
        for (bytes, offset) in bytes.chunks_mut(WORD).zip(span.word_offsets()) {
            for (to, from) in bytes.iter_mut().zip(self.read_bar(offset).to_le_bytes()) {
                *to = from;
            }
        }
    }

    /// Copies the whole words of `bytes` to the start of `span`, as far as they fit, without DMA.
    pub(crate) fn write_bytes(&self, span: Span, bytes: &[u8]) {
        let words = bytes.chunks_exact(WORD).filter_map(<[u8]>::first_chunk);
        for (word, offset) in words.zip(span.word_offsets()) {
            self.write_bar(offset, u32::from_le_bytes(*word));
        }
    }
}
