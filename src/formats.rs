// SPDX-License-Identifier: GPL-2.0

//! The card's data formats, and arithmetic that needs no card.
//!
//! Everything here uses `core` alone, so that `tests/host` can compile the same files. The input
//! comes from the card or from user space, so no input may cause a panic.

#![deny(
    unsafe_code,
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used
)]

pub(crate) mod hm12;
pub(crate) mod osd;
pub(crate) mod program_stream;
pub(crate) mod pts;
pub(crate) mod scaler;
pub(crate) mod speed;
pub(crate) mod vbi;
pub(crate) mod words;

/// The two families of television standards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standard {
    /// 625 lines: most of PAL, and SECAM.
    Hz50,
    /// 525 lines: NTSC, PAL-M and PAL-60.
    Hz60,
}

/// A buffer is smaller than what it has to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ShortBuffer;
