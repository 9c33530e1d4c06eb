// SPDX-License-Identifier: GPL-2.0

//! Commands to the on-screen display. Offsets count from the start of the decoder's memory.

use super::command::*;
use crate::formats::osd::PixelFormat;

/// `CX2341X_OSD_GET_FRAMEBUFFER`.
///
/// The reply is the framebuffer's offset.
pub(crate) struct GetFramebuffer;

/// `CX2341X_OSD_SET_PIXEL_FORMAT`.
pub(crate) struct SetPixelFormat(pub(crate) PixelFormat);

/// `CX2341X_OSD_SET_STATE`.
pub(crate) struct SetOsdState(pub(crate) bool);

/// `CX2341X_OSD_SET_OSD_COORDS`.
pub(crate) struct SetOsdCoords {
    pub(crate) offset: u32,
    pub(crate) size: (u32, u32),
}

/// `CX2341X_OSD_SET_GLOBAL_ALPHA`.
pub(crate) struct SetGlobalAlpha {
    pub(crate) is_global: bool,
    pub(crate) global: u8,
    /// Whether each pixel's own alpha counts.
    pub(crate) is_local: bool,
}

/// `CX2341X_OSD_SET_FLICKER_STATE`.
pub(crate) struct SetFlickerState(pub(crate) bool);

/// `CX2341X_OSD_SET_CHROMA_KEY`.
///
/// While on, pixels of this value are transparent.
pub(crate) struct SetChromaKey {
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

/// `CX2341X_OSD_BLT_COPY`.
///
/// Copies from this offset, whose rows are as long as the target's.
pub(crate) struct BltCopy(pub(crate) u32, pub(crate) Target);

/// `CX2341X_OSD_BLT_FILL`.
///
/// Fills with this pixel.
pub(crate) struct BltFill(pub(crate) u32, pub(crate) Target);

commands! {
    GetFramebuffer = 0x41, Awaited, |_| [], -> u32, |[offset, ..]| offset;
    SetPixelFormat = 0x43, Setting, |Self(format)| [format as u32];
    SetOsdState = 0x45, Setting, |Self(on)| [on.into()];
    SetOsdCoords = 0x47, Setting, |Self { offset, size }| [offset, size.0, size.1, 0, 0];
    SetGlobalAlpha = 0x4b, Setting, |it| [it.is_global.into(), it.global.into(), (!it.is_local).into()];
    SetFlickerState = 0x50, Setting, |Self(on)| [on.into()];
    BltCopy = 0x52, Awaited, |Self(offset, to)| to.followed_by([to.row_words, offset]);
    BltFill = 0x53, Awaited, |Self(pixel, to)| to.followed_by([pixel, 0]);
    SetChromaKey = 0x60, Setting, |Self { is_on, pixel }| [is_on.into(), pixel];
}
