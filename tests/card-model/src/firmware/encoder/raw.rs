// SPDX-License-Identifier: GPL-2.0
//! The uncompressed capture streams: YUV and PCM.

use super::{Inputs, pacing::Pacing, settings::Geometry};
use crate::{
    mpeg::audio::SAMPLES_PER_FRAME,
    signal::{
        TICKS_PER_SECOND, hm12,
        picture::{BLACK, Frame, Picture},
    },
};

/// A stream of numbered units.
pub struct NumberedStream {
    pub pacing: Pacing,
    pub count: u64,
}

/// Enough to draw any frame of a YUV capture again.
#[derive(Default)]
pub struct FrameLog {
    geometry: Geometry,
    /// The first frame of each run of equal pictures.
    pictures: Vec<(u64, Picture)>,
    frames: u64,
}

impl FrameLog {
    /// Draws the next frame and returns its luma and chroma planes as HM12.
    pub fn capture(&mut self, inputs: &Inputs) -> [Vec<u8>; 2] {
        let picture = inputs.settings.picture(&inputs.route);
        if self
            .pictures
            .last()
            .is_none_or(|&(_, last)| last != picture)
        {
            self.pictures.push((self.frames, picture));
        }
        self.geometry = inputs.geometry;
        let frame = picture.render(self.geometry.width, self.geometry.height, self.frames);
        self.frames += 1;

        let rows = frame.height.next_multiple_of(32);
        [
            hm12::tile(&frame.luma, frame.stride(), rows, BLACK[0]),
            hm12::tile(&frame.chroma, frame.stride(), rows / 2, BLACK[1]),
        ]
    }

    pub fn redraw(&self, number: u64) -> Option<Frame> {
        let (_, picture) = self.pictures.iter().rfind(|(first, _)| *first <= number)?;
        (number < self.frames)
            .then(|| picture.render(self.geometry.width, self.geometry.height, number))
    }
}

/// The next block of sound, and the ticks that it lasts.
pub fn pcm_block(inputs: &Inputs, number: u64) -> (Vec<u8>, u64) {
    let rate = inputs.settings.audio_properties.sample_rate();
    let samples = number * SAMPLES_PER_FRAME..(number + 1) * SAMPLES_PER_FRAME;
    let ticks_at = |sample| sample * TICKS_PER_SECOND / u64::from(rate);
    let ticks = ticks_at(samples.end) - ticks_at(samples.start);
    (
        inputs.settings.sound(&inputs.route).pcm(rate, samples),
        ticks,
    )
}
