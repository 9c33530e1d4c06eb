// SPDX-License-Identifier: GPL-2.0

//! Whether each processor's firmware runs, and the checks that find out.

use kernel::{
    fmt,
    prelude::*, //
};

use super::{
    commands::{
        decoder,
        encoder, //
    },
    mailbox::SHORT_TIMEOUT,
    settle,
    Chip,
    Processor, //
};
use crate::options;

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

#[derive(Clone, Copy)]
pub(super) struct FirmwareStates {
    encoder: Firmware,
    decoder: Firmware,
}

impl FirmwareStates {
    pub(super) const UNLOADED: Self = Self {
        encoder: Firmware::Unloaded,
        decoder: Firmware::Unloaded,
    };

    fn of(&mut self, processor: Processor) -> &mut Firmware {
        match processor {
            Processor::Encoder => &mut self.encoder,
            Processor::Decoder => &mut self.decoder,
        }
    }
}

impl Chip {
    pub(crate) fn firmware(&self, processor: Processor) -> Firmware {
        *self.firmware.lock().of(processor)
    }

    pub(crate) fn is_running(&self, processor: Processor) -> bool {
        self.firmware(processor) == Firmware::Running
    }

    /// Sets the state of every processor that the chip has.
    pub(crate) fn set_firmware(&self, state: Firmware) {
        let mut states = self.firmware.lock();
        for processor in self.processors() {
            *states.of(*processor) = state;
        }
        drop(states);
        self.renew_vsync_watches();
    }

    /// Gives up on a firmware that was running. Any context may call this.
    pub(crate) fn mark_failed(&self, processor: Processor, reason: fmt::Arguments<'_>) {
        if self.change_firmware(processor, Firmware::Running, Firmware::Failed) {
            dev_warn!(self.device(), "{}; the firmware will be reloaded\n", reason);
        }
    }

    /// Has a firmware that is marked as failed take commands again, if it answers after all.
    pub(crate) fn revive(&self, processor: Processor) -> bool {
        let ping = || match processor {
            Processor::Encoder => self.send_regardless(encoder::Ping, SHORT_TIMEOUT),
            Processor::Decoder => self.send_regardless(decoder::Ping, SHORT_TIMEOUT),
        };
        self.firmware(processor) == Firmware::Failed
            && !options::keeps_failed_firmware()
            && ping().is_ok()
            && self.change_firmware(processor, Firmware::Failed, Firmware::Running)
    }

    /// Returns whether the state was `from`.
    fn change_firmware(&self, processor: Processor, from: Firmware, to: Firmware) -> bool {
        let mut states = self.firmware.lock();
        let state = states.of(processor);
        *state == from && core::mem::replace(state, to) == from
    }

    /// Marks an encoder that does not answer as failed.
    pub(crate) fn check_encoder(&self) -> Result {
        self.send(encoder::Ping)
    }

    /// Marks a decoder that does not answer, or whose audio processor has stopped, as failed.
    ///
    /// On a cx23415 that processor also handles the sound of a recording.
    pub(crate) fn check_decoder(&self) -> Result {
        /// Two counters, which are equal but for a moment now and then.
        const HEARTBEAT: u32 = 0x100;

        let counters = self.span(Processor::Decoder, HEARTBEAT, 2 * size_of::<u32>())?;
        let is_in_step = || matches!(self.read_words(counters), [first, second] if first == second);
        if self.is_running(Processor::Decoder) && !is_in_step() {
            settle(14);
            if !is_in_step() {
                self.mark_failed(Processor::Decoder, fmt!("the decoder's audio has stopped"));
            }
        }
        self.send(decoder::Ping)
    }
}
