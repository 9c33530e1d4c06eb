// SPDX-License-Identifier: GPL-2.0

//! Boards from Adaptec, AOpen, ASUS, Buffalo, I/O Data and Sony.

use super::{
    routes::*,
    tuners::*,
    *, //
};

const ADAPTEC: u16 = 0x9005;
const ASUS: u16 = 0x1043;
pub(super) const IO_DATA: u16 = 0x10fc;
pub(super) const MELCO: u16 = 0x1154;
const SONY: u16 = 0x104d;

pub(super) const ADAPTEC_AVC_2410: Board = Board {
    cardtype: 8,
    name: c"Adaptec VideOh! AVC-2410",
    pci_ids: &[pci(CX23416, ADAPTEC, 0x0093)],
    chips: MSP3400_BOARD
        .chips
        .with(I2cChip::Cs53l32a)
        .with(I2cChip::IrAdaptec),
    muxer: Some(Part::I2c(I2cChip::Cs53l32a)),
    video_inputs: SAA711X_VIDEO,
    audio_inputs: &[
        muxed(AudioKind::Tuner, msp3400::TUNER, cs53l32a::IN0),
        muxed(AudioKind::LineIn1, msp3400::SCART1, cs53l32a::IN2),
    ],
    tuners: &[
        fitted(PAL_SECAM, PHILIPS_FM1216ME_MK3),
        fitted(ANY_STANDARD.without(NTSC_JAPAN), PHILIPS_FM1236_MK3),
        fitted(NTSC_JAPAN, PHILIPS_FQ1286),
    ],
    ..MSP3400_BOARD
};

pub(super) const ADAPTEC_AVC_2010: Board = Board {
    cardtype: 9,
    name: c"Adaptec VideOh! AVC-2010",
    pci_ids: &[pci(CX23416, ADAPTEC, 0x0092)],
    chips: I2cChipSet::of(&[I2cChip::Saa7115, I2cChip::Cs53l32a]),
    digitiser: I2cChip::Saa7115,
    audio: Part::I2c(I2cChip::Cs53l32a),
    audio_control: Part::I2c(I2cChip::Cs53l32a),
    video_inputs: &[
        video(VideoKind::SVideo1, 0, saa71xx::SVIDEO0),
        video(VideoKind::Composite1, 0, saa71xx::COMPOSITE3),
    ],
    audio_inputs: &[audio(AudioKind::LineIn1, cs53l32a::IN2)],
    ..CX25840_BOARD
};

pub(super) const AOPEN_VA2000MAX: Board = Board {
    cardtype: 11,
    name: c"AOpen VA2000MAX-SNT6",
    pci_ids: &[pci(CX23416, 0, 0xff5f)],
    chips: MSP3400_BOARD.chips.with(I2cChip::Upd64083),
    video_inputs: &[video(VideoKind::Tuner, 0, saa71xx::SVIDEO0)],
    audio_inputs: &[audio(AudioKind::Tuner, msp3400::TUNER)],
    tuners: &[fitted(SYSTEM_MN, PHILIPS_FQ1286)],
    ..MSP3400_BOARD
};

pub(super) const ASUS_FALCON2: Board = Board {
    cardtype: 22,
    name: c"ASUS Falcon2",
    pci_ids: &[
        pci(CX23416, ASUS, 0x4b66),
        pci(CX23416, ASUS, 0x462e),
        pci(CX23416, ASUS, 0x4b2e),
    ],
    chips: CX25840_BOARD.chips.with(I2cChip::M52790),
    muxer: Some(Part::I2c(I2cChip::M52790)),
    video_inputs: &[
        video(VideoKind::Tuner, 0, cx25840::COMPOSITE2),
        video(VideoKind::SVideo1, 1, cx25840::SVIDEO3),
        video(VideoKind::Composite1, 2, cx25840::COMPOSITE2),
    ],
    // The M52790 switches video along with audio, so line in appears once per video connector.
    audio_inputs: &[
        muxed(AudioKind::Tuner, cx25840::AUDIO5, m52790::IN_TUNER),
        muxed(
            AudioKind::LineIn1,
            cx25840::AUDIO_SERIAL,
            m52790::IN_V2 | m52790::YCMIX,
        ),
        muxed(AudioKind::LineIn1, cx25840::AUDIO_SERIAL, m52790::IN_V2),
    ],
    radio_input: Some(muxed(
        AudioKind::Tuner,
        cx25840::AUDIO_SERIAL,
        m52790::IN_TUNER,
    )),
    tuners: &[fitted(SYSTEM_MN, PHILIPS_FM1236_MK3)],
    ..CX25840_BOARD
};

pub(super) const BUFFALO_MV5L: Board = Board {
    cardtype: 26,
    name: c"Buffalo PC-MV5L/PCI",
    pci_ids: &[pci(CX23416, MELCO, 0x052b)],
    video_inputs: CX25840_VIDEO,
    audio_inputs: CX25840_AUDIO,
    gpio: Gpio {
        tuner_reset: Some(1 << 12),
        ..Gpio::UNUSED
    },
    tuners: &[fitted(ANY_STANDARD, XC2028)],
    ..CX25840_BOARD
};

pub(super) const IO_DATA_GV_MVP_RX2E: Board = Board {
    cardtype: 14,
    name: c"I/O Data GV-MVP/RX2E",
    pci_ids: &[pci(CX23416, IO_DATA, 0xd025)],
    chips: I2cChipSet::of(&[
        I2cChip::Saa7115,
        I2cChip::Tuner,
        I2cChip::Wm8739,
        I2cChip::Vp27smpx,
    ]),
    audio_control: Part::I2c(I2cChip::Wm8739),
    gpio: Gpio {
        audio_input: Some(AudioSwitch {
            mask: 0xffff,
            tuner: 0x0200,
            line_in: 0x0300,
            radio: 0,
        }),
        ..Gpio::driving(0xc301, 0x0200)
    },
    tuners: &[fitted(SYSTEM_MN, PANASONIC_VP27)],
    slow_crystal: true,
    ..GPIO_AUDIO_BOARD
};

pub(super) const IO_DATA_GV_MVP_RX: Board = Board {
    cardtype: 13,
    name: c"I/O Data GV-MVP/RX, GV-MVP/RX2W (dual tuner)",
    // The last two are the halves of the RX2W.
    pci_ids: &[
        pci(CX23416, IO_DATA, 0xd01e),
        pci(CX23416, IO_DATA, 0xd038),
        pci(CX23416, IO_DATA, 0xd039),
    ],
    chips: IO_DATA_GV_MVP_RX2E
        .chips
        .with(I2cChip::Upd64031a)
        .with(I2cChip::Upd64083),
    video_inputs: &[
        video(VideoKind::Tuner, 0, saa71xx::SVIDEO0),
        video(VideoKind::SVideo1, 1, saa71xx::SVIDEO1),
        video(VideoKind::Composite1, 1, saa71xx::SVIDEO2),
    ],
    ..IO_DATA_GV_MVP_RX2E
};

pub(super) const SONY_KIKYOU: Board = Board {
    cardtype: 28,
    name: c"Sony VAIO Giga Pocket (ENX Kikyou)",
    pci_ids: &[pci(CX23416, SONY, 0x813d)],
    video_inputs: &[
        video(VideoKind::Tuner, 0, saa71xx::COMPOSITE1),
        video(VideoKind::Composite1, 1, saa71xx::COMPOSITE1),
        video(VideoKind::SVideo1, 1, saa71xx::SVIDEO1),
    ],
    audio_inputs: &[
        audio(AudioKind::Tuner, routes::gpio::TUNER),
        audio(AudioKind::LineIn1, routes::gpio::LINE_IN),
        audio(AudioKind::LineIn2, routes::gpio::LINE_IN),
    ],
    gpio: Gpio {
        audio_input: Some(AudioSwitch {
            mask: 0x0060,
            tuner: 0x0020,
            line_in: 0,
            radio: 0x0060,
        }),
        audio_mode: Some(AudioModeSwitch {
            mask: 0x0080,
            mono: 0,
            stereo: 0,
            lang1: 0x0080,
            lang2: 0,
        }),
        ..Gpio::driving(0x03e1, 0x0320)
    },
    tuners: &[fitted(ANY_STANDARD, SONY_BTF_PXN01Z)],
    ..GPIO_AUDIO_BOARD
};
