// SPDX-License-Identifier: GPL-2.0

//! The 16 general-purpose pins. What they are wired to is up to the board.

use kernel::{
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex, //
    }, //
};

use super::{
    bar::Bar,
    registers::*, //
};

/// The state of the pins while the chip has no power.
#[derive(Clone, Copy, Default)]
struct SavedPins {
    outputs: u16,
    levels: u16,
}

#[pin_data]
pub(crate) struct Gpio {
    bar: Arc<Bar>,
    /// The lock also makes a change to some of the pins atomic.
    #[pin]
    saved: Mutex<SavedPins>,
}

impl Gpio {
    pub(super) fn new(bar: Arc<Bar>) -> impl PinInit<Self> {
        pin_init!(Self {
            bar,
            saved <- new_mutex!(SavedPins::default()),
        })
    }

    /// Makes the pins in `outputs` the only outputs, having first set the `levels` of all.
    pub(crate) fn configure(&self, outputs: u16, levels: u16) {
        let _guard = self.saved.lock();
        self.bar.write(GPIO_OUT::zeroed().with_levels(levels));
        self.bar
            .write(GPIO_DIRECTION::zeroed().with_outputs(outputs));
    }

    pub(super) fn save(&self) {
        *self.saved.lock() = SavedPins {
            outputs: self.bar.read::<GPIO_DIRECTION>().outputs().into(),
            levels: self.bar.read::<GPIO_OUT>().levels().into(),
        };
    }

    pub(super) fn restore(&self) {
        let SavedPins { outputs, levels } = *self.saved.lock();
        self.configure(outputs, levels);
    }

    /// Sets the `levels` of the pins in `mask`.
    pub(crate) fn set_levels(&self, mask: u16, levels: u16) {
        let _guard = self.saved.lock();
        self.bar
            .update(|it: GPIO_OUT| it.with_levels(merge(it.levels().into(), mask, levels)));
    }

    /// Turns the pins in `mask` into outputs, or back into inputs.
    pub(crate) fn set_direction(&self, mask: u16, as_outputs: bool) {
        let (_guard, bits) = (self.saved.lock(), if as_outputs { mask } else { 0 });
        self.bar
            .update(|it: GPIO_DIRECTION| it.with_outputs(merge(it.outputs().into(), mask, bits)));
    }

    pub(crate) fn levels(&self) -> u16 {
        self.bar.read::<GPIO_IN>().levels().into()
    }
}

fn merge(old: u16, mask: u16, new: u16) -> u16 {
    (old & !mask) | (new & mask)
}
