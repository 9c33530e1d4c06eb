// SPDX-License-Identifier: GPL-2.0

//! Outputs and the standard, for the decoder's nodes.

use kernel::prelude::*;

use crate::{
    board::AUDIO_OUTPUT_NAME,
    card::Client,
    compat::set_name,
    media::v4l2::{
        ioctl::{
            Outputs,
            Standards, //
        },
        uapi::*,
        File, //
    }, //
};

/// A card has one audio output.
fn check_audio_output(index: u32) -> Result {
    (index == 0).then_some(()).ok_or(EINVAL)
}

impl<F: File + AsRef<Client>> Outputs for F {
    fn describe_output(&self, output: &mut Output) -> Result {
        let outputs = self.as_ref().card.identity.board.outputs;
        let wiring = outputs.get(output.index as usize).ok_or(EINVAL)?;
        set_name(&mut output.name, wiring.name);
        output.type_ = output_type::ANALOG;
        output.audioset = 1;
        output.std = standard::ALL;
        Ok(())
    }

    fn output(&self, index: &mut u32) -> Result {
        *index = self.as_ref().output().video_output()?.try_into()?;
        Ok(())
    }

    fn set_output(&self, index: u32) -> Result {
        self.as_ref()
            .ready_output()?
            .select_video_output(index as usize)
    }

    fn describe_audio_output(&self, output: &mut AudioOutput) -> Result {
        check_audio_output(output.index)?;
        set_name(&mut output.name, AUDIO_OUTPUT_NAME);
        Ok(())
    }

    fn audio_output(&self, output: &mut AudioOutput) -> Result {
        output.index = 0;
        self.describe_audio_output(output)
    }

    fn set_audio_output(&self, output: &AudioOutput) -> Result {
        check_audio_output(output.index)
    }
}

impl<F: File + AsRef<Client>> Standards for F {
    fn standard(&self, standard: &mut StandardId) -> Result {
        *standard = self.as_ref().input().standard();
        Ok(())
    }

    fn set_standard(&self, standard: StandardId) -> Result {
        self.as_ref().ready_input()?.set_standard(standard)
    }
}
