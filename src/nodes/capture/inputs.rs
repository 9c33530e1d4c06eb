// SPDX-License-Identifier: GPL-2.0

//! Choosing what to capture: inputs, the standard and the tuner.

use kernel::prelude::*;

use super::CaptureFile;
use crate::{
    board::Signal,
    compat::set_name,
    media::v4l2::{
        ioctl::{
            Inputs,
            Standards,
            Tuning, //
        },
        uapi::*, //
    }, //
};

/// A card has one tuner.
fn check_tuner(index: u32) -> Result {
    (index == 0).then_some(()).ok_or(EINVAL)
}

impl Tuning for CaptureFile {
    fn tuner(&self, tuner: &mut Tuner) -> Result {
        check_tuner(tuner.index)?;
        self.client().ready_input()?.describe_tuner(tuner);
        let name = match tuner.type_ {
            tuner_type::RADIO => c"ivtv Radio Tuner",
            _ => c"ivtv TV Tuner",
        };
        set_name(&mut tuner.name, name);
        Ok(())
    }

    fn set_tuner(&self, tuner: &Tuner) -> Result {
        check_tuner(tuner.index)?;
        self.client().ready_input()?.set_tuner(tuner);
        Ok(())
    }

    fn frequency(&self, frequency: &mut Frequency) -> Result {
        check_tuner(frequency.tuner)?;
        self.client().ready_input()?.frequency(frequency);
        Ok(())
    }

    fn set_frequency(&self, frequency: &Frequency) -> Result {
        check_tuner(frequency.tuner)?;
        self.client().ready_input()?.set_frequency(frequency);
        Ok(())
    }
}

impl Inputs for CaptureFile {
    fn describe_input(&self, input: &mut Input) -> Result {
        let identity = &self.client().card.identity;
        let index = input.index as usize;
        let wiring = identity.board.video_inputs.get(index).ok_or(EINVAL)?;
        set_name(&mut input.name, wiring.name());
        input.type_ = match wiring.signal() {
            Signal::Tuner => input_type::TUNER,
            Signal::Composite | Signal::SVideo => input_type::CAMERA,
        };
        input.audioset = (1 << identity.board.audio_inputs.len()) - 1;
        input.std = identity.standards_of(index);
        Ok(())
    }

    fn input(&self, index: &mut u32) -> Result {
        *index = self.client().input().video_input().try_into()?;
        Ok(())
    }

    fn set_input(&self, index: u32) -> Result {
        self.client()
            .ready_input()?
            .select_video_input(index as usize)
    }

    fn describe_audio_input(&self, input: &mut Audio) -> Result {
        let inputs = self.client().card.identity.board.audio_inputs;
        set_name(
            &mut input.name,
            inputs.get(input.index as usize).ok_or(EINVAL)?.name(),
        );
        input.capability = audio_capability::STEREO;
        Ok(())
    }

    fn audio_input(&self, input: &mut Audio) -> Result {
        input.index = self.client().input().audio_input().try_into()?;
        self.describe_audio_input(input)
    }

    fn set_audio_input(&self, input: &Audio) -> Result {
        self.client()
            .ready_input()?
            .select_audio_input(input.index as usize)
    }
}

impl Standards for CaptureFile {
    fn standard(&self, standard: &mut StandardId) -> Result {
        *standard = self.client().input().standard();
        Ok(())
    }

    fn set_standard(&self, standard: StandardId) -> Result {
        self.client().ready_input()?.set_standard(standard)
    }
}
