// SPDX-License-Identifier: GPL-2.0

//! Sliced VBI lines, and the set of them that one video frame carries.

use core::ops::RangeInclusive;

/// Bytes of data in a line: a teletext packet, the longest kind.
pub(crate) const DATA_LEN: usize = 42;
/// The size of `struct v4l2_sliced_vbi_data`.
pub(crate) const V4L2_LINE_LEN: usize = 64;
/// The most that [`Frame::write_v4l2`] writes, which V4L2 calls `io_size`.
pub(crate) const V4L2_FRAME_LEN: usize = SLOTS * V4L2_LINE_LEN;

/// The lines of each field that can carry data.
const NUMBERS: RangeInclusive<u8> = 6..=23;
const SLOTS_PER_FIELD: u8 = *NUMBERS.end() - *NUMBERS.start() + 1;
/// Lines that a frame can hold.
pub(super) const SLOTS: usize = 2 * SLOTS_PER_FIELD as usize;

/// A kind of data, with the value of its `V4L2_SLICED_*` bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u16)]
pub(crate) enum Service {
    /// Teletext system B.
    Teletext = 0x0001,
    /// Video Programming System.
    Vps = 0x0400,
    /// Closed captions.
    Caption = 0x1000,
    /// Wide-screen signalling.
    Wss = 0x4000,
}

impl Service {
    /// Every service, lowest bit first.
    pub(super) const ALL: [Self; 4] = [Self::Teletext, Self::Vps, Self::Caption, Self::Wss];

    /// The `V4L2_SLICED_*` bit.
    pub(crate) const fn bit(self) -> u16 {
        self as u16
    }
}

/// One of the two fields of a frame, with its V4L2 index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    /// Transmitted first.
    First = 0,
    /// Transmitted second.
    Second = 1,
}

/// The data of one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Line {
    /// What the data means.
    pub(crate) service: Service,
    /// The field that carries it.
    pub(crate) field: Field,
    /// The line's number within that field.
    pub(crate) number: u8,
    /// Services other than teletext use only the start.
    pub(crate) data: [u8; DATA_LEN],
}

impl Line {
    /// Builds a line from V4L2's numbers, unless it is empty or of an unknown service.
    ///
    /// `data` is cut or padded to [`DATA_LEN`].
    pub(crate) fn new(id: u32, field: u32, number: u32, data: &[u8]) -> Option<Self> {
        let mut line = Self {
            service: Service::ALL
                .into_iter()
                .find(|service| u32::from(service.bit()) == id)?,
            field: match field {
                0 => Field::First,
                _ => Field::Second,
            },
            number: number.try_into().ok()?,
            data: [0; DATA_LEN],
        };
        for (to, from) in line.data.iter_mut().zip(data) {
            *to = *from;
        }
        Some(line)
    }

    /// Reads a `struct v4l2_sliced_vbi_data`.
    pub(crate) fn from_v4l2(record: &[u8; V4L2_LINE_LEN]) -> Option<Self> {
        let (id, rest) = record.split_first_chunk()?;
        let (field, rest) = rest.split_first_chunk()?;
        let (number, rest) = rest.split_first_chunk()?;
        let (_reserved, data) = rest.split_first_chunk::<4>()?;
        let [id, field, number] = [*id, *field, *number].map(u32::from_ne_bytes);
        Self::new(id, field, number, data)
    }

    /// The line as a `struct v4l2_sliced_vbi_data`.
    fn to_v4l2(self) -> [u8; V4L2_LINE_LEN] {
        let header = [
            self.service.bit().into(),
            self.field as u32,
            self.number.into(),
            0,
        ]
        .map(u32::to_ne_bytes);

        let mut record = [0; V4L2_LINE_LEN];
        let bytes = header.as_flattened().iter().chain(&self.data);
        for (to, from) in record.iter_mut().zip(bytes) {
            *to = *from;
        }
        record
    }

    /// The line's place among the [`SLOTS`], in order of transmission.
    pub(super) fn slot(&self) -> Option<u8> {
        NUMBERS
            .contains(&self.number)
            .then(|| self.field as u8 * SLOTS_PER_FIELD + (self.number - NUMBERS.start()))
    }
}

/// The field and line number of each slot, in order.
pub(super) fn slot_positions() -> impl Iterator<Item = (Field, u8)> {
    let of = |field| NUMBERS.map(move |number| (field, number));
    of(Field::First).chain(of(Field::Second))
}

/// The sliced lines of one video frame.
///
/// It takes 1.6 KiB, so keep one in the stream's state and reuse it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    slots: [Option<Line>; SLOTS],
}

impl Frame {
    /// A frame with no lines.
    pub(crate) const EMPTY: Self = Self {
        slots: [None; SLOTS],
    };

    /// Removes every line.
    pub(crate) fn clear(&mut self) {
        self.slots.fill(None);
    }

    /// Adds a line, unless its place is taken or lies outside lines 6 to 23.
    pub(crate) fn insert(&mut self, line: Line) {
        let slot = line
            .slot()
            .and_then(|slot| self.slots.get_mut(usize::from(slot)));
        if let Some(slot) = slot {
            slot.get_or_insert(line);
        }
    }

    /// The lines, in order of transmission.
    pub(crate) fn lines(&self) -> impl Iterator<Item = &Line> {
        self.slots.iter().flatten()
    }

    /// Writes the lines that fit as `struct v4l2_sliced_vbi_data`, and zeroes the rest of `out`.
    ///
    /// Returns the bytes used. An empty frame counts as one empty line, since a read of zero bytes
    /// would mean the end of the stream.
    pub(crate) fn write_v4l2(&self, out: &mut [u8]) -> usize {
        out.fill(0);
        let mut used = 0_usize;
        for (line, record) in self.lines().zip(out.chunks_exact_mut(V4L2_LINE_LEN)) {
            if let Some(record) = record.first_chunk_mut() {
                *record = line.to_v4l2();
                used = used.saturating_add(V4L2_LINE_LEN);
            }
        }
        used.max(V4L2_LINE_LEN).min(out.len())
    }
}
