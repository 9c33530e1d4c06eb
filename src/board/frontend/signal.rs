// SPDX-License-Identifier: GPL-2.0

//! What the digitiser says of the signal at its input. Each question takes milliseconds of I2C.

use super::Frontend;
use crate::{
    formats::Standard,
    media::v4l2::{
        InputStatus,
        StandardId, //
    }, //
};

impl Frontend {
    /// Returns the digitiser's status, if it can tell. Not all of them can.
    pub(crate) fn input_status(&self) -> Option<InputStatus> {
        match self.is_set_up() {
            true => self.digitiser().input_status(),
            false => Some(InputStatus::NO_SIGNAL),
        }
    }

    /// Whether the digitiser says that it has a signal.
    pub(crate) fn has_signal(&self) -> bool {
        self.input_status()
            .is_some_and(|it| !it.intersects(InputStatus::NO_SIGNAL))
    }

    /// Returns the standards that the signal may have: none if there is no signal, and all if the
    /// digitiser cannot tell.
    pub(crate) fn query_standard(&self) -> StandardId {
        match self.input_status() {
            None => StandardId::ALL,
            // A cx25840 names a standard even so.
            Some(status) if status.intersects(InputStatus::NO_SIGNAL) => StandardId::NONE,
            Some(_) => (self.digitiser().query_standard()).unwrap_or(StandardId::ALL),
        }
    }

    /// Returns the family of the signal's standard, if that is known.
    pub(crate) fn query_timing(&self) -> Option<Standard> {
        let standards = self.query_standard();
        let others = standards.without(StandardId::ALL_525_60);
        match (standards == others, others == StandardId::NONE) {
            (true, false) => Some(Standard::Hz50),
            (false, true) => Some(Standard::Hz60),
            _ => None,
        }
    }
}
