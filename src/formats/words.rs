// SPDX-License-Identifier: GPL-2.0

//! The card keeps MPEG and VBI data with the bytes of each 32-bit word reversed.
//!
//! Reversal is its own inverse, so these functions serve both directions. Both leave the bytes
//! after the last whole word in their order.

const WORD: usize = size_of::<u32>();

/// Reverses each word of `data`.
pub(crate) fn swap(data: &mut [u8]) {
    for word in data.chunks_exact_mut(WORD) {
        if let Some(word) = word.first_chunk_mut() {
            *word = reversed(*word);
        }
    }
}

/// Copies as much of `from` as fits in `to`, reversing each word, and returns the byte count.
pub(crate) fn copy_swapped(from: &[u8], to: &mut [u8]) -> usize {
    let count = from.len().min(to.len());
    let (Some(from), Some(to)) = (from.get(..count), to.get_mut(..count)) else {
        return 0;
    };

    let from = from.chunks_exact(WORD);
    let tail = from.remainder();
    let mut to = to.chunks_exact_mut(WORD);
    for (from, to) in from.zip(&mut to) {
        if let (Some(from), Some(to)) = (from.first_chunk(), to.first_chunk_mut()) {
            *to = reversed(*from);
        }
    }
    for (from, to) in tail.iter().zip(to.into_remainder()) {
        *to = *from;
    }
    count
}

/// Going through an integer makes this one instruction.
fn reversed(word: [u8; WORD]) -> [u8; WORD] {
    u32::from_be_bytes(word).to_le_bytes()
}
