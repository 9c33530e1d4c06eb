// SPDX-License-Identifier: GPL-2.0
//! MPEG-1 layer II audio clips.

use std::hash::Hash;

use anyhow::{Result, ensure};
use serde::Serialize;

use super::{clips::ClipSpec, ffmpeg};
use crate::signal::sound::{self, Source};

pub const SAMPLES_PER_FRAME: u64 = 1152;
const CLIP_FRAMES: usize = 49;
/// The encoder's first frames fade in, and its last ones fade out.
const SPARE_FRAMES: usize = 2;
const KBITS: [u32; 16] = [
    224, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 384,
];

/// The parameter of ENC_SET_AUDIO_PROPERTIES.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Properties(pub u32);

impl Properties {
    fn field(self, shift: u32, bits: u32) -> u32 {
        self.0 >> shift & ((1 << bits) - 1)
    }

    pub fn is_valid(self) -> bool {
        self.field(0, 2) != 3
            && matches!(self.field(2, 2), 1 | 2)
            && self.field(4, 4) != 15
            && self.field(12, 2) != 2
            && self.0 >> 17 == 0
    }

    pub fn sample_rate(self) -> u32 {
        [44_100, 48_000, 32_000, 48_000][self.field(0, 2) as usize]
    }

    pub fn bitrate(self) -> u32 {
        1000 * KBITS[self.field(4, 4) as usize]
    }

    fn mode(self) -> usize {
        self.field(8, 2) as usize
    }

    fn has_crc(self) -> bool {
        self.field(14, 1) != 0
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AudioSpec {
    pub source: Source,
    pub properties: Properties,
}

impl AudioSpec {
    /// The clip's samples. The frequency is adjusted so that whole cycles fill the clip.
    fn samples(&self) -> Vec<u8> {
        let period = CLIP_FRAMES as u64 * SAMPLES_PER_FRAME;
        let rate = u64::from(self.properties.sample_rate());
        let cycles = (self.source.hertz() * period + rate / 2) / rate;
        let length = period + 2 * SPARE_FRAMES as u64 * SAMPLES_PER_FRAME;
        (0..length)
            .flat_map(|n| [sound::sine(cycles, period, n); 2])
            .flat_map(i16::to_le_bytes)
            .collect()
    }

    /// The options for twolame, which has all modes, and for ffmpeg's own encoder, which has all rates.
    fn options(&self) -> [String; 2] {
        let properties = self.properties;
        let mode = ["stereo", "joint_stereo", "dual_channel", "mono"][properties.mode()];
        let common = format!(
            "-ac {} -b:a {} -f mp2",
            if mode == "mono" { 1 } else { 2 },
            properties.bitrate()
        );
        [
            format!(
                "-c:a libtwolame -mode {mode} -error_protection {} {common}",
                properties.field(14, 1)
            ),
            format!("-c:a mp2 {common}"),
        ]
    }
}

impl ClipSpec for AudioSpec {
    type Clip = Vec<Vec<u8>>;

    fn fingerprint(&self) -> impl Hash {
        (self.options(), self.samples())
    }

    fn encode(&self) -> Result<Vec<u8>> {
        let input = format!("-f s16le -ac 2 -ar {}", self.properties.sample_rate());
        let ([preferred, fallback], samples) = (self.options(), self.samples());
        ffmpeg::convert(&input, &preferred, &samples)
            .or_else(|_| ffmpeg::convert(&input, &fallback, &samples))
    }

    fn parse(&self, mut stream: &[u8]) -> Result<Self::Clip> {
        let properties = self.properties;
        let unpadded = (144 * properties.bitrate() / properties.sample_rate()) as usize;
        let mut frames = Vec::new();
        while let [0xff, _, third, _, ..] = *stream
            && let Some((frame, rest)) =
                stream.split_at_checked(unpadded + usize::from(third >> 1 & 1))
        {
            let mut frame = frame.to_vec();
            // The checksum covers these bits.
            if !properties.has_crc() {
                let flags = properties.field(15, 1) << 3
                    | properties.field(16, 1) << 2
                    | properties.field(12, 2);
                frame[3] = frame[3] & 0xf0 | flags as u8;
            }
            frames.push(frame);
            stream = rest;
        }
        ensure!(
            frames.len() >= SPARE_FRAMES + CLIP_FRAMES,
            "ffmpeg made too little audio for {self:?}"
        );
        Ok(frames
            .into_iter()
            .skip(SPARE_FRAMES)
            .take(CLIP_FRAMES)
            .collect())
    }
}
