// SPDX-License-Identifier: GPL-2.0

//! Passing the input on to the decoder. It keeps the encoder at work like a stream, but nothing
//! reaches the host.

use kernel::prelude::*;

use super::Encoder;
use crate::{
    board::Frontend,
    chip::commands::encoder::{
        Source,
        StartCapture, //
    }, //
};

impl Encoder {
    /// Even if that fails, it needs stopping.
    pub(crate) fn start_passthrough(&mut self, frontend: &mut Frontend) -> Result {
        if self.activity.is_none() {
            self.prepare(frontend)?;
        }
        let activity = self.activity.as_mut().ok_or(EIO)?;
        match core::mem::replace(&mut activity.passes_through, true) {
            true => Ok(()),
            false => self.resume_passthrough(),
        }
    }

    pub(super) fn resume_passthrough(&self) -> Result {
        match self.activity.as_ref().is_some_and(|it| it.passes_through) {
            true => self.send(StartCapture(Source::Passthrough)),
            false => Ok(()),
        }
    }

    pub(crate) fn stop_passthrough(&mut self) {
        let activity = self.activity.as_mut();
        if activity.is_some_and(|it| core::mem::take(&mut it.passes_through)) {
            self.send_stop(Source::Passthrough, false);
        }
        self.stop_if_idle();
    }
}
