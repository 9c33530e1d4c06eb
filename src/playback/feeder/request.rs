// SPDX-License-Identifier: GPL-2.0

//! The decoder's request for MPEG, which must be answered only once.

use kernel::prelude::*;

use crate::chip::{
    commands::decoder::{
        GetXferInfo,
        XferInfo, //
    },
    Chip,
    Span, //
};

#[derive(Default)]
pub(super) struct MpegRequest {
    pub(super) unanswered: Option<XferInfo>,
    /// After a bad request, the firmware may ask again while the answer is under way. A second
    /// answer would be lost, or played in place of the next block.
    may_be_repeated: bool,
}

impl MpegRequest {
    /// Takes the request that an interrupt has `announced`, if the firmware still stands by it.
    pub(super) fn replace(&mut self, chip: &Chip, announced: XferInfo) -> Result {
        self.unanswered = None;
        let mut current = announced;
        if self.may_be_repeated {
            current = chip.mailbox.send(GetXferInfo)?;
            // If it wants another block by now, the interrupt for that has yet to come.
            self.may_be_repeated = current.offset != announced.offset;
            if current.offset == 0 {
                return Ok(());
            }
        }
        self.unanswered = Some(current);
        Ok(())
    }

    /// Returns where the `len` bytes go that answer the request.
    pub(super) fn place(&mut self, chip: &Chip, len: usize) -> Result<Span> {
        let request = self.unanswered.ok_or(EIO)?;
        self.may_be_repeated |= chip.mailbox.requested_span(request, len).is_err();
        chip.mailbox.decoder_input(request, len)
    }
}
