// SPDX-License-Identifier: GPL-2.0

//! The part of sliced VBI that the TV encoder can send.

use super::{
    services::{
        CAPTION_LINE,
        VPS_LINE,
        WSS_LINE, //
    },
    sliced::{
        Field,
        Line,
        Service,
        DATA_LEN, //
    },
};

/// Where a VPS line has the five bytes that the TV encoder has registers for.
const VPS_BYTES: [usize; 5] = [2, 8, 9, 10, 11];

/// The part of a line that the TV encoder stores. It repeats each signal but captions, so only
/// changes have to be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    /// Two caption characters, with their parity bits.
    Caption(Field, [u8; 2]),
    /// The programme label.
    Vps([u8; 5]),
    /// The four aspect ratio bits of wide-screen signalling.
    Aspect(u8),
}

impl Signal {
    /// The null caption characters.
    pub(crate) const NO_CAPTION: [u8; 2] = [0x80, 0x80];
    /// A full 4:3 picture.
    pub(crate) const ASPECT_4_3: Self = Self::Aspect(0x8);

    /// The signal in a line, if the TV encoder can send that service on that line.
    pub(crate) fn of(line: &Line) -> Option<Self> {
        let [first, second, ..] = line.data;
        match (line.service, line.field, line.number) {
            (Service::Caption, field, CAPTION_LINE) => Some(Self::Caption(field, [first, second])),
            (Service::Vps, Field::First, VPS_LINE) => Some(Self::Vps(
                VPS_BYTES.map(|index| line.data.get(index).copied().unwrap_or(0)),
            )),
            (Service::Wss, Field::First, WSS_LINE) => Some(Self::Aspect(first & 0xf)),
            _ => None,
        }
    }

    /// The line to give to the TV encoder's `s_vbi_data`.
    pub(crate) fn line(self) -> Line {
        let line = |service, field, number, indices: &[usize], bytes: &[u8]| {
            let mut data = [0; DATA_LEN];
            for (index, byte) in indices.iter().zip(bytes) {
                if let Some(place) = data.get_mut(*index) {
                    *place = *byte;
                }
            }
            Line {
                service,
                field,
                number,
                data,
            }
        };
        match self {
            Self::Caption(field, pair) => {
                line(Service::Caption, field, CAPTION_LINE, &[0, 1], &pair)
            }
            Self::Vps(label) => line(Service::Vps, Field::First, VPS_LINE, &VPS_BYTES, &label),
            Self::Aspect(bits) => line(Service::Wss, Field::First, WSS_LINE, &[0], &[bits]),
        }
    }
}
