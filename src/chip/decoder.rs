// SPDX-License-Identifier: GPL-2.0

//! Checks on where the decoder's firmware wants its data.

use kernel::prelude::*;

use super::{
    commands::decoder::{
        GetInputState,
        InputState, //
    },
    Chip,
    Processor,
    Span, //
};

impl Chip {
    /// Returns where `len` bytes of MPEG go in answer to `request`.
    ///
    /// A firmware that names an impossible place is asked once more, and then marked as failed.
    pub(crate) fn input_place(&self, request: InputState, len: usize) -> Result<Span> {
        let place = |InputState { offset, .. }| match offset {
            0 => Err(EIO),
            _ => self.span(Processor::Decoder, offset, len),
        };
        place(request)
            .or_else(|_| place(self.send(GetInputState)?))
            .inspect_err(|_| {
                let reason = fmt!("the decoder wants data outside its memory");
                self.mark_failed(Processor::Decoder, reason);
            })
    }
}
