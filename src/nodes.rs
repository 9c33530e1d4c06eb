// SPDX-License-Identifier: GPL-2.0

//! What user space sees.

#[cfg(IVTV_ALSA)]
mod alsa;
mod capture;
mod common;
pub(crate) mod debugfs;
#[cfg(IVTV_FB)]
mod framebuffer;
mod optional;
mod output;
mod quirk;

use kernel::{
    prelude::*,
    sync::Arc, //
};

pub(crate) use self::optional::OptionalDevices;
use crate::{
    card::Card,
    media::v4l2,
    options::{
        self,
        CaptureBufferSizes, //
    }, //
};

/// Adds all of a card's nodes, and returns the number of the first.
pub(crate) fn register(
    registration: &mut v4l2::Registration,
    card: &Arc<Card>,
    instance: usize,
    buffer_sizes: &CaptureBufferSizes,
) -> Result<u16> {
    let wanted = u16::try_from(instance)?.saturating_add(options::first_node_number());
    let first = capture::register(registration, card, wanted, buffer_sizes)?;
    if card.identity.board.has_decoder() {
        output::register(registration, card, first)?;
    }
    Ok(first)
}
