// SPDX-License-Identifier: GPL-2.0

//! Which tuner a board has, and where on the bus.

// Tuner types, as numbered in `include/media/tuner.h` and by the `tuner` module option.
pub(super) const PHILIPS_NTSC: u32 = 2;
pub(super) const PHILIPS_FQ1216ME: u32 = 24;
const MT2032: u32 = 33;
pub(super) const PHILIPS_FM1216ME_MK3: u32 = 38;
pub(super) const PHILIPS_FM1236_MK3: u32 = 43;
pub(super) const PANASONIC_VP27: u32 = 46;
pub(super) const PHILIPS_FQ1286: u32 = 53;
pub(super) const PHILIPS_TDA8290: u32 = 54;
const PHILIPS_FMD1216ME_MK3: u32 = 63;
const PHILIPS_TD1316: u32 = 67;
/// Needs firmware, and a callback that pulses [`Gpio::tuner_reset`](super::Gpio::tuner_reset).
pub(crate) const XC2028: u32 = 71;
const XC5000: u32 = 76;
const PHILIPS_FMD1216MEX_MK3: u32 = 78;
pub(super) const PHILIPS_FM1216MK5: u32 = 79;
pub(super) const PARTSNIC_PTI_5NF05: u32 = 81;
const NXP_TDA18271: u32 = 83;
pub(super) const SONY_BTF_PXN01Z: u32 = 84;
const XC4000: u32 = 87;
const XC5000C: u32 = 88;

/// Whether a tuner has settings that only its driver's probe makes. Tuning tells the others all.
pub(crate) fn needs_setting_up(tuner: u32) -> bool {
    matches!(
        tuner,
        MT2032
            | PHILIPS_TDA8290
            | PHILIPS_FMD1216ME_MK3
            | PHILIPS_TD1316
            | XC2028
            | XC5000
            | PHILIPS_FMD1216MEX_MK3
            | NXP_TDA18271
            | XC4000
            | XC5000C
    )
}

// Sets of TV standards, as `v4l2_std_id`.
const PAL_BGH: u64 = 0x0000_000f;
const PAL: u64 = 0x0000_00ff;
const NTSC_M: u64 = 0x0000_1000;
pub(super) const NTSC_JAPAN: u64 = 0x0000_2000;
pub(super) const SYSTEM_MN: u64 = 0x0000_b700;
pub(super) const PAL_SECAM: u64 = 0x00ff_00ff;
pub(super) const ANY_STANDARD: u64 = 0x00ff_ffff;

/// A tuner type, and the standards of the market where it was fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TunerChoice {
    pub(crate) standards: u64,
    pub(crate) tuner: u32,
}

pub(super) const fn fitted(standards: u64, tuner: u32) -> TunerChoice {
    TunerChoice { standards, tuner }
}

impl super::Board {
    /// Guesses the tuner from the `wanted` standards, and returns it with the standards to use.
    ///
    /// Those differ from `wanted` when the board was never sold with a tuner for them.
    pub(crate) fn default_tuner(&self, wanted: u64) -> Option<TunerChoice> {
        if let Some(choice) = self.tuners.iter().find(|it| it.standards & wanted != 0) {
            return Some(fitted(wanted, choice.tuner));
        }
        let first = self.tuners.first()?;
        let is_pal = first.standards & PAL != 0;
        Some(fitted(if is_pal { PAL_BGH } else { NTSC_M }, first.tuner))
    }
}

/// The I2C addresses to try for each part of a tuner. Attach them in the order of the fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TunerAddresses {
    pub(crate) radio: &'static [u16],
    pub(crate) demodulator: &'static [u16],
    pub(crate) tv: &'static [u16],
}

impl TunerAddresses {
    pub(super) const USUAL: Self = Self {
        radio: &[],
        demodulator: &[0x43],
        tv: &[0x61, 0x60],
    };

    /// A TEA5767 may occupy the TV tuner's second address.
    pub(crate) const SEPARATE_RADIO: Self = Self {
        radio: &[0x60],
        demodulator: &[0x43],
        tv: &[0x61],
    };

    /// The tuner proper is reached through the demodulator.
    pub(super) const TDA8290: Self = Self {
        radio: &[],
        demodulator: &[],
        tv: &[0x4b],
    };
}
