// SPDX-License-Identifier: GPL-2.0

//! The firmware's requests for DMA.

use kernel::prelude::*;

use super::{
    Mailbox,
    Slot, //
};
use crate::chip::{
    commands::decoder::{
        GetXferInfo,
        XferInfo, //
    },
    model::Processor,
    span::Span, //
};

impl Mailbox {
    /// Returns the words of the encoder's latest request to have data fetched.
    pub(crate) fn read_encoder_request(&self) -> Result<[u32; 7]> {
        const YUV: u32 = 1;

        let request = self.data(Processor::Encoder, Slot::TransferRequest)?;
        // Each read crosses the bus, and only a raw frame has more than three words.
        let [kind, offset, len] = self.bar.read_words(request);
        let [chroma, chroma_len, pts_high, pts_low] = match kind {
            YUV => self.bar.read_words(request.after(3 * size_of::<u32>())?),
            _ => [0; 4],
        };
        Ok([kind, offset, len, chroma, chroma_len, pts_high, pts_low])
    }

    /// Reads the decoder's latest request for MPEG, whether or not it has raised its interrupt.
    pub(crate) fn read_decoder_request(&self) -> Result<XferInfo> {
        let request = self.data(Processor::Decoder, Slot::TransferRequest)?;
        let [kind, offset, room] = self.bar.read_words(request);
        Ok([kind, offset, room, 0].into())
    }

    /// Wipes what the decoder has said about the transfers of the last playback.
    pub(crate) fn clear_decoder_requests(&self) -> Result {
        for slot in [Slot::TransferStatus, Slot::TransferRequest] {
            self.bar
                .write_words(self.data(Processor::Decoder, slot)?, &[0; 4]);
        }
        Ok(())
    }

    /// Returns the place that `request` names for `len` bytes of MPEG, unless it is impossible.
    pub(crate) fn requested_span(&self, request: XferInfo, len: usize) -> Result<Span> {
        match request.offset {
            0 => Err(EIO),
            offset => self.bar.span(Processor::Decoder, offset, len),
        }
    }

    /// Returns where `len` bytes of MPEG go in answer to `request`.
    ///
    /// A firmware that names an impossible place is asked once more, and then marked as failed.
    pub(crate) fn decoder_input(&self, request: XferInfo, len: usize) -> Result<Span> {
        self.requested_span(request, len)
            .or_else(|_| self.requested_span(self.send(GetXferInfo)?, len))
            .inspect_err(|_| {
                let reason = fmt!("the decoder wants data outside its memory");
                self.firmware.mark_failed(Processor::Decoder, reason);
            })
    }
}
