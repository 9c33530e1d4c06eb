// SPDX-License-Identifier: GPL-2.0

//! The kinds of data that the encoder asks to have fetched.

/// One of the things that the encoder delivers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stream {
    Mpeg,
    Yuv,
    Vbi,
    Pcm,
}

impl Stream {
    pub(crate) const ALL: [Self; 4] = [Self::Mpeg, Self::Yuv, Self::Vbi, Self::Pcm];

    /// Whether each request is one frame. The others are bytes, wherever a request ends.
    pub(crate) fn has_frames(self) -> bool {
        matches!(self, Self::Yuv | Self::Vbi)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Mpeg => "MPEG",
            Self::Yuv => "YUV",
            Self::Vbi => "VBI",
            Self::Pcm => "PCM",
        }
    }
}
