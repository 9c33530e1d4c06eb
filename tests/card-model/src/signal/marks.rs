// SPDX-License-Identifier: GPL-2.0
//! Marks in raw frames and sound, by which tests measure field order and synchronisation.

use super::{
    Standard, TICKS_PER_SECOND,
    picture::{BANDS, BLACK, BOX_POSITIONS, CODE_CELLS, Frame, WHITE},
};

const FLASH_BAND: usize = 0;
const BOX_BAND: usize = 1;
const FIELD_CODE_BAND: usize = 2;

const FRAMES_BETWEEN_FLASHES: u64 = 64;
const FIRST_FLASH: u64 = 32;
const CLICK_TICKS: u64 = TICKS_PER_SECOND / 1000;

/// What is drawn over a raw frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Marks {
    pub fields_differ: bool,
    pub flash: bool,
}

impl Marks {
    pub fn draw(self, frame: &mut Frame, standard: Standard, number: u64) {
        if self.flash {
            paint(frame, FLASH_BAND, 1, |_, _| true);
        }
        if self.fields_differ {
            // The bottom field, which has the odd rows, is the older one at 60 Hz only.
            let older = u64::from(standard == Standard::Ntsc);
            let field = |y: usize| 2 * number + ((y as u64 & 1) ^ older);
            paint(frame, BOX_BAND, BOX_POSITIONS, |y, cell| {
                field(y) as usize % BOX_POSITIONS == cell
            });
            paint(frame, FIELD_CODE_BAND, CODE_CELLS, |y, cell| {
                field(y) << cell & 0x8000 != 0
            });
        }
    }
}

/// Divides a band into black and white cells. `is_white` takes a row and a cell.
fn paint(frame: &mut Frame, band: usize, cells: usize, is_white: impl Fn(usize, usize) -> bool) {
    let (width, height, stride) = (frame.width, frame.height, frame.stride());
    for y in (0..height).filter(|y| y * BANDS / height == band) {
        for (x, luma) in frame.luma[y * stride..][..width].iter_mut().enumerate() {
            let colour = [BLACK, WHITE][usize::from(is_white(y, x * cells / width))];
            *luma = colour[0];
        }
        frame.chroma[y / 2 * stride..][..stride].fill(BLACK[1]);
    }
}

/// The ticks since the latest flash began, when the clock reads `ticks`.
fn since_flash(standard: Standard, ticks: u64) -> u64 {
    let frame = standard.frame_ticks();
    (ticks + (FRAMES_BETWEEN_FLASHES - FIRST_FLASH) * frame) % (FRAMES_BETWEEN_FLASHES * frame)
}

/// Whether the frame that begins at `ticks` has the flash.
pub fn flashes(standard: Standard, ticks: u64) -> bool {
    since_flash(standard, ticks) < standard.frame_ticks()
}

/// Puts the click into the left channel of S16_LE stereo, whose first sample is at `ticks`.
pub fn add_click(pcm: &mut [u8], rate: u32, standard: Standard, ticks: u64) {
    for (index, sample) in (0..).zip(pcm.chunks_exact_mut(4)) {
        if since_flash(standard, ticks + index * TICKS_PER_SECOND / u64::from(rate)) < CLICK_TICKS {
            sample[..2].copy_from_slice(&i16::MAX.to_le_bytes());
        }
    }
}
