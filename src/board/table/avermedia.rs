// SPDX-License-Identifier: GPL-2.0

//! AVerMedia's boards, and those that others sold under its subsystem vendor ID.

use super::{
    routes::*,
    tuners::*,
    *, //
};

const AVERMEDIA: u16 = 0x1461;

pub(super) const M179: Board = Board {
    cardtype: 4,
    name: c"AVerMedia M179",
    pci_ids: &[
        pci(CX23415, AVERMEDIA, 0xa3cf),
        pci(CX23415, AVERMEDIA, 0xa3ce),
    ],
    chips: I2cChipSet::of(&[I2cChip::Saa7114, I2cChip::Tuner]),
    digitiser: I2cChip::Saa7114,
    gpio: Gpio {
        audio_input: Some(AudioSwitch {
            mask: 0x8040,
            tuner: 0x8000,
            line_in: 0,
            radio: 0,
        }),
        mute: Some(0x2000),
        audio_mode: Some(AudioModeSwitch {
            mask: 0x4300,
            mono: 0x4000,
            stereo: 0x0200,
            lang1: 0x0200,
            lang2: 0x0100,
        }),
        sample_rate: Some(SampleRateSwitch {
            mask: 0x0018,
            hz_32000: 0,
            hz_44100: 0x0008,
            hz_48000: 0x0010,
        }),
        stereo_detect: Some(0x4000),
        ..Gpio::driving(0xe380, 0x8290)
    },
    tuners: &[fitted(ANY_STANDARD, PHILIPS_NTSC)],
    ..GPIO_AUDIO_BOARD
};

/// Has the same PCI ID as [`TRANSGEAR_5000TV`], so it takes the `cardtype` option.
pub(super) const DCT_MTVP1: Board = Board {
    cardtype: 18,
    name: c"Digital Cowboy DCT-MTVP1",
    pci_ids: &[pci(CX23416, AVERMEDIA, 0xbfff)],
    chips: I2cChipSet::of(&[
        I2cChip::Saa7115,
        I2cChip::Tuner,
        I2cChip::Upd64031a,
        I2cChip::Upd64083,
    ]),
    // The separator hands every source to the digitiser as S-Video.
    video_inputs: &[
        video(VideoKind::Tuner, 0, saa71xx::SVIDEO0),
        video(VideoKind::SVideo1, 1, saa71xx::SVIDEO2),
        video(VideoKind::Composite1, 1, saa71xx::SVIDEO2),
    ],
    gpio: Gpio {
        video_input: Some(VideoSwitch {
            mask: 0x0030,
            tuner: 0,
            composite: 0x0010,
            svideo: 0x0020,
        }),
        audio_input: Some(AudioSwitch {
            mask: 0x8080,
            tuner: 0x8000,
            line_in: 0x0080,
            radio: 0,
        }),
        mute: Some(0x6000),
        audio_mode: Some(AudioModeSwitch {
            mask: 0x4300,
            mono: 0x4000,
            stereo: 0x0200,
            lang1: 0x0300,
            lang2: 0,
        }),
        ..Gpio::driving(0xe080, 0x8000)
    },
    tuners: &[fitted(SYSTEM_MN, PHILIPS_FQ1286)],
    ..GPIO_AUDIO_BOARD
};

pub(super) const TRANSGEAR_5000TV: Board = Board {
    cardtype: 10,
    name: c"Nagase Transgear 5000TV",
    chips: I2cChipSet::of(&[
        I2cChip::Saa7114,
        I2cChip::Tuner,
        I2cChip::Upd64031a,
        I2cChip::Upd64083,
    ]),
    digitiser: I2cChip::Saa7114,
    ghost_reducer_external_sync: true,
    ..DCT_MTVP1
};

pub(super) const MCE_116_PLUS: Board = Board {
    cardtype: 21,
    name: c"AVerTV MCE 116 Plus",
    pci_ids: &[pci(CX23416, AVERMEDIA, 0xc439)],
    chips: I2cChipSet::of(&[
        I2cChip::Cx25840,
        I2cChip::Tuner,
        I2cChip::Wm8739,
        I2cChip::IrAverMedia,
    ]),
    video_inputs: &[
        video(VideoKind::Tuner, 0, cx25840::COMPOSITE2),
        video(VideoKind::SVideo1, 1, cx25840::SVIDEO3),
        video(VideoKind::Composite1, 1, cx25840::COMPOSITE1),
    ],
    audio_inputs: CX25840_AUDIO,
    radio_input: Some(audio(AudioKind::Tuner, cx25840::AUDIO5)),
    // Pin 14 connects line in.
    gpio: Gpio {
        tuner_reset: Some(1 << 10),
        ..Gpio::driving(0xe000, 0x4000)
    },
    tuners: &[fitted(ANY_STANDARD, XC2028)],
    ..CX25840_BOARD
};

pub(super) const PVR_150_PLUS: Board = Board {
    cardtype: 23,
    name: c"AVerMedia PVR-150 Plus / AVerTV M113 Partsnic (Daewoo) Tuner",
    // Only the second has a radio tuner.
    pci_ids: &[
        pci(CX23416, AVERMEDIA, 0xc034),
        pci(CX23416, AVERMEDIA, 0xc035),
    ],
    chips: CX25840_BOARD.chips.with(I2cChip::Wm8739),
    muxer: Some(Part::Gpio),
    video_inputs: MCE_116_PLUS.video_inputs,
    audio_inputs: GPIO_MUXED_AUDIO,
    radio_input: Some(GPIO_MUXED_RADIO),
    gpio: Gpio {
        audio_input: Some(AudioSwitch {
            mask: 0xc000,
            tuner: 0,
            line_in: 0x4000,
            radio: 0x8000,
        }),
        ..Gpio::driving(0xc000, 0)
    },
    tuners: &[fitted(SYSTEM_MN, PARTSNIC_PTI_5NF05)],
    tuner_addresses: TunerAddresses::SEPARATE_RADIO,
    ..CX25840_BOARD
};

pub(super) const ULTRATV_1500_MCE: Board = Board {
    cardtype: 27,
    name: c"AVerMedia UltraTV 1500 MCE / AVerTV M113 Philips Tuner",
    comment: Some(c"a PAL or SECAM model needs the pal= or secam= module option"),
    pci_ids: &[
        pci(CX23416, AVERMEDIA, 0xc019),
        pci(CX23416, AVERMEDIA, 0xc01b),
    ],
    tuners: &[
        fitted(SYSTEM_MN, PHILIPS_FM1236_MK3),
        fitted(PAL_SECAM, PHILIPS_FM1216MK5),
    ],
    tuner_addresses: TunerAddresses::USUAL,
    ..PVR_150_PLUS
};

pub(super) const EZMAKER: Board = Board {
    cardtype: 24,
    name: c"AVerMedia EZMaker PCI Deluxe",
    pci_ids: &[pci(CX23416, AVERMEDIA, 0xc03f)],
    chips: I2cChipSet::of(&[I2cChip::Cx25840, I2cChip::Wm8739]),
    video_inputs: &[
        video(VideoKind::SVideo1, 0, cx25840::SVIDEO3),
        video(VideoKind::Composite1, 0, cx25840::COMPOSITE1),
    ],
    audio_inputs: &[audio(AudioKind::LineIn1, cx25840::AUDIO_SERIAL)],
    gpio: Gpio::driving(0x4000, 0x4000),
    ..CX25840_BOARD
};

/// Listed so that it is not mistaken for a PVR-150. Its wiring has never been confirmed.
pub(super) const M104: Board = Board {
    cardtype: 25,
    name: c"AVerMedia M104",
    comment: Some(c"this board is not supported"),
    supported: false,
    pci_ids: &[pci(CX23416, AVERMEDIA, 0xc136)],
    chips: EZMAKER.chips.with(I2cChip::Tuner),
    radio_input: Some(audio(AudioKind::Tuner, cx25840::AUDIO_SERIAL)),
    gpio: MCE_116_PLUS.gpio,
    tuners: MCE_116_PLUS.tuners,
    ..EZMAKER
};
