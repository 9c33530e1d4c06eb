// SPDX-License-Identifier: GPL-2.0

//! Finding out whether a firmware is alive.

use kernel::{
    prelude::*,
    time::Delta, //
};

use super::{
    Mailbox,
    SHORT_TIMEOUT, //
};
use crate::{
    chip::{
        bar::settle,
        commands::{
            decoder,
            encoder, //
        },
        firmware::Firmware,
        model::Processor, //
    },
    options, //
};

impl Mailbox {
    /// Pings a firmware whatever its state, which stays as it is.
    pub(in crate::chip) fn ping(&self, processor: Processor, limit: Delta) -> Result {
        match processor {
            Processor::Encoder => self.send_unchecked(encoder::Ping, limit),
            Processor::Decoder => self.send_unchecked(decoder::Ping, limit),
        }
    }

    /// Marks a failed firmware as running again if it answers after all, and returns whether it did.
    pub(crate) fn recheck(&self, processor: Processor) -> bool {
        self.firmware.get(processor) == Firmware::Failed
            && !options::fw_debug()
            && self.ping(processor, SHORT_TIMEOUT).is_ok()
            && self
                .firmware
                .transition(processor, Firmware::Failed, Firmware::Running)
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

        let counters = self
            .bar
            .span(Processor::Decoder, HEARTBEAT, 2 * size_of::<u32>())?;
        let is_in_step =
            || matches!(self.bar.read_words(counters), [first, second] if first == second);
        if self.firmware.is_running(Processor::Decoder) && !is_in_step() {
            settle(14);
            if !is_in_step() {
                self.firmware
                    .mark_failed(Processor::Decoder, fmt!("the decoder's audio has stopped"));
            }
        }
        self.send(decoder::Ping)
    }
}
