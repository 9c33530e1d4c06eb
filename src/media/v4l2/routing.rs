// SPDX-License-Identifier: GPL-2.0

//! Inputs and outputs, for video and for audio.
//!
//! They are numbered from 0. A method fails with `EINVAL` if it is given an index that names none,
//! which is also how a process finds the end of the list.

use kernel::prelude::*;

use super::{
    ioctl::ioctl_group,
    File,
    StandardId, //
};
use crate::{
    compat::{
        bindings,
        set_name, //
    },
    media::macros::{
        flags,
        open_enum, //
    }, //
};

open_enum! {
    /// Where a video input's signal comes from. `Camera` is anything but a tuner.
    enum InputType = V4L2_INPUT_TYPE_ { Tuner = TUNER, Camera = CAMERA }
}

open_enum! {
    /// Where a video output's signal goes. `Analog` is anything but a modulator.
    enum OutputType = V4L2_OUTPUT_TYPE_ { Modulator = MODULATOR, Analog = ANALOG }
}

flags! {
    /// What an audio input can do.
    struct AudioCapabilities(u32) = V4L2_AUDCAP_ { AVL, STEREO }
}

flags! {
    /// What is wrong with the signal at a video input.
    struct InputStatus(u32) = V4L2_IN_ST_ { NO_COLOR, NO_H_LOCK, NO_POWER, NO_SIGNAL }
}

/// A video input or output.
pub(crate) struct Connector<Type> {
    /// The name to show to the user.
    pub(crate) name: &'static CStr,
    /// What is behind it. A tuner or a modulator is the one with index 0.
    pub(crate) kind: Type,
    /// Has a bit for the index of each audio input, or output, that can go with it.
    pub(crate) audio_set: u32,
    /// The TV standards that it supports, if it has any.
    pub(crate) standards: StandardId,
}

/// A video input.
pub(crate) type Input = Connector<InputType>;
/// A video output.
pub(crate) type Output = Connector<OutputType>;

/// An audio input.
pub(crate) struct AudioInput {
    /// The name to show to the user.
    pub(crate) name: &'static CStr,
    /// What it can do.
    pub(crate) capabilities: AudioCapabilities,
}

impl AudioInput {
    fn write_to(&self, raw: &mut bindings::v4l2_audio) {
        set_name(&mut raw.name, self.name);
        raw.capability = self.capabilities.bits();
    }
}

/// Video inputs. Every node that captures has at least one.
pub(crate) trait InputOps: File {
    /// `VIDIOC_ENUMINPUT`.
    fn enum_input(&self, index: usize) -> Result<Input>;

    /// Returns the status for `VIDIOC_ENUMINPUT`. V4L2 defines it only for the selected input, so
    /// this is not called for another. The default suits a node that cannot tell.
    fn input_status(&self) -> Result<InputStatus> {
        Ok(InputStatus::NONE)
    }

    /// `VIDIOC_G_INPUT`. The default suits a node with one input.
    fn input(&self) -> Result<usize> {
        Ok(0)
    }

    /// `VIDIOC_S_INPUT`. The default suits a node with one input.
    fn set_input(&self, index: usize) -> Result {
        self.enum_input(index).map(drop)
    }
}

ioctl_group! {
    InputOps, with_inputs, |file|
    vidioc_enum_input(raw: &mut bindings::v4l2_input) {
        let input = file.enum_input(raw.index as usize)?;
        set_name(&mut raw.name, input.name);
        raw.type_ = input.kind.into();
        raw.audioset = input.audio_set;
        raw.std = input.standards.bits();
        if raw.index as usize == file.input()? {
            raw.status = file.input_status()?.bits();
        }
    }
    vidioc_g_input(index: &mut u32) { *index = file.input()?.try_into()? }
    vidioc_s_input(index: u32) { file.set_input(index as usize)? }
}

/// Audio inputs.
pub(crate) trait AudioInputOps: File {
    /// `VIDIOC_ENUMAUDIO`.
    fn enum_audio_input(&self, index: usize) -> Result<AudioInput>;

    /// Returns the index of the input that `VIDIOC_G_AUDIO` is to describe.
    fn audio_input(&self) -> Result<usize>;

    /// `VIDIOC_S_AUDIO`.
    fn set_audio_input(&self, index: usize) -> Result;
}

ioctl_group! {
    AudioInputOps, with_audio_inputs, |file|
    vidioc_enumaudio(raw: &mut bindings::v4l2_audio) {
        file.enum_audio_input(raw.index as usize)?.write_to(raw)
    }
    vidioc_g_audio(raw: &mut bindings::v4l2_audio) {
        raw.index = file.audio_input()?.try_into()?;
        file.enum_audio_input(raw.index as usize)?.write_to(raw)
    }
    vidioc_s_audio(raw: &bindings::v4l2_audio) { file.set_audio_input(raw.index as usize)? }
}

/// Video outputs.
pub(crate) trait OutputOps: File {
    /// `VIDIOC_ENUMOUTPUT`.
    fn enum_output(&self, index: usize) -> Result<Output>;

    /// `VIDIOC_G_OUTPUT`.
    fn output(&self) -> Result<usize>;

    /// `VIDIOC_S_OUTPUT`.
    fn set_output(&self, index: usize) -> Result;
}

ioctl_group! {
    OutputOps, with_outputs, |file|
    vidioc_enum_output(raw: &mut bindings::v4l2_output) {
        let output = file.enum_output(raw.index as usize)?;
        set_name(&mut raw.name, output.name);
        raw.type_ = output.kind.into();
        raw.audioset = output.audio_set;
        raw.std = output.standards.bits();
    }
    vidioc_g_output(index: &mut u32) { *index = file.output()?.try_into()? }
    vidioc_s_output(index: u32) { file.set_output(index as usize)? }
}

/// Audio outputs.
pub(crate) trait AudioOutputOps: File {
    /// `VIDIOC_ENUMAUDOUT`. Returns the output's name, as V4L2 defines nothing else about it.
    fn enum_audio_output(&self, index: usize) -> Result<&'static CStr>;

    /// Returns the index of the output that `VIDIOC_G_AUDOUT` is to describe. The default suits a
    /// node with one.
    fn audio_output(&self) -> Result<usize> {
        Ok(0)
    }

    /// `VIDIOC_S_AUDOUT`. The default suits a node with one output.
    fn set_audio_output(&self, index: usize) -> Result {
        self.enum_audio_output(index).map(drop)
    }
}

ioctl_group! {
    AudioOutputOps, with_audio_outputs, |file|
    vidioc_enumaudout(raw: &mut bindings::v4l2_audioout) {
        set_name(&mut raw.name, file.enum_audio_output(raw.index as usize)?)
    }
    vidioc_g_audout(raw: &mut bindings::v4l2_audioout) {
        raw.index = file.audio_output()?.try_into()?;
        set_name(&mut raw.name, file.enum_audio_output(raw.index as usize)?)
    }
    vidioc_s_audout(raw: &bindings::v4l2_audioout) { file.set_audio_output(raw.index as usize)? }
}
