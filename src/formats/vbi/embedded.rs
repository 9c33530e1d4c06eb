// SPDX-License-Identifier: GPL-2.0

//! Sliced VBI inside an MPEG-2 program stream: `V4L2_MPEG_STREAM_VBI_FMT_IVTV`.
//!
//! A frame's lines travel in a pack of their own, as one private stream 1 packet. The payload is a
//! magic number, a mask of the lines present, and a type byte and 42 data bytes for each of them.

use super::{
    super::{
        program_stream::{
            PackScr,
            PACK_START,
            PRIVATE_STREAM_1, //
        },
        words,
        ShortBuffer, //
    },
    sliced::{
        slot_positions,
        Frame,
        Line,
        Service,
        DATA_LEN,
        SLOTS, //
    },
};

/// The magic number of a payload that has a line mask.
const MAGIC_MASKED: [u8; 4] = *b"itv0";
/// The magic number of a payload with every line, which leaves no room for a mask.
const MAGIC_FULL: [u8; 4] = *b"ITV0";
const FULL_MASK: u64 = (1 << SLOTS) - 1;

const RECORD_LEN: usize = 1 + DATA_LEN;
/// The decoder's firmware cuts off anything longer.
const MAX_PAYLOAD_LEN: usize = MAGIC_FULL.len() + SLOTS * RECORD_LEN;
/// The pack header and the packet header, each stuffed to 16 bytes.
const HEADERS_LEN: usize = 32;
/// The part of the packet header that its length field counts.
const COUNTED_HEADER_LEN: usize = 10;

/// The longest pack that [`build`] makes.
pub(crate) const MAX_PACK_LEN: usize = HEADERS_LEN + MAX_PAYLOAD_LEN;
/// The most that [`reinserted_len`] returns.
pub(crate) const MAX_REINSERTED_LEN: usize = MAX_PAYLOAD_LEN + REINSERTED_EXTRA;

/// The firmware's length leaves out 8 bytes, and a misaligned payload reaches one word further.
const REINSERTED_EXTRA: usize = 12;

fn type_code(service: Service) -> u8 {
    match service {
        Service::Teletext => 1,
        Service::Caption => 4,
        Service::Wss => 5,
        Service::Vps => 7,
    }
}

/// Writes `frame` as a pack at the start of `out`, and returns its length, a multiple of four.
///
/// `pts` is the frame's 90 kHz time stamp, of which 33 bits count.
pub(crate) fn build(
    frame: &Frame,
    pts: u64,
    clock: PackScr,
    out: &mut [u8],
) -> Result<usize, ShortBuffer> {
    let mask = frame
        .lines()
        .filter_map(Line::slot)
        .fold(0_u64, |mask, slot| mask | (1 << slot));
    let mask_bytes = mask.to_le_bytes();
    let (magic, mask_bytes) = match mask {
        FULL_MASK => (MAGIC_FULL, [].as_slice()),
        _ => (MAGIC_MASKED, mask_bytes.as_slice()),
    };
    let records_len = (mask.count_ones() as usize * RECORD_LEN).next_multiple_of(4);
    let payload_len = magic.len() + mask_bytes.len() + records_len;
    let pack_len = HEADERS_LEN + payload_len;

    let mut rest = out.get_mut(..pack_len).ok_or(ShortBuffer)?;
    rest = put(rest, &PACK_START)?;
    rest = put(rest, &clock.0)?;
    // Two bytes of stuffing.
    rest = put(rest, &[0xfa, 0xff, 0xff])?;

    rest = put(rest, &[0, 0, 1, PRIVATE_STREAM_1])?;
    rest = put(
        rest,
        &((COUNTED_HEADER_LEN + payload_len) as u16).to_be_bytes(),
    )?;
    // Aligned data, and seven more header bytes: a PTS and two of stuffing.
    rest = put(rest, &[0x84, 0x80, 7])?;
    rest = put(rest, &pts_field(pts))?;
    rest = put(rest, &[0xff, 0xff])?;

    rest = put(rest, &magic)?;
    rest = put(rest, mask_bytes)?;
    for line in frame.lines() {
        rest = put(rest, &[type_code(line.service)])?;
        rest = put(rest, &line.data)?;
    }
    rest.fill(0);
    Ok(pack_len)
}

/// Writes `bytes` at the start of `out`, and returns the rest of it.
fn put<'a>(out: &'a mut [u8], bytes: &[u8]) -> Result<&'a mut [u8], ShortBuffer> {
    let (head, rest) = out.split_at_mut_checked(bytes.len()).ok_or(ShortBuffer)?;
    head.copy_from_slice(bytes);
    Ok(rest)
}

/// Groups of 3, 15 and 15 bits, each followed by a marker bit.
fn pts_field(pts: u64) -> [u8; 5] {
    let group = |shift: u32| (((pts >> shift) as u16) << 1) | 1;
    let [a, b] = group(15).to_be_bytes();
    let [c, d] = group(0).to_be_bytes();
    [0x20 | (group(30) & 0xf) as u8, a, b, c, d]
}

/// Replaces the lines of `frame` with those of a packet's payload.
///
/// Lines that are cut short, of an unknown type, or captions with bad parity are left out. A
/// payload in any other format has no lines.
pub(crate) fn parse(payload: &[u8], frame: &mut Frame) {
    frame.clear();
    let Some((mask, records)) = split_mask(payload) else {
        return;
    };

    let present = slot_positions()
        .zip(0..SLOTS)
        .filter_map(|(position, slot)| (mask & (1 << slot) != 0).then_some(position));
    for ((field, number), record) in present.zip(records.chunks_exact(RECORD_LEN)) {
        if let Some((service, data)) = parse_record(record) {
            frame.insert(Line {
                service,
                field,
                number,
                data,
            });
        }
    }
}

fn split_mask(payload: &[u8]) -> Option<(u64, &[u8])> {
    match payload.split_first_chunk()? {
        (&MAGIC_FULL, records) => Some((FULL_MASK, records)),
        (&MAGIC_MASKED, rest) => {
            let (mask, records) = rest.split_first_chunk()?;
            Some((u64::from_le_bytes(*mask), records))
        }
        _ => None,
    }
}

fn parse_record(record: &[u8]) -> Option<(Service, [u8; DATA_LEN])> {
    let (code, data) = record.split_first()?;
    let data: [u8; DATA_LEN] = data.try_into().ok()?;
    let service = Service::ALL
        .into_iter()
        .find(|service| type_code(*service) == code & 0xf)?;

    let odd_parity = |byte: &u8| byte.count_ones() % 2 == 1;
    (service != Service::Caption || data.iter().take(2).all(odd_parity)).then_some((service, data))
}

/// Bytes to copy from the decoder's re-insertion buffer, given the length in its table.
pub(crate) fn reinserted_len(length: u32) -> usize {
    (length as usize).min(MAX_PAYLOAD_LEN) + REINSERTED_EXTRA
}

/// Like [`parse`], for a copy of the decoder's re-insertion buffer, which it unswaps in place.
///
/// `length` is the length in the firmware's table. Its low bits tell how far the packet was from
/// a word boundary in the stream, as happens after a seek to an unaligned position.
pub(crate) fn parse_reinserted(buffer: &mut [u8], length: u32, frame: &mut Frame) {
    let (first_word, payload) = match length as usize % 4 {
        0 => (0, 0),
        misalignment => (4 - misalignment, 4),
    };
    words::swap(buffer.get_mut(first_word..).unwrap_or_default());
    parse(buffer.get(payload..).unwrap_or_default(), frame);
}
