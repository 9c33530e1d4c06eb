// SPDX-License-Identifier: GPL-2.0

use crate::formats::{
    scaler::{
        settings,
        FieldMode::{self, Interlaced, Progressive},
        Filter, Picture, Rect, Register, Settings, Upload, Viewport,
    },
    Standard::{Hz50, Hz60},
};
use crate::random::{for_cases, Random};

const AUTO: FieldMode = FieldMode::Auto { threshold: None };

fn rect(left: i32, top: i32, width: u32, height: u32) -> Rect {
    Rect {
        left,
        top,
        width,
        height,
    }
}

fn picture(source: (u32, u32), crop: Rect, window: Rect, field_mode: FieldMode) -> Picture {
    Picture {
        source_width: source.0,
        source_height: source.1,
        crop,
        window,
        field_mode,
    }
}

fn whole(width: u32, height: u32, field_mode: FieldMode) -> Picture {
    picture(
        (width, height),
        rect(0, 0, width, height),
        rect(0, 0, 720, 480),
        field_mode,
    )
}

fn writes(settings: &Settings) -> Vec<(Register, u32)> {
    [&settings.horizontal.writes[..], &settings.vertical.writes].concat()
}

/// The upper and lower half of a register.
fn halves(settings: &Settings, register: Register) -> (u32, u32) {
    let (_, value) = *writes(settings)
        .iter()
        .find(|write| write.0 == register)
        .unwrap();
    (value >> 16, value & 0xffff)
}

/// The expected filters and writes are what the C driver of Linux 7.3 produces, in its order.
fn assert_settings(settings: Option<Settings>, filters: [usize; 3], expected: &str) {
    let settings = settings.unwrap();
    let show = |(register, value): (Register, u32)| format!("{:x}={value:x}", register.offset());
    let shown: Vec<_> = writes(&settings).into_iter().map(show).collect();
    assert_eq!(shown.join(" "), expected);

    let (luma, chroma) = settings.vertical.filters;
    assert_eq!(
        [settings.horizontal.filter, luma, chroma].map(Filter::index),
        filters
    );
}

#[test]
fn full_screen_interlaced() {
    let picture = picture(
        (720, 480),
        rect(0, 0, 720, 480),
        rect(0, 0, 720, 480),
        Interlaced,
    );
    assert_settings(
        settings(&picture, &Viewport::SCREEN, Hz60),
        [0, 0, 1],
        "2834=2d002d0 2838=2d002d0 283c=80000 2844=80000 2840=80514 2848=100514 2854=200000 \
         285c=100000 2864=100000 2874=0 2870=80004 2890=0 2934=20000 293c=100000 2944=40000 \
         294c=b0000 2938=200000 2930=200000 2928=40000 292c=40514 2920=80000 2924=80514 \
         2918=1e001f0 291c=1e000f0 296c=0 2948=100000 2940=100000 2950=20000 2954=20001 \
         2958=20000 295c=20001 2960=ef01ef 2964=90009 2968=10001 289c=11e0017",
    );
}

#[test]
fn enlarged_progressive() {
    let picture = picture(
        (352, 240),
        rect(0, 0, 352, 240),
        rect(0, 0, 720, 576),
        Progressive,
    );
    assert_settings(
        settings(&picture, &Viewport::SCREEN, Hz50),
        [1, 1, 1],
        "2834=2d00160 2838=2d00160 283c=3e93e 2844=3e93e 2840=80514 2848=100514 2854=fa4fb \
         285c=7d27d 2864=7d27d 2874=0 2870=100008 2890=0 2934=ff0 293c=ff0 2944=ff0 294c=ff0 \
         2938=1aaaab 2930=1aaaab 2928=35555 292c=35a69 2920=6aaaa 2924=6afbe 2918=2400200 \
         291c=24000f0 296c=0 2948=d5555 2940=d5555 2950=10000 2954=10001 2958=10000 \
         295c=10001 2960=7700ff 2964=130014 2968=1 289c=1500017",
    );
}

#[test]
fn cropped_and_reduced_to_a_third() {
    let picture = picture(
        (720, 576),
        rect(40, 30, 640, 500),
        rect(101, 51, 220, 170),
        AUTO,
    );
    assert_settings(
        settings(&picture, &Viewport::SCREEN, Hz50),
        [3, 3, 3],
        "2834=dc02a8 2838=dc02a8 283c=5d174 2844=ba2e9 2840=80514 2848=100514 2854=1745d2 \
         285c=ba2e9 2864=ba2e9 2874=12 2870=290045 2890=64 2934=ff0 293c=ff0 2944=ff0 \
         294c=ff0 2938=178788 2930=178788 2928=5e1e2 292c=5e6f6 2920=5e1e2 2924=5e6f6 \
         2918=aa01fc 291c=aa00fe 296c=102 2948=178788 2940=178788 2950=20016 2954=20017 \
         2958=2000b 295c=2000c 2960=1080211 2964=60006 2968=30003 289c=1690030",
    );
}

#[test]
fn clipped_by_a_panned_osd() {
    let picture = picture(
        (640, 360),
        rect(0, 0, 640, 360),
        rect(-30, 200, 500, 300),
        AUTO,
    );
    assert_settings(
        settings(
            &picture,
            &Viewport {
                origin: (40, 20),
                size: (640, 400),
                pan: (16, 8),
            },
            Hz60,
        ),
        [1, 1, 1],
        "2834=1c60280 2838=1c60280 283c=520b4 2844=a4169 2840=80514 2848=100514 2854=1482d2 \
         285c=a4169 2864=a4169 2874=1 2870=3c0068 2890=28 2934=ff0 293c=ff0 2944=ff0 294c=ff0 \
         2938=133b14 2930=133b14 2928=4cec5 292c=4d3d9 2920=4cec5 2924=4d3d9 2918=d00214 \
         291c=d000fa 296c=102 2948=133b14 2940=133b14 2950=10000 2954=10001 2958=10000 \
         295c=10001 2960=7c0109 2964=1a001a 2968=1 289c=1880081",
    );
}

#[test]
fn too_small_a_window_shows_the_middle() {
    let picture = picture(
        (720, 576),
        rect(0, 0, 720, 576),
        rect(300, 200, 100, 60),
        Interlaced,
    );
    assert_settings(
        settings(&picture, &Viewport::SCREEN, Hz50),
        [4, 4, 4],
        "2834=640230 2838=640230 283c=80000 2844=100000 2840=80514 2848=100514 2854=200000 \
         285c=100000 2864=100000 2874=12 2870=5d00ae 2890=12c 2934=ff0 293c=ff0 2944=ff0 \
         294c=ff0 2938=200000 2930=200000 2928=80000 292c=80514 2920=80000 2924=80514 \
         2918=3c00f8 291c=3c007c 296c=102 2948=200000 2940=200000 2950=200a0 2954=200a1 \
         2958=20050 295c=20051 2960=cb0197 2964=50005 2968=30003 289c=1b4007b",
    );
}

#[test]
fn dragged_a_little_off_the_left_edge() {
    let picture = picture(
        (704, 512),
        rect(0, 0, 704, 512),
        rect(-14, 0, 700, 300),
        Progressive,
    );
    assert_settings(
        settings(&picture, &Viewport::SCREEN, Hz60),
        [1, 2, 2],
        "2834=2ae02c0 2838=2ae02c0 283c=405f8 2844=80bf1 2840=80514 2848=100514 2854=1017e3 \
         285c=80bf1 2864=80bf1 2874=1 2870=1b0027 2890=0 2934=ff0 293c=ff0 2944=ff0 294c=ff0 \
         2938=1b4e82 2930=1b4e82 2928=6d3a0 292c=6d8b4 2920=6d3a0 2924=6d8b4 2918=12c0200 \
         291c=12c0200 296c=101 2948=1b4e82 2940=1b4e82 2950=20000 2954=20001 2958=10000 \
         295c=10001 2960=ff01ff 2964=10001 2968=1 289c=11e0017",
    );
}

#[test]
fn a_window_off_the_screen_or_of_absurd_size_shows_nothing() {
    for window in [
        rect(718, 0, 720, 480),
        rect(0, 480, 720, 480),
        rect(-720, 0, 720, 480),
        rect(0, i32::MIN, 720, 480),
        rect(700, 0, 1 << 30, 480),
        rect(0, 0, 0, 480),
        rect(0, 0, 720, 0),
    ] {
        let picture = Picture {
            window,
            ..whole(720, 480, AUTO)
        };
        assert_eq!(settings(&picture, &Viewport::SCREEN, Hz60), None);
    }
}

#[test]
fn automatic_mode_takes_television_sizes_as_interlaced() {
    assert!(whole(720, 480, AUTO).is_interlaced(Hz60));
    assert!(!whole(720, 480, AUTO).is_interlaced(Hz50));
    assert!(whole(720, 576, AUTO).is_interlaced(Hz50));
    assert!(!whole(722, 576, AUTO).is_interlaced(Hz50));
    assert!(!whole(720, 578, AUTO).is_interlaced(Hz50));
    let threshold = Some(480);
    assert!(!whole(720, 480, FieldMode::Auto { threshold }).is_interlaced(Hz60));
}

#[test]
fn short_frames_are_padded_and_whole_bands_are_sent() {
    let upload = |padding: usize, luma: usize, chroma: usize| Upload {
        luma_padding: 720 * padding,
        luma_len: 720 * luma,
        chroma_len: 720 * chroma,
    };
    assert_eq!(whole(352, 240, AUTO).upload(), Some(upload(16, 240, 128)));
    assert_eq!(whole(720, 496, AUTO).upload(), Some(upload(0, 496, 256)));
    assert_eq!(whole(720, 578, AUTO).upload(), None);
}

#[test]
fn filters_are_recovered_from_saved_sizes() {
    for (target, source, filter) in [(720, 720, 0), (720, 100, 1), (360, 720, 2), (0, 720, 4)] {
        let sizes = (target << 16) | source;
        assert_eq!(Filter::for_widths(sizes).index(), filter);
        let (luma, chroma) = Filter::for_heights(sizes);
        assert_eq!((luma.index(), chroma.index()), (filter, filter.max(1)));
    }
}

/// Returns a number that is usually plausible, and sometimes extreme.
fn number(random: &mut Random, limit: usize) -> u32 {
    match random.within(0..=15) {
        0 => random.pick(&[u32::MAX, 1 << 31, (1 << 31) - 1, 1 << 30, 1 << 16]),
        1 => random.next() as u32,
        2 => (random.within(0..=limit) as u32).wrapping_neg(),
        3..=5 => random.within(0..=8) as u32,
        _ => random.within(0..=limit) as u32,
    }
}

#[test]
fn any_request_stays_within_the_buffer_and_the_screen() {
    for_cases(300_000, |random| {
        let (standard, lines) = random.pick(&[(Hz50, 576), (Hz60, 480)]);
        let mode = random.pick(&[Interlaced, Progressive, AUTO]);
        let on_osd = random.one_in(3);
        let mut n = |limit| number(random, limit);
        let picture = picture(
            (n(1300), n(1100)),
            rect(n(300) as i32, n(200) as i32, n(720), n(576)),
            rect(n(720) as i32, n(576) as i32, n(1000), n(800)),
            mode,
        );
        let osd = Viewport {
            origin: (n(60), n(60)),
            size: (n(900), n(700)),
            pan: (n(99), n(99)),
        };
        let viewport = if on_osd { osd } else { Viewport::SCREEN };

        if let Some(upload) = picture.upload() {
            assert!(upload.luma_padding + upload.luma_len <= 720 * 576);
            assert!(upload.chroma_len <= 720 * 288);
        }
        let Some(settings) = settings(&picture, &viewport, standard) else {
            return;
        };
        let (width, source_end) = halves(&settings, Register::LumaWidths);
        let (height, _) = halves(&settings, Register::LumaHeights);
        let left = halves(&settings, Register::WindowLeft).1;
        let top = 2 * (halves(&settings, Register::WindowTop).1 - 23);
        assert!(width >= 4 && height >= 4);
        assert!(source_end <= 720 && halves(&settings, Register::LastRows).1 < 576);
        // At the greatest reduction, a window is rounded up to an even size.
        assert!(left + width <= 720 + 2 && top + height <= lines + 2);
        assert!(writes(&settings)
            .iter()
            .all(|write| Register::ALL.contains(&write.0)));
    });
}

#[test]
fn the_screen_has_the_standards_size() {
    let size = |standard| (Rect::screen(standard).width, Rect::screen(standard).height);
    assert_eq!(size(Hz50), (720, 576));
    assert_eq!(size(Hz60), (720, 480));
}
