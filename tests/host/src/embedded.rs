// SPDX-License-Identifier: GPL-2.0

use crate::formats::{
    vbi::{
        embedded::{
            build, parse, parse_reinserted, reinserted_len, MAX_PACK_LEN, MAX_REINSERTED_LEN,
        },
        sliced::{Frame, Line},
    },
    words, ShortBuffer,
};
use crate::program_stream::{clock, packs, MPEG2_PACK};
use crate::random::for_cases;
use crate::sliced::random_frame;

fn pack_of(frame: &Frame, pts: u64) -> Vec<u8> {
    let mut pack = vec![0xee; MAX_PACK_LEN];
    let len = build(frame, pts, clock(), &mut pack).unwrap();
    pack.truncate(len);
    pack
}

fn parsed(payload: &[u8]) -> Frame {
    let mut frame = Frame::EMPTY;
    frame.insert(Line::new(1, 0, 6, b"stale").unwrap());
    parse(payload, &mut frame);
    frame
}

#[test]
fn a_caption_pack_is_laid_out_as_documented() {
    let mut frame = Frame::EMPTY;
    frame.insert(Line::new(0x1000, 0, 21, b"\xc8\xe9").unwrap());
    frame.insert(Line::new(0x1000, 1, 21, b"\x80\x80").unwrap());
    let expected = [
        &MPEG2_PACK[..13],
        b"\xfa\xff\xff",
        b"\0\0\x01\xbd\x00\x6e\x84\x80\x07\x29\x8d\x15\xcf\x13\xff\xff",
        b"itv0\x00\x80\x00\x00\x02\x00\x00\x00",
        b"\x04\xc8\xe9",
        &[0; 40],
        b"\x04\x80\x80",
        &[0; 40],
        &[0; 2],
    ];
    assert_eq!(pack_of(&frame, 0x1_2345_6789), expected.concat());
}

#[test]
fn each_service_has_its_documented_type() {
    for (id, code) in [(0x0001, 1), (0x1000, 4), (0x4000, 5), (0x0400, 7)] {
        let mut frame = Frame::EMPTY;
        frame.insert(Line::new(id, 0, 6, &[]).unwrap());
        assert_eq!(pack_of(&frame, 0)[44], code);
    }
}

#[test]
fn packs_are_well_formed_and_parse_back() {
    for_cases(1000, |random| {
        let frame = random_frame(random);
        let pack = pack_of(&frame, random.next());
        let payload = &pack[32..];
        let full = frame.lines().count() == 36;

        assert!(payload.starts_with(if full { b"ITV0" } else { b"itv0" }));
        assert!(payload.len() <= 1552 && payload.len() % 4 == 0);
        assert_eq!(parsed(payload), frame);
        let length = u16::from_be_bytes([pack[20], pack[21]]);
        assert_eq!(usize::from(length), pack.len() - 22);
        let twice = pack.repeat(2);
        assert_eq!(packs(&twice, || 99), [(0, false), (pack.len(), false)]);

        let mut short = vec![0; pack.len() - 1];
        assert_eq!(build(&frame, 0, clock(), &mut short), Err(ShortBuffer));
    });
}

#[test]
fn bad_lines_are_skipped_without_moving_the_others() {
    let record = |start: &[u8]| [start, &[0; 40]].concat();
    let payload = [
        b"itv0\x0f\0\0\0\0\0\0\0".to_vec(),
        record(b"\x02\x80\x80"),
        record(b"\x04\x80\x81"),
        record(b"\xf4\x80\x80"),
        b"\x01cut short".to_vec(),
    ];
    let survivor = Line::new(0x1000, 0, 8, b"\x80\x80").unwrap();
    assert!(parsed(&payload.concat()).lines().eq([&survivor]));
}

#[test]
fn other_private_data_has_no_lines() {
    assert_eq!(parsed(&[1; 1552]), Frame::EMPTY);
    assert_eq!(parsed(b"itv0\xff"), Frame::EMPTY);
    assert_eq!(parsed(b""), Frame::EMPTY);
}

#[test]
fn the_reinsertion_buffer_parses_at_every_alignment() {
    for_cases(400, |random| {
        let frame = random_frame(random);
        let pack = pack_of(&frame, 0);
        let misalignment = random.within(0..=3);
        let length = (pack.len() - 32 + misalignment) as u32;

        let mut card = [&random.bytes(misalignment), &pack[32..], &[0; 16]].concat();
        words::swap(&mut card);
        let mut buffer = [random.bytes((4 - misalignment) % 4), card].concat();
        buffer.truncate(reinserted_len(length));

        let mut found = Frame::EMPTY;
        parse_reinserted(&mut buffer, length, &mut found);
        assert_eq!(found, frame);
    });
}

#[test]
fn garbage_gives_no_more_lines_than_it_has_room_for() {
    assert_eq!(reinserted_len(u32::MAX), MAX_REINSERTED_LEN);
    for_cases(3000, |random| {
        let magic = random.pick(&[&b"0vti"[..], b"0VTI", b""]);
        let mut buffer = [magic, &random.bytes_up_to(2000)].concat();
        let mut frame = Frame::EMPTY;
        parse_reinserted(&mut buffer, random.next() as u32, &mut frame);
        assert!(frame.lines().count() <= buffer.len() / 43);
    });
}
