// SPDX-License-Identifier: GPL-2.0

//! What a board has wired to the 16 GPIO pins.
//!
//! Each switch is a `mask` of the pins that it uses, and their levels for each of its positions.

/// A board's use of the GPIO pins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gpio {
    /// The pins to drive from the start. [`Gpio::initial`] adds the tuner's reset line.
    pub(crate) outputs: Pins,
    /// The mask of the active-low reset line of an Xceive tuner.
    pub(crate) tuner_reset: Option<u16>,
    /// The low pins can reset a hung Zilog infrared chip.
    pub(crate) resets_infrared: bool,
    pub(crate) video_input: Option<VideoSwitch>,
    pub(crate) audio_input: Option<AudioSwitch>,
    /// These pins go high to mute.
    pub(crate) mute: Option<u16>,
    pub(crate) audio_mode: Option<AudioModeSwitch>,
    pub(crate) sample_rate: Option<SampleRateSwitch>,
    /// The broadcast is mono when all of these input pins are low.
    pub(crate) stereo_detect: Option<u16>,
}

impl Gpio {
    pub(super) const UNUSED: Self = Self::driving(0, 0);

    /// Drives the pins in `mask` to fixed `levels`, and switches nothing.
    pub(super) const fn driving(mask: u16, levels: u16) -> Self {
        Self {
            outputs: Pins { mask, levels },
            tuner_reset: None,
            resets_infrared: false,
            video_input: None,
            audio_input: None,
            mute: None,
            audio_mode: None,
            sample_rate: None,
            stereo_detect: None,
        }
    }

    /// Returns the direction and output registers' first values, unless the pins are unused.
    pub(crate) fn initial(&self) -> Option<Pins> {
        let reset = self.tuner_reset.unwrap_or(0);
        let pins = Pins {
            mask: self.outputs.mask | reset,
            levels: self.outputs.levels | reset,
        };
        (pins.mask != 0).then_some(pins)
    }
}

/// Which pins are outputs, and the value of the whole output register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pins {
    pub(crate) mask: u16,
    pub(crate) levels: u16,
}

/// Selects the video source.
#[derive(Clone, Copy, Debug)]
pub(crate) struct VideoSwitch {
    pub(crate) mask: u16,
    pub(crate) tuner: u16,
    pub(crate) composite: u16,
    pub(crate) svideo: u16,
}

/// Selects the audio source; [`routes::gpio`](super::routes::gpio) numbers its positions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AudioSwitch {
    pub(crate) mask: u16,
    pub(crate) tuner: u16,
    pub(crate) line_in: u16,
    pub(crate) radio: u16,
}

/// Selects what the tuner's stereo decoder delivers. Both languages at once is `stereo`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AudioModeSwitch {
    pub(crate) mask: u16,
    pub(crate) mono: u16,
    pub(crate) stereo: u16,
    pub(crate) lang1: u16,
    pub(crate) lang2: u16,
}

/// Selects the audio converter's clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SampleRateSwitch {
    pub(crate) mask: u16,
    pub(crate) hz_32000: u16,
    pub(crate) hz_44100: u16,
    pub(crate) hz_48000: u16,
}
