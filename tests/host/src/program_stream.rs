// SPDX-License-Identifier: GPL-2.0

use crate::formats::program_stream::{Event, PackScr, Scanner};
use crate::random::{for_cases, Random};

pub(crate) const MPEG2_PACK: &[u8] = b"\0\0\x01\xba\x44\x00\x04\x12\x34\x01\x01\x89\xc3\xf8";
const MPEG1_PACK: &[u8] = b"\0\0\x01\xba\x21\x00\x01\x00\x01\x80\x1b\x91";
const STAMPED: &[u8] = b"\x80\x80\x05\x21\0\x01\0\x01";
const UNSTAMPED: &[u8] = b"\x80\x00\x00";
pub(crate) const FALSE_HEADERS: &[&[u8]] = &[
    MPEG2_PACK,
    MPEG1_PACK,
    b"\0",
    b"\0\0\x01",
    b"\0\0\x01\xba",
    b"\0\0\x01\xba\x44\x00\x04",
    b"\0\0\x01\xb9",
    b"\0\0\x01\xc0\0\x03",
    b"\0\0\x01\xe0\0\x01",
    b"\0\0\x01\xe0\0\x04\x80\x80",
];

pub(crate) fn packet(stream: u8, body: &[u8]) -> Vec<u8> {
    let [high, low] = u16::try_from(body.len()).unwrap().to_be_bytes();
    [&[0, 0, 1, stream, high, low], body].concat()
}

/// Each pack's offset and splice clock. Checks on the way that the stream comes out unchanged.
fn scan(stream: &[u8], mut chunk_len: impl FnMut() -> usize) -> Vec<(usize, Option<PackScr>)> {
    let (mut packs, mut passed) = (Vec::new(), Vec::<u8>::new());
    let mut record = |event: Event<'_>| match event {
        Event::Pack { splice } => packs.push((passed.len(), splice)),
        Event::Bytes(bytes) => {
            assert!(!bytes.is_empty());
            passed.extend(bytes);
        }
    };
    let mut scanner = Scanner::default();
    let mut rest = stream;
    while !rest.is_empty() {
        let chunk;
        (chunk, rest) = rest.split_at(chunk_len().min(rest.len()));
        scanner.feed(chunk, &mut record);
    }
    scanner.finish(&mut record);
    assert!(passed == stream);
    packs
}

/// Each pack's offset, and whether VBI may go before it.
pub(crate) fn packs(stream: &[u8], chunk_len: impl FnMut() -> usize) -> Vec<(usize, bool)> {
    let packs = scan(stream, chunk_len).into_iter();
    packs.map(|(at, splice)| (at, splice.is_some())).collect()
}

/// The clock of [`MPEG2_PACK`].
pub(crate) fn clock() -> PackScr {
    let stream = [MPEG2_PACK, &packet(0xe0, STAMPED), MPEG2_PACK].concat();
    scan(&stream, || usize::MAX)[1].1.unwrap()
}

/// A valid stream whose payloads are full of false headers, and what [`packs`] should say of it.
fn random_stream(random: &mut Random) -> (Vec<u8>, Vec<(usize, bool)>) {
    let (mut stream, mut packs, mut stamped) = (Vec::new(), Vec::new(), false);
    for _ in 0..random.within(1..=12) {
        let mpeg2 = !random.one_in(5);
        packs.push((stream.len(), stamped && mpeg2));
        stamped = false;
        if mpeg2 {
            let stuffing = random.within(0..=7);
            stream.extend(&MPEG2_PACK[..13]);
            stream.push(0xf8 | stuffing as u8);
            stream.extend(vec![0xff; stuffing]);
        } else {
            stream.extend(MPEG1_PACK);
        }
        for _ in 0..random.within(0..=3) {
            let id = random.pick(&[0xbb, 0xbd, 0xbe, 0xc0, 0xe0, 0xe0]);
            let header = random.pick(&[STAMPED, UNSTAMPED]);
            let limit = if random.one_in(100) { 65_000 } else { 200 };
            let len = random.within(0..=limit);
            stream.extend(packet(
                id,
                &[header, &random.salad(FALSE_HEADERS, len)].concat(),
            ));
            stamped |= id == 0xe0 && header == STAMPED;
        }
        if random.one_in(10) {
            stream.extend(b"\0\0\x01\xb9");
        }
    }
    (stream, packs)
}

#[test]
fn packs_and_splice_points_are_exact_at_any_chunk_size() {
    for_cases(2000, |random| {
        let (stream, expected) = random_stream(random);
        let limit = random.pick(&[1, 3, 20, 500, 100_000]);
        assert_eq!(packs(&stream, || random.within(0..=limit)), expected);
    });
}

#[test]
fn garbage_passes_unchanged_and_chunking_makes_no_difference() {
    for_cases(5000, |random| {
        let len = random.within(0..=400);
        let garbage = random.salad(FALSE_HEADERS, len);
        let whole = scan(&garbage, || usize::MAX);
        assert_eq!(scan(&garbage, || random.within(1..=5)), whole);
        for (offset, _) in whole {
            assert!(garbage[offset..].starts_with(b"\0\0\x01\xba"));
        }
    });
}

#[test]
fn a_pack_is_found_straight_after_a_broken_header() {
    for lead in [&[][..], MPEG2_PACK] {
        for cut in 1..=9 {
            let stream = [lead, &MPEG2_PACK[..cut], MPEG2_PACK].concat();
            let last = packs(&stream, || 1).pop();
            assert_eq!(last, Some((lead.len() + cut, false)));
        }
    }
}

#[test]
fn a_packet_length_outside_a_pack_is_ignored() {
    let stream = [b"\0\0\x01\xc0\xff\xff", MPEG2_PACK].concat();
    assert_eq!(packs(&stream, || 1), [(6, false)]);
}

#[test]
fn a_header_with_a_marker_bit_missing_is_no_pack() {
    for (index, bit) in [(4, 0x40), (4, 4), (6, 4), (8, 4), (9, 1), (12, 1), (12, 2)] {
        let mut header = MPEG2_PACK.to_vec();
        header[index] ^= bit;
        assert_eq!(packs(&header, || 14), []);
    }
}

#[test]
fn finish_discards_the_state_of_a_truncated_packet() {
    let mut scanner = Scanner::default();
    scanner.feed(
        &[MPEG2_PACK, b"\0\0\x01\xe0\x07\xec\x80\x80"].concat(),
        |_| {},
    );
    scanner.finish(|_| {});

    let mut found = false;
    scanner.feed(MPEG2_PACK, |event| {
        found |= event == Event::Pack { splice: None };
    });
    assert!(found);
}

#[test]
fn a_stream_may_be_cut_only_after_a_whole_packet() {
    let pack = [MPEG2_PACK, &packet(0xe0, STAMPED)].concat();
    let stream = pack.repeat(2);
    let may_be_cut = |len: &usize| {
        let mut scanner = Scanner::default();
        scanner.feed(&stream[..*len], |_| ());
        scanner.is_between_packets()
    };
    let places: Vec<_> = (0..=stream.len()).filter(may_be_cut).collect();
    assert_eq!(places, [pack.len(), stream.len()]);
}

#[test]
fn the_scanner_is_synchronised_from_a_pack_until_junk() {
    let mut scanner = Scanner::default();
    for (bytes, expected) in [(&b"junk"[..], false), (MPEG2_PACK, true), (b"junk", false)] {
        scanner.feed(bytes, |_| ());
        assert_eq!(scanner.is_synchronised(), expected);
    }
}
