// SPDX-License-Identifier: GPL-2.0
//! Takes program streams apart, however they are cut up and whatever lies between the packets.

use super::{
    AUDIO_STREAM, PACK_START, PICTURE_START, PRIVATE_STREAM_1, PictureType, SEQUENCE_START,
    VIDEO_STREAM, start_codes,
};

pub struct Packet {
    pub stream: u8,
    /// Where the packet and its pack begin in the stream.
    pub offset: u64,
    pub pack_offset: u64,
    pub pts: Option<u64>,
    pub payload: Vec<u8>,
}

#[derive(Default)]
pub struct Demuxer {
    unparsed: Vec<u8>,
    offset: u64,
    pack_offset: u64,
}

fn time_stamp(bytes: &[u8]) -> Option<u64> {
    let [a, b, c, d, e] = bytes.first_chunk()?.map(u64::from);
    Some((a >> 1 & 7) << 30 | b << 22 | c >> 1 << 15 | d << 7 | e >> 1)
}

/// The time stamp and payload of an MPEG-1 or MPEG-2 packet.
fn open_packet(body: &[u8]) -> Option<(Option<u64>, &[u8])> {
    if let [0x80..0xc0, flags, length, rest @ ..] = body {
        return Some((
            time_stamp(rest).filter(|_| flags & 0x80 != 0),
            rest.get(usize::from(*length)..)?,
        ));
    }
    let mut rest = &body[body.iter().position(|&byte| byte != 0xff)?..];
    if rest[0] >> 6 == 1 {
        rest = rest.get(2..)?;
    }
    match rest.first()? >> 4 {
        2 => Some((time_stamp(rest), rest.get(5..)?)),
        3 => Some((time_stamp(rest), rest.get(10..)?)),
        _ => Some((None, &rest[1..])),
    }
}

impl Demuxer {
    /// Returns the video, audio and private packets that `bytes` complete.
    pub fn push(&mut self, bytes: &[u8]) -> Vec<Packet> {
        self.unparsed.extend(bytes);
        let (mut packets, mut at) = (Vec::new(), 0);
        while let Some((header, rest)) = self.unparsed[at..].split_first_chunk::<6>() {
            match *header {
                [0, 0, 1, PACK_START, ..] => {
                    self.pack_offset = self.offset + at as u64;
                    at += 4;
                }
                [0, 0, 1, stream @ 0xbb..=0xff, high, low] => {
                    let Some(body) = rest.get(..usize::from(u16::from_be_bytes([high, low])))
                    else {
                        break;
                    };
                    if matches!(stream, PRIVATE_STREAM_1 | AUDIO_STREAM | VIDEO_STREAM)
                        && let Some((pts, payload)) = open_packet(body)
                    {
                        packets.push(Packet {
                            stream,
                            offset: self.offset + at as u64,
                            pack_offset: self.pack_offset,
                            pts,
                            payload: payload.to_vec(),
                        });
                    }
                    at += header.len() + body.len();
                }
                _ => at += 1,
            }
        }
        self.unparsed.drain(..at);
        self.offset += at as u64;
        packets
    }
}

#[derive(Clone, Copy)]
pub struct PictureStart {
    pub kind: PictureType,
    pub pts: Option<u64>,
    pub pack_offset: u64,
    pub packet_offset: u64,
    /// Positions in the video stream: of this picture, and of the latest sequence header.
    pub video_offset: u64,
    pub sequence_offset: Option<u64>,
}

/// Finds the pictures in a series of video packets.
#[derive(Default)]
pub struct PictureFinder {
    /// The last bytes seen, which may begin a header.
    tail: Vec<u8>,
    tail_offset: u64,
    pts: Option<u64>,
    sequence_offset: Option<u64>,
}

impl PictureFinder {
    pub fn push(&mut self, packet: &Packet) -> Vec<PictureStart> {
        const HEADER: usize = 6;
        self.pts = packet.pts.or(self.pts);
        self.tail.extend(&packet.payload);
        let complete = self.tail.len().saturating_sub(HEADER - 1);
        let mut pictures = Vec::new();
        for (at, code) in start_codes(&self.tail).take_while(|&(at, _)| at < complete) {
            let video_offset = self.tail_offset + at as u64;
            match code {
                SEQUENCE_START => self.sequence_offset = Some(video_offset),
                PICTURE_START => pictures.push(PictureStart {
                    kind: PictureType::from_header(self.tail[at + 5]),
                    pts: self.pts.take(),
                    pack_offset: packet.pack_offset,
                    packet_offset: packet.offset,
                    video_offset,
                    sequence_offset: self.sequence_offset,
                }),
                _ => (),
            }
        }
        self.tail.drain(..complete);
        self.tail_offset += complete as u64;
        pictures
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mpeg::mux::{Layout, Stamps};

    #[test]
    fn a_picture_is_found_across_packets_fed_byte_by_byte() {
        let mut stream = b"junk".to_vec();
        for half in [[9, 9, 0, 0], [1, 0, 0, 3 << 3]] {
            Layout::Program.write(
                &mut stream,
                &mut 0,
                VIDEO_STREAM,
                Stamps { pts: 5, dts: None },
                &half,
            );
        }
        let (mut demuxer, mut finder) = (Demuxer::default(), PictureFinder::default());
        let packets = stream.iter().flat_map(|&byte| demuxer.push(&[byte]));
        let found: Vec<_> = packets
            .flat_map(|packet| finder.push(&packet))
            .map(|start| (start.kind, start.video_offset, start.pts))
            .collect();
        assert_eq!(found, [(PictureType::B, 2, Some(5))]);
    }

    #[test]
    fn malformed_packets_yield_no_more_than_they_hold() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..10_000 {
            let length = random.u8(..12);
            let body = (0..length).map(|_| random.u8(..));
            let packet: Vec<u8> = [0, 0, 1, VIDEO_STREAM, 0, length]
                .into_iter()
                .chain(body)
                .collect();
            assert!(
                Demuxer::default()
                    .push(&packet)
                    .iter()
                    .all(|found| found.payload.len() < length.into())
            );
        }
    }
}
