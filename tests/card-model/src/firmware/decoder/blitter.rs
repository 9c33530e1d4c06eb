// SPDX-License-Identifier: GPL-2.0
//! The OSD's blitter, from the document alone: stock never uses it.
//!
//! Addresses count from the start of the decoder's memory, as the framebuffer's does. Widths are
//! in pixels of the current format, and the mask selects the bits of a pixel that may change.

use super::osd::{BUFFER, BUFFER_SIZE, Format};
use crate::{
    chip::{
        mailbox::Params,
        memory::{CardMemory, DECODER_BASE},
    },
    firmware::commands::Command,
};

struct Rectangle {
    address: u32,
    stride: u32,
    pixel_bytes: usize,
    width: usize,
    height: u32,
}

impl Rectangle {
    fn new(
        params: &Params,
        address: u32,
        stride_words: u32,
        pixel_bytes: u32,
    ) -> Result<Self, String> {
        let (width, height) = (params[3], params[4]);
        let row = u128::from(width) * u128::from(pixel_bytes);
        let end = u128::from(address) + u128::from(height - 1) * u128::from(stride_words) * 4 + row;
        if address < BUFFER
            || end > u128::from(BUFFER + BUFFER_SIZE)
            || (height > 1 && row > u128::from(stride_words) * 4)
        {
            return Err(format!(
                "{width}x{height} pixels at {address:#x}, stride {stride_words}, do not fit the framebuffer"
            ));
        }
        let stride = stride_words.wrapping_mul(4);
        Ok(Self {
            address: DECODER_BASE + address,
            stride,
            pixel_bytes: pixel_bytes as usize,
            width: width as usize,
            height,
        })
    }

    fn load(&self, memory: &CardMemory) -> Vec<u32> {
        let rows = (0..self.height).flat_map(|y| {
            memory.read(
                self.address + y * self.stride,
                self.width * self.pixel_bytes,
            )
        });
        let bytes: Vec<u8> = rows.collect();
        bytes.chunks(self.pixel_bytes).map(little_endian).collect()
    }

    fn store(&self, memory: &CardMemory, pixels: &[u32]) {
        for (y, row) in (0..).zip(pixels.chunks(self.width)) {
            let bytes: Vec<u8> = row
                .iter()
                .flat_map(|pixel| pixel.to_le_bytes().into_iter().take(self.pixel_bytes))
                .collect();
            memory.write(self.address + y * self.stride, &bytes);
        }
    }
}

pub fn little_endian(bytes: &[u8]) -> u32 {
    bytes
        .iter()
        .rfold(0, |word, &byte| word << 8 | u32::from(byte))
}

/// The document's table of operations. It is no plain truth table: codes 1 and 8 are the same.
fn raster_operation(code: u32, source: u32, target: u32) -> u32 {
    match code {
        0 => 0,
        1 | 8 => !target & !source,
        2 => !target & source,
        3 => !target,
        4 => target & !source,
        5 => !source,
        6 => target ^ source,
        7 => !target | !source,
        9 => !(target ^ source),
        10 => source,
        11 => !target | source,
        12 => target,
        13 => target | !source,
        14 => target | source,
        _ => u32::MAX,
    }
}

/// Combines two ARGB pixels.
fn blend(alpha_mode: u32, colour_mode: u32, source: u32, target: u32) -> u32 {
    let (source_alpha, target_alpha) = (source >> 24, target >> 24);
    let weight = |alpha| if alpha == 0 { 0 } else { alpha + 1 };
    let (source_weight, target_weight) = match colour_mode {
        0 => (256, 0),
        1 => (weight(source_alpha), 256 - weight(source_alpha)),
        2 => (256 - weight(target_alpha), weight(target_alpha)),
        _ => (weight(source_alpha), weight(target_alpha)),
    };
    let alpha = match alpha_mode {
        2 => target_alpha,
        3 => source_alpha * (target_alpha + 1) / 256,
        _ => source_alpha,
    };
    [16, 8, 0].into_iter().fold(alpha, |pixel, shift| {
        let sum =
            (source >> shift & 0xff) * source_weight + (target >> shift & 0xff) * target_weight;
        pixel << 8 | (sum / 256).min(0xff)
    })
}

pub fn run(
    memory: &CardMemory,
    format: Format,
    command: Command,
    params: &Params,
) -> Result<(), String> {
    let [
        operation,
        alpha_mode,
        colour_mode,
        width,
        height,
        mask,
        address,
        stride,
        ..,
    ] = *params;
    if width == 0 || height == 0 {
        return Ok(());
    }
    let target = Rectangle::new(params, address, stride, format.bytes())?;
    let mut pixels = target.load(memory);
    let source = |pixel_bytes| {
        Rectangle::new(params, params[9], params[8], pixel_bytes).map(|source| source.load(memory))
    };
    let sources = match command {
        Command::OSD_BLT_FILL => vec![params[8]; pixels.len()],
        Command::OSD_BLT_COPY => source(format.bytes())?,
        _ if format == Format::Argb8888 => source(1)?
            .into_iter()
            .map(|alpha| alpha << 24 | params[10] & 0xff_ffff)
            .collect(),
        _ => source(1)?
            .into_iter()
            .zip(&pixels)
            .map(|(alpha, &old)| if alpha < 128 { old } else { params[10] })
            .collect(),
    };
    for (pixel, source) in pixels.iter_mut().zip(sources) {
        let mut result = raster_operation(operation, source, *pixel);
        if format == Format::Argb8888 {
            result = blend(alpha_mode, colour_mode, result, *pixel);
        }
        *pixel = *pixel & !mask | result & mask;
    }
    target.store(memory, &pixels);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blit(memory: &CardMemory, command: Command, words: &[u32]) -> Result<(), String> {
        run(
            memory,
            Format::Argb8888,
            command,
            &std::array::from_fn(|index| words.get(index).copied().unwrap_or(0)),
        )
    }

    #[test]
    fn a_filled_rectangle_can_be_copied_over_itself() {
        let memory = CardMemory::new().unwrap();
        blit(
            &memory,
            Command::OSD_BLT_FILL,
            &[10, 1, 0, 2, 2, u32::MAX, BUFFER, 4, 0x8011_2233],
        )
        .unwrap();
        blit(
            &memory,
            Command::OSD_BLT_COPY,
            &[10, 1, 0, 3, 1, u32::MAX, BUFFER + 4, 4, 4, BUFFER],
        )
        .unwrap();
        let filled: Vec<_> = (0..8)
            .map(|index| u8::from(memory.word(DECODER_BASE + BUFFER + 4 * index) == 0x8011_2233))
            .collect();
        assert_eq!(filled, [1, 1, 1, 0, 1, 1, 0, 0]);
    }

    #[test]
    fn a_rectangle_outside_the_framebuffer_is_refused() {
        let memory = CardMemory::new().unwrap();
        assert!(
            blit(
                &memory,
                Command::OSD_BLT_FILL,
                &[10, 1, 0, 720, 600, u32::MAX, BUFFER, 720]
            )
            .is_err()
        );
    }

    #[test]
    fn half_transparent_white_over_black_is_grey() {
        assert_eq!(blend(2, 1, 0x7fff_ffff, 0xff00_0000), 0xff7f_7f7f);
    }
}
