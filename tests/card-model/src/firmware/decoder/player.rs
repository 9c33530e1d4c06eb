// SPDX-License-Identifier: GPL-2.0
//! Follows an MPEG stream picture by picture. Pixels are decoded only for a screenshot.

use std::collections::VecDeque;

use crate::{
    modes::NoPictures,
    mpeg::{
        AUDIO_STREAM, PRIVATE_STREAM_1, PictureType, VIDEO_STREAM,
        demux::{Demuxer, PictureFinder, PictureStart},
    },
};

/// Without pictures, data drains at about the decoder's highest bit rate.
const BYTES_SKIPPED_PER_FRAME: u64 = 64 * 1024;
const MAX_HISTORY: usize = 16 << 20;

/// Video that decodes to the picture on screen.
#[derive(Clone)]
pub struct Still {
    pub video: Vec<u8>,
    /// How many more pictures the video yields after the wanted one.
    pub surplus: usize,
}

#[derive(Default)]
pub struct Player {
    demuxer: Demuxer,
    finder: PictureFinder,
    pub received: u64,
    consumed: u64,
    /// The end of the last block that held part of a picture.
    pictures_end: u64,
    waiting: VecDeque<PictureStart>,
    /// Embedded VBI packets with their stream offsets.
    vbi: VecDeque<(u64, Vec<u8>)>,
    audio_mode: Option<u8>,
    audio_mode_changed: bool,

    /// The video stream from `history_offset` on.
    history: Vec<u8>,
    history_offset: u64,
    /// Where the last two groups of pictures begin. Decoding an open group needs the previous one.
    groups: [Option<u64>; 2],
    sequence_header: Vec<u8>,
    /// A reference picture is shown only after the B pictures that follow it in the stream.
    held_back: Option<PictureStart>,
    /// A reference picture that was shown because the data ran out. B pictures may still follow.
    shown_early: Option<PictureStart>,
    pub decoded: u64,
    pub shown: u64,
    pub pts: u64,
}

impl Player {
    pub fn feed(&mut self, bytes: &[u8]) {
        self.received += bytes.len() as u64;
        for packet in self.demuxer.push(bytes) {
            match (packet.stream, &packet.payload[..]) {
                (VIDEO_STREAM, video) => {
                    self.history.extend(video);
                    self.waiting.extend(self.finder.push(&packet));
                    if self.decoded > 0 || !self.waiting.is_empty() {
                        self.pictures_end = self.received;
                    }
                }
                (PRIVATE_STREAM_1, [b'i', b't', b'v', b'0', ..] | [b'I', b'T', b'V', b'0', ..]) => {
                    self.vbi.push_back((packet.offset, packet.payload));
                }
                (AUDIO_STREAM, &[0xff, 0xfc | 0xfd, _, flags, ..]) => {
                    self.audio_mode_changed |= self
                        .audio_mode
                        .replace(flags >> 6)
                        .is_some_and(|old| old != flags >> 6);
                }
                _ => (),
            }
        }
        if self.history.len() > MAX_HISTORY {
            self.forget_before(self.history_offset + MAX_HISTORY as u64 / 2);
        }
    }

    pub fn buffered(&self) -> u64 {
        self.received - self.consumed
    }

    /// Drops what has not been played.
    pub fn flush(&mut self) {
        (self.consumed, self.pictures_end) = (self.received, self.received);
        self.waiting.clear();
        self.vbi.clear();
    }

    pub fn take_audio_mode_change(&mut self) -> bool {
        std::mem::take(&mut self.audio_mode_changed)
    }

    /// The next VBI packet that playback has passed.
    pub fn take_vbi(&mut self) -> Option<Vec<u8>> {
        let passed = self.vbi.front()?.0 < self.consumed;
        passed
            .then(|| self.vbi.pop_front())?
            .map(|(_, payload)| payload)
    }

    /// Plays one picture of a type in `mask`, passing over the others.
    pub fn step(&mut self, mask: u32, frame_ticks: u64, no_pictures: NoPictures) {
        let end = match no_pictures {
            NoPictures::Skip => self.received,
            NoPictures::Stall => self.pictures_end.max(self.consumed),
        };
        let Some(mut picture) = self.waiting.pop_front() else {
            self.consumed = end.min(self.consumed + BYTES_SKIPPED_PER_FRAME);
            self.shown_early = self.held_back.or(self.shown_early);
            return self.show(None, frame_ticks);
        };
        if let Some(reference) = self.shown_early.take()
            && picture.kind == PictureType::B
        {
            (self.held_back, self.shown) = (Some(reference), self.shown - 1);
        }
        loop {
            self.decode(picture, frame_ticks);
            match self.waiting.front() {
                Some(&next) if picture.kind as u32 & mask == 0 => picture = next,
                _ => break,
            }
            self.waiting.pop_front();
        }
        // A driver takes a constant buffer level for the end of playback, so each picture must
        // lower the level, even if it shares a packet. The last byte stays until the last picture
        // is shown.
        let next = self.waiting.front().map(|next| next.packet_offset);
        self.consumed = (self.consumed + 1)
            .max(next.unwrap_or(u64::MAX))
            .min(end - 1);
    }

    fn decode(&mut self, picture: PictureStart, frame_ticks: u64) {
        self.decoded += 1;
        if picture.kind == PictureType::I {
            self.begin_group(&picture);
        }
        if picture.kind == PictureType::B {
            self.shown += 1;
            self.pts = picture.pts.unwrap_or(self.pts + frame_ticks);
        } else {
            self.show(Some(picture), frame_ticks);
        }
    }

    /// Shows the picture that was held back, and holds back `next`.
    fn show(&mut self, next: Option<PictureStart>, frame_ticks: u64) {
        if let Some(reference) = std::mem::replace(&mut self.held_back, next) {
            self.shown += 1;
            self.pts = reference.pts.unwrap_or(self.pts + frame_ticks);
        }
    }

    fn begin_group(&mut self, picture: &PictureStart) {
        let fresh_header = picture
            .sequence_offset
            .filter(|&offset| Some(offset) > self.groups[1]);
        if let Some(offset) = fresh_header.filter(|_| self.sequence_header.is_empty()) {
            self.sequence_header = self.video(offset, picture.video_offset).to_vec();
        }
        self.groups = [
            self.groups[1],
            Some(fresh_header.unwrap_or(picture.video_offset)),
        ];
        if let Some(offset) = self.groups[0] {
            self.forget_before(offset);
        }
    }

    fn index(&self, offset: u64) -> usize {
        (offset.saturating_sub(self.history_offset) as usize).min(self.history.len())
    }

    fn video(&self, from: u64, to: u64) -> &[u8] {
        &self.history[self.index(from.min(to))..self.index(to)]
    }

    fn forget_before(&mut self, offset: u64) {
        let length = self.index(offset);
        self.history.drain(..length);
        self.history_offset += length as u64;
    }

    pub fn still(&self) -> Option<Still> {
        let start = self.groups[0]
            .or(self.groups[1])
            .filter(|_| self.shown > 0)?;
        let end = self
            .waiting
            .front()
            .map_or(u64::MAX, |next| next.video_offset);
        let video = self.video(start, end);
        let header = if video.starts_with(&[0, 0, 1, crate::mpeg::SEQUENCE_START]) {
            &[][..]
        } else {
            &self.sequence_header
        };
        Some(Still {
            video: [header, video].concat(),
            surplus: self.held_back.iter().count(),
        })
    }
}
