// SPDX-License-Identifier: GPL-2.0
//! The card's input signals: a picture, a tone and VBI data. All are pure functions of time.

mod font;
pub mod hm12;
pub mod marks;
pub mod picture;
pub mod sound;
pub mod vbi;
pub mod waveform;

use std::{fmt, time::Duration};

use serde::{Serialize, Serializer};

/// MPEG time stamps count at this rate.
pub const TICKS_PER_SECOND: u64 = 90_000;

pub fn to_ticks(time: Duration) -> u64 {
    (time.as_micros() * u128::from(TICKS_PER_SECOND) / 1_000_000) as u64
}

pub fn from_ticks(ticks: u64) -> Duration {
    Duration::from_micros(ticks * 100 / 9)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Standard {
    Ntsc,
    Pal,
}

impl Standard {
    pub fn from_fifty_hz(fifty_hz: bool) -> Self {
        if fifty_hz { Self::Pal } else { Self::Ntsc }
    }

    pub fn frame_ticks(self) -> u64 {
        match self {
            Self::Ntsc => 3003,
            Self::Pal => 3600,
        }
    }

    pub fn visible_lines(self) -> usize {
        match self {
            Self::Ntsc => 480,
            Self::Pal => 576,
        }
    }
}

/// The standard of a signal, as a digitiser detects it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColourSystem {
    Ntsc,
    Pal,
    Secam,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Connector {
    Tuner,
    SVideo(u8),
    Composite(u8),
    /// A setting of the digitiser's multiplexer that has no connector on a Hauppauge card.
    Unwired(u8),
}

impl Connector {
    /// The number in the picture's bar code.
    pub fn code(self) -> u8 {
        match self {
            Self::Tuner => 0,
            Self::SVideo(number) => 2 * number - 1,
            Self::Composite(3) => 5,
            Self::Composite(number) => 2 * number,
            Self::Unwired(mux) => 0x80 | mux,
        }
    }
}

impl fmt::Display for Connector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tuner => write!(f, "Tuner"),
            Self::SVideo(number) => write!(f, "S-Video {number}"),
            Self::Composite(number) => write!(f, "Composite {number}"),
            Self::Unwired(mux) => write!(f, "Input {mux}"),
        }
    }
}

impl Serialize for Connector {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u8(self.code())
    }
}
