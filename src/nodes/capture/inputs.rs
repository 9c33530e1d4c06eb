// SPDX-License-Identifier: GPL-2.0

//! Choosing what to capture: the inputs, their signal, and the tuner.

use kernel::prelude::*;

use super::CaptureFile;
use crate::{
    board::Signal,
    media::v4l2::{
        AudioCapabilities,
        AudioInput,
        AudioInputOps,
        AudioMode,
        Frequency,
        Input,
        InputOps,
        InputStatus,
        InputType,
        QueryStandardOps,
        StandardId,
        Tuner,
        TunerOps,
        TunerType, //
    },
    nodes::common::require, //
};

/// The index of a card's one tuner.
const TUNER: usize = 0;

impl TunerOps for CaptureFile {
    fn tuner(&self, index: usize, kind: TunerType) -> Result<Tuner> {
        require(index, TUNER)?;
        Ok(Tuner {
            name: match kind {
                TunerType::Radio => c"ivtv Radio Tuner",
                _ => c"ivtv TV Tuner",
            },
            ..self.client().ready_input()?.tuner(kind)
        })
    }

    fn set_audio_mode(&self, index: usize, kind: TunerType, mode: AudioMode) -> Result {
        require(index, TUNER)?;
        self.client().ready_input()?.set_audio_mode(kind, mode);
        Ok(())
    }

    fn frequency(&self, index: usize, kind: TunerType) -> Result<u32> {
        require(index, TUNER)?;
        Ok(self.client().ready_input()?.frequency(kind))
    }

    fn set_frequency(&self, index: usize, frequency: Frequency) -> Result {
        require(index, TUNER)?;
        self.client().ready_input()?.set_frequency(frequency);
        Ok(())
    }
}

impl InputOps for CaptureFile {
    fn enum_input(&self, index: usize) -> Result<Input> {
        let identity = &self.client().card.identity;
        let wiring = identity.board.video_inputs.get(index).ok_or(EINVAL)?;
        Ok(Input {
            name: wiring.name(),
            kind: match wiring.signal() {
                Signal::Tuner => InputType::Tuner,
                Signal::Composite | Signal::SVideo => InputType::Camera,
            },
            audio_set: (1 << identity.board.audio_inputs.len()) - 1,
            standards: identity.standards_of(index),
        })
    }

    fn input_status(&self) -> Result<InputStatus> {
        Ok(self.client().card.signal()?.status())
    }

    fn input(&self) -> Result<usize> {
        Ok(self.client().input().video_input())
    }

    fn set_input(&self, index: usize) -> Result {
        self.client().ready_input()?.select_video_input(index)
    }
}

impl QueryStandardOps for CaptureFile {
    fn query_standard(&self) -> Result<StandardId> {
        Ok(self.client().card.signal()?.query_standard())
    }
}

impl AudioInputOps for CaptureFile {
    fn enum_audio_input(&self, index: usize) -> Result<AudioInput> {
        let inputs = self.client().card.identity.board.audio_inputs;
        Ok(AudioInput {
            name: inputs.get(index).ok_or(EINVAL)?.name(),
            capabilities: AudioCapabilities::STEREO,
        })
    }

    fn audio_input(&self) -> Result<usize> {
        Ok(self.client().input().audio_input())
    }

    fn set_audio_input(&self, index: usize) -> Result {
        self.client().ready_input()?.select_audio_input(index)
    }
}
