// SPDX-License-Identifier: GPL-2.0
//! MPEG streams: ffmpeg does the coding, this module the packaging.

pub mod audio;
pub mod clips;
pub mod demux;
pub mod ffmpeg;
pub mod mux;
pub mod video;

pub const PICTURE_START: u8 = 0x00;
pub const SEQUENCE_START: u8 = 0xb3;
pub const GROUP_START: u8 = 0xb8;

pub const PACK_START: u8 = 0xba;
pub const PRIVATE_STREAM_1: u8 = 0xbd;
pub const AUDIO_STREAM: u8 = 0xc0;
pub const VIDEO_STREAM: u8 = 0xe0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PictureType {
    I = 1,
    P = 2,
    B = 4,
}

impl PictureType {
    /// From the second byte after a picture's start code.
    pub fn from_header(byte: u8) -> Self {
        match byte >> 3 & 7 {
            2 => Self::P,
            3 => Self::B,
            _ => Self::I,
        }
    }
}

/// The position and last byte of each start code.
pub fn start_codes(bytes: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let windows = bytes.windows(4).enumerate();
    windows
        .filter(|(_, code)| code[..3] == [0, 0, 1])
        .map(|(at, code)| (at, code[3]))
}
