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
        self.access.ready()?.frontend.describe_tuner(tuner);
        let name = match tuner.type_ {
            tuner_type::RADIO => c"ivtv Radio Tuner",
            _ => c"ivtv TV Tuner",
        };
        set_name(&mut tuner.name, name);
        Ok(())
    }

    fn set_tuner(&self, tuner: &Tuner) -> Result {
        check_tuner(tuner.index)?;
        self.access.ready()?.frontend.set_tuner(tuner);
        Ok(())
    }

    fn frequency(&self, frequency: &mut Frequency) -> Result {
        check_tuner(frequency.tuner)?;
        self.access.ready()?.frontend.frequency(frequency);
        Ok(())
    }

    fn set_frequency(&self, frequency: &Frequency) -> Result {
        check_tuner(frequency.tuner)?;
        let state = &mut *self.access.ready()?;
        state
            .encoder
            .with_audio_muted(|| state.frontend.tune(frequency));
        Ok(())
    }
}

impl Inputs for CaptureFile {
    fn describe_input(&self, input: &mut Input) -> Result {
        let identity = &self.card().identity;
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
        *index = self.card().lock().frontend.input().try_into()?;
        Ok(())
    }

    fn set_input(&self, index: u32) -> Result {
        self.access.ready()?.select_input(index as usize)
    }

    fn describe_audio_input(&self, input: &mut Audio) -> Result {
        let inputs = self.card().identity.board.audio_inputs;
        set_name(
            &mut input.name,
            inputs.get(input.index as usize).ok_or(EINVAL)?.name(),
        );
        input.capability = audio_capability::STEREO;
        Ok(())
    }

    fn audio_input(&self, input: &mut Audio) -> Result {
        input.index = self.card().lock().frontend.audio_input().try_into()?;
        self.describe_audio_input(input)
    }

    fn set_audio_input(&self, input: &Audio) -> Result {
        self.access
            .ready()?
            .frontend
            .select_audio_input(input.index as usize)
    }
}

impl Standards for CaptureFile {
    fn standard(&self, standard: &mut StandardId) -> Result {
        *standard = self.card().lock().frontend.standard().id();
        Ok(())
    }

    fn set_standard(&self, standard: StandardId) -> Result {
        self.access.ready()?.set_standard(standard)
    }
}
