// SPDX-License-Identifier: GPL-2.0

//! The TV standard, which the input and the output share.

use kernel::sync::atomic::{
    Atomic,
    Relaxed, //
};

use crate::{
    formats::Standard,
    media::v4l2::uapi::{
        StandardId,
        STANDARDS_60_HZ, //
    }, //
};

/// A card's TV standard. It changes only under the card's lock, while nothing is captured or played.
pub(crate) struct TvStandard(Atomic<StandardId>);

impl TvStandard {
    pub(super) fn new(id: StandardId) -> Self {
        Self(Atomic::new(id))
    }

    pub(super) fn set(&self, id: StandardId) {
        self.0.store(id, Relaxed);
    }

    pub(crate) fn id(&self) -> StandardId {
        self.0.load(Relaxed)
    }

    /// Returns the family that it belongs to.
    pub(crate) fn timing(&self) -> Standard {
        match self.id() & STANDARDS_60_HZ {
            0 => Standard::Hz50,
            _ => Standard::Hz60,
        }
    }
}
