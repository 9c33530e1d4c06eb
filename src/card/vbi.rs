// SPDX-License-Identifier: GPL-2.0

//! Who may read the VBI lines that the decoder finds, and who may write those that the TV gets.

use kernel::{
    prelude::*,
    sync::Arc,
    uaccess::UserSliceReader, //
};

use super::{
    Card,
    Client, //
};
use crate::{
    chip::Processor,
    compat::uaccess::UserWriter,
    media::v4l2::{
        Poll,
        PollEvents, //
    },
    playback::{
        FileId,
        Playback, //
    }, //
};

/// An open file of one of the decoder's VBI nodes. It owns a direction from its first use on.
pub(crate) struct VbiClient {
    pub(crate) client: Client,
    playback: Arc<Playback>,
    id: FileId,
}

impl VbiClient {
    pub(crate) fn open(card: &Arc<Card>) -> Result<Self> {
        Ok(Self {
            client: Client::new(card.clone(), Processor::Decoder),
            playback: card.playback()?.clone(),
            id: FileId::new(),
        })
    }

    fn claim_reading(&self) -> Result {
        self.playback
            .vbi_capture
            .claim(self.id, self.playback.options.vbi)
    }

    pub(crate) fn read(&self, to: &mut UserWriter, blocking: bool) -> Result<usize> {
        self.claim_reading()?;
        self.playback.vbi_capture.read(to, blocking)
    }

    pub(crate) fn poll_reading(&self, poll: &Poll<'_>) -> PollEvents {
        if poll.asks_for(PollEvents::READABLE) && self.claim_reading().is_err() {
            return PollEvents::ERROR;
        }
        self.playback.vbi_capture.poll(poll)
    }

    pub(crate) fn write(&self, from: &mut UserSliceReader) -> Result<usize> {
        if !self.client.card.has_firmware() {
            drop(self.client.ready()?);
        }
        self.playback.vbi_output.write(self.id, from)
    }
}

impl Drop for VbiClient {
    fn drop(&mut self) {
        self.playback.vbi_capture.release(self.id);
        if self.playback.vbi_output.release(self.id) {
            if let Ok(decoder) = self.client.card.lock().decoder() {
                decoder.end_captions();
            }
        }
    }
}
