// SPDX-License-Identifier: GPL-2.0

use crate::formats::hm12::{Chroma, Size};
use crate::formats::ShortBuffer;
use crate::random::for_cases;

/// Where a plane keeps the byte in column `x` of row `y`.
fn tiled_offset(x: usize, y: usize) -> usize {
    (y / 16 * 45 + x / 16) * 256 + y % 16 * 16 + x % 16
}

#[test]
fn full_frames_have_the_well_known_sizes() {
    assert_eq!(Size::new(720, 480).frame_len(), 518_400);
    assert_eq!(Size::new(720, 576).frame_len(), 622_080);
}

#[test]
fn planes_ignore_the_width_and_pad_the_height() {
    let size = Size::new(352, 240);
    assert_eq!(size.luma_len(), 720 * 256);
    assert_eq!(size.chroma_len(), 720 * 128);
    assert_eq!(size.linear_len(), 352 * 360);
}

#[test]
fn impossible_sizes_are_adjusted() {
    for (asked, given) in [
        ((0, 0), (2, 2)),
        ((351, 241), (352, 242)),
        ((u32::MAX, u32::MAX), (720, 576)),
    ] {
        let size = Size::new(asked.0, asked.1);
        assert_eq!((size.width(), size.height()), given);
    }
}

#[test]
fn every_sample_lands_in_its_place() {
    for_cases(60, |random| {
        let any = (random.within(0..=730), random.within(0..=590));
        let (width, height) = random.pick(&[any, any, any, (720, 576), (2, 2), (704, 32)]);
        let size = Size::new(width as u32, height as u32);
        let (width, height) = (size.width() as usize, size.height() as usize);
        let luma = random.bytes(size.luma_len());
        let chroma = random.bytes(size.chroma_len());

        let mut expected = Vec::new();
        for (plane, rows) in [(&luma, height), (&chroma, height / 2)] {
            for y in 0..rows {
                expected.extend((0..width).map(|x| plane[tiled_offset(x, y)]));
            }
        }
        expected.extend([0x55; 800]);

        let mut nv12 = vec![0x55; size.linear_len() + 800];
        let result = size.detile(&luma, &chroma, Chroma::Interleaved, &mut nv12);
        assert_eq!(result, Ok(()));
        assert!(nv12 == expected, "{size:?}");

        let pairs = &mut expected[width * height..size.linear_len()];
        let (u, v): (Vec<_>, Vec<_>) = pairs.chunks(2).map(|it| (it[0], it[1])).unzip();
        pairs.copy_from_slice(&[u, v].concat());
        let mut yu12 = vec![0x55; size.linear_len() + 800];
        let result = size.detile(&luma, &chroma, Chroma::Planar, &mut yu12);
        assert_eq!(result, Ok(()));
        assert!(yu12 == expected, "{size:?}");
    });
}

#[test]
fn a_buffer_one_byte_short_is_refused() {
    let size = Size::new(64, 32);
    for [a, b, c] in [[1, 0, 0], [0, 1, 0], [0, 0, 1]] {
        let luma = vec![0; size.luma_len() - a];
        let chroma = vec![0; size.chroma_len() - b];
        let mut nv12 = vec![0; size.linear_len() - c];
        let result = size.detile(&luma, &chroma, Chroma::Interleaved, &mut nv12);
        assert_eq!(result, Err(ShortBuffer));
    }
}
