// SPDX-License-Identifier: GPL-2.0

//! Values for the `s_routing` operation of each chip's driver.
//!
//! They are those of the headers under `include/media/`, with the chip's prefix as the module.

/// Inputs of the SAA7114, SAA7115 and SAA717x.
pub(crate) mod saa71xx {
    pub(crate) const COMPOSITE0: u32 = 0;
    pub(crate) const COMPOSITE1: u32 = 1;
    pub(crate) const COMPOSITE3: u32 = 3;
    pub(crate) const COMPOSITE4: u32 = 4;
    pub(crate) const COMPOSITE5: u32 = 5;
    pub(crate) const SVIDEO0: u32 = 6;
    pub(crate) const SVIDEO1: u32 = 7;
    pub(crate) const SVIDEO2: u32 = 8;
    pub(crate) const SVIDEO3: u32 = 9;
    /// Tells the SAA717x that a video input comes from the tuner.
    pub(crate) const FROM_TUNER: u32 = 0x80;
    /// An audio input of the SAA717x.
    pub(crate) const AUDIO0: u32 = 0;
    /// An audio input of the SAA717x.
    pub(crate) const AUDIO2: u32 = 2;
}

/// Inputs of the CX2584x.
pub(crate) mod cx25840 {
    pub(crate) const COMPOSITE1: u32 = 1;
    pub(crate) const COMPOSITE2: u32 = 2;
    pub(crate) const COMPOSITE3: u32 = 3;
    pub(crate) const COMPOSITE4: u32 = 4;
    pub(crate) const COMPOSITE7: u32 = 7;
    pub(crate) const SVIDEO1: u32 = 0x510;
    pub(crate) const SVIDEO2: u32 = 0x620;
    pub(crate) const SVIDEO3: u32 = 0x730;
    pub(crate) const SVIDEO_LUMA3_CHROMA4: u32 = 0x430;
    pub(crate) const AUDIO_SERIAL: u32 = 0;
    pub(crate) const AUDIO5: u32 = 5;
    pub(crate) const AUDIO8: u32 = 8;
}

/// Inputs and the output of the MSP34xx.
pub(crate) mod msp3400 {
    /// Feeds all five of the DSP's outputs from its analogue input, not from the demodulator.
    const DSP_FROM_SCART: u32 = 0x0022_2220;

    pub(crate) const TUNER: u32 = 0;
    pub(crate) const SCART1: u32 = DSP_FROM_SCART;
    pub(crate) const SCART2: u32 = DSP_FROM_SCART | 1;
    pub(crate) const SCART3: u32 = DSP_FROM_SCART | 2;
    pub(crate) const MONO: u32 = DSP_FROM_SCART | 6;
    /// The `output` argument for every board: both SCART outputs carry the DSP's signal.
    pub(crate) const OUTPUT: u32 = 0x44;
}

/// Inputs of the WM8775.
pub(crate) mod wm8775 {
    pub(crate) const AIN2: u32 = 2;
    pub(crate) const AIN3: u32 = 4;
    pub(crate) const AIN4: u32 = 8;
}

/// Inputs of the CS53L32A.
pub(crate) mod cs53l32a {
    pub(crate) const IN0: u32 = 0;
    pub(crate) const IN2: u32 = 2;
}

/// Inputs and the output of the M52790, with both of its switches set alike.
pub(crate) mod m52790 {
    pub(crate) const IN_TUNER: u32 = 0;
    pub(crate) const IN_V2: u32 = 0x0101;
    pub(crate) const YCMIX: u32 = 0x0404;
    /// The `output` argument for every board: stereo, without amplification.
    pub(crate) const OUTPUT: u32 = 0xc0c0;
}

/// Modes of the ghost reducer.
pub(crate) mod upd64031a {
    pub(crate) const GR_ON: u32 = 0;
    pub(crate) const GR_OFF: u32 = 1;
    pub(crate) const YCS_COMPOSITE: u32 = 0x08;
    pub(crate) const VERTICAL_EXTERNAL: u32 = 0x20;
}

/// Modes of the luma/chroma separator.
pub(crate) mod upd64083 {
    pub(crate) const YCS_MODE: u32 = 0;
    pub(crate) const YCNR_MODE: u32 = 3;
    pub(crate) const EXT_Y_ADC: u32 = 4;
}

/// Positions of an [`AudioSwitch`](super::AudioSwitch).
pub(crate) mod gpio {
    pub(crate) const TUNER: u32 = 0;
    pub(crate) const LINE_IN: u32 = 1;
    pub(crate) const RADIO: u32 = 2;
}
