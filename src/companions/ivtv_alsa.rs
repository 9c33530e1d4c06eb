// SPDX-License-Identifier: GPL-2.0

//! While this module is loaded, each card of the ivtv driver has an ALSA capture device.

#![deny(unsafe_code)]

#[expect(dead_code, reason = "it is shared with the other modules")]
#[path = "../features.rs"]
mod features;

#[expect(unsafe_code, reason = "this is where it is wrapped")]
#[path = "../glue"]
mod glue {
    pub(crate) mod companion;
}

#[expect(dead_code, reason = "it is shared with the other modules")]
#[expect(unsafe_code, reason = "this is where it is wrapped")]
#[path = "../compat"]
mod compat {
    pub(crate) mod param;
    pub(crate) mod this_module;
}

use kernel::prelude::*;

use crate::{
    compat::param::{
        parameters,
        Int,
        Ints, //
    },
    features::{
        Feature,
        SoundOptions,
        MAX_CARDS, //
    },
    glue::companion::Registration, //
};

const ANY_INDEX: i32 = -1;

parameters! {
    #[mode = 0o444]
    static INDEX: Ints<MAX_CARDS, true> = "index", ANY_INDEX,
        "ALSA card number of each card: -1 takes the first that is free";
    static DEBUG: Int = "debug", 0, "Has no effect; see the same option of ivtv";
    static PCM_DEBUG: Int = "pcm_debug", 0, "Has no effect; see the debug option of ivtv";
}

struct Companion {
    _sound: Registration,
}

impl kernel::Module for Companion {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        let index = core::array::from_fn(|card| INDEX.get(card).unwrap_or(ANY_INDEX));
        Ok(Self {
            _sound: Registration::new(Feature::Sound(SoundOptions { index }))?,
        })
    }
}

module! {
    type: Companion,
    name: "ivtv-alsa",
    authors: ["The ivtv-rs project"],
    description: "ALSA capture from Conexant cx23415/cx23416 cards",
    license: "GPL",
}
