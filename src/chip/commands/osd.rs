// SPDX-License-Identifier: GPL-2.0

//! Commands to the on-screen display. Offsets count from the start of the decoder's memory.

use super::*;
use crate::formats::osd::PixelFormat;

/// The reply is the framebuffer's offset.
pub(crate) struct FindFramebuffer;

pub(crate) struct SetPixelFormat(pub(crate) PixelFormat);

pub(crate) struct Show(pub(crate) bool);

pub(crate) struct SetCanvas {
    pub(crate) offset: u32,
    pub(crate) size: (u32, u32),
}

pub(crate) struct SetAlpha {
    pub(crate) is_global: bool,
    pub(crate) global: u8,
    /// Whether each pixel's own alpha counts.
    pub(crate) is_local: bool,
}

pub(crate) struct FilterFlicker(pub(crate) bool);

/// While on, pixels of this value are transparent.
pub(crate) struct SetKey {
    pub(crate) is_on: bool,
    pub(crate) pixel: u32,
}

/// How the blitter combines a new pixel with the old one.
#[derive(Clone, Copy)]
pub(crate) enum Operation {
    ExclusiveOr = 0b0110,
    Replace = 0b1010,
}

/// The rectangle that the blitter draws in.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub(crate) operation: Operation,
    pub(crate) offset: u32,
    pub(crate) size: (u32, u32),
    pub(crate) row_words: u32,
}

impl Target {
    fn followed_by(self, [first, second]: [u32; 2]) -> [u32; 10] {
        const SOURCE_ALPHA: u32 = 1;
        const NO_BLENDING: u32 = 0;
        const ALL_BITS: u32 = u32::MAX;

        [
            self.operation as u32,
            SOURCE_ALPHA,
            NO_BLENDING,
            self.size.0,
            self.size.1,
            ALL_BITS,
            self.offset,
            self.row_words,
            first,
            second,
        ]
    }
}

/// Copies from this offset, whose rows are as long as the target's.
pub(crate) struct CopyFrom(pub(crate) u32, pub(crate) Target);

/// Fills with this pixel.
pub(crate) struct Fill(pub(crate) u32, pub(crate) Target);

commands! {
    FindFramebuffer = 0x41, Awaited, |_| [], -> u32, |[offset, ..]| offset;
    SetPixelFormat = 0x43, Setting, |Self(format)| [format as u32];
    Show = 0x45, Setting, |Self(on)| [on.into()];
    SetCanvas = 0x47, Setting, |Self { offset, size }| [offset, size.0, size.1, 0, 0];
    SetAlpha = 0x4b, Setting, |it| [it.is_global.into(), it.global.into(), (!it.is_local).into()];
    FilterFlicker = 0x50, Setting, |Self(on)| [on.into()];
    CopyFrom = 0x52, Awaited, |Self(offset, to)| to.followed_by([to.row_words, offset]);
    Fill = 0x53, Awaited, |Self(pixel, to)| to.followed_by([pixel, 0]);
    SetKey = 0x60, Setting, |Self { is_on, pixel }| [is_on.into(), pixel];
}
