// SPDX-License-Identifier: GPL-2.0
//! Video clips.

use std::{hash::Hash, io::Write};

use anyhow::{Result, ensure};

use super::{GROUP_START, PICTURE_START, SEQUENCE_START, clips::ClipSpec, ffmpeg, start_codes};
use crate::signal::{Standard, TICKS_PER_SECOND, picture::Picture};

const MIN_CLIP_FRAMES: u32 = 24;
const FFMPEG_MAX_B_FRAMES: u32 = 16;
/// The size of the buffer that main profile at main level prescribes, in units of 2 KiB.
const VBV_SIZE: u32 = 112;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VideoSpec {
    pub picture: Picture,
    pub width: usize,
    pub height: usize,
    pub standard: Standard,
    pub mpeg1: bool,
    pub bitrate: u32,
    pub peak_bitrate: u32,
    pub gop_size: u32,
    pub b_frames: u32,
    pub closed_gop: bool,
    /// As the sequence header codes it.
    pub aspect: u32,
}

/// A picture with the headers that precede it.
pub struct CodedPicture {
    pub bytes: Vec<u8>,
    pub starts_group: bool,
    /// Its place in display order, less its place in coding order.
    pub reordered_by: i64,
}

impl VideoSpec {
    fn options(&self) -> (String, String) {
        let rate = format!("{TICKS_PER_SECOND}/{}", self.standard.frame_ticks());
        let input = format!(
            "-f rawvideo -pix_fmt nv12 -s {}x{} -r {rate}",
            self.width, self.height
        );
        let codec = if self.mpeg1 {
            "mpeg1video"
        } else {
            "mpeg2video"
        };
        let aspect = match self.aspect {
            1 => format!("{}:{}", self.width, self.height),
            3 => "16:9".to_owned(),
            4 => "221:100".to_owned(),
            _ => "4:3".to_owned(),
        };
        let closure = if self.closed_gop { "-flags +cgop" } else { "" };
        // A clip this short meets a bit rate only with a small buffer. Stuffing then makes the rate
        // exact.
        let (target, buffer) = (self.bitrate / 10 * 8, self.bitrate / 5);
        let output = format!(
            "-c:v {codec} -pix_fmt yuv420p -aspect {aspect} -b:v {target} -maxrate {target} -bufsize {buffer} \
             -g {} -bf {} {closure} -mpv_flags +strict_gop -sc_threshold 1000000000 -f {codec}",
            self.gop_size,
            self.b_frames.min(FFMPEG_MAX_B_FRAMES),
        );
        (input, output)
    }

    /// ffmpeg's luma rows have no padding, even at an odd width.
    fn raw_frame(&self, number: u64) -> Vec<u8> {
        let frame = self.picture.render(self.width, self.height, number);
        let rows = frame
            .luma
            .chunks(frame.stride())
            .map(|row| &row[..self.width]);
        rows.chain([&frame.chroma[..]]).collect::<Vec<_>>().concat()
    }

    /// Puts the real limits into a sequence header, in place of those that ffmpeg was given.
    fn declare_rate(&self, picture: &mut [u8]) {
        if let [0, 0, 1, SEQUENCE_START, _, _, _, _, rest @ ..] = picture
            && let Some(word) = rest.first_chunk_mut::<4>()
        {
            let limits = self.peak_bitrate.div_ceil(400) << 14 | 1 << 13 | VBV_SIZE << 3;
            *word = (limits | u32::from(word[3] & 3)).to_be_bytes();
        }
    }

    /// Zero bytes may precede any start code, and are how MPEG video keeps a rate up.
    fn stuff(&self, pictures: &mut [CodedPicture]) {
        let per_picture =
            u64::from(self.bitrate) * self.standard.frame_ticks() / TICKS_PER_SECOND / 8;
        let coded: usize = pictures.iter().map(|picture| picture.bytes.len()).sum();
        let stuffing = (per_picture as usize).saturating_sub(coded / pictures.len());
        for picture in pictures {
            picture.bytes.resize(picture.bytes.len() + stuffing, 0);
        }
    }
}

impl ClipSpec for VideoSpec {
    type Clip = Vec<CodedPicture>;

    fn fingerprint(&self) -> impl Hash {
        (self.options(), self.raw_frame(1))
    }

    fn encode(&self) -> Result<Vec<u8>> {
        let (input, output) = self.options();
        let frames = MIN_CLIP_FRAMES.next_multiple_of(self.gop_size).into();
        ffmpeg::filter(&input, &output, |pipe| {
            (0..frames).try_for_each(|number| pipe.write_all(&self.raw_frame(number)))
        })
    }

    fn parse(&self, stream: &[u8]) -> Result<Self::Clip> {
        let mut pictures: Vec<CodedPicture> = Vec::new();
        let mut starts = Vec::new();
        let (mut headers, mut group) = (None, 0);
        for (at, code) in start_codes(stream) {
            match (code, &stream[at + 4..]) {
                (SEQUENCE_START | GROUP_START, _) => {
                    headers.get_or_insert(at);
                    group = pictures.len();
                }
                (PICTURE_START, &[first, second, ..]) => {
                    let temporal_reference = i64::from(u16::from_be_bytes([first, second]) >> 6);
                    pictures.push(CodedPicture {
                        bytes: Vec::new(),
                        starts_group: headers.is_some(),
                        reordered_by: temporal_reference - (pictures.len() - group) as i64,
                    });
                    starts.push(headers.take().unwrap_or(at));
                }
                _ => (),
            }
        }
        ensure!(!pictures.is_empty(), "ffmpeg made no pictures for {self:?}");
        starts.push(stream.len());
        for (picture, bounds) in pictures.iter_mut().zip(starts.windows(2)) {
            picture.bytes = stream[bounds[0]..bounds[1]].to_vec();
            self.declare_rate(&mut picture.bytes);
        }
        self.stuff(&mut pictures);
        Ok(pictures)
    }
}
