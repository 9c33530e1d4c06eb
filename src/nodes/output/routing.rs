// SPDX-License-Identifier: GPL-2.0

//! The video and audio outputs of the decoder's nodes.

use kernel::prelude::*;

use crate::{
    board::AUDIO_OUTPUT_NAME,
    card::Client,
    media::v4l2::{
        AudioOutputOps,
        File,
        Output,
        OutputOps,
        OutputType,
        StandardId, //
    }, //
};

impl<F: File + AsRef<Client>> OutputOps for F {
    fn enum_output(&self, index: usize) -> Result<Output> {
        let outputs = self.as_ref().card.identity.board.outputs;
        Ok(Output {
            name: outputs.get(index).ok_or(EINVAL)?.name,
            kind: OutputType::Analog,
            audio_set: 1,
            standards: StandardId::ALL,
        })
    }

    fn output(&self) -> Result<usize> {
        self.as_ref().output().video_output()
    }

    fn set_output(&self, index: usize) -> Result {
        self.as_ref().ready_output()?.select_video_output(index)
    }
}

impl<F: File + AsRef<Client>> AudioOutputOps for F {
    fn enum_audio_output(&self, index: usize) -> Result<&'static CStr> {
        [AUDIO_OUTPUT_NAME].get(index).copied().ok_or(EINVAL)
    }
}
