// SPDX-License-Identifier: GPL-2.0
//! The MPEG capture stream.

use std::{sync::Arc, time::Duration};

use super::{Inputs, cadence::Cadence, index::Index, programme::Programme};
use crate::{
    firmware::Context,
    mpeg::{
        PictureType, VIDEO_STREAM,
        demux::{Demuxer, PictureFinder, PictureStart},
        mux::{PACK_SIZE, PROGRAM_END},
    },
    signal::TICKS_PER_SECOND,
};

pub const LARGEST_REQUEST: usize = 112 * 1024;
const CLIP_POLL: Duration = Duration::from_millis(15);
/// While ffmpeg works, a driver's watchdog must not take the encoder for dead.
const LONGEST_SILENCE: Duration = Duration::from_millis(600);
const LONGEST_GOP: usize = 35;

enum Feed {
    Live(Programme),
    /// `credit` is in bits, times ticks per second.
    File {
        bytes: Arc<[u8]>,
        position: usize,
        credit: u64,
    },
    Ended,
}

pub struct Mpeg {
    pub cadence: Cadence,
    /// The `vbi-confusion` fault.
    pub lose_next_request: bool,
    feed: Feed,
    unsent: Vec<u8>,
    sent: u64,
    last_sent: Duration,
    demuxer: Demuxer,
    finder: PictureFinder,
    /// A picture enters the index when the next one gives its length.
    unindexed: Option<PictureStart>,
}

impl Mpeg {
    pub fn new(cadence: Cadence, source: Option<Arc<[u8]>>) -> Self {
        Self {
            last_sent: cadence.due,
            cadence,
            feed: source.map_or(Feed::Live(Programme::default()), |bytes| Feed::File {
                bytes,
                position: 0,
                credit: 0,
            }),
            lose_next_request: false,
            unsent: Vec::new(),
            sent: 0,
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

    /// Encodes the frames that are due.
    pub fn produce(&mut self, cx: &mut Context, inputs: &Inputs, index: &mut Index) {
        while !self.is_ending()
            && self.unsent.len() < LARGEST_REQUEST
            && cx.hw.reached(self.cadence.due)
        {
            let Some(pictures) = self.encode_frame(cx, inputs) else {
                if let Feed::Live(programme) = &mut self.feed
                    && self.unsent.is_empty()
                    && cx.hw.now > self.last_sent + LONGEST_SILENCE
                {
                    programme.write_padding(&mut self.unsent, inputs);
                    self.demuxer.push(&self.unsent);
                }
                return cx.hw.wake_at(cx.hw.now + CLIP_POLL);
            };
            pictures
                .into_iter()
                .for_each(|picture| self.note_picture(cx, index, picture));
        }
    }

    /// Runs on to the next I picture, and ends the stream before its pack.
    pub fn end_at_gop(&mut self, cx: &mut Context, inputs: &Inputs, index: &mut Index) {
        'frames: for _ in 0..LONGEST_GOP {
            let Some(pictures) = self.encode_frame(cx, inputs) else {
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
        if let Feed::Live(_) = std::mem::replace(&mut self.feed, Feed::Ended) {
            self.unsent.extend(PROGRAM_END);
        }
    }

    /// The bytes for the next request, in stream order.
    pub fn take(&mut self, now: Duration) -> Vec<u8> {
        let bytes: Vec<u8> = self
            .unsent
            .drain(..self.unsent.len().min(LARGEST_REQUEST))
            .collect();
        self.sent += bytes.len() as u64;
        self.last_sent = now;
        bytes
    }

    /// Returns the pictures that begin in the new data, or None if there is none to be had.
    fn encode_frame(&mut self, cx: &mut Context, inputs: &Inputs) -> Option<Vec<PictureStart>> {
        let start = self.unsent.len();
        let mut ticks = inputs.geometry.standard().frame_ticks();
        match &mut self.feed {
            Feed::Live(programme) => {
                ticks *= u64::from(inputs.settings.frames_dropped) + 1;
                let clock = self.cadence.clock;
                programme
                    .write_frame(&mut self.unsent, &cx.studio.clips, inputs, clock, ticks)
                    .then_some(())?;
            }
            Feed::File {
                bytes,
                position,
                credit,
            } => {
                let pack_cost = PACK_SIZE as u64 * 8 * TICKS_PER_SECOND;
                *credit += u64::from(inputs.settings.bitrate()) * ticks;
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
        self.cadence.advance(cx.hw.now, ticks);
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
