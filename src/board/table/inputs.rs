// SPDX-License-Identifier: GPL-2.0

//! A board's connectors, and the wirings that several vendors share.
//!
//! Applications store the names, so they must never change.

use core::ffi::CStr;

use super::routes::{
    cx25840,
    gpio,
    saa71xx, //
};

/// The kind of signal on a video input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    Tuner,
    Composite,
    SVideo,
}

/// A video connector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VideoKind {
    Tuner,
    SVideo1,
    SVideo2,
    Composite1,
    Composite2,
    Composite3,
}

/// A video connector and its wiring.
#[derive(Clone, Copy, Debug)]
pub(crate) struct VideoInput {
    pub(crate) kind: VideoKind,
    /// Which of the board's audio inputs goes with it.
    pub(crate) audio_index: usize,
    /// The digitiser's routing value.
    pub(crate) route: u32,
}

pub(super) const fn video(kind: VideoKind, audio_index: usize, route: u32) -> VideoInput {
    VideoInput {
        kind,
        audio_index,
        route,
    }
}

impl VideoInput {
    /// Returns the name for `VIDIOC_ENUMINPUT`.
    pub(crate) const fn name(&self) -> &'static CStr {
        match self.kind {
            VideoKind::Tuner => c"Tuner 1",
            VideoKind::SVideo1 => c"S-Video 1",
            VideoKind::SVideo2 => c"S-Video 2",
            VideoKind::Composite1 => c"Composite 1",
            VideoKind::Composite2 => c"Composite 2",
            VideoKind::Composite3 => c"Composite 3",
        }
    }

    /// Returns the kind of signal that the connector carries.
    pub(crate) const fn signal(&self) -> Signal {
        match self.kind {
            VideoKind::Tuner => Signal::Tuner,
            VideoKind::SVideo1 | VideoKind::SVideo2 => Signal::SVideo,
            _ => Signal::Composite,
        }
    }
}

/// An audio connector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AudioKind {
    Tuner,
    LineIn1,
    LineIn2,
}

/// An audio connector and its wiring.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AudioInput {
    pub(crate) kind: AudioKind,
    /// The routing value for [`Board::audio`](super::Board::audio).
    pub(crate) route: u32,
    /// The routing value for [`Board::muxer`](super::Board::muxer), if there is one.
    pub(crate) muxer_route: u32,
}

pub(super) const fn audio(kind: AudioKind, route: u32) -> AudioInput {
    muxed(kind, route, 0)
}

pub(super) const fn muxed(kind: AudioKind, route: u32, muxer_route: u32) -> AudioInput {
    AudioInput {
        kind,
        route,
        muxer_route,
    }
}

impl AudioInput {
    /// Returns the name for `VIDIOC_ENUMAUDIO`.
    pub(crate) const fn name(&self) -> &'static CStr {
        match self.kind {
            AudioKind::Tuner => c"Tuner 1",
            AudioKind::LineIn1 => c"Line In 1",
            AudioKind::LineIn2 => c"Line In 2",
        }
    }
}

/// A form of the TV output's signal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Output {
    pub(crate) name: &'static CStr,
    /// The SAA7127's `output` routing value.
    pub(crate) route: u32,
}

pub(super) const fn output(name: &'static CStr, route: u32) -> Output {
    Output { name, route }
}

/// The name of the only audio output of a board with a decoder.
pub(crate) const AUDIO_OUTPUT_NAME: &CStr = c"A/V Audio Out";

pub(super) const SAA711X_VIDEO: &[VideoInput] = &[
    video(VideoKind::Tuner, 0, saa71xx::COMPOSITE4),
    video(VideoKind::SVideo1, 1, saa71xx::SVIDEO0),
    video(VideoKind::Composite1, 1, saa71xx::COMPOSITE3),
];

pub(super) const CX25840_VIDEO: &[VideoInput] = &[
    video(VideoKind::Tuner, 0, cx25840::COMPOSITE2),
    video(VideoKind::SVideo1, 1, cx25840::SVIDEO_LUMA3_CHROMA4),
    video(VideoKind::Composite1, 1, cx25840::COMPOSITE1),
];

pub(super) const CX25840_AUDIO: &[AudioInput] = &[
    audio(AudioKind::Tuner, cx25840::AUDIO5),
    audio(AudioKind::LineIn1, cx25840::AUDIO_SERIAL),
];

/// A GPIO switch shares the CX2584x's serial input between line in and [`GPIO_MUXED_RADIO`].
pub(super) const GPIO_MUXED_AUDIO: &[AudioInput] = &[
    muxed(AudioKind::Tuner, cx25840::AUDIO5, gpio::TUNER),
    muxed(AudioKind::LineIn1, cx25840::AUDIO_SERIAL, gpio::LINE_IN),
];

pub(super) const GPIO_MUXED_RADIO: AudioInput =
    muxed(AudioKind::Tuner, cx25840::AUDIO_SERIAL, gpio::RADIO);

pub(super) const GPIO_AUDIO: &[AudioInput] = &[
    audio(AudioKind::Tuner, gpio::TUNER),
    audio(AudioKind::LineIn1, gpio::LINE_IN),
];
