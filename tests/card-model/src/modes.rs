// SPDX-License-Identifier: GPL-2.0
//! Modes that tests select where the behaviour of a real card is unknown. A reset keeps them.

use serde::{Deserialize, Serialize};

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

#[derive(Default, Serialize)]
pub struct Modes {
    /// The encoder waits until each request has been fetched whole, as no real one does.
    pub lenient: bool,
    pub requests: Requests,
    pub signal: Signal,
    pub no_pictures: NoPictures,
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
