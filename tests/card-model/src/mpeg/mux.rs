// SPDX-License-Identifier: GPL-2.0
//! Wraps elementary streams into a program stream. Every pack is a whole number of words.

use super::{AUDIO_STREAM, PACK_START, VIDEO_STREAM};

pub const PACK_SIZE: usize = 2048;
pub const PROGRAM_END: [u8; 4] = [0, 0, 1, 0xb9];

const SYSTEM_HEADER: u8 = 0xbb;
const PADDING_STREAM: u8 = 0xbe;
const PRIVATE_STREAM_2: u8 = 0xbf;
const PACKET_HEADER: usize = 6;
/// Faster than any stream that the card can be set to, in units of 50 bytes a second.
const MUX_RATE: u64 = 75_600;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Program,
    /// A program stream whose packs all have the full size.
    Dvd,
    Mpeg1,
    /// Packets without packs.
    Packets,
}

/// When a payload is to be presented, and decoded if that is earlier.
#[derive(Clone, Copy)]
pub struct Stamps {
    pub pts: u64,
    pub dts: Option<u64>,
}

/// Bit fields, most significant first, as (value, width).
fn pack_bits(fields: &[(u64, u32)]) -> Vec<u8> {
    let bits = fields.iter().fold(0u128, |bits, &(value, width)| {
        bits << width | u128::from(value) & ((1 << width) - 1)
    });
    let length = fields
        .iter()
        .map(|&(_, width)| width as usize)
        .sum::<usize>()
        / 8;
    bits.to_be_bytes()[16 - length..].to_vec()
}

fn clock_fields(time: u64) -> [(u64, u32); 6] {
    [
        (time >> 30, 3),
        (1, 1),
        (time >> 15, 15),
        (1, 1),
        (time, 15),
        (1, 1),
    ]
}

fn time_stamp(prefix: u64, time: u64) -> Vec<u8> {
    pack_bits(&[&[(prefix, 4)], &clock_fields(time)[..]].concat())
}

fn packet(stream: u8, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [
        &[0, 0, 1, stream],
        &(body.len() as u16).to_be_bytes()[..],
        &body,
    ]
    .concat()
}

/// A full-size pack that holds only padding.
pub fn padding_pack(clock: u64) -> Vec<u8> {
    Layout::Program.filler(PADDING_STREAM, 0xff, clock)
}

impl Layout {
    fn pack_header(self, clock: u64) -> Vec<u8> {
        let fields = match self {
            Self::Packets => return Vec::new(),
            Self::Mpeg1 => [
                &[(0b0010, 4)],
                &clock_fields(clock)[..],
                &[(1, 1), (MUX_RATE, 22), (1, 1)],
            ]
            .concat(),
            Self::Program | Self::Dvd => [
                &[(0b01, 2)],
                &clock_fields(clock)[..],
                &[(1, 10), (MUX_RATE, 22), (0b11, 2), (0xf8, 8)],
            ]
            .concat(),
        };
        [vec![0, 0, 1, PACK_START], pack_bits(&fields)].concat()
    }

    fn fill(mut pack: Vec<u8>, stream: u8, byte: u8) -> Vec<u8> {
        pack.extend(packet(
            stream,
            &[&vec![byte; PACK_SIZE - PACKET_HEADER - pack.len()]],
        ));
        pack
    }

    fn filler(self, stream: u8, byte: u8, clock: u64) -> Vec<u8> {
        Self::fill(self.pack_header(clock), stream, byte)
    }

    /// An empty DVD navigation pack.
    pub fn navigation(self, clock: u64) -> Vec<u8> {
        self.filler(PRIVATE_STREAM_2, 0, clock)
    }

    /// The first pack of a stream, which announces its video and audio.
    pub fn opening(self, clock: u64) -> Vec<u8> {
        if self == Self::Packets {
            return Vec::new();
        }
        let bounds = pack_bits(&[
            (1, 1),
            (MUX_RATE, 22),
            (1, 1),
            (1, 6),
            (0, 2),
            (0b111, 3),
            (1, 5),
            (0x7f, 8),
        ]);
        let buffers = [VIDEO_STREAM, 0xe0, 232, AUDIO_STREAM, 0xc0, 32];
        let pack = [
            self.pack_header(clock),
            packet(SYSTEM_HEADER, &[&bounds, &buffers]),
        ]
        .concat();
        Self::fill(pack, PADDING_STREAM, 0xff)
    }

    fn packet_header(self, stamps: Option<Stamps>, stuffing: usize) -> Vec<u8> {
        let (flags, times) = match stamps {
            None => (0, Vec::new()),
            Some(Stamps { pts, dts: None }) => (0x80, time_stamp(2, pts)),
            Some(Stamps {
                pts,
                dts: Some(dts),
            }) => (0xc0, [time_stamp(3, pts), time_stamp(1, dts)].concat()),
        };
        let stuffing = vec![0xff; stuffing];
        match self {
            Self::Mpeg1 if times.is_empty() => [stuffing, vec![0x0f]].concat(),
            Self::Mpeg1 => [stuffing, times].concat(),
            _ => [
                vec![0x80, flags, (times.len() + stuffing.len()) as u8],
                times,
                stuffing,
            ]
            .concat(),
        }
    }

    /// Appends packs that carry `payload`, and advances `clock` by the time they take.
    pub fn write(
        self,
        out: &mut Vec<u8>,
        clock: &mut u64,
        stream: u8,
        stamps: Stamps,
        mut payload: &[u8],
    ) {
        let mut stamps = Some(stamps);
        while !payload.is_empty() {
            let mut pack = self.pack_header(*clock);
            let room = PACK_SIZE - pack.len() - PACKET_HEADER - self.packet_header(stamps, 0).len();
            let (piece, rest) = payload.split_at(payload.len().min(room));
            let spare = room - piece.len();
            let padded = self == Self::Dvd && spare > PACKET_HEADER;
            let stuffing = match self {
                Self::Dvd if padded => 0,
                Self::Dvd => spare,
                _ => spare % 4,
            };
            pack.extend(packet(
                stream,
                &[&self.packet_header(stamps.take(), stuffing), piece],
            ));
            if padded {
                pack = Self::fill(pack, PADDING_STREAM, 0xff);
            }
            *clock += (pack.len() as u64 * 1800).div_ceil(MUX_RATE);
            out.extend(pack);
            payload = rest;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mpeg::demux::Demuxer;

    #[test]
    fn payloads_survive_in_whole_words() {
        let stamps = Stamps {
            pts: 0x1_2345_6789,
            dts: Some(7),
        };
        for layout in [Layout::Program, Layout::Dvd, Layout::Mpeg1, Layout::Packets] {
            for length in (1..9).chain(2005..2040).chain([9000]) {
                let payload: Vec<u8> = (0..length).map(|index| index as u8).collect();
                let mut stream = layout.opening(0);
                layout.write(&mut stream, &mut 0, VIDEO_STREAM, stamps, &payload);
                assert_eq!(
                    stream.len() % if layout == Layout::Dvd { PACK_SIZE } else { 4 },
                    0
                );

                let packets = Demuxer::default().push(&stream);
                assert_eq!(packets[0].pts, Some(stamps.pts));
                assert_eq!(
                    packets
                        .into_iter()
                        .flat_map(|packet| packet.payload)
                        .collect::<Vec<_>>(),
                    payload
                );
            }
        }
    }
}
