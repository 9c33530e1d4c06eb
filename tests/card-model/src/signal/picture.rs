// SPDX-License-Identifier: GPL-2.0
//! The test picture: eight bands, of which the last three are bar codes for tests to read.

use serde::Serialize;

use super::{Connector, font};

pub type Yuv = [u8; 3];

pub const BLACK: Yuv = [16, 128, 128];
pub const WHITE: Yuv = [235, 128, 128];
pub const COLOUR_BARS: [Yuv; 8] = [
    [180, 128, 128],
    [162, 44, 142],
    [131, 156, 44],
    [112, 72, 58],
    [84, 184, 198],
    [65, 100, 212],
    [35, 212, 114],
    BLACK,
];

pub const BANDS: usize = 8;
const NOISE_BAND: usize = 4;
pub const CODE_CELLS: usize = 16;
const TEXT_COLUMNS: usize = 20;
pub const BOX_POSITIONS: usize = 32;

/// The input that the digitiser has selected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Scene {
    pub input: Connector,
    pub fifty_hz: bool,
    /// The tuner's, in units of 62.5 kHz.
    pub frequency: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Picture {
    Test(Scene),
    Flat(Yuv),
}

/// NV12, with rows of `width` rounded up to even.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub width: usize,
    pub height: usize,
    pub luma: Vec<u8>,
    pub chroma: Vec<u8>,
}

impl Frame {
    pub fn stride(&self) -> usize {
        self.width.next_multiple_of(2)
    }

    pub fn pixel(&self, x: usize, y: usize) -> Yuv {
        let pair = y / 2 * self.stride() + x / 2 * 2;
        [
            self.luma[y * self.stride() + x],
            self.chroma[pair],
            self.chroma[pair + 1],
        ]
    }

    pub fn into_bytes(self) -> Vec<u8> {
        [self.luma, self.chroma].concat()
    }
}

impl Picture {
    pub fn render(self, width: usize, height: usize, number: u64) -> Frame {
        let stride = width.next_multiple_of(2);
        let mut frame = Frame {
            width,
            height,
            luma: Vec::with_capacity(stride * height),
            chroma: Vec::with_capacity(stride * height.div_ceil(2)),
        };
        let mut noise = fastrand::Rng::with_seed(number & 0xffff);
        let mut row = vec![BLACK; stride];
        let (mut luma, mut chroma) = (vec![0; stride], vec![0; stride]);
        let mut painted = None;
        for y in 0..height {
            // Rows repeat within a stripe, except in the noise.
            let stripe = y * BANDS * (font::HEIGHT + 2) / height;
            let (band, step) = (stripe / (font::HEIGHT + 2), stripe % (font::HEIGHT + 2));
            if matches!(self, Self::Test(_)) && band == NOISE_BAND {
                for (samples, lowest, mask) in [(&mut luma, 96, 63), (&mut chroma, 120, 15)] {
                    noise.fill(samples);
                    samples
                        .iter_mut()
                        .for_each(|sample| *sample = lowest + (*sample & mask));
                }
            } else if painted.replace(stripe) != Some(stripe) {
                match self {
                    Self::Flat(colour) => row.fill(colour),
                    Self::Test(scene) => scene.paint(&mut row, width, band, step, number),
                }
                for (x, pair) in (0..).step_by(2).zip(row.chunks_exact(2)) {
                    [luma[x], chroma[x], chroma[x + 1]] = pair[0];
                    luma[x + 1] = pair[1][0];
                }
            }
            frame.luma.extend(&luma);
            if y % 2 == 0 {
                frame.chroma.extend(&chroma);
            }
        }
        frame
    }
}

impl Scene {
    /// The frequency only shows on the tuner's input.
    pub fn visible(self) -> Self {
        let frequency = if self.input == Connector::Tuner {
            self.frequency
        } else {
            0
        };
        Self { frequency, ..self }
    }

    fn paint(self, row: &mut [Yuv], width: usize, band: usize, step: usize, number: u64) {
        let mut cells = |count: usize, colour: &dyn Fn(usize) -> Yuv| {
            for cell in 0..count {
                row[(cell * width).div_ceil(count)..((cell + 1) * width).div_ceil(count)]
                    .fill(colour(cell));
            }
        };
        let lit = |on| if on { WHITE } else { BLACK };
        let code = match band {
            0..=2 => {
                let box_at = (band == 1).then_some(number as usize % BOX_POSITIONS);
                let bar = |cell| COLOUR_BARS[cell * COLOUR_BARS.len() / BOX_POSITIONS];
                return cells(BOX_POSITIONS, &|cell| {
                    if box_at == Some(cell) {
                        WHITE
                    } else {
                        bar(cell)
                    }
                });
            }
            3 => {
                let text = format!("{:^TEXT_COLUMNS$}", self.caption());
                let pitch = font::WIDTH + 1;
                let dot = |cell: usize| {
                    font::is_lit(
                        text.as_bytes()[cell / pitch],
                        cell % pitch,
                        step.wrapping_sub(1),
                    )
                };
                return cells(TEXT_COLUMNS * pitch, &|cell| lit(dot(cell)));
            }
            5 => u16::from(self.input.code()) | u16::from(self.fifty_hz) << 8,
            6 => self.frequency,
            _ => number as u16,
        };
        cells(CODE_CELLS, &|cell| lit(code << cell & 0x8000 != 0));
    }

    fn caption(self) -> String {
        match self.input {
            Connector::Tuner => format!("Tuner {:.2} MHz", f64::from(self.frequency) / 16.0),
            other => other.to_string(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCENE: Scene = Scene {
        input: Connector::Composite(2),
        fifty_hz: true,
        frequency: 0x1234,
    };

    fn read_code(frame: &Frame, band: usize) -> u16 {
        let y = (2 * band + 1) * frame.height / 16;
        (0..16).fold(0, |code, cell| {
            code << 1 | u16::from(frame.pixel((2 * cell + 1) * frame.width / 32, y)[0] > 128)
        })
    }

    #[test]
    fn bar_codes_read_back_at_any_useful_size() {
        for (width, height) in [(720, 576), (353, 241), (64, 32)] {
            let frame = Picture::Test(SCENE).render(width, height, 77);
            assert_eq!(
                [5, 6, 7].map(|band| read_code(&frame, band)),
                [0x104, 0x1234, 77]
            );
        }
    }

    #[test]
    fn the_smallest_frame_is_complete() {
        assert_eq!(Picture::Test(SCENE).render(1, 1, 0).into_bytes().len(), 4);
    }
}
