// SPDX-License-Identifier: GPL-2.0
//! The data in the vertical blanking interval: captions, teletext, VPS and WSS.

use std::ops::RangeInclusive;

use serde::Serialize;

use super::Standard;

const CAPTION_TEXT: &[u8] = b"SOFTWARE CARD CAPTIONS";
const CAPTION_PERIOD: u64 = 20;
const VPS: [u8; 13] = [0, 0, 0x80, 0, 0, 0, 0, 0, 0xeb, 0x2c, 0x7b, 0x41, 0];
const WSS_ANAMORPHIC: [u8; 2] = [0x07, 0x00];
const HAMMING_8_4: [u8; 16] = [
    0x15, 0x02, 0x49, 0x5e, 0x64, 0x73, 0x38, 0x2f, 0xd0, 0xc7, 0x8c, 0x9b, 0xa1, 0xb6, 0xfd, 0xea,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Service {
    Teletext,
    Caption,
    Wss,
    Vps,
}

#[derive(Clone, Debug, Serialize)]
pub struct Line {
    pub field: u8,
    pub line: u8,
    pub service: Service,
    pub data: Vec<u8>,
}

/// The lines of each field that a digitiser can capture.
pub fn line_range(standard: Standard) -> RangeInclusive<u8> {
    match standard {
        Standard::Ntsc => 10..=21,
        Standard::Pal => 6..=23,
    }
}

/// The lines that carry data in a frame. With `full`, all 36 of a 50 Hz frame do.
pub fn on_air(standard: Standard, frame: u64, full: bool) -> Vec<Line> {
    let line = |field, line, service, data: &[u8]| Line {
        field,
        line,
        service,
        data: data.to_vec(),
    };
    if standard == Standard::Ntsc {
        // Without this in place of zero, a decoder would mix the count into the first channel's text.
        const SELECT_CC3: [u8; 2] = [0x15, 0x20];
        let counter = match frame % 4096 {
            0 => SELECT_CC3,
            count => [count >> 6, count].map(|bits| 0x40 | bits as u8 & 0x3f),
        };
        return vec![
            line(0, 21, Service::Caption, &caption(frame).map(odd_parity)),
            line(1, 21, Service::Caption, &counter.map(odd_parity)),
        ];
    }

    let teletext_lines = if full { line_range(standard) } else { 7..=10 };
    let places: Vec<_> = (0..2)
        .flat_map(|field| teletext_lines.clone().map(move |number| (field, number)))
        .filter(|&place| place != (0, 23))
        .collect();
    let mut lines: Vec<_> = places
        .iter()
        .enumerate()
        .map(|(index, &(field, number))| {
            line(
                field,
                number,
                Service::Teletext,
                &teletext(index, places.len(), frame),
            )
        })
        .collect();
    if !full {
        lines.push(line(0, 16, Service::Vps, &VPS));
    }
    lines.push(line(0, 23, Service::Wss, &WSS_ANAMORPHIC));
    lines.sort_by_key(|line| (line.field, line.line));
    lines
}

fn odd_parity(byte: u8) -> u8 {
    byte | u8::from(byte.count_ones().is_multiple_of(2)) << 7
}

/// Control codes are sent twice, as broadcasters do.
fn caption(frame: u64) -> [u8; 2] {
    const ROLL_UP: [u8; 2] = [0x14, 0x25];
    const BOTTOM_ROW: [u8; 2] = [0x14, 0x70];
    const CARRIAGE_RETURN: [u8; 2] = [0x14, 0x2d];
    let text = CAPTION_TEXT.as_chunks().0.iter().copied();
    let mut pairs = [ROLL_UP, ROLL_UP, BOTTOM_ROW, BOTTOM_ROW]
        .into_iter()
        .chain(text)
        .chain([CARRIAGE_RETURN; 2]);
    pairs
        .nth((frame % CAPTION_PERIOD) as usize)
        .unwrap_or([0, 0])
}

/// Packet `index` of the `count` in a frame: page 100, then a filler header that completes it.
fn teletext(index: usize, count: usize, frame: u64) -> Vec<u8> {
    const MAGAZINE: usize = 1;
    let header = |page: usize| {
        (
            0,
            vec![page & 0xf, page >> 4, 0, 0, 0, 0, 0, 0],
            "IVTV-RS".to_owned(),
        )
    };
    let (row, control, text) = match index {
        0 => header(0x00),
        _ if index == count - 1 => header(0xff),
        1 => (1, vec![], "SOFTWARE CARD TELETEXT".to_owned()),
        2 => (2, vec![], format!("FRAME {:06}", frame % 1_000_000)),
        _ => {
            let row = 3 + (index - 3) % 21;
            (row, vec![], format!("ROW {row}"))
        }
    };
    let address = [MAGAZINE | (row & 1) << 3, row >> 1];
    let protected = address
        .into_iter()
        .chain(control)
        .map(|nibble| HAMMING_8_4[nibble]);
    protected
        .chain(text.bytes().chain(std::iter::repeat(b' ')).map(odd_parity))
        .take(42)
        .collect()
}

pub fn bits_lsb_first(bytes: &[u8]) -> impl Iterator<Item = bool> {
    bytes
        .iter()
        .flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 != 0))
}

/// VPS as it is transmitted: two elements for each bit, the earliest in the lowest position.
pub fn vps_biphase(data: &[u8]) -> Vec<u8> {
    let spread = |nibble: u8| {
        (0..4).fold(0, |byte, bit| {
            byte << 2 | if nibble >> bit & 1 != 0 { 0b01 } else { 0b10 }
        })
    };
    data.iter()
        .flat_map(|byte| [spread(byte >> 4), spread(byte & 0xf)])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_frame_uses_all_36_lines() {
        assert_eq!(on_air(Standard::Pal, 0, true).len(), 36);
    }

    #[test]
    fn captions_spell_their_text_with_odd_parity() {
        let bytes: Vec<u8> = (4..15)
            .flat_map(|frame| on_air(Standard::Ntsc, frame, false).remove(0).data)
            .collect();
        assert!(bytes.iter().all(|byte| byte.count_ones() % 2 == 1));
        assert_eq!(
            bytes.iter().map(|byte| byte & 0x7f).collect::<Vec<_>>(),
            CAPTION_TEXT
        );
    }

    #[test]
    fn biphase_starts_with_the_highest_bit() {
        assert_eq!(vps_biphase(&[0x7f]), [0x56, 0x55]);
    }
}
