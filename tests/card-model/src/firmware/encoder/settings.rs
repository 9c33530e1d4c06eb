// SPDX-License-Identifier: GPL-2.0
//! The encoder's settings, and the clips that they call for.

use serde::Serialize;

use crate::{
    chip::mailbox::Params,
    firmware::commands::Command,
    i2c::Route,
    mpeg::{
        audio::{AudioSpec, Properties},
        mux::Layout,
        video::VideoSpec,
    },
    signal::{Standard, picture::Picture, sound::Source},
};

/// Below this, ffmpeg cannot make a picture.
const MIN_BITRATE: u32 = 100_000;

/// The settings that take effect only when the encoder initialises itself.
#[derive(Clone, Copy, Serialize)]
pub struct Geometry {
    pub width: usize,
    pub height: usize,
    pub fifty_hz: bool,
}

impl Default for Geometry {
    fn default() -> Self {
        Self {
            width: 720,
            height: 480,
            fifty_hz: false,
        }
    }
}

impl Geometry {
    pub fn standard(self) -> Standard {
        Standard::from_fifty_hz(self.fifty_hz)
    }
}

#[derive(Serialize)]
pub struct Settings {
    #[serde(flatten)]
    pub geometry: Geometry,
    constant_bitrate: bool,
    bitrate: u32,
    peak_bitrate: u32,
    gop_size: u32,
    pub b_frames: u32,
    closed_gop: bool,
    aspect: u32,
    stream_type: u32,
    pub frames_dropped: u32,
    pub navigation_packs: bool,
    pub audio_properties: Properties,
    audio_muted: bool,
    video_mute: u32,
}

impl Default for Settings {
    /// These differ from every driver's defaults, so that a test notices a setting that was never
    /// sent.
    fn default() -> Self {
        Self {
            geometry: Geometry::default(),
            constant_bitrate: true,
            bitrate: 2_000_000,
            peak_bitrate: 2_000_000,
            gop_size: 6,
            b_frames: 0,
            closed_gop: true,
            aspect: 1,
            stream_type: 0,
            frames_dropped: 0,
            navigation_packs: false,
            audio_properties: Properties(0xaa),
            audio_muted: false,
            video_mute: 0,
        }
    }
}

impl Settings {
    /// Commands that do not shape the stream here, such as the noise filters, are only recorded.
    pub fn apply(&mut self, command: Command, params: &Params) {
        use Command::*;
        let [first, second, third, ..] = *params;
        match command {
            ENC_SET_FRAME_RATE => self.geometry.fifty_hz = first == 1,
            ENC_SET_FRAME_SIZE => {
                (self.geometry.height, self.geometry.width) = (first as usize, second as usize)
            }
            ENC_SET_BIT_RATE => {
                (self.constant_bitrate, self.bitrate, self.peak_bitrate) =
                    (first == 1, second, third * 400)
            }
            ENC_SET_GOP_PROPERTIES => (self.gop_size, self.b_frames) = (first, second - 1),
            ENC_SET_GOP_CLOSURE => self.closed_gop = first == 1,
            ENC_SET_ASPECT_RATIO => self.aspect = first,
            ENC_SET_STREAM_TYPE => self.stream_type = first,
            ENC_SET_FRAME_DROP_RATE => self.frames_dropped = first,
            ENC_SET_AUDIO_PROPERTIES => self.audio_properties = Properties(first),
            ENC_MUTE_AUDIO => self.audio_muted = first == 1,
            ENC_MUTE_VIDEO => self.video_mute = first,
            ENC_MISC if first == 7 => self.navigation_packs = second != 0,
            _ => (),
        }
    }

    pub fn bitrate(&self) -> u32 {
        self.bitrate.max(MIN_BITRATE)
    }

    /// Transport streams do not work in real firmware either.
    pub fn layout(&self) -> Layout {
        match self.stream_type {
            2 | 11 => Layout::Mpeg1,
            3 | 5 | 7 => Layout::Packets,
            10 | 13 | 14 => Layout::Dvd,
            _ => Layout::Program,
        }
    }

    pub fn carries_video(&self) -> bool {
        self.stream_type != 7
    }

    pub fn carries_audio(&self) -> bool {
        self.stream_type != 5
    }

    pub fn picture(&self, route: &Route) -> Picture {
        match self.video_mute.to_be_bytes() {
            [y, u, v, flags] if flags & 1 != 0 => Picture::Flat([y, u, v]),
            _ => Picture::Test(route.scene.visible()),
        }
    }

    pub fn sound(&self, route: &Route) -> Source {
        if self.audio_muted {
            Source::Silence
        } else {
            route.audio
        }
    }

    pub fn video_spec(&self, geometry: Geometry, route: &Route) -> VideoSpec {
        VideoSpec {
            picture: self.picture(route),
            width: geometry.width,
            height: geometry.height,
            standard: geometry.standard(),
            mpeg1: self.layout() == Layout::Mpeg1,
            bitrate: self.bitrate(),
            peak_bitrate: if self.constant_bitrate {
                self.bitrate()
            } else {
                self.peak_bitrate.max(self.bitrate())
            },
            gop_size: self.gop_size,
            b_frames: self.b_frames,
            closed_gop: self.closed_gop,
            aspect: self.aspect,
        }
    }

    pub fn audio_spec(&self, route: &Route) -> AudioSpec {
        AudioSpec {
            source: self.sound(route),
            properties: self.audio_properties,
        }
    }
}
