// SPDX-License-Identifier: GPL-2.0

//! Everything on a card around the chip: which board it is, its I2C chips, and their routing.

mod attach;
mod frontend;
mod identity;
mod pins;
mod standard;
mod table;
mod tv;

use kernel::{
    device::Bound,
    pci,
    prelude::*,
    sync::Arc, //
};

use self::pins::Pins;
pub(crate) use self::{
    frontend::{
        Frontend, //
        SetupResult,
    },
    identity::Identity,
    standard::TvStandard,
    table::{
        Output,
        Signal,
        AUDIO_OUTPUT_NAME,
        CX23415,
        CX23416, //
    },
    tv::{
        TvEncoder,
        TvPicture, //
    }, //
};
use crate::{
    chip::Chip,
    glue::cx2341x,
    media::v4l2,
    options::CardOptions, //
};

/// Finds out which board `device` is, and attaches the chips on it.
pub(crate) fn probe(
    device: &pci::Device<Bound>,
    chip: &Arc<Chip>,
    controls: &Arc<cx2341x::Controls>,
    instance: usize,
    options: &CardOptions,
) -> Result<(v4l2::Registration, Frontend)> {
    let initial_board = identity::initial_board(device, options);
    // The pins may be holding I2C chips in reset, so they cannot wait for the EEPROM.
    let uses_pins = Pins::initialise(chip, initial_board);

    let open_bus = |polled| {
        let pins = Pins::new(chip.clone(), initial_board, uses_pins);
        attach::open_bus(device, pins, instance, options, polled)
    };
    let asked_to_poll = options.polled_i2c == Some(true);
    let mut adapter = open_bus(asked_to_poll)?;
    let eeprom = attach::read_eeprom(&adapter, initial_board)?;
    let mut identity = Identity::new(device, initial_board, eeprom.as_ref(), options)?;
    if identity.polled_i2c == Some(true) && !asked_to_poll {
        drop(adapter);
        adapter = open_bus(true)?;
    }

    let mut registration =
        v4l2::Registration::new(device.as_ref(), fmt!("ivtv{}", instance), controls.clone())?;
    let pins = Pins::new(chip.clone(), identity.board, uses_pins);
    pins.add_mute_control(controls)?;
    attach::attach_chips(device, &mut registration, adapter, &mut identity)?;

    let frontend = Frontend::new(
        registration.device().clone(),
        pins,
        identity,
        controls.sample_rate(),
    )?;
    Ok((registration, frontend))
}
