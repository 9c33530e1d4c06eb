// SPDX-License-Identifier: GPL-2.0

//! The card keeps MPEG and VBI data with the bytes of each 32-bit word reversed.
//!
//! Reversal is its own inverse, so it serves both directions. The bytes after the last whole word
//! keep their order.

const WORD: usize = size_of::<u32>();

/// Reverses each word of `data`.
pub(crate) fn swap(data: &mut [u8]) {
    // Every byte of MPEG comes through here. The compiler unrolls a loop of fixed length.
    let mut lines = data.chunks_exact_mut(16 * WORD);
    for line in &mut lines {
        line.chunks_exact_mut(2 * WORD).for_each(swap_two);
    }
    for word in lines.into_remainder().chunks_exact_mut(WORD) {
        word.reverse();
    }
}

/// Two words at a time take half the instructions.
fn swap_two(words: &mut [u8]) {
    if let Some(words) = words.first_chunk_mut() {
        let reversed = u64::from_ne_bytes(*words).swap_bytes();
        *words = reversed.rotate_left(u32::BITS).to_ne_bytes();
    }
}
