// SPDX-License-Identifier: GPL-2.0

//! The 16 general-purpose pins. What they are wired to is up to the board.

use super::{
    registers::*,
    Chip, //
};

/// The state of the pins while the chip has no power.
#[derive(Clone, Copy, Default)]
pub(super) struct SavedPins {
    outputs: u16,
    levels: u16,
}

impl Chip {
    /// Makes the pins in `outputs` the only outputs, having first set the `levels` of all.
    pub(crate) fn configure_pins(&self, outputs: u16, levels: u16) {
        let _pins = self.gpio.lock();
        self.write(GPIO_OUT, levels.into());
        self.write(GPIO_DIRECTION, outputs.into());
    }

    pub(super) fn save_pins(&self) {
        *self.gpio.lock() = SavedPins {
            outputs: self.read(GPIO_DIRECTION) as u16,
            levels: self.read(GPIO_OUT) as u16,
        };
    }

    pub(super) fn restore_pins(&self) {
        let SavedPins { outputs, levels } = *self.gpio.lock();
        self.configure_pins(outputs, levels);
    }

    /// Sets the `levels` of the pins in `mask`.
    pub(crate) fn drive_pins(&self, mask: u16, levels: u16) {
        let _pins = self.gpio.lock();
        self.modify(GPIO_OUT, mask.into(), levels.into());
    }

    /// Turns the pins in `mask` into outputs, or back into inputs.
    pub(crate) fn enable_pins(&self, mask: u16, as_outputs: bool) {
        let _pins = self.gpio.lock();
        self.modify(
            GPIO_DIRECTION,
            mask.into(),
            if as_outputs { u32::MAX } else { 0 },
        );
    }

    pub(crate) fn pin_levels(&self) -> u16 {
        self.read(GPIO_IN) as u16
    }
}
