// SPDX-License-Identifier: GPL-2.0

//! The 16 general-purpose pins. What they are wired to is up to the board.

use super::{
    registers::*,
    Chip, //
};

impl Chip {
    /// Makes the pins in `outputs` the only outputs, having first set the `levels` of all.
    pub(crate) fn configure_pins(&self, outputs: u16, levels: u16) {
        let _pins = self.gpio.lock();
        self.write(GPIO_OUT, levels.into());
        self.write(GPIO_DIRECTION, outputs.into());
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
