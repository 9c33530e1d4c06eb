// SPDX-License-Identifier: GPL-2.0

//! System sleep and removal. To a card, sleep is a power cut, and then a reload like any other.

use kernel::{
    device::Bound,
    pci,
    prelude::*, //
};

use super::{
    lifecycle::Power,
    Card, //
};
use crate::{
    chip::{
        Firmware,
        Processor, //
    },
    compat::sleep,
    playback::Decoder, //
};

impl sleep::Listener for Card {
    fn set_sleep_pending(&self, is_pending: bool) {
        self.lifecycle.set_power(match is_pending {
            true => Power::Suspended,
            false => Power::On,
        });
    }
}

impl Card {
    /// Stops the hardware. Streams stay as they are, to go on after [`Card::resume`].
    pub(crate) fn suspend(&self) {
        let mut state = self.lock();
        if self.chip.firmware.get(Processor::Encoder) != Firmware::Unloaded {
            state.prepare_for_reset();
        }
        if self.chip.firmware.is_running(Processor::Encoder) {
            // The thread sees to it when the sleep is over.
            self.request_load();
        }
        self.chip.suspend();
    }

    /// Leaves what takes seconds, and needs other drivers, to the card's thread, which thaws later.
    pub(crate) fn resume(&self, device: &pci::Device<Bound>) {
        let mut state = self.lock();
        self.chip.resume(device);
        state.frontend.mark_power_lost();
    }

    /// Makes the card's memory work before the firmware is back, for those who cannot wait.
    pub(super) fn start_memory(&self) {
        let _state = self.lock();
        if self.chip.firmware.get(Processor::Encoder) == Firmware::Unloaded {
            self.chip.loader().start_memory();
        }
    }

    /// Stops the hardware for good. Whoever waits, or comes later, gets `ENODEV`.
    pub(crate) fn shut_down(&self) {
        self.lifecycle.set_power(Power::Removed);
        let mut state = self.lock();
        state.encoder.fail(ENODEV);
        self.capture.free_memory();
        state.decoder.iter_mut().for_each(Decoder::shut_down);
        self.chip.shut_down();
    }
}
