// SPDX-License-Identifier: GPL-2.0

use crate::formats::program_stream::{packets, KeyframeFinder, Timeline};
use crate::program_stream::{packet, FALSE_HEADERS};
use crate::random::for_cases;

const WRAP: u64 = 1 << 33;
const FRAME: u64 = 3003;

/// Bit fields, most significant first, as (value, width).
fn bits(fields: &[(u64, u32)]) -> Vec<u8> {
    let (value, len) = fields
        .iter()
        .fold((0u128, 0), |(all, len), &(value, width)| {
            (all << width | u128::from(value % (1 << width)), len + width)
        });
    value.to_be_bytes()[16 - len as usize / 8..].to_vec()
}

fn time(prefix: (u64, u32), time: u64, rest: &[(u64, u32)]) -> Vec<u8> {
    let groups = [
        (time >> 30, 3),
        (1, 1),
        (time >> 15, 15),
        (1, 1),
        (time, 15),
        (1, 1),
    ];
    bits(&[&[prefix], &groups[..], rest].concat())
}

/// A pack with one packet, which has a PTS and then perhaps a DTS.
fn pack(mpeg2: bool, scr: u64, stream: u8, stamps: &[u64]) -> Vec<u8> {
    let (header, fields) = match stamps {
        [pts, dts] => (
            0xc0,
            [time((3, 4), *pts, &[]), time((1, 4), *dts, &[])].concat(),
        ),
        _ => (0x80, time((2, 4), stamps[0], &[])),
    };
    let (clock, header) = match mpeg2 {
        true => {
            let rest = [(299, 9), (1, 1), (25_200, 22), (3, 2), (0xf8, 8)];
            (
                time((1, 2), scr, &rest),
                vec![0x80, header, fields.len() as u8],
            )
        }
        false => {
            let rest = [(1, 1), (3528, 22), (1, 1)];
            (time((2, 4), scr, &rest), vec![0xff, 0xff, 0x60, 0x2e])
        }
    };
    let body = [header, fields, vec![0x55; 9]].concat();
    [vec![0, 0, 1, 0xba], clock, packet(stream, &body)].concat()
}

/// Ten frames of an encoder whose clock begins at `start`, with video, sound and VBI.
fn run(mpeg2: bool, start: u64, lead: u64) -> Vec<u8> {
    let frame = |scr| {
        [
            pack(mpeg2, scr, 0xe0, &[scr + lead + FRAME, scr + lead]),
            pack(mpeg2, scr + 200, 0xc0, &[scr + lead + FRAME]),
            pack(mpeg2, scr + 400, 0xbd, &[scr + lead + 2 * FRAME]),
        ]
    };
    (0..10)
        .flat_map(|n| frame(start + n * FRAME).concat())
        .collect()
}

fn adjusted(timeline: &mut Timeline, mut stream: Vec<u8>) -> Vec<u8> {
    packets(&mut stream).for_each(|mut packet| timeline.adjust(&mut packet));
    stream
}

#[test]
fn nothing_changes_without_a_restart() {
    let mut timeline = Timeline::default();
    for start in [5_000_000, 0, WRAP - 10_000] {
        let stream = run(true, start, 27_000);
        assert_eq!(adjusted(&mut timeline, stream.clone()), stream);
    }
}

#[test]
fn each_restart_goes_on_just_after_the_latest_time_stamp_whatever_its_clock() {
    const LEAD: u64 = 27_000;
    const LAST_PACK: u64 = 9 * FRAME + 400;

    for_cases(200, |random| {
        let mpeg2 = !random.one_in(3);
        let mut start = random.pick(&[0, 1 << 32, WRAP - 40_000]);
        let mut timeline = Timeline::default();
        adjusted(&mut timeline, run(mpeg2, start, LEAD));
        let mut clock = start;
        for _ in 0..3 {
            timeline.restart();
            let anywhere = random.within(0..=WRAP as usize - 1) as u64;
            let jump = random.pick(&[0, 9000, 9001, WRAP - 1, anywhere, anywhere]);
            clock = (clock + LAST_PACK + jump) % WRAP;
            let found = adjusted(&mut timeline, run(mpeg2, clock, LEAD));
            // A clock that goes on within a tenth of a second keeps its step.
            let first_scr = start + LAST_PACK + if jump <= 9000 { jump } else { 147 };
            // The first DTS comes a tenth of a second after the last PTS.
            start += 10 * FRAME + 9000;
            // The first pack's clock is set before its time stamps are seen.
            let first = pack(
                mpeg2,
                first_scr,
                0xe0,
                &[start + LEAD + FRAME, start + LEAD],
            );
            assert_eq!(found[..first.len()], first);
            assert_eq!(found[first.len()..], run(mpeg2, start, LEAD)[first.len()..]);
        }
    });
}

#[test]
fn a_damaged_time_stamp_does_not_decide_where_the_stream_goes_on() {
    let offsets = [Vec::new(), pack(true, 27_427, 0xe0, &[1 << 31])].map(|damage| {
        let mut timeline = Timeline::default();
        adjusted(&mut timeline, [run(true, 0, 27_000), damage].concat());
        timeline.restart();
        adjusted(&mut timeline, run(true, 0, 27_000));
        timeline.offset()
    });
    assert_eq!(offsets, [39_030; 2]);
}

#[test]
fn garbage_causes_no_panic_and_keeps_its_structure() {
    for_cases(3000, |random| {
        let (mut timeline, mut finder) = (Timeline::default(), KeyframeFinder::new());
        adjusted(&mut timeline, run(true, 1 << 20, 0));
        timeline.restart();
        let mut stream = run(!random.one_in(2), 0, 0);
        for _ in 0..random.within(0..=20) {
            let at = random.within(0..=stream.len() - 8);
            stream[at..at + 2].copy_from_slice(&random.salad(FALSE_HEADERS, 8)[..2]);
        }
        stream.truncate(random.within(0..=stream.len()));
        let before = packets(&mut stream)
            .inspect(|it| _ = finder.feed(it))
            .count();
        assert_eq!(
            packets(&mut adjusted(&mut timeline, stream)).count(),
            before
        );
    });
}

#[test]
fn an_i_picture_is_found_in_the_packet_that_ends_its_header() {
    for (coding_type, stream, is_keyframe) in [(1, 0xe0, true), (2, 0xe0, false), (1, 0xc0, false)]
    {
        let video = [0xaa, 0, 0, 1, 0, 0xff, 0xc7 | coding_type << 3, 0xaa];
        for cut in 0..=video.len() {
            let (first, second) = video.split_at(cut);
            let mut bytes = [first, second]
                .map(|part| packet(stream, &[&[0x80, 0, 0], part].concat()))
                .concat();
            let mut finder = KeyframeFinder::new();
            let found: Vec<_> = packets(&mut bytes).map(|it| finder.feed(&it)).collect();
            assert_eq!(found, [is_keyframe && cut > 6, is_keyframe && cut <= 6]);
        }
    }
}
