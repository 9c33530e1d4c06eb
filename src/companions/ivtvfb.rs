// SPDX-License-Identifier: GPL-2.0

//! While this module is loaded, each card of the ivtv driver with a TV output has a framebuffer.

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
        Bool,
        Int,
        Unsigned, //
    },
    features::{
        Feature,
        FramebufferOptions,
        MAX_CARDS, //
    },
    glue::companion::Registration, //
};

const ALL_CARDS: i32 = -1;

parameters! {
    #[mode = 0o444]
    static CARD: Int = "ivtvfb_card_id", ALL_CARDS,
        "The one card that gets a framebuffer, from 0 to 31: -1 for all";
    #[mode = 0o444]
    static DEPTH: Int = "osd_depth", 0, "Bits in a pixel at first: 8 (the default), 16 or 32";
    #[mode = 0o444]
    static WIDTH: Unsigned = "osd_xres", 0, "Width at first, up to 720: 0 for 640";
    #[mode = 0o444]
    static HEIGHT: Unsigned = "osd_yres", 0, "Height at first: 0 for 480 at 50 Hz, 400 at 60 Hz";
    #[mode = 0o444]
    static LEFT: Int = "osd_left", 0, "First column on the screen, counted from 1: 0 centres";
    #[mode = 0o444]
    static UPPER: Int = "osd_upper", 0, "First line on the screen, counted from 1: 0 centres";
    #[mode = 0o444]
    static INTERLACED: Bool = "osd_laced", false, "Start with the flicker filter off";
    #[mode = 0o444]
    static BLITTER: Bool = "osd_blitter", false,
        "Fill and copy with the card's blitter, which has not been tried on a physical card";
    static FORCE_PAT: Bool = "force_pat", false, "Has no effect: it works under PAT anyway";
    static DEBUG: Int = "debug", 0, "Has no effect; see the same option of ivtv";
}

struct Companion {
    _framebuffers: Registration,
}

impl kernel::Module for Companion {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        let card = CARD.get();
        if !(ALL_CARDS..MAX_CARDS as i32).contains(&card) {
            pr_err!("ivtvfb_card_id must be from -1 to {}\n", MAX_CARDS - 1);
            return Err(EINVAL);
        }
        let options = FramebufferOptions {
            card,
            depth: DEPTH.get(),
            width: WIDTH.get(),
            height: HEIGHT.get(),
            left: LEFT.get(),
            upper: UPPER.get(),
            is_interlaced: INTERLACED.get(),
            uses_blitter: BLITTER.get(),
        };
        Ok(Self {
            _framebuffers: Registration::new(Feature::Framebuffer(options))?,
        })
    }
}

module! {
    type: Companion,
    name: "ivtvfb",
    authors: ["The ivtv-rs project"],
    description: "Framebuffer on the TV output of Conexant cx23415 cards",
    license: "GPL",
}
