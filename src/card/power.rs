// SPDX-License-Identifier: GPL-2.0

//! System sleep. To a card it is a power cut, and then a firmware reload like any other.

use kernel::{
    device::Bound,
    pci,
    sync::atomic::Relaxed, //
};

use super::Card;
use crate::subsys::sleep;

impl sleep::Listener for Card {
    /// Taking the lock lets a reload that is under way finish.
    fn set_sleep_near(&self, is_near: bool) {
        self.lock().is_sleep_near = is_near;
    }
}

impl Card {
    /// Stops the hardware. Streams stay as they are, to go on after [`Card::resume`].
    pub(crate) fn suspend(&self) {
        let mut state = self.lock();
        state.wants_restoring |= self.chip.is_healthy();
        self.chip.suspend();
    }

    /// Leaves what takes seconds, and needs other drivers, to the monitor, which thaws later.
    pub(crate) fn resume(&self, device: &pci::Device<Bound>) {
        let mut state = self.lock();
        self.chip.resume(device);
        state.frontend.note_power_loss();
        self.is_watched.store(true, Relaxed);
        self.monitor.wake();
    }

    /// Makes the card's memory work before the firmware is back, for those who cannot wait.
    pub(crate) fn start_memory(&self) {
        let _state = self.lock();
        if !self.chip.is_healthy() {
            self.chip.start_memory();
        }
    }
}
