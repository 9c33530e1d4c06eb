// SPDX-License-Identifier: GPL-2.0

//! The card keeps MPEG and VBI data with the bytes of each 32-bit word reversed.
//!
//! Reversal is its own inverse, so it serves both directions. The bytes after the last whole word
//! keep their order.

const WORD: usize = size_of::<u32>();

/// Reverses each word of `data`.
pub(crate) fn swap(data: &mut [u8]) {
    for word in data.chunks_exact_mut(WORD) {
        if let Some(word) = word.first_chunk_mut() {
            *word = reversed(*word);
        }
    }
}

/// Swapping as an integer compiles to a single instruction.
fn reversed(word: [u8; WORD]) -> [u8; WORD] {
    u32::from_be_bytes(word).to_le_bytes()
}
