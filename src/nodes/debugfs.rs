// SPDX-License-Identifier: GPL-2.0

//! A card's counters, in the debugfs file `ivtvN/counters`.

use kernel::{
    prelude::*,
    seq_file::SeqFile,
    seq_print,
    sync::Arc, //
};

use crate::{
    card::Card,
    compat::debugfs, //
};

/// Keeps the file.
pub(crate) struct Counters {
    _directory: debugfs::Dir<Card>,
}

impl Counters {
    pub(crate) fn publish(name: &CStr, card: Arc<Card>) -> Result<Self> {
        Ok(Self {
            _directory: debugfs::Dir::with_file(name, c"counters", card),
        })
    }
}

impl debugfs::Show for Card {
    fn show(&self, to: &SeqFile) {
        self.report(&mut |line| seq_print!(to, "{}\n", line));
    }
}
