// SPDX-License-Identifier: GPL-2.0

//! The chips that boards carry on their I2C bus.

use crate::{
    glue::subdevs,
    media::v4l2::I2cDriver, //
};

/// A kind of I2C chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum I2cChip {
    /// Video and audio digitiser.
    Cx25840,
    /// Video digitiser.
    Saa7115,
    /// TV output encoder; may be an SAA7129.
    Saa7127,
    /// Sound processor.
    Msp3400,
    /// TV tuner, with an IF demodulator and a radio tuner on some boards.
    Tuner,
    /// Audio multiplexer and converter.
    Wm8775,
    /// Audio multiplexer and converter.
    Cs53l32a,
    /// Hauppauge's configuration EEPROM.
    Eeprom,
    /// Video digitiser.
    Saa7114,
    /// Ghost reducer.
    Upd64031a,
    /// Luma/chroma separator.
    Upd64083,
    /// Video and audio digitiser.
    Saa717x,
    /// Audio converter.
    Wm8739,
    /// Stereo decoder inside the Panasonic VP27 tuner.
    Vp27smpx,
    /// Audio and video switch.
    M52790,
    /// AVerMedia's infrared receiver.
    IrAverMedia,
    /// Hauppauge's plug-in infrared receiver.
    IrHauppaugeExternal,
    /// Hauppauge's on-board infrared receiver.
    IrHauppaugeInternal,
    /// Zilog Z8F0811 infrared receiver and blaster.
    IrZilog,
    /// Adaptec's infrared receiver.
    IrAdaptec,
}

/// How to attach an [`I2cChip`].
#[derive(Clone, Copy)]
pub(crate) enum Attach {
    /// A subdevice at this address. Its driver checks that the chip is there, if it can.
    Fixed(I2cDriver, u16),
    /// A subdevice that some boards lack, so the address must answer first.
    Probed(I2cDriver, u16),
    /// Up to three subdevices, at the board's [`TunerAddresses`](super::tuners::TunerAddresses).
    Tuner,
    /// An infrared receiver, if the address answers and no other has been attached.
    Infrared(u16),
    /// Read directly at this address; no driver binds to it.
    Eeprom(u16),
}

impl I2cChip {
    /// Every chip, in the order of attachment.
    ///
    /// The order matters: subdevices are called in it, and a plug-in infrared receiver takes
    /// precedence over the on-board one.
    const ALL: [Self; 20] = [
        Self::Cx25840,
        Self::Saa7115,
        Self::Saa7127,
        Self::Msp3400,
        Self::Tuner,
        Self::Wm8775,
        Self::Cs53l32a,
        Self::Eeprom,
        Self::Saa7114,
        Self::Upd64031a,
        Self::Upd64083,
        Self::Saa717x,
        Self::Wm8739,
        Self::Vp27smpx,
        Self::M52790,
        Self::IrAverMedia,
        Self::IrHauppaugeExternal,
        Self::IrHauppaugeInternal,
        Self::IrZilog,
        Self::IrAdaptec,
    ];

    /// Returns where the chip is on the bus and how to attach it.
    pub(crate) const fn attach(self) -> Attach {
        match self {
            Self::Cx25840 => Attach::Fixed(subdevs::CX25840, 0x44),
            Self::Saa7115 => Attach::Fixed(subdevs::SAA7115, 0x21),
            Self::Saa7127 => Attach::Fixed(subdevs::SAA7127, 0x44),
            Self::Msp3400 => Attach::Fixed(subdevs::MSP3400, 0x40),
            Self::Tuner => Attach::Tuner,
            Self::Wm8775 => Attach::Fixed(subdevs::WM8775, 0x1b),
            Self::Cs53l32a => Attach::Fixed(subdevs::CS53L32A, 0x11),
            Self::Eeprom => Attach::Eeprom(0x50),
            Self::Saa7114 => Attach::Fixed(subdevs::SAA7114, 0x21),
            Self::Upd64031a => Attach::Probed(subdevs::UPD64031A, 0x12),
            Self::Upd64083 => Attach::Probed(subdevs::UPD64083, 0x5c),
            Self::Saa717x => Attach::Fixed(subdevs::SAA717X, 0x21),
            Self::Wm8739 => Attach::Fixed(subdevs::WM8739, 0x1a),
            Self::Vp27smpx => Attach::Fixed(subdevs::VP27SMPX, 0x5b),
            Self::M52790 => Attach::Fixed(subdevs::M52790, 0x48),
            Self::IrAverMedia => Attach::Infrared(0x40),
            Self::IrHauppaugeExternal => Attach::Infrared(0x1a),
            Self::IrHauppaugeInternal => Attach::Infrared(0x18),
            Self::IrZilog => Attach::Infrared(0x71),
            Self::IrAdaptec => Attach::Infrared(0x6b),
        }
    }
}

/// A set of [`I2cChip`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct I2cChipSet(u32);

impl I2cChipSet {
    /// Returns the set of `chips`.
    pub(crate) const fn of(chips: &[I2cChip]) -> Self {
        match chips {
            [] => Self(0),
            [first, rest @ ..] => Self::of(rest).with(*first),
        }
    }

    /// Returns this set with `chip` added.
    pub(crate) const fn with(self, chip: I2cChip) -> Self {
        Self(self.0 | (1 << chip as u32))
    }

    /// Whether `chip` is in the set.
    pub(crate) const fn contains(self, chip: I2cChip) -> bool {
        self.with(chip).0 == self.0
    }

    /// Returns the chips in the order in which to attach them.
    pub(crate) fn iter(self) -> impl Iterator<Item = I2cChip> {
        I2cChip::ALL
            .into_iter()
            .filter(move |chip| self.contains(*chip))
    }
}
