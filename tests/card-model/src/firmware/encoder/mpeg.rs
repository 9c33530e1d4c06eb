// SPDX-License-Identifier: GPL-2.0
//! The MPEG capture stream.

use std::{ops::Range, sync::Arc, time::Duration};

use super::{Inputs, index::Index, pacing::Pacing, program_stream::ProgramStream};
use crate::{
    firmware::{Context, Stimulus},
    mpeg::{
        PictureType, VIDEO_STREAM,
        demux::{Demuxer, PictureFinder, PictureStart},
        mux::{PACK_SIZE, PROGRAM_END},
    },
    signal::{TICKS_PER_SECOND, from_ticks},
};

/// The document says that requests above this size are not uncommon.
const LARGE_REQUEST: usize = 128 * 1024;
const MAX_REQUEST_SIZE: usize = 224 * 1024;
/// At this interval, up to `MAX_FRAMES_GATHERED` frames are gathered into a large request.
const FRAMES_BETWEEN_LARGE_REQUESTS: u64 = 32;
const MAX_FRAMES_GATHERED: u64 = 8;
/// How many bytes wait for the next frame's request, so that requests do not end with a pack.
const HELD_BACK: Range<usize> = 256..PACK_SIZE;

const CLIP_POLL: Duration = Duration::from_millis(15);
/// A real card never waits for ffmpeg. If a frame is this late because its clip is not ready, the
/// card requests DMA for a few of the bytes that it held back.
const MAX_CLIP_WAIT: Duration = Duration::from_millis(500);
const BYTES_PER_CLIP_WAIT: usize = 8;
const MAX_GOP_SIZE: usize = 35;

enum Feed {
    Live(ProgramStream),
    /// `credit` is in bits, times ticks per second.
    File {
        bytes: Arc<[u8]>,
        position: usize,
        credit: u64,
    },
    Ended,
}

pub struct Mpeg {
    pub pacing: Pacing,
    feed: Feed,
    unsent: Vec<u8>,
    sent: u64,
    last_sent: Duration,
    frames: u64,
    next_large_request: u64,
    /// The B pictures that follow the last reference picture, and have yet to be coded.
    b_pictures_left: Option<u32>,
    sizes: fastrand::Rng,
    demuxer: Demuxer,
    finder: PictureFinder,
    /// A picture enters the index when the next one gives its length.
    unindexed: Option<PictureStart>,
}

/// The ticks in which the encoder keeps the frames for a reference picture and its B pictures.
/// It can code none of them before it has the last.
fn reference_interval(inputs: &Inputs) -> u64 {
    let settings = inputs.settings;
    let frames = (u64::from(settings.b_frames) + 1) * (u64::from(settings.frames_dropped) + 1);
    frames * inputs.geometry.standard().frame_ticks()
}

impl Mpeg {
    pub fn new(mut pacing: Pacing, stimulus: &Stimulus, inputs: &Inputs) -> Self {
        let source = stimulus.source.clone();
        if source.is_none() {
            ProgramStream::prefetch_clips(&stimulus.clips, inputs);
        }
        let frame = inputs.geometry.standard().frame_ticks();
        pacing.due += from_ticks(reference_interval(inputs) - frame);
        Self {
            last_sent: pacing.due,
            pacing,
            feed: source.map_or(Feed::Live(ProgramStream::default()), |bytes| Feed::File {
                bytes,
                position: 0,
                credit: 0,
            }),
            unsent: Vec::new(),
            sent: 0,
            frames: 0,
            next_large_request: MAX_FRAMES_GATHERED,
            b_pictures_left: None,
            sizes: fastrand::Rng::with_seed(1),
            demuxer: Demuxer::default(),
            finder: PictureFinder::default(),
            unindexed: None,
        }
    }

    pub fn is_ending(&self) -> bool {
        matches!(self.feed, Feed::Ended)
    }

    pub fn has_unsent(&self) -> bool {
        !self.unsent.is_empty()
    }

    /// Encodes the frames that are due. Returns the data of each new request, in stream order.
    pub fn produce(
        &mut self,
        cx: &mut Context,
        inputs: &Inputs,
        index: &mut Index,
        behind: bool,
    ) -> Vec<Vec<u8>> {
        if self.is_ending() {
            if !self.pacing.is_due(cx.hw, behind) {
                return Vec::new();
            }
            self.pacing.advance(cx.hw, false, 0, 0);
            return Vec::from_iter(self.take(cx.hw.now, MAX_REQUEST_SIZE));
        }
        let first = self.frames;
        while self.pacing.is_due(cx.hw, behind) {
            let Some(pictures) = self.encode_frame(cx, inputs, behind) else {
                return Vec::from_iter(self.wait_for_clip(cx, inputs));
            };
            pictures
                .into_iter()
                .for_each(|picture| self.note_picture(cx, index, picture));
            if self.unsent.len() > LARGE_REQUEST + HELD_BACK.end {
                return self.split(cx.hw.now);
            }
        }
        let gathering = self.next_large_request..self.next_large_request + MAX_FRAMES_GATHERED - 1;
        if self.frames == first
            || inputs.settings.frames_dropped == 0 && gathering.contains(&self.frames)
        {
            return Vec::new();
        }
        self.split(cx.hw.now)
    }

    /// Makes requests of all but the last few words.
    fn split(&mut self, now: Duration) -> Vec<Vec<u8>> {
        if self.frames >= self.next_large_request {
            self.next_large_request = self.frames + FRAMES_BETWEEN_LARGE_REQUESTS;
        }
        let held_back = self.sizes.usize(HELD_BACK);
        std::iter::from_fn(|| {
            let mut size = self.unsent.len().saturating_sub(held_back);
            if size > LARGE_REQUEST + 4 {
                size = (self.sizes).usize(LARGE_REQUEST + 4..=size.min(MAX_REQUEST_SIZE));
            }
            self.take(now, size & !3)
        })
        .collect()
    }

    fn wait_for_clip(&mut self, cx: &mut Context, inputs: &Inputs) -> Option<Vec<u8>> {
        let now = cx.hw.now;
        cx.hw.wake_at(now + CLIP_POLL);
        if now < self.last_sent.max(self.pacing.due) + MAX_CLIP_WAIT {
            return None;
        }
        if let Feed::Live(program_stream) = &mut self.feed {
            let start = self.unsent.len();
            program_stream.open(&mut self.unsent, inputs);
            self.demuxer.push(&self.unsent[start..]);
        }
        self.take(now, BYTES_PER_CLIP_WAIT.min(self.unsent.len() & !3))
    }

    /// Runs on to the next I picture, and ends the stream before its pack.
    pub fn end_at_gop(&mut self, cx: &mut Context, inputs: &Inputs, index: &mut Index) {
        'frames: for _ in 0..MAX_GOP_SIZE {
            let Some(pictures) = self.encode_frame(cx, inputs, false) else {
                break;
            };
            for picture in pictures {
                self.note_picture(cx, index, picture);
                if picture.kind == PictureType::I {
                    self.unsent
                        .truncate(picture.pack_offset.saturating_sub(self.sent) as usize & !3);
                    break 'frames;
                }
            }
        }
        self.pacing.due = cx.hw.now;
        if let Feed::Live(_) = std::mem::replace(&mut self.feed, Feed::Ended) {
            self.unsent.extend(PROGRAM_END);
        }
    }

    /// Up to `size` bytes for a request, unless that leaves it empty.
    fn take(&mut self, now: Duration, size: usize) -> Option<Vec<u8>> {
        let size = Some(size.min(self.unsent.len())).filter(|&size| size > 0)?;
        self.sent += size as u64;
        self.last_sent = now;
        Some(self.unsent.drain(..size).collect())
    }

    /// The ticks until the next picture is coded. B pictures follow their reference picture at
    /// the full frame rate, however many frames are skipped.
    fn next_picture_after(&mut self, inputs: &Inputs) -> u64 {
        let frame = inputs.geometry.standard().frame_ticks();
        let b_frames = inputs.settings.b_frames;
        self.b_pictures_left = self.b_pictures_left.unwrap_or(b_frames).checked_sub(1);
        match self.b_pictures_left {
            Some(_) => frame,
            None => reference_interval(inputs) - u64::from(b_frames) * frame,
        }
    }

    /// Returns the pictures that begin in the new data, or None if there is none to be had.
    fn encode_frame(
        &mut self,
        cx: &mut Context,
        inputs: &Inputs,
        behind: bool,
    ) -> Option<Vec<PictureStart>> {
        let start = self.unsent.len();
        let frame = inputs.geometry.standard().frame_ticks();
        let ticks = frame * (u64::from(inputs.settings.frames_dropped) + 1);
        match &mut self.feed {
            Feed::Live(program_stream) => {
                let clock = self.pacing.clock;
                program_stream
                    .write_frame(&mut self.unsent, &cx.stimulus.clips, inputs, clock, ticks)
                    .then_some(())?;
            }
            Feed::File {
                bytes,
                position,
                credit,
            } => {
                let pack_cost = PACK_SIZE as u64 * 8 * TICKS_PER_SECOND;
                *credit += u64::from(inputs.settings.bitrate()) * frame;
                let length = (*credit / pack_cost) as usize * PACK_SIZE;
                *credit %= pack_cost;
                self.unsent.extend(
                    bytes[*position..]
                        .iter()
                        .chain(bytes.iter().cycle())
                        .take(length),
                );
                *position = (*position + length) % bytes.len();
            }
            Feed::Ended => return None,
        }
        self.frames += 1;
        let wait = self.next_picture_after(inputs);
        self.pacing.advance(cx.hw, behind, ticks, wait);
        let packets = self.demuxer.push(&self.unsent[start..]);
        let video = packets
            .iter()
            .filter(|packet| packet.stream == VIDEO_STREAM);
        Some(video.flat_map(|packet| self.finder.push(packet)).collect())
    }

    fn note_picture(&mut self, cx: &mut Context, index: &mut Index, picture: PictureStart) {
        if let Some(previous) = self.unindexed.replace(picture) {
            index.add(cx.hw, &previous, picture.pack_offset - previous.pack_offset);
        }
    }
}
