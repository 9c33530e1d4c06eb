// SPDX-License-Identifier: GPL-2.0

//! Hauppauge's boards. Their subsystem device IDs are unreliable, so the EEPROM identifies them.

use super::{
    routes::*,
    *, //
};

const SUBSYSTEM_VENDORS: [u16; 3] = [0x0070, 0x0270, 0x4070];

/// Returns the likeliest board for `id`, if it is one of Hauppauge's.
pub(super) fn initial_board(id: PciId) -> Option<&'static Board> {
    let board = if id.device == CX23415 {
        &PVR_350
    } else {
        &PVR_150
    };
    SUBSYSTEM_VENDORS
        .contains(&id.subsystem_vendor)
        .then_some(board)
}

/// The model number in a Hauppauge EEPROM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HauppaugeModel(pub(crate) u32);

impl HauppaugeModel {
    /// Returns the board with this model number.
    pub(crate) fn board(self) -> Option<&'static Board> {
        match self.0 {
            48254 => Some(&PVR_350_V1),
            48100..=48399 | 48600..=48999 => Some(&PVR_350),
            30012..=30039 | 32000..=32999 | 48000..=48099 | 48400..=48599 => Some(&PVR_250),
            23000..=23999 | 25000..=26999 => Some(&PVR_150),
            _ => None,
        }
    }

    /// Tells which half of a PVR-500 is in `pci_slot`, if this is a PVR-500.
    ///
    /// That card is two PVR-150s behind a bridge. They have the same EEPROM contents, and on some
    /// cards the same subsystem ID.
    pub(crate) fn pvr500_unit(self, pci_slot: u8) -> Option<Pvr500Unit> {
        let (name, may_have_radio) = match pci_slot {
            8 => (c"WinTV PVR 500 (unit #1)", true),
            9 => (c"WinTV PVR 500 (unit #2)", false),
            // A hypervisor has hidden the bridge.
            _ => (c"WinTV PVR 500", true),
        };
        matches!(self.0, 23000..=23999).then_some(Pvr500Unit {
            name,
            may_have_radio,
            tuner_addresses: TunerAddresses::SEPARATE_RADIO,
        })
    }
}

/// How one half of a PVR-500 differs from a PVR-150.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pvr500Unit {
    pub(crate) name: &'static CStr,
    /// False where the EEPROM's claim of a radio is known to be wrong.
    pub(crate) may_have_radio: bool,
    pub(crate) tuner_addresses: TunerAddresses,
}

pub(super) const PVR_250: Board = Board {
    cardtype: 1,
    name: c"Hauppauge WinTV PVR-250",
    chips: MSP3400_BOARD.chips.with(I2cChip::Eeprom),
    video_inputs: &[
        video(VideoKind::Tuner, 0, saa71xx::COMPOSITE4),
        video(VideoKind::SVideo1, 1, saa71xx::SVIDEO0),
        video(VideoKind::Composite1, 1, saa71xx::COMPOSITE0),
        video(VideoKind::SVideo2, 2, saa71xx::SVIDEO1),
        video(VideoKind::Composite2, 2, saa71xx::COMPOSITE1),
        video(VideoKind::Composite3, 1, saa71xx::COMPOSITE5),
    ],
    audio_inputs: &[
        audio(AudioKind::Tuner, msp3400::TUNER),
        audio(AudioKind::LineIn1, msp3400::SCART1),
        audio(AudioKind::LineIn2, msp3400::SCART3),
    ],
    radio_input: Some(audio(AudioKind::Tuner, msp3400::SCART2)),
    ..MSP3400_BOARD
};

pub(super) const PVR_350: Board = Board {
    cardtype: 2,
    name: c"Hauppauge WinTV PVR-350",
    chips: PVR_250
        .chips
        .with(I2cChip::Saa7127)
        .with(I2cChip::IrHauppaugeExternal)
        .with(I2cChip::IrHauppaugeInternal),
    outputs: &[
        output(c"S-Video + Composite", 0),
        output(c"Composite", 1),
        output(c"S-Video", 2),
        output(c"RGB", 3),
        output(c"YUV C", 4),
        output(c"YUV V", 5),
    ],
    ..PVR_250
};

/// The first PVR-350, known only from a pre-production sample.
pub(super) const PVR_350_V1: Board = Board {
    cardtype: 29,
    name: c"Hauppauge WinTV PVR-350 (V1)",
    chips: I2cChipSet::of(&[
        I2cChip::Saa7114,
        I2cChip::Saa7127,
        I2cChip::Msp3400,
        I2cChip::Tuner,
        I2cChip::Eeprom,
    ]),
    digitiser: I2cChip::Saa7114,
    audio_inputs: &[
        audio(AudioKind::Tuner, msp3400::MONO),
        audio(AudioKind::LineIn1, msp3400::SCART1),
        audio(AudioKind::LineIn2, msp3400::SCART3),
    ],
    ..PVR_350
};

pub(super) const PVR_150: Board = Board {
    cardtype: 3,
    name: c"Hauppauge WinTV PVR-150",
    chips: I2cChipSet::of(&[
        I2cChip::Cx25840,
        I2cChip::Tuner,
        I2cChip::Wm8775,
        I2cChip::Eeprom,
        I2cChip::IrHauppaugeExternal,
        I2cChip::IrHauppaugeInternal,
        I2cChip::IrZilog,
    ]),
    muxer: Some(Part::I2c(I2cChip::Wm8775)),
    video_inputs: &[
        video(VideoKind::Tuner, 0, cx25840::COMPOSITE7),
        video(VideoKind::SVideo1, 1, cx25840::SVIDEO1),
        video(VideoKind::Composite1, 1, cx25840::COMPOSITE3),
        video(VideoKind::SVideo2, 2, cx25840::SVIDEO2),
        video(VideoKind::Composite2, 2, cx25840::COMPOSITE4),
    ],
    audio_inputs: &[
        muxed(AudioKind::Tuner, cx25840::AUDIO8, wm8775::AIN2),
        muxed(AudioKind::LineIn1, cx25840::AUDIO_SERIAL, wm8775::AIN2),
        muxed(AudioKind::LineIn2, cx25840::AUDIO_SERIAL, wm8775::AIN3),
    ],
    radio_input: Some(muxed(AudioKind::Tuner, cx25840::AUDIO_SERIAL, wm8775::AIN4)),
    gpio: Gpio {
        resets_infrared: true,
        ..Gpio::driving(0x1f01, 0x26f3)
    },
    ..CX25840_BOARD
};
