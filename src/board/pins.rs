// SPDX-License-Identifier: GPL-2.0

//! The switches and reset lines that a board has on the chip's pins.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::table::{
    routes,
    Board,
    Gpio,
    Signal, //
};
use crate::{
    chip::{
        settle,
        Chip, //
    },
    glue::cx2341x,
    media::v4l2::{
        AudioMode,
        BooleanControl,
        Subchannels, //
    }, //
};

/// A board's pins. Setting a switch that the board lacks does nothing.
#[derive(Clone)]
pub(super) struct Pins {
    pub(super) chip: Arc<Chip>,
    wiring: &'static Gpio,
    are_used: bool,
}

impl Pins {
    /// Gives the pins their first levels, and returns whether the board uses any.
    pub(super) fn initialise(chip: &Chip, board: &Board) -> bool {
        let initial = board.gpio.initial();
        if let Some(initial) = initial {
            chip.gpio.configure(initial.mask, initial.levels);
        }
        initial.is_some()
    }

    pub(super) fn new(chip: Arc<Chip>, board: &'static Board, are_used: bool) -> Self {
        Self {
            chip,
            wiring: &board.gpio,
            are_used,
        }
    }

    /// On a board that uses pins at all, the mute control is theirs, even if none of them mutes.
    /// Passed on to a WM8775, it would disturb the input multiplexer.
    pub(super) fn add_mute_control(&self, controls: &cx2341x::Controls) -> Result {
        if !self.are_used {
            return Ok(());
        }
        self.mute(false);
        let this = self.clone();
        controls.add_boolean(BooleanControl::AudioMute, false, move |is_muted| {
            this.mute(is_muted);
            Ok(())
        })
    }

    fn mute(&self, is_muted: bool) {
        if let Some(mask) = self.wiring.mute {
            self.chip
                .gpio
                .set_levels(mask, if is_muted { mask } else { 0 });
        }
    }

    pub(super) fn route_video(&self, signal: Signal) {
        if let Some(switch) = self.wiring.video_input {
            let levels = match signal {
                Signal::Tuner => switch.tuner,
                Signal::Composite => switch.composite,
                Signal::SVideo => switch.svideo,
            };
            self.chip.gpio.set_levels(switch.mask, levels);
        }
    }

    pub(super) fn route_audio(&self, route: u32) {
        if let Some(switch) = self.wiring.audio_input {
            let levels = match route {
                routes::gpio::TUNER => switch.tuner,
                routes::gpio::LINE_IN => switch.line_in,
                routes::gpio::RADIO => switch.radio,
                _ => return,
            };
            self.chip.gpio.set_levels(switch.mask, levels);
        }
    }

    pub(super) fn set_audio_mode(&self, mode: AudioMode) {
        if let Some(switch) = self.wiring.audio_mode {
            let levels = match mode {
                AudioMode::Mono => switch.mono,
                AudioMode::Lang1 => switch.lang1,
                AudioMode::Lang2 => switch.lang2,
                _ => switch.stereo,
            };
            self.chip.gpio.set_levels(switch.mask, levels);
        }
    }

    pub(super) fn set_sample_rate(&self, hertz: u32) {
        if let Some(switch) = self.wiring.sample_rate {
            let levels = match hertz {
                32_000 => switch.hz_32000,
                44_100 => switch.hz_44100,
                _ => switch.hz_48000,
            };
            self.chip.gpio.set_levels(switch.mask, levels);
        }
    }

    /// Returns what the tuner receives, as far as the pins can tell.
    pub(super) fn subchannels(&self) -> Subchannels {
        match self.wiring.stereo_detect {
            _ if !self.are_used => Subchannels::NONE,
            Some(mask) if self.chip.gpio.levels() & mask == 0 => Subchannels::MONO,
            _ => Subchannels::STEREO | Subchannels::LANG1 | Subchannels::LANG2,
        }
    }

    pub(super) fn reset_tuner(&self) {
        if let Some(pin) = self.wiring.tuner_reset {
            for level in [0, pin] {
                self.chip.gpio.set_levels(pin, level);
                settle(1);
            }
        }
    }

    /// Restarts a Zilog infrared chip that has hung.
    pub(super) fn reset_infrared(&self) {
        const ENABLE: u16 = 0x80;
        const CONTROL: u16 = 0x0f;
        const HOLD: u16 = 0x01;
        const RUN: u16 = 0x03;

        if self.wiring.resets_infrared {
            self.chip.gpio.set_direction(ENABLE, true);
            self.chip.gpio.set_levels(CONTROL, HOLD);
            settle(1);
            self.chip.gpio.set_levels(CONTROL, RUN);
            self.chip.gpio.set_direction(ENABLE, false);
        }
    }
}
