// SPDX-License-Identifier: GPL-2.0

//! Finds the packs of an MPEG-1 or MPEG-2 program stream, chunk by chunk.
//!
//! A pack is a pack header and the packets up to the next one. Packets state their length, so the
//! scanner steps over payloads without looking at them. It searches for a start code only after
//! invalid bytes, and then accepts nothing but a well-formed pack header.

mod keyframes;
mod packets;
mod timeline;

pub(crate) use self::{
    keyframes::KeyframeFinder,
    packets::packets,
    timeline::Timeline, //
};

pub(super) const PACK_START: [u8; 4] = [0, 0, 1, PACK_HEADER];
const START_CODE_LEN: usize = PACK_START.len();
const END_CODE: u8 = 0xb9;
const PACK_HEADER: u8 = 0xba;
/// This and all higher start codes are followed by a length.
const SYSTEM_HEADER: u8 = 0xbb;
pub(super) const PRIVATE_STREAM_1: u8 = 0xbd;
const VIDEO_STREAM: u8 = 0xe0;

/// The most bytes that it takes to recognise a header: those of an MPEG-2 pack.
const MAX_HEADER_LEN: usize = 14;

/// The marker bits, all ones, of the bytes after a pack's start code.
const MPEG1_MARKERS: [u8; 8] = [0x21, 0, 0x01, 0, 0x01, 0x80, 0, 0x01];
const MPEG2_MARKERS: [u8; 9] = [0x44, 0, 0x04, 0, 0x04, 0x01, 0, 0, 0x03];

/// The system clock reference and multiplex rate, as an MPEG-2 pack header encodes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PackScr(pub(super) [u8; 9]);

/// What [`Scanner`] reports, in stream order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event<'a> {
    /// A pack begins with the next byte.
    Pack {
        /// The clock for VBI packs, if they are to be inserted here. They go before the first
        /// MPEG-2 pack that follows a video packet with a time stamp.
        splice: Option<PackScr>,
    },
    /// The next bytes of the stream, at least one. Together they are exactly the input.
    Bytes(&'a [u8]),
}

/// The result of parsing at a packet boundary. Each `len` is the distance to the next one.
enum Header {
    Incomplete,
    Invalid,
    /// A pack header; only MPEG-2 has a clock that a VBI pack can use.
    Pack {
        clock: Option<PackScr>,
        len: usize,
    },
    Packet {
        len: usize,
        starts_picture: bool,
    },
}

impl Header {
    fn parse(bytes: &[u8]) -> Self {
        let packet = |len, starts_picture| Self::Packet {
            len,
            starts_picture,
        };
        match *bytes {
            [] | [0] | [0, 0] | [0, 0, 1] => Self::Incomplete,
            [0, 0, 1, END_CODE, ..] => packet(START_CODE_LEN, false),
            [0, 0, 1, PACK_HEADER, ref fields @ ..] => Self::parse_pack(fields),
            [0, 0, 1, stream @ SYSTEM_HEADER..=u8::MAX, high, low, ref flags @ ..] => {
                let packet_len = u16::from_be_bytes([high, low]);
                let len = START_CODE_LEN + size_of::<u16>() + usize::from(packet_len);
                match (stream, packet_len, flags) {
                    (VIDEO_STREAM, 2.., [version, pts_flags, ..]) => {
                        packet(len, version >> 6 == 0b10 && pts_flags & 0x80 != 0)
                    }
                    (VIDEO_STREAM, 2.., _) => Self::Incomplete,
                    _ => packet(len, false),
                }
            }
            [0, 0, 1, SYSTEM_HEADER..=u8::MAX, ..] => Self::Incomplete,
            _ => Self::Invalid,
        }
    }

    fn parse_pack(fields: &[u8]) -> Self {
        match *fields {
            [] => Self::Incomplete,
            [0x20..=0x2f, ..] if has_markers(fields, &MPEG1_MARKERS) => {
                if fields.len() < MPEG1_MARKERS.len() {
                    return Self::Incomplete;
                }
                Self::Pack {
                    clock: None,
                    len: START_CODE_LEN + MPEG1_MARKERS.len(),
                }
            }
            [0x40..=0x7f, ..] if has_markers(fields, &MPEG2_MARKERS) => {
                match fields.split_first_chunk() {
                    Some((clock, [stuffing, ..])) => Self::Pack {
                        clock: Some(PackScr(*clock)),
                        len: MAX_HEADER_LEN + usize::from(stuffing & 7),
                    },
                    _ => Self::Incomplete,
                }
            }
            _ => Self::Invalid,
        }
    }
}

/// Whether `fields` have these marker bits, as far as they reach.
fn has_markers<const N: usize>(fields: &[u8], markers: &[u8; N]) -> bool {
    let mut markers = markers.iter().enumerate();
    markers.all(|(index, marker)| fields.get(index).is_none_or(|it| it & marker == *marker))
}

/// Where in the stream's structure the next byte falls.
#[derive(Clone, Copy, Debug, Default)]
enum Position {
    /// Unknown until the next pack header.
    #[default]
    Unsynchronised,
    /// At or in a header.
    Header,
    /// This many bytes before the next header.
    Payload(usize),
}

/// Passes a stream through unchanged, and tells where its packs begin.
///
/// What it reports does not depend on how the stream is cut into chunks. To that end it holds
/// back an incomplete header, of 13 bytes at most, until the next chunk or [`Scanner::finish`].
#[derive(Debug, Default)]
pub(crate) struct Scanner {
    position: Position,
    pending: [u8; MAX_HEADER_LEN],
    pending_len: usize,
    splice_due: bool,
    /// Whether the latest pack has more than its header.
    has_packet: bool,
}

impl Scanner {
    /// Scans the next `chunk` of the stream.
    pub(crate) fn feed(&mut self, mut chunk: &[u8], mut report: impl FnMut(Event<'_>)) {
        while let Some((&byte, after_byte)) = chunk.split_first() {
            match chunk.split_at_checked(self.skip(chunk, &mut report)) {
                Some((skipped @ [_, ..], rest)) => {
                    report(Event::Bytes(skipped));
                    chunk = rest;
                }
                _ => {
                    self.push_pending(byte);
                    self.parse_pending(&mut report);
                    chunk = after_byte;
                }
            }
        }
    }

    /// Whether the bytes so far end with a whole packet, so that the stream may be cut here.
    pub(crate) fn is_between_packets(&self) -> bool {
        matches!(self.position, Position::Header) && self.pending_len == 0 && self.has_packet
    }

    /// Whether the bytes so far belong to a pack, and not to junk or to another kind of stream.
    pub(crate) fn is_synchronised(&self) -> bool {
        !matches!(self.position, Position::Unsynchronised)
    }

    /// Reports any pending bytes and resets the scanner. Call it at the end of the stream or a gap.
    pub(crate) fn finish(&mut self, mut report: impl FnMut(Event<'_>)) {
        if !self.pending().is_empty() {
            report(Event::Bytes(self.pending()));
        }
        *self = Self::default();
    }

    /// Steps over the bytes at the start of `chunk` that need not be held back.
    fn skip(&mut self, chunk: &[u8], report: &mut impl FnMut(Event<'_>)) -> usize {
        let to_boundary = match self.position {
            _ if self.pending_len != 0 => None,
            Position::Unsynchronised => return possible_pack_start(chunk),
            Position::Header => self.accept(Header::parse(chunk), report),
            Position::Payload(remaining) => Some(remaining),
        };
        to_boundary.map_or(0, |len| {
            self.expect_header_after(len.saturating_sub(chunk.len()));
            len.min(chunk.len())
        })
    }

    /// Records a complete and valid header, and returns the distance to the next one.
    fn accept(&mut self, header: Header, report: &mut impl FnMut(Event<'_>)) -> Option<usize> {
        match header {
            Header::Incomplete | Header::Invalid => None,
            Header::Pack { clock, len } => {
                let splice = clock.filter(|_| self.splice_due);
                (self.splice_due, self.has_packet) = (false, false);
                report(Event::Pack { splice });
                Some(len)
            }
            Header::Packet {
                len,
                starts_picture,
            } => {
                self.splice_due |= starts_picture;
                self.has_packet = true;
                Some(len)
            }
        }
    }

    fn expect_header_after(&mut self, count: usize) {
        self.position = match count {
            0 => Position::Header,
            _ => Position::Payload(count),
        };
    }

    fn pending(&self) -> &[u8] {
        self.pending.get(..self.pending_len).unwrap_or_default()
    }

    /// There is always room, as [`Header::parse`] never finds a full buffer incomplete.
    fn push_pending(&mut self, byte: u8) {
        if let Some(place) = self.pending.get_mut(self.pending_len) {
            *place = byte;
            self.pending_len += 1;
        }
    }

    /// Reports the pending bytes once they form a complete or an invalid header.
    fn parse_pending(&mut self, report: &mut impl FnMut(Event<'_>)) {
        let header = match self.position {
            Position::Unsynchronised if possible_pack_start(self.pending()) != 0 => Header::Invalid,
            _ => Header::parse(self.pending()),
        };
        if matches!(header, Header::Invalid) {
            self.resynchronise(report);
        } else if let Some(len) = self.accept(header, report) {
            report(Event::Bytes(self.pending()));
            self.expect_header_after(len.saturating_sub(self.pending_len));
            self.pending_len = 0;
        }
    }

    /// Reports an invalid header as plain bytes, but keeps a tail that could start a pack header.
    fn resynchronise(&mut self, report: &mut impl FnMut(Event<'_>)) {
        let copy = self.pending;
        let pending = copy.get(..self.pending_len).unwrap_or_default();
        let junk_len = possible_pack_start(pending.get(1..).unwrap_or_default()).saturating_add(1);
        let (junk, kept) = pending.split_at_checked(junk_len).unwrap_or((pending, &[]));

        report(Event::Bytes(junk));
        self.position = Position::Unsynchronised;
        self.pending_len = 0;
        kept.iter().for_each(|byte| self.push_pending(*byte));
    }
}

/// The offset of the first pack start code, even one cut off by the end, or else the length.
fn possible_pack_start(data: &[u8]) -> usize {
    let could_start = |offset: &usize| {
        let rest = data.get(*offset..).unwrap_or_default();
        rest.iter().zip(&PACK_START).all(|(a, b)| a == b)
    };
    (0..data.len()).find(could_start).unwrap_or(data.len())
}
