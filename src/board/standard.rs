// SPDX-License-Identifier: GPL-2.0

//! The TV standard, which the input and the output share.

use kernel::sync::atomic::{
    Atomic,
    Relaxed, //
};

use crate::{
    formats::Standard,
    media::v4l2::StandardId, //
};

/// A card's TV standard. It changes only under the card's lock, while nothing is captured or played.
pub(crate) struct TvStandard(Atomic<u64>);

impl TvStandard {
    pub(super) fn new(id: StandardId) -> Self {
        Self(Atomic::new(id.bits()))
    }

    pub(super) fn set(&self, id: StandardId) {
        self.0.store(id.bits(), Relaxed);
    }

    pub(crate) fn id(&self) -> StandardId {
        StandardId::from_bits(self.0.load(Relaxed))
    }

    /// Returns the family that it belongs to.
    pub(crate) fn timing(&self) -> Standard {
        match self.id().intersects(StandardId::ALL_525_60) {
            false => Standard::Hz50,
            true => Standard::Hz60,
        }
    }
}
