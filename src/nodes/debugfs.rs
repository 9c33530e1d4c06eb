// SPDX-License-Identifier: GPL-2.0

//! A card's counters, in the debugfs file `ivtvN/counters`.

use kernel::{
    debugfs,
    fmt,
    prelude::*,
    sync::Arc, //
};

use crate::card::Card;

/// Keeps the file.
pub(crate) struct Counters {
    _directory: Pin<KBox<debugfs::Scope<Arc<Card>>>>,
}

impl Counters {
    pub(crate) fn publish(name: &CStr, card: Arc<Card>) -> Result<Self> {
        let directory = debugfs::Scope::dir(Ok::<_, Error>(card), name, |card, directory| {
            directory.read_callback_file(c"counters", card, &write);
        });
        Ok(Self {
            _directory: KBox::pin_init(directory, GFP_KERNEL)?,
        })
    }
}

fn write(card: &Arc<Card>, to: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut result = Ok(());
    card.report(&mut |line| result = result.and_then(|()| writeln!(to, "{line}")));
    result
}
