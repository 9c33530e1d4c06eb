// SPDX-License-Identifier: GPL-2.0

//! The time stamps and the payloads in whole packs.

use super::{
    Header,
    PACK_HEADER,
    PRIVATE_STREAM_1,
    START_CODE_LEN,
    VIDEO_STREAM, //
};

const FIRST_AUDIO_STREAM: u8 = 0xc0;
const LAST_VIDEO_STREAM: u8 = 0xef;
const TIME_STAMP_LEN: usize = 5;

/// A pack header or a packet.
pub(crate) struct Packet<'a>(&'a mut [u8]);

/// Where a time stamp is in its [`Packet`].
#[derive(Clone, Copy)]
pub(super) struct Field {
    offset: usize,
    /// An MPEG-2 pack header has two more bits after it.
    shift: u32,
}

/// Returns the headers and packets that `bytes` begins with, up to any junk. The last may be cut.
pub(crate) fn packets(mut bytes: &mut [u8]) -> impl Iterator<Item = Packet<'_>> {
    core::iter::from_fn(move || {
        let (Header::Pack { len, .. } | Header::Packet { len, .. }) = Header::parse(bytes) else {
            return None;
        };
        let (len, packet) = (len.min(bytes.len()), core::mem::take(&mut bytes));
        let (packet, rest) = packet.split_at_mut_checked(len)?;
        bytes = rest;
        Some(Packet(packet))
    })
}

impl Packet<'_> {
    fn start_code(&self) -> u8 {
        self.0.get(START_CODE_LEN - 1).copied().unwrap_or(0)
    }

    pub(super) fn is_audio_or_video(&self) -> bool {
        (FIRST_AUDIO_STREAM..=LAST_VIDEO_STREAM).contains(&self.start_code())
    }

    /// Returns the system clock reference, if this is a pack header.
    pub(super) fn scr(&self) -> Option<Field> {
        let is_mpeg2 = self.0.get(START_CODE_LEN)? >> 6 == 0b01;
        (self.start_code() == PACK_HEADER).then_some(Field {
            offset: START_CODE_LEN,
            shift: if is_mpeg2 { 2 } else { 0 },
        })
    }

    /// Returns the PTS and then the DTS, as far as the packet has them.
    pub(super) fn time_stamps(&self) -> impl Iterator<Item = Field> + Clone {
        let (first, count, _) = self.layout().unwrap_or_default();
        (0..count).map(move |index| Field {
            offset: first + index * TIME_STAMP_LEN,
            shift: 0,
        })
    }

    /// Returns the payload of a video packet, and nothing for any other.
    pub(super) fn video(&self) -> &[u8] {
        let layout = self.layout().filter(|_| self.start_code() == VIDEO_STREAM);
        let payload = layout.and_then(|(_, _, payload)| self.0.get(payload..));
        payload.unwrap_or_default()
    }

    /// Returns the offset of the time stamps, their number, and the offset of the payload.
    fn layout(&self) -> Option<(usize, usize, usize)> {
        const FIELDS: usize = START_CODE_LEN + size_of::<u16>();
        let count = |flags: u8| usize::from(flags).saturating_sub(1);

        if !self.is_audio_or_video() && self.start_code() != PRIVATE_STREAM_1 {
            return None;
        }
        let fields = self.0.get(FIELDS..)?;
        if let [0x80..=0xbf, flags, len, ..] = *fields {
            return Some((FIELDS + 3, count(flags >> 6), FIELDS + 3 + usize::from(len)));
        }
        // MPEG-1 has stuffing, perhaps a buffer size, and then time stamps or a placeholder.
        let mut first = FIELDS + fields.iter().position(|byte| *byte != 0xff)?;
        if self.0.get(first)? >> 6 == 0b01 {
            first += 2;
        }
        let count = count((self.0.get(first)? >> 4) & 0b11);
        Some((first, count, first + (count * TIME_STAMP_LEN).max(1)))
    }

    pub(super) fn get(&self, field: Field) -> Option<u64> {
        let &[a, b, c, d, e] = self.0.get(field.offset..)?.first_chunk()?;
        let bits = u64::from_be_bytes([0, 0, 0, a, b, c, d, e]) >> field.shift;
        Some(((bits >> 3) & (0x7 << 30)) | ((bits >> 2) & (0x7fff << 15)) | ((bits >> 1) & 0x7fff))
    }

    pub(super) fn set(&mut self, field: Field, time: u64) {
        // Groups of 3, 15 and 15 bits, each followed by a marker bit.
        let spread = |time: u64| {
            let bits = ((time & (0x7 << 30)) << 3) | ((time & (0x7fff << 15)) << 2);
            let [_, _, _, bytes @ ..] =
                ((bits | ((time & 0x7fff) << 1)) << field.shift).to_be_bytes();
            bytes
        };
        let bytes = self.0.iter_mut().skip(field.offset);
        for ((byte, mask), new) in bytes.zip(spread(u64::MAX)).zip(spread(time)) {
            *byte = (*byte & !mask) | new;
        }
    }
}
