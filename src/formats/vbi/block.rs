// SPDX-License-Identifier: GPL-2.0

//! The block in which the encoder delivers one frame's VBI lines.
//!
//! Each field has half of the block. Its lines lie back to back from the start of that half, and
//! each opens with a BT.656 start code: `ff 00 00` and a byte that names the field. The functions
//! here expect a block whose words have already been swapped.

use super::super::{
    ShortBuffer,
    Standard, //
};

/// Samples a second in raw VBI.
pub(crate) const SAMPLING_RATE: u32 = 27_000_000;
/// Samples from the leading edge of horizontal sync to the first one in a raw line.
pub(crate) const SAMPLE_OFFSET: u32 = 248;

const START_CODE_LEN: usize = 4;
/// The room that the firmware allows for a raw line.
const RAW_PITCH: u16 = 1456;
/// In a sliced block, the second field can begin this much before the middle.
const SECOND_FIELD_SLACK: usize = 32;

/// The families of digitiser, which frame their lines differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Digitiser {
    /// The saa7114, saa7115 and saa717x.
    Saa711x,
    /// The cx25840 to cx25843.
    Cx25840,
}

/// The parameters of `CX2341X_ENC_SET_VBI_CONFIG` that describe a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Framing {
    /// The four code bytes that may open a line.
    pub(crate) start_codes: u32,
    /// The four code bytes that may end one.
    pub(crate) stop_codes: u32,
    /// Lines in a frame.
    pub(crate) lines: u16,
    /// The room to allow for each, a multiple of 16 bytes.
    pub(crate) pitch: u16,
}

impl Framing {
    /// Bytes in a block.
    pub(crate) fn block_len(self) -> usize {
        usize::from(self.lines) * usize::from(self.pitch)
    }
}

/// The lines that are captured from each field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LineRange {
    /// The ITU-R number of each field's first line; the first is also its number within a field.
    pub(crate) start: [u16; 2],
    /// Lines in each field.
    pub(crate) count: u16,
}

impl LineRange {
    /// The range for a standard.
    pub(crate) fn of(standard: Standard) -> Self {
        let (start, count) = match standard {
            Standard::Hz50 => ([6, 318], 18),
            Standard::Hz60 => ([10, 273], 12),
        };
        Self { start, count }
    }
}

/// The layout of a block of raw lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RawLayout {
    digitiser: Digitiser,
    standard: Standard,
}

impl RawLayout {
    /// The layout for a digitiser and a standard.
    pub(crate) fn new(digitiser: Digitiser, standard: Standard) -> Self {
        Self {
            digitiser,
            standard,
        }
    }

    /// The firmware's settings.
    pub(crate) fn framing(self) -> Framing {
        let (start_codes, stop_codes) = match self.digitiser {
            Digitiser::Saa711x => (0x2525_6262, 0x387f_7f7f),
            Digitiser::Cx25840 => (0x2060_2060, 0x3070_3070),
        };
        Framing {
            start_codes,
            stop_codes,
            lines: 2 * LineRange::of(self.standard).count,
            pitch: RAW_PITCH,
        }
    }

    /// Samples in a line, one byte each.
    pub(crate) fn samples_per_line(self) -> usize {
        match self.digitiser {
            Digitiser::Saa711x => 1439,
            Digitiser::Cx25840 => 1440,
        }
    }

    /// Bytes in a V4L2 raw VBI frame.
    pub(crate) fn frame_len(self) -> usize {
        usize::from(self.framing().lines) * self.samples_per_line()
    }

    /// Copies the samples of `block` to the first [`Self::frame_len`] bytes of `frame`.
    ///
    /// A line without a start code comes out as zeroes. The last four samples are replaced by
    /// `sequence`, where programs written for bttv look for a frame count.
    pub(crate) fn compact(
        self,
        block: &[u8],
        sequence: u32,
        frame: &mut [u8],
    ) -> Result<(), ShortBuffer> {
        let framing = self.framing();
        let block = block.get(..framing.block_len()).ok_or(ShortBuffer)?;
        let frame = frame.get_mut(..self.frame_len()).ok_or(ShortBuffer)?;
        let codes = framing.start_codes.to_be_bytes();
        let samples = self.samples_per_line();

        let mut rows = frame.chunks_exact_mut(samples);
        for field in block.chunks_exact(framing.block_len() / 2) {
            for (line, row) in field.chunks_exact(START_CODE_LEN + samples).zip(&mut rows) {
                match line {
                    [0xff, 0, 0, code, line @ ..]
                        if codes.contains(code) && line.len() == row.len() =>
                    {
                        row.copy_from_slice(line);
                    }
                    _ => row.fill(0),
                }
            }
        }

        if let Some(tail) = frame.last_chunk_mut() {
            *tail = sequence.to_ne_bytes();
        }
        Ok(())
    }
}

/// The layout of a block of sliced lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SlicedLayout {
    digitiser: Digitiser,
    standard: Standard,
}

impl SlicedLayout {
    /// The layout for a digitiser and a standard.
    pub(crate) fn new(digitiser: Digitiser, standard: Standard) -> Self {
        Self {
            digitiser,
            standard,
        }
    }

    /// The firmware's settings.
    pub(crate) fn framing(self) -> Framing {
        let (start_codes, stop_codes, pitch) = match self.digitiser {
            Digitiser::Saa711x => (0xabab_ecec, 0xb6f1_f1f1, 64),
            Digitiser::Cx25840 => (0xb0f0_b0f0, 0xa0e0_a0e0, 288),
        };
        let lines = match (self.standard, self.digitiser) {
            (Standard::Hz50, _) => 38,
            (Standard::Hz60, Digitiser::Saa711x) => 24,
            (Standard::Hz60, Digitiser::Cx25840) => 26,
        };
        Framing {
            start_codes,
            stop_codes,
            lines,
            pitch,
        }
    }

    /// The lines of `block`, without their start codes, for the digitiser's `decode_vbi_line`.
    ///
    /// The digitiser decodes in place. Each line is long enough for its header and
    /// [`super::sliced::DATA_LEN`] bytes after it: 47 bytes from an saa711x, and 268 or more
    /// from a cx25840. Anything in `block` beyond [`Framing::block_len`] is ignored.
    pub(crate) fn lines(self, block: &mut [u8]) -> impl Iterator<Item = &mut [u8]> {
        let (line_len, first_code, second_code) = match (self.digitiser, self.standard) {
            (Digitiser::Saa711x, _) => (51, 0xab, 0xec),
            (Digitiser::Cx25840, Standard::Hz50) => (284, 0xb0, 0xf0),
            (Digitiser::Cx25840, Standard::Hz60) => (272, 0xb0, 0xf0),
        };
        let block_len = self.framing().block_len();
        let middle = block_len / 2;

        let present = block_len.min(block.len());
        let block = block.get_mut(..present).unwrap_or_default();
        let second_start = find_line(block, middle - SECOND_FIELD_SLACK, second_code);
        let (first, second) = block.split_at_mut_checked(second_start).unwrap_or_default();
        let first_range = find_line(first, 0, first_code)..middle.min(first.len());
        let first = first.get_mut(first_range).unwrap_or_default();

        field_lines(first, line_len, first_code).chain(field_lines(second, line_len, second_code))
    }
}

/// The offset of the first start code at or after `from`, or else the length of `data`.
fn find_line(data: &[u8], from: usize, code: u8) -> usize {
    data.get(from..)
        .unwrap_or_default()
        .windows(START_CODE_LEN)
        .position(|window| window == [0xff, 0, 0, code])
        .map_or(data.len(), |offset| from.saturating_add(offset))
}

fn field_lines(field: &mut [u8], line_len: usize, code: u8) -> impl Iterator<Item = &mut [u8]> {
    field
        .chunks_exact_mut(line_len)
        .filter_map(move |line| match line {
            [0xff, 0, 0, found, rest @ ..] if *found == code => Some(rest),
            _ => None,
        })
}
