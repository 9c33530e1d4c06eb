// SPDX-License-Identifier: GPL-2.0

//! Whether each processor's firmware runs.

use kernel::{
    fmt,
    prelude::*,
    sync::Arc, //
};

use super::{
    bar::Bar,
    model::Processor, //
};
use crate::compat::spinlock::{
    new_spinlock_irq,
    SpinLockIrq, //
};

/// The state of one processor's firmware.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Firmware {
    Unloaded,
    /// Only the thread that loads it sends commands.
    Loading,
    Running,
    /// It has stopped answering, or working. Commands fail at once.
    Failed,
}

struct ProcessorStates {
    encoder: Firmware,
    decoder: Firmware,
}

impl ProcessorStates {
    fn of(&mut self, processor: Processor) -> &mut Firmware {
        match processor {
            Processor::Encoder => &mut self.encoder,
            Processor::Decoder => &mut self.decoder,
        }
    }
}

/// The state of both firmwares. Any context may use it.
#[pin_data]
pub(crate) struct FirmwareStatus {
    bar: Arc<Bar>,
    #[pin]
    states: SpinLockIrq<ProcessorStates>,
}

impl FirmwareStatus {
    pub(super) fn new(bar: &Arc<Bar>) -> Result<Arc<Self>> {
        let this = pin_init!(Self {
            bar: bar.clone(),
            states <- new_spinlock_irq!(ProcessorStates {
                encoder: Firmware::Unloaded,
                decoder: Firmware::Unloaded,
            }),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(crate) fn get(&self, processor: Processor) -> Firmware {
        *self.states.lock().of(processor)
    }

    pub(crate) fn is_running(&self, processor: Processor) -> bool {
        self.get(processor) == Firmware::Running
    }

    /// Sets the state of every processor that the chip has.
    pub(crate) fn set_all(&self, state: Firmware) {
        let mut states = self.states.lock();
        for processor in self.bar.model().processors() {
            *states.of(*processor) = state;
        }
    }

    /// Gives up on a firmware that was running.
    pub(crate) fn mark_failed(&self, processor: Processor, reason: fmt::Arguments<'_>) {
        if self.transition(processor, Firmware::Running, Firmware::Failed) {
            dev_warn!(
                self.bar.device(),
                "{}; the firmware will be reloaded\n",
                reason
            );
        }
    }

    /// Changes the state if it is `from`, and returns whether it was.
    pub(super) fn transition(&self, processor: Processor, from: Firmware, to: Firmware) -> bool {
        let mut states = self.states.lock();
        let state = states.of(processor);
        *state == from && core::mem::replace(state, to) == from
    }
}

/// The result of sending commands.
pub(crate) trait FirmwareResult: Sized {
    /// Drops an error that has marked the firmware as failed.
    ///
    /// The driver has stored what it meant to send, and the reload that follows restores that.
    fn ignore_until_reload(self) {}
}

impl FirmwareResult for Result {}
