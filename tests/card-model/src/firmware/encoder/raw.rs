// SPDX-License-Identifier: GPL-2.0
//! The uncompressed capture streams: YUV and PCM.

use super::{Inputs, numbered::NumberedStream, settings::Geometry};
use crate::{
    modes::{Fields, FlashAndClick, Modes},
    mpeg::audio::SAMPLES_PER_FRAME,
    signal::{
        hm12,
        marks::{self, Marks},
        picture::{BLACK, Frame, Picture},
    },
};

/// Enough to draw any frame of a YUV capture again.
#[derive(Default)]
pub struct FrameLog {
    geometry: Geometry,
    /// The first frame of each run of equal pictures.
    pictures: Vec<(u64, (Picture, Marks))>,
    frames: u64,
}

impl FrameLog {
    /// Draws the next frame and returns its luma and chroma planes as HM12.
    pub fn capture(
        &mut self,
        inputs: &Inputs,
        modes: &Modes,
        stream: &NumberedStream,
    ) -> [Vec<u8>; 2] {
        let marks = Marks {
            fields_differ: modes.fields == Fields::Differ,
            flash: modes.flash_and_click == FlashAndClick::On
                && marks::flashes(inputs.geometry.standard(), stream.ticks()),
        };
        let picture = (inputs.settings.picture(&inputs.route), marks);
        if self
            .pictures
            .last()
            .is_none_or(|&(_, last)| last != picture)
        {
            self.pictures.push((stream.count, picture));
        }
        self.geometry = inputs.geometry;
        self.frames = stream.count + 1;
        let frame = self.draw(picture, stream.count);

        let rows = frame.height.next_multiple_of(32);
        [
            hm12::tile(&frame.luma, frame.stride(), rows, BLACK[0]),
            hm12::tile(&frame.chroma, frame.stride(), rows / 2, BLACK[1]),
        ]
    }

    pub fn redraw(&self, number: u64) -> Option<Frame> {
        let (_, picture) = self.pictures.iter().rfind(|(first, _)| *first <= number)?;
        (number < self.frames).then(|| self.draw(*picture, number))
    }

    fn draw(&self, (picture, marks): (Picture, Marks), number: u64) -> Frame {
        let mut frame = picture.render(self.geometry.width, self.geometry.height, number);
        marks.draw(&mut frame, self.geometry.standard(), number);
        frame
    }
}

/// The next block of sound.
pub fn pcm_block(inputs: &Inputs, modes: &Modes, stream: &NumberedStream) -> Vec<u8> {
    let rate = inputs.settings.audio_properties.sample_rate();
    let samples = stream.count * SAMPLES_PER_FRAME..(stream.count + 1) * SAMPLES_PER_FRAME;
    let mut pcm = inputs.settings.sound(&inputs.route).pcm(rate, samples);
    if modes.flash_and_click == FlashAndClick::On {
        marks::add_click(&mut pcm, rate, inputs.geometry.standard(), stream.ticks());
    }
    pcm
}
