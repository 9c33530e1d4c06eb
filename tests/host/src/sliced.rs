// SPDX-License-Identifier: GPL-2.0

use crate::formats::vbi::{
    output::Signal,
    sliced::{Field, Frame, Line, Service, V4L2_FRAME_LEN},
};
use crate::random::{for_cases, Random};

/// A frame with anything from no lines to all 36.
pub(crate) fn random_frame(random: &mut Random) -> Frame {
    let gap_odds = random.pick(&[1, 2, 10, 36, usize::MAX]);
    let mut frame = Frame::EMPTY;
    for (field, number) in (0..36).map(|slot| (slot / 18, slot % 18 + 6)) {
        let id = random.pick(&[0x0001, 0x0400, 0x1000, 0x4000]);
        let mut line = Line::new(id, field, number, &random.bytes(42)).unwrap();
        if line.service == Service::Caption {
            for byte in &mut line.data[..2] {
                *byte ^= u8::from(byte.count_ones() % 2 == 0) << 7;
            }
        }
        if !random.one_in(gap_odds) {
            frame.insert(line);
        }
    }
    frame
}

fn teletext(field: u32, number: u32, first_byte: u8) -> Line {
    Line::new(1, field, number, &[first_byte]).unwrap()
}

#[test]
fn empty_and_unknown_lines_are_not_lines() {
    for id in [0, 2, 0x1001, 0x1_0001] {
        assert_eq!(Line::new(id, 0, 21, &[]), None);
    }
    assert_eq!(Line::new(1, 0, 256 + 21, &[]), None);
}

#[test]
fn a_frame_sorts_its_lines_and_drops_duplicate_and_out_of_range_ones() {
    let kept = [teletext(0, 6, 1), teletext(0, 23, 2), teletext(1, 6, 3)];
    let mut frame = Frame::EMPTY;
    for (field, number) in [(0, 0), (0, 24), (1, 5), (1, 24), (1, 255)] {
        frame.insert(teletext(field, number, 9));
    }
    kept.iter().rev().for_each(|line| frame.insert(*line));
    frame.insert(teletext(0, 6, 9));
    assert!(frame.lines().eq(&kept));
}

#[test]
fn a_record_has_the_v4l2_layout() {
    let mut frame = Frame::EMPTY;
    frame.insert(Line::new(0x1000, 1, 21, &[7; 48]).unwrap());
    let mut out = [0xee; 128];
    assert_eq!(frame.write_v4l2(&mut out), 64);
    let header = [0x1000, 1, 21, 0].map(u32::to_ne_bytes);
    assert_eq!(&out[..16], header.as_flattened());
    assert_eq!(out[16..58], [7; 42]);
    assert_eq!(out[58..], [0; 70]);
}

#[test]
fn an_empty_frame_reads_as_one_empty_line() {
    let mut out = [0xee; V4L2_FRAME_LEN];
    assert_eq!(Frame::EMPTY.write_v4l2(&mut out), 64);
    assert_eq!(out, [0; 2304]);
    assert_eq!(Frame::EMPTY.write_v4l2(&mut []), 0);
}

#[test]
fn records_read_back_as_the_same_lines() {
    for_cases(300, |random| {
        let frame = random_frame(random);
        let mut out = [0; V4L2_FRAME_LEN];
        let used = frame.write_v4l2(&mut out);
        let lines = out[..used]
            .chunks(64)
            .filter_map(|record| Line::from_v4l2(record.try_into().unwrap()));
        assert!(lines.eq(frame.lines().copied()));
    });
}

#[test]
fn the_tv_encoder_takes_each_service_on_its_own_line_only() {
    let data: Vec<u8> = (0x30..0x5a).collect();
    let mut signals = Vec::new();
    for id in [0x0001, 0x0400, 0x1000, 0x4000] {
        for (field, number) in (0..64).map(|index| (index / 32, index % 32)) {
            signals.extend(Signal::of(&Line::new(id, field, number, &data).unwrap()));
        }
    }
    let expected = [
        Signal::Vps([0x32, 0x38, 0x39, 0x3a, 0x3b]),
        Signal::Caption(Field::First, [0x30, 0x31]),
        Signal::Caption(Field::Second, [0x30, 0x31]),
        Signal::Aspect(0),
    ];
    assert_eq!(signals, expected);
}

#[test]
fn a_signal_round_trips_through_a_line() {
    for signal in [
        Signal::Vps([1, 2, 3, 4, 5]),
        Signal::Caption(Field::First, [1, 2]),
        Signal::Caption(Field::Second, Signal::NO_CAPTION),
        Signal::ASPECT_4_3,
    ] {
        assert_eq!(Signal::of(&signal.line()), Some(signal));
    }
}
