// SPDX-License-Identifier: GPL-2.0

//! Quieting the chip, for a sleep or for good.

use kernel::{
    device::Bound,
    pci,
    sync::atomic::Relaxed, //
};

use super::{
    tune_bus,
    Chip,
    Firmware, //
};
use crate::{
    compat,
    media::i2c::Line, //
};

impl Chip {
    /// Stops the firmware and all DMA for good.
    pub(crate) fn shut_down(&self) {
        self.quiesce();
        self.free_dma_memory();
    }

    /// Stops the firmware and all DMA. Until [`Chip::resume`], the chip seems to have gone.
    pub(crate) fn suspend(&self) {
        self.save_pins();
        self.quiesce();
        // The infrared driver goes on polling.
        self.is_asleep.store(true, Relaxed);
    }

    /// Takes over a chip that may have lost power. It has no firmware yet.
    pub(crate) fn resume(&self, device: &pci::Device<Bound>) {
        tune_bus(device);
        self.is_asleep.store(false, Relaxed);
        self.mask_all();
        self.restore_pins();
        for line in [Line::Clock, Line::Data] {
            self.drive_line(line, true);
        }
    }

    pub(super) fn is_asleep(&self) -> bool {
        self.is_asleep.load(Relaxed)
    }

    fn quiesce(&self) {
        if self.encoder.is_found() {
            self.halt(Firmware::Unloaded);
        }
        self.set_firmware(Firmware::Unloaded);
        self.mask_all();
        compat::pci::set_bus_master(&self.device, false);
    }
}
