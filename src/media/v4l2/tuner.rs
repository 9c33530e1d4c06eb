// SPDX-License-Identifier: GPL-2.0

//! Tuners for analogue TV and radio.

use kernel::prelude::*;

use super::{
    ioctl::ioctl_group,
    File, //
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
    /// What a tuner is to receive. For an ioctl, the core takes this from the kind of node.
    enum TunerType = v4l2_tuner_type_V4L2_TUNER_ { Radio = RADIO, AnalogTv = ANALOG_TV }
}

open_enum! {
    /// Which of the sound channels that it receives a tuner is to deliver.
    enum AudioMode = V4L2_TUNER_MODE_ {
        Mono = MONO, Stereo = STEREO, Lang1 = LANG1, Lang2 = LANG2, Lang1Lang2 = LANG1_LANG2,
    }
}

flags! {
    /// The sound channels that a tuner receives.
    struct Subchannels(u32) = V4L2_TUNER_SUB_ { LANG1, LANG2, MONO, STEREO }
}

flags! {
    /// What a tuner can do.
    struct TunerCapabilities(u32) = V4L2_TUNER_CAP_ { LANG1, LANG2, LOW, NORM, STEREO }
}

/// The properties and the status of a tuner.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tuner {
    /// The name to show to the user.
    pub(crate) name: &'static CStr,
    /// What the other fields refer to.
    pub(crate) kind: TunerType,
    /// What it can do.
    pub(crate) capabilities: TunerCapabilities,
    /// The lowest and the highest frequency, in the units of [`Frequency::value`].
    pub(crate) range: (u32, u32),
    /// What it receives now.
    pub(crate) subchannels: Subchannels,
    /// What it delivers.
    pub(crate) audio_mode: AudioMode,
    /// The strength of the signal, from 0 to 65535.
    pub(crate) signal: i32,
    /// Negative if it is tuned too low, and positive if too high.
    pub(crate) afc: i32,
}

impl Tuner {
    /// Returns the tuner with what subdevices have put in `raw`. They do not name it.
    pub(super) fn updated_from(self, raw: &bindings::v4l2_tuner) -> Self {
        Self {
            name: self.name,
            kind: raw.type_.into(),
            capabilities: TunerCapabilities(raw.capability),
            range: (raw.rangelow, raw.rangehigh),
            subchannels: Subchannels(raw.rxsubchans),
            audio_mode: raw.audmode.into(),
            signal: raw.signal,
            afc: raw.afc,
        }
    }

    pub(super) fn write_to(&self, raw: &mut bindings::v4l2_tuner) {
        set_name(&mut raw.name, self.name);
        raw.type_ = self.kind.into();
        raw.capability = self.capabilities.bits();
        (raw.rangelow, raw.rangehigh) = self.range;
        raw.rxsubchans = self.subchannels.bits();
        raw.audmode = self.audio_mode.into();
        (raw.signal, raw.afc) = (self.signal, self.afc);
    }
}

/// A frequency to tune to.
#[derive(Clone, Copy)]
pub(crate) struct Frequency {
    /// Whether it is for TV or for radio.
    pub(crate) kind: TunerType,
    /// In units of 62.5 kHz, or of 62.5 Hz for a tuner with [`TunerCapabilities::LOW`].
    pub(crate) value: u32,
}

/// Tuners and their frequencies. A method fails with `EINVAL` if `index` names no tuner.
pub(crate) trait TunerOps: File {
    /// `VIDIOC_G_TUNER`.
    fn tuner(&self, index: usize, kind: TunerType) -> Result<Tuner>;

    /// `VIDIOC_S_TUNER`.
    fn set_audio_mode(&self, index: usize, kind: TunerType, mode: AudioMode) -> Result;

    /// `VIDIOC_G_FREQUENCY`. Returns a [`Frequency::value`].
    fn frequency(&self, index: usize, kind: TunerType) -> Result<u32>;

    /// `VIDIOC_S_FREQUENCY`.
    fn set_frequency(&self, index: usize, frequency: Frequency) -> Result;
}

ioctl_group! {
    TunerOps, with_tuner, |file|
    vidioc_g_tuner(raw: &mut bindings::v4l2_tuner) {
        file.tuner(raw.index as usize, raw.type_.into())?.write_to(raw)
    }
    vidioc_s_tuner(raw: &bindings::v4l2_tuner) {
        file.set_audio_mode(raw.index as usize, raw.type_.into(), raw.audmode.into())?
    }
    vidioc_g_frequency(raw: &mut bindings::v4l2_frequency) {
        raw.frequency = file.frequency(raw.tuner as usize, raw.type_.into())?
    }
    vidioc_s_frequency(raw: &bindings::v4l2_frequency) {
        let (kind, value) = (raw.type_.into(), raw.frequency);
        file.set_frequency(raw.tuner as usize, Frequency { kind, value })?
    }
}
