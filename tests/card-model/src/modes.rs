// SPDX-License-Identifier: GPL-2.0
//! Modes that tests select where the behaviour of a real card is unknown. A reset keeps them.

use serde::{Deserialize, Serialize};

use crate::signal::ColourSystem;

/// Far more than any crystal or tape is off by.
pub const MAX_DRIFT_PPM: i32 = 100_000;

/// What becomes of a valid capture request that nobody serves.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Requests {
    #[default]
    Lapse,
    Wait,
}

/// Whether the digitiser has a signal, and whether the encoder runs on without one.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Signal {
    #[default]
    On,
    Off,
    OffWithData,
}

/// What the decoder does with data that has no pictures, such as sound alone.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NoPictures {
    #[default]
    Skip,
    Stall,
}

/// The standard of the signal at the input.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SourceStandard {
    /// Whatever the digitiser is set to.
    #[default]
    Follow,
    Ntsc,
    Pal,
    Secam,
}

impl SourceStandard {
    pub fn fixed(self) -> Option<ColourSystem> {
        match self {
            Self::Follow => None,
            Self::Ntsc => Some(ColourSystem::Ntsc),
            Self::Pal => Some(ColourSystem::Pal),
            Self::Secam => Some(ColourSystem::Secam),
        }
    }
}

/// Whether the two fields of a raw frame show different instants.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fields {
    #[default]
    Same,
    Differ,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FlashAndClick {
    #[default]
    Off,
    On,
}

/// The time stamps of raw frames and sound.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Pts {
    #[default]
    True,
    Zero,
    Stuck,
    Random,
    /// True, but starting two seconds before the 33 bits wrap.
    Wrap,
}

#[derive(Default, Serialize)]
pub struct Modes {
    /// The encoder waits until each request has been fetched whole, as no real one does.
    pub lenient: bool,
    pub requests: Requests,
    pub signal: Signal,
    pub no_pictures: NoPictures,
    pub source_standard: SourceStandard,
    /// How much faster than the host's clock the encoder's runs, in parts per million.
    pub drift: i32,
    pub fields: Fields,
    pub flash_and_click: FlashAndClick,
    pub pts: Pts,
}

impl Modes {
    /// Restores the defaults, except `lenient`, which is chosen for the whole guest and not per
    /// test.
    pub fn clear(&mut self) {
        *self = Self {
            lenient: self.lenient,
            ..Self::default()
        };
    }
}
