// SPDX-License-Identifier: GPL-2.0

//! Lists whose end does not come, and making sure that the engine is idle.

use kernel::{
    prelude::*,
    time::Delta, //
};

use super::{
    Dma,
    DmaGuard,
    EngineState,
    Timeout, //
};
use crate::{
    chip::{
        bar::settle,
        irq::{
            Interrupt,
            InterruptSet, //
        },
        model::Processor, //
    },
    compat, //
};

/// How much longer one may take that is seen to be still running.
const DMA_EXTRA_TIMEOUT: Delta = Delta::from_millis(600);
/// How long the engine gets to act on a cancel.
const CANCEL_TIMEOUT: Delta = Delta::from_millis(10);

impl DmaGuard<'_> {
    /// Sees to a list whose time is up.
    pub(crate) fn handle_timeout(&mut self) {
        // The interrupt handler may have started the next list while this waited for the lock.
        if !self.dma.timer.is_pending() {
            self.time_out();
            self.run();
        }
    }

    fn time_out(&mut self) {
        let registers = self.dma.registers();
        let Some(attempt) = &mut self.engine.attempt else {
            return;
        };
        let direction = attempt.transfer.direction();
        if let Some(status) = registers.final_status(direction) {
            // Left pending, the interrupt would come during the next list.
            let late = self
                .dma
                .irq
                .acknowledge(direction.interrupt() | Interrupt::DmaError);
            attempt.has_failed |= late.contains(Interrupt::DmaError);
            let was_due = matches!(attempt.timeout, Timeout::First | Timeout::Extra);
            if was_due && late == InterruptSet::empty() {
                self.count(|counters| &mut counters.lost_interrupts);
            }
            return self.end_list(status);
        }
        match attempt.timeout {
            Timeout::First | Timeout::AfterInterrupt => {
                attempt.timeout = Timeout::Extra;
                self.dma.timer.start(DMA_EXTRA_TIMEOUT);
            }
            Timeout::Extra => {
                attempt.timeout = Timeout::Cancel;
                attempt.transfer.hangs += 1;
                registers.cancel();
                self.dma.timer.start(CANCEL_TIMEOUT);
                self.count(|counters| &mut counters.hangs);
            }
            Timeout::Cancel => self.give_up(),
        }
    }

    /// Cuts off an engine that ignores a cancel. [`Dma::start`] keeps it so until it is idle.
    fn give_up(&mut self) {
        compat::pci::set_bus_master(self.dma.bar.device(), false);
        self.engine.state = EngineState::Stopped;
        let reason = fmt!("a DMA transfer does not end");
        self.dma.firmware.mark_failed(Processor::Encoder, reason);
        if let Some(attempt) = self.engine.attempt.take() {
            self.trace(&attempt.transfer, Err(ETIMEDOUT));
            self.finish(attempt.transfer, Err(ETIMEDOUT));
        }
    }
}

impl Dma {
    /// Allows DMA, unless the engine still has a transfer from before, and will not drop it.
    ///
    /// That transfer would go on with bus mastering, into memory that has been freed.
    pub(in crate::chip) fn start(&self) -> Result {
        let registers = self.registers();
        if registers.is_started() {
            registers.cancel();
            settle(CANCEL_TIMEOUT.as_millis());
        }
        if registers.is_started() {
            return Err(EBUSY);
        }
        compat::pci::set_bus_master(self.bar.device(), true);
        let engine = &mut *self.lock().engine;
        (engine.state, engine.failed_fetches) = (EngineState::Running, 0);
        Ok(())
    }

    /// Lets the list that runs end, or cancels it in the end, and fails every transfer.
    pub(in crate::chip) fn stop(&self) {
        let mut dma = self.lock();
        dma.engine.state = EngineState::Stopped;
        dma.flush();
    }

    /// Frees the memory of an engine that has been stopped for good.
    pub(in crate::chip) fn free_memory(&self) {
        // Not under the lock, as freeing may sleep.
        let _memory = self.lock().engine.memory.take();
    }
}
