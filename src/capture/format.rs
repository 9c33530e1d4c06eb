// SPDX-License-Identifier: GPL-2.0

//! The form in which the streams are captured. It belongs to the card, and outlasts any process.

use kernel::sizes::SZ_128K;

use super::Stream;
use crate::formats::{
    hm12,
    scaler::Rect,
    vbi::{
        block::{
            Digitiser,
            Framing,
            RawLayout,
            SlicedLayout, //
        },
        services::ServiceLines,
        sliced, //
    },
    Standard, //
};

/// How raw video is arranged in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum YuvLayout {
    /// In tiles, as the card has it.
    Hm12,
    /// In rows, at the cost of a copy.
    #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
    Linear(hm12::Chroma),
}

/// Whether VBI lines come as samples or as data.
#[derive(Clone, Copy)]
pub(crate) enum VbiMode {
    Raw,
    Sliced(ServiceLines),
}

/// A snapshot of the settings that decide the sizes of what is captured.
#[derive(Clone, Copy)]
pub(crate) struct Format {
    pub(crate) standard: Standard,
    /// The size is the same for MPEG and raw video: they share the digitiser's scaler.
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) yuv: YuvLayout,
    pub(crate) vbi: VbiMode,
    pub(crate) digitiser: Digitiser,
}

impl Format {
    pub(crate) const FULL_WIDTH: u32 = hm12::STRIDE;

    pub(super) fn full_size(standard: Standard) -> (u32, u32) {
        (Self::FULL_WIDTH, Rect::screen(standard).height)
    }

    pub(crate) fn full_height(&self) -> u32 {
        Self::full_size(self.standard).1
    }

    pub(crate) fn is_scaled(&self) -> bool {
        (self.width, self.height) != Self::full_size(self.standard)
    }

    pub(crate) fn yuv_size(&self) -> hm12::Size {
        hm12::Size::new(self.width, self.height)
    }

    pub(crate) fn is_vbi_raw(&self) -> bool {
        matches!(self.vbi, VbiMode::Raw)
    }

    pub(crate) fn raw_vbi(&self) -> RawLayout {
        RawLayout::new(self.digitiser, self.standard)
    }

    pub(super) fn sliced_vbi(&self) -> SlicedLayout {
        SlicedLayout::new(self.digitiser, self.standard)
    }

    pub(super) fn vbi_framing(&self) -> Framing {
        match self.vbi {
            VbiMode::Raw => self.raw_vbi().framing(),
            VbiMode::Sliced(_) => self.sliced_vbi().framing(),
        }
    }

    /// Returns how large a buffer for `stream` has to be.
    pub(crate) fn buffer_len(&self, stream: Stream) -> usize {
        match (stream, self.yuv, self.vbi) {
            (Stream::Mpeg | Stream::Pcm, ..) => SZ_128K,
            (Stream::Yuv, YuvLayout::Hm12, _) => self.yuv_size().frame_len(),
            #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
            (Stream::Yuv, YuvLayout::Linear(_), _) => self.yuv_size().linear_len(),
            (Stream::Vbi, _, VbiMode::Raw) => self.raw_vbi().frame_len(),
            (Stream::Vbi, _, VbiMode::Sliced(_)) => sliced::V4L2_FRAME_LEN,
        }
    }
}
