// SPDX-License-Identifier: GPL-2.0

use std::io::Write;
use std::process::{Command, Stdio};

use crate::formats::osd::{screen, split_copy, Area, Mode, PixelFormat, FRAMEBUFFER_LEN};
use crate::formats::Standard;
use crate::random::{for_cases, Random};

/// Returns a number that is usually small, and sometimes at a limit.
fn number(random: &mut Random, usual: usize) -> u32 {
    match random.one_in(12) {
        true => random.pick(&[0, 1, 720, 4092, 0x1_0000, 1 << 30, 1 << 31, u32::MAX]),
        false => random.within(0..=usual / 4) as u32 * 4,
    }
}

fn pair(random: &mut Random, usual: usize) -> (u32, u32) {
    (number(random, usual), number(random, usual))
}

#[test]
fn a_valid_mode_stays_within_the_framebuffer_and_the_screen() {
    use PixelFormat::*;
    for_cases(50_000, |random| {
        let mode = Mode {
            format: random.pick(&[Indexed, Rgb565, Argb1555, Argb1444, Argb8888]),
            is_yuv: false,
            is_interlaced: false,
            canvas: pair(random, 1500),
            visible: Area {
                origin: pair(random, 300),
                size: pair(random, 760),
            },
            position: pair(random, 760),
        };
        let Some(first) = mode.offset(mode.visible) else {
            return assert!(!mode.is_valid());
        };
        let (width, height) = mode.visible.size;
        let end = first + (height - 1) * mode.line_length() + width * mode.format.len();
        assert!(end <= FRAMEBUFFER_LEN);
        for standard in [Standard::Hz50, Standard::Hz60] {
            let (Area { origin, size }, limit) = (mode.on_screen(standard), screen(standard));
            assert!(origin.0 + size.0 <= limit.0 && origin.1 + size.1 <= limit.1);
        }
    });
}

#[test]
fn colours_pack_into_opaque_pixels() {
    let colour = 0x80ff_8008;
    assert_eq!(PixelFormat::Argb8888.pack(colour), colour);
    assert_eq!(PixelFormat::Rgb565.pack(colour), 0xfc01);
    assert_eq!(PixelFormat::Argb1555.pack(colour), 0x7e01);
    assert_eq!(PixelFormat::Argb1444.pack(colour), 0x0f80);
}

fn cells(origin: (u32, u32), size: (u32, u32)) -> Vec<usize> {
    let row = |y| (0..size.0).map(move |x| ((origin.1 + y) * 32 + origin.0 + x) as usize);
    (0..size.1).flat_map(row).collect()
}

#[test]
fn split_copy_never_overlap_their_targets_and_add_up_to_the_copy() {
    for_cases(5000, |random| {
        let mut pair = || (random.within(0..=8) as u32, random.within(0..=8) as u32);
        let (origin, size, to) = (pair(), pair(), pair());
        let mut canvas: Vec<usize> = (0..32 * 32).collect();
        let mut expected = canvas.clone();
        for (source, target) in cells(origin, size).into_iter().zip(cells(to, size)) {
            expected[target] = source;
        }

        for (strip, to) in split_copy(Area { origin, size }, to) {
            let (sources, targets) = (cells(strip.origin, strip.size), cells(to, strip.size));
            assert!(!sources.is_empty() && sources.iter().all(|it| !targets.contains(it)));
            for (source, target) in sources.into_iter().zip(targets) {
                canvas[target] = canvas[source];
            }
        }
        assert_eq!(canvas, expected);
    });
}

/// The selftests issue the same two numbers to the driver, which takes them from this header.
#[test]
fn the_blitter_header_compiles_alone_and_has_the_released_numbers() {
    const PROGRAM: &str = r#"
        #include <linux/ivtvfb-blit.h>
        _Static_assert(IVTVFB_IOC_FILL_RECT == _IOW('V', 193, __u32[6]), "fill");
        _Static_assert(IVTVFB_IOC_COPY_AREA == _IOW('V', 194, __u32[6]), "copy");
    "#;

    let mut compiler = Command::new("cc")
        .arg(concat!("-I", env!("CARGO_MANIFEST_DIR"), "/../../src/uapi"))
        .args(["-Wall", "-Werror", "-fsyntax-only", "-xc", "-"])
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    let input = compiler.stdin.as_mut().unwrap();
    input.write_all(PROGRAM.as_bytes()).unwrap();
    assert!(compiler.wait().unwrap().success());
}
