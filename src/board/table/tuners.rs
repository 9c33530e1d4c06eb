// SPDX-License-Identifier: GPL-2.0

//! Which tuner a board has, and where on the bus.

// Tuner types, as numbered in `include/media/tuner.h` and by the `tuner` module option.
use crate::media::v4l2::StandardId;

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

// The markets that boards were sold in.
pub(super) const NTSC_JAPAN: StandardId = StandardId::NTSC_M_JP;
pub(super) const SYSTEM_MN: StandardId = StandardId::MN;
pub(super) const PAL_SECAM: StandardId = StandardId::PAL.with(StandardId::SECAM);
pub(super) const ANY_STANDARD: StandardId = StandardId::ALL;

/// A tuner type, and the standards of the market where it was fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TunerChoice {
    pub(crate) standards: StandardId,
    pub(crate) tuner: u32,
}

pub(super) const fn fitted(standards: StandardId, tuner: u32) -> TunerChoice {
    TunerChoice { standards, tuner }
}

impl super::Board {
    /// Guesses the tuner from the `wanted` standards, and returns it with the standards to use.
    ///
    /// Those differ from `wanted` when the board was never sold with a tuner for them.
    pub(crate) fn default_tuner(&self, wanted: StandardId) -> Option<TunerChoice> {
        if let Some(choice) = self
            .tuners
            .iter()
            .find(|it| it.standards.intersects(wanted))
        {
            return Some(fitted(wanted, choice.tuner));
        }
        let first = self.tuners.first()?;
        let standards = match first.standards.intersects(StandardId::PAL) {
            true => StandardId::PAL_BG | StandardId::PAL_H,
            false => StandardId::NTSC_M,
        };
        Some(fitted(standards, first.tuner))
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
