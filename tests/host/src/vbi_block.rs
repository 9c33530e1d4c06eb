// SPDX-License-Identifier: GPL-2.0

use crate::formats::{
    vbi::block::{
        Digitiser::{self, Cx25840, Saa711x},
        LineRange, RawLayout, SlicedLayout, SAMPLE_OFFSET, SAMPLING_RATE,
    },
    ShortBuffer,
    Standard::{self, Hz50, Hz60},
};
use crate::random::for_cases;

/// Digitiser, standard, block length, line length with its start code, and the fields' codes.
type Case = (Digitiser, Standard, usize, usize, [u8; 2]);

const RAW: [Case; 4] = [
    (Saa711x, Hz50, 52_416, 1443, [0x25, 0x62]),
    (Saa711x, Hz60, 34_944, 1443, [0x25, 0x62]),
    (Cx25840, Hz50, 52_416, 1444, [0x20, 0x60]),
    (Cx25840, Hz60, 34_944, 1444, [0x20, 0x60]),
];
const SLICED: [Case; 4] = [
    (Saa711x, Hz50, 2432, 51, [0xab, 0xec]),
    (Saa711x, Hz60, 1536, 51, [0xab, 0xec]),
    (Cx25840, Hz50, 10_944, 284, [0xb0, 0xf0]),
    (Cx25840, Hz60, 7488, 272, [0xb0, 0xf0]),
];

fn put_line(block: &mut [u8], offset: usize, code: u8, body: &[u8]) {
    let line = [&[0xff, 0, 0, code], body].concat();
    block[offset..][..line.len()].copy_from_slice(&line);
}

#[test]
fn the_raw_format_covers_the_lines_and_the_time_that_carry_data() {
    let range = |start, count| LineRange { start, count };
    assert_eq!(LineRange::of(Hz50), range([6, 318], 18));
    assert_eq!(LineRange::of(Hz60), range([10, 273], 12));
    // Teletext begins 10.3 microseconds after the sync edge.
    assert_eq!(SAMPLE_OFFSET * 1000 / (SAMPLING_RATE / 1_000_000), 9185);
}

#[test]
fn raw_lines_are_packed_and_damaged_ones_blanked() {
    for_cases(40, |random| {
        let (digitiser, standard, block_len, line_len, codes) = random.pick(&RAW);
        let layout = RawLayout::new(digitiser, standard);
        assert_eq!(layout.framing().block_len(), block_len);

        let mut block = random.bytes(block_len + 256);
        let mut expected = Vec::new();
        for (field, code) in codes.into_iter().enumerate() {
            for line in 0..usize::from(LineRange::of(standard).count) {
                let offset = field * block_len / 2 + line * line_len;
                let mut samples = random.bytes(line_len - 4);
                put_line(&mut block, offset, code, &samples);
                if random.one_in(10) {
                    block[offset + random.within(0..=3)] ^= 0x80;
                    samples.fill(0);
                }
                expected.extend(samples);
            }
        }
        expected.truncate(expected.len() - 4);
        expected.extend(0x1234_5678_u32.to_ne_bytes());

        let mut frame = random.bytes(layout.frame_len());
        assert_eq!(layout.compact(&block, 0x1234_5678, &mut frame), Ok(()));
        assert!(frame == expected);
    });
}

#[test]
fn short_raw_buffers_are_refused() {
    let layout = RawLayout::new(Cx25840, Hz60);
    let (block, mut frame) = (vec![0; 34_944], vec![0; 34_560]);
    assert_eq!(layout.compact(&block, 0, &mut frame), Ok(()));
    assert_eq!(layout.compact(&block[1..], 0, &mut frame), Err(ShortBuffer));
    assert_eq!(layout.compact(&block, 0, &mut frame[1..]), Err(ShortBuffer));
}

#[test]
fn sliced_lines_are_found_though_a_field_starts_early_or_late() {
    for_cases(1000, |random| {
        let (digitiser, standard, block_len, line_len, codes) = random.pick(&SLICED);
        let layout = SlicedLayout::new(digitiser, standard);
        assert_eq!(layout.framing().block_len(), block_len);

        let mut block = vec![0; block_len + 512];
        let starts = [
            random.within(0..=16),
            block_len / 2 - 32 + random.within(0..=64),
        ];
        let mut expected = Vec::new();
        for (start, code) in starts.into_iter().zip(codes) {
            for line in 0..usize::from(LineRange::of(standard).count) {
                if !random.one_in(4) {
                    let body = random.bytes(line_len - 4);
                    put_line(&mut block, start + line * line_len, code, &body);
                    expected.push(body);
                }
            }
        }
        // What the shift work-around fetches beyond the block is not part of it.
        let beyond = starts[1] + (block_len - starts[1]).next_multiple_of(line_len);
        put_line(&mut block, beyond, codes[1], &[]);

        let lines: Vec<_> = layout.lines(&mut block).map(|line| line.to_vec()).collect();
        assert_eq!(lines, expected);
    });
}

#[test]
fn garbage_yields_only_whole_lines() {
    for_cases(1000, |random| {
        let (digitiser, standard, block_len, line_len, [first, second]) = random.pick(&SLICED);
        let len = random.within(0..=block_len + 100);
        let mut block = random.salad(&[&[0xff, 0, 0, first], &[0xff, 0, 0, second]], len);
        for line in SlicedLayout::new(digitiser, standard).lines(&mut block) {
            assert_eq!(line.len(), line_len - 4);
        }
    });
}
