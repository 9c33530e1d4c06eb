// SPDX-License-Identifier: GPL-2.0

//! Lists whose end does not come, and making sure that the engine is idle.

use kernel::{
    prelude::*,
    time::Delta, //
};

use super::{
    DmaGuard,
    DmaRegisters, //
};
use crate::{
    chip::{
        interrupts::{
            Interrupt,
            InterruptSet, //
        },
        settle,
        Chip,
        Processor, //
    },
    compat, //
};

/// How long the end of a list is waited for.
pub(super) const DMA_TIMEOUT: Delta = Delta::from_millis(300);
/// How much longer one may take that is seen to be still running.
const DMA_EXTRA_TIMEOUT: Delta = Delta::from_millis(600);
/// How long after an interrupt that has found the engine busy it is looked at again.
pub(super) const IDLE_TIMEOUT: Delta = Delta::from_millis(4);
/// How long the engine gets to act on a cancel.
const CANCEL_TIMEOUT: Delta = Delta::from_millis(10);

/// Which time-out is running for a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Timeout {
    First,
    /// The interrupt for its end has come, but the engine was not idle yet.
    AfterInterrupt,
    Extra,
    Cancel,
}

impl DmaGuard<'_> {
    /// Sees to a list whose time is up.
    pub(crate) fn handle_timeout(&mut self) {
        // The interrupt handler may have started the next list while this waited for the lock.
        if !self.chip.dma.timer.is_pending() {
            self.time_out();
            self.run();
        }
    }

    fn time_out(&mut self) {
        let (chip, registers) = (self.chip, DmaRegisters(self.chip));
        let Some(attempt) = &mut self.state.engine.attempt else {
            return;
        };
        let direction = attempt.transfer.direction();
        if let Some(status) = registers.final_status(direction) {
            // Left pending, the interrupt would come during the next list.
            let late = chip.acknowledge(direction.interrupt() | Interrupt::TransferError);
            attempt.has_failed |= late.contains(Interrupt::TransferError);
            let was_due = matches!(attempt.timeout, Timeout::First | Timeout::Extra);
            if was_due && late == InterruptSet::empty() {
                self.count(|counters| &mut counters.lost_interrupts);
            }
            return self.end_list(status);
        }
        match attempt.timeout {
            Timeout::First | Timeout::AfterInterrupt => {
                attempt.timeout = Timeout::Extra;
                chip.dma.timer.start(DMA_EXTRA_TIMEOUT);
            }
            Timeout::Extra => {
                attempt.timeout = Timeout::Cancel;
                attempt.transfer.hangs += 1;
                registers.cancel();
                chip.dma.timer.start(CANCEL_TIMEOUT);
                self.count(|counters| &mut counters.hangs);
            }
            Timeout::Cancel => self.give_up(),
        }
    }

    /// Cuts off an engine that ignores a cancel. [`Chip::start_dma`] keeps it so until it is idle.
    fn give_up(&mut self) {
        compat::pci::set_bus_master(self.chip.device(), false);
        self.state.engine.is_on = false;
        let reason = fmt!("a DMA transfer does not end");
        self.chip.mark_failed(Processor::Encoder, reason);
        if let Some(attempt) = self.state.engine.attempt.take() {
            self.trace(&attempt.transfer, Err(ETIMEDOUT));
            self.finish(attempt.transfer, Err(ETIMEDOUT));
        }
    }
}

impl Chip {
    /// Allows DMA, unless the engine still has a transfer from before, and will not drop it.
    ///
    /// That transfer would go on with bus mastering, into memory that has been freed.
    pub(in crate::chip) fn start_dma(&self) -> Result {
        let registers = DmaRegisters(self);
        if registers.is_started() {
            registers.cancel();
            settle(CANCEL_TIMEOUT.as_millis());
        }
        if registers.is_started() {
            return Err(EBUSY);
        }
        compat::pci::set_bus_master(self.device(), true);
        let engine = &mut self.dma().state.engine;
        (engine.is_on, engine.failed_fetches) = (true, 0);
        Ok(())
    }

    /// Lets the list that runs end, or cancels it in the end, and fails every transfer.
    pub(in crate::chip) fn stop_dma(&self) {
        let mut dma = self.dma();
        dma.state.engine.is_on = false;
        dma.flush();
    }

    /// Frees the memory of an engine that has been stopped for good.
    pub(in crate::chip) fn free_dma_memory(&self) {
        // Not under the lock, as freeing may sleep.
        let _memory = self.dma().state.engine.memory.take();
    }
}
