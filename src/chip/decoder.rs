// SPDX-License-Identifier: GPL-2.0

//! Checks on what the decoder's firmware says and does.

use kernel::prelude::*;

use super::{
    commands::decoder::{
        GetInputState,
        InputState,
        Ping, //
    },
    settle,
    Chip,
    Processor,
    Span, //
};

impl Chip {
    /// Returns where `len` bytes of MPEG go in answer to `request`.
    ///
    /// A firmware that names an impossible place is asked once more, and then condemned.
    pub(crate) fn input_place(&self, request: InputState, len: usize) -> Result<Span> {
        let place = |InputState { offset, .. }| match offset {
            0 => Err(EIO),
            _ => self.span(Processor::Decoder, offset, len),
        };
        place(request)
            .or_else(|_| place(self.send(GetInputState)?))
            .inspect_err(|_| self.condemn(fmt!("the decoder wants data outside its memory")))
    }

    /// Condemns a decoder that does not answer, or whose audio processor has stopped.
    pub(crate) fn check_decoder(&self) -> Result {
        /// Two counters, which are equal but for a moment now and then.
        const HEARTBEAT: u32 = 0x100;

        let counters = self.span(Processor::Decoder, HEARTBEAT, 2 * size_of::<u32>())?;
        let is_in_step = || matches!(self.read_words(counters), [first, second] if first == second);
        if !is_in_step() {
            settle(14);
            if !is_in_step() {
                self.condemn(fmt!("the decoder's audio has stopped"));
            }
        }
        self.send(Ping)
    }
}
