// SPDX-License-Identifier: GPL-2.0

//! Yuan's boards, and the brands that resold them.
//!
//! Several share a PCI ID; all but the first of those take the `cardtype` option.

use super::{
    others::{
        IO_DATA,
        MELCO, //
    },
    routes::*,
    tuners::*,
    *, //
};

const YUAN: u16 = 0x12ab;

pub(super) const MPG600: Board = Board {
    cardtype: 5,
    name: c"Yuan MPG600, Kuroutoshikou ITVC16-STVLP",
    pci_ids: &[pci(CX23416, YUAN, 0xfff3), pci(CX23416, YUAN, 0xffff)],
    gpio: Gpio {
        audio_input: Some(AudioSwitch {
            mask: 0x3000,
            tuner: 0,
            line_in: 0x2000,
            radio: 0,
        }),
        mute: Some(0x0001),
        audio_mode: Some(AudioModeSwitch {
            mask: 0x000e,
            mono: 0x0006,
            stereo: 0x0004,
            lang1: 0x0004,
            lang2: 0,
        }),
        stereo_detect: Some(0x0900),
        ..Gpio::driving(0x3080, 0x0004)
    },
    tuners: &[
        fitted(PAL_SECAM, PHILIPS_FQ1216ME),
        fitted(ANY_STANDARD, PHILIPS_FQ1286),
    ],
    ..GPIO_AUDIO_BOARD
};

pub(super) const MPG160: Board = Board {
    cardtype: 6,
    name: c"YUAN MPG160, Kuroutoshikou ITVC15-STVLP, I/O Data GV-M2TV/PCI",
    pci_ids: &[pci(CX23415, YUAN, 0), pci(CX23415, IO_DATA, 0x40a0)],
    chips: I2cChipSet::of(&[I2cChip::Saa7114, I2cChip::Tuner]),
    digitiser: I2cChip::Saa7114,
    gpio: Gpio {
        outputs: Pins {
            mask: 0x7080,
            levels: 0x400c,
        },
        ..MPG600.gpio
    },
    ..MPG600
};

pub(super) const PG600: Board = Board {
    cardtype: 7,
    name: c"Yuan PG600, Diamond PVR-550",
    pci_ids: &[pci(CX23416, 0xff92, 0x0070), pci(CX23416, 0xffab, 0x0600)],
    video_inputs: CX25840_VIDEO,
    audio_inputs: CX25840_AUDIO,
    tuners: MPG600.tuners,
    ..CX25840_BOARD
};

pub(super) const PG600_2: Board = Board {
    cardtype: 19,
    name: c"Yuan PG600-2, GotView PCI DVD Lite",
    pci_ids: &[pci(CX23416, 0xffab, 0x0600), pci(CX23416, 0xffad, 0x0600)],
    radio_input: Some(audio(AudioKind::Tuner, cx25840::AUDIO5)),
    gpio: Gpio {
        tuner_reset: Some(1 << 12),
        ..Gpio::UNUSED
    },
    tuners: &[fitted(ANY_STANDARD, XC2028)],
    ..PG600
};

pub(super) const CLUB3D_ZAP: Board = Board {
    cardtype: 20,
    name: c"Club3D ZAP-TV1x01",
    pci_ids: &[pci(CX23416, 0xffab, 0x0600)],
    video_inputs: &[
        video(VideoKind::Tuner, 0, cx25840::COMPOSITE2),
        video(VideoKind::SVideo1, 1, cx25840::SVIDEO_LUMA3_CHROMA4),
        video(VideoKind::Composite1, 1, cx25840::COMPOSITE3),
    ],
    ..PG600_2
};

pub(super) const MPC622: Board = Board {
    cardtype: 17,
    name: c"Yuan MPC622",
    pci_ids: &[pci(CX23416, 0xff01, 0xd998)],
    gpio: Gpio::driving(0x00ff, 0x0002),
    tuners: &[fitted(ANY_STANDARD, PHILIPS_TDA8290)],
    tuner_addresses: TunerAddresses::TDA8290,
    ..PG600
};

pub(super) const GOTVIEW_DVD2: Board = Board {
    cardtype: 16,
    name: c"GotView PCI DVD2 Deluxe",
    pci_ids: &[pci(CX23416, 0xffac, 0x0600)],
    muxer: Some(Part::Gpio),
    audio_inputs: GPIO_MUXED_AUDIO,
    radio_input: Some(GPIO_MUXED_RADIO),
    gpio: Gpio {
        audio_input: Some(AudioSwitch {
            mask: 0x0800,
            tuner: 0,
            line_in: 0,
            radio: 0x0800,
        }),
        ..Gpio::driving(0x0800, 0)
    },
    tuners: &[fitted(PAL_SECAM, PHILIPS_FM1216ME_MK3)],
    ..PG600
};

/// An SAA717x for both video and audio.
const SAA717X_BOARD: Board = Board {
    chips: I2cChipSet::of(&[I2cChip::Saa717x, I2cChip::Tuner]),
    digitiser: I2cChip::Saa717x,
    audio: Part::I2c(I2cChip::Saa717x),
    audio_control: Part::I2c(I2cChip::Saa717x),
    ..CX25840_BOARD
};

pub(super) const GOTVIEW_DVD: Board = Board {
    cardtype: 15,
    name: c"GotView PCI DVD",
    pci_ids: &[pci(CX23416, YUAN, 0x0600)],
    video_inputs: &[
        video(VideoKind::Tuner, 0, saa71xx::COMPOSITE1),
        video(VideoKind::SVideo1, 1, saa71xx::SVIDEO0),
        video(VideoKind::Composite1, 1, saa71xx::COMPOSITE3),
    ],
    audio_inputs: &[
        audio(AudioKind::Tuner, saa71xx::AUDIO0),
        audio(AudioKind::LineIn1, saa71xx::AUDIO2),
    ],
    gpio: Gpio::driving(0xf000, 0xa000),
    tuners: GOTVIEW_DVD2.tuners,
    ..SAA717X_BOARD
};

/// An [`MPG600GR`] with neither ghost reducer nor luma/chroma separator.
pub(super) const MPG600GR_NO_GR_YCS: Board = Board {
    cardtype: 31,
    name: c"Yuan MPG600GR, Kuroutoshikou CX23416GYC-STVLP (no GR/YCS)",
    video_inputs: &[
        video(
            VideoKind::Tuner,
            0,
            saa71xx::COMPOSITE4 | saa71xx::FROM_TUNER,
        ),
        video(VideoKind::SVideo1, 1, saa71xx::SVIDEO0),
        video(VideoKind::Composite1, 1, saa71xx::COMPOSITE0),
    ],
    audio_inputs: &[
        audio(AudioKind::Tuner, saa71xx::AUDIO2),
        audio(AudioKind::LineIn1, saa71xx::AUDIO0),
    ],
    gpio: Gpio {
        video_input: Some(VideoSwitch {
            mask: 0x0020,
            tuner: 0,
            composite: 0x0020,
            svideo: 0x0020,
        }),
        sample_rate: Some(SampleRateSwitch {
            mask: 0xc000,
            hz_32000: 0,
            hz_44100: 0x4000,
            hz_48000: 0x8000,
        }),
        ..Gpio::driving(0xf880, 0x8800)
    },
    tuners: &[
        fitted(PAL_SECAM, PHILIPS_FM1216ME_MK3),
        fitted(ANY_STANDARD, PHILIPS_FM1236_MK3),
    ],
    ..SAA717X_BOARD
};

/// An [`MPG600GR`] without the ghost reducer.
pub(super) const MPG600GR_NO_GR: Board = Board {
    cardtype: 30,
    name: c"Yuan MPG600GR, Kuroutoshikou CX23416GYC-STVLP (no GR)",
    chips: MPG600GR_NO_GR_YCS.chips.with(I2cChip::Upd64083),
    ..MPG600GR_NO_GR_YCS
};

pub(super) const MPG600GR: Board = Board {
    cardtype: 12,
    name: c"Yuan MPG600GR, Kuroutoshikou CX23416GYC-STVLP",
    pci_ids: &[
        pci(CX23416, YUAN, 0x0600),
        pci(CX23416, 0xfbab, 0x0600),
        pci(CX23416, MELCO, 0x0523),
    ],
    chips: MPG600GR_NO_GR.chips.with(I2cChip::Upd64031a),
    video_inputs: &[
        video(VideoKind::Tuner, 0, saa71xx::SVIDEO3 | saa71xx::FROM_TUNER),
        video(VideoKind::SVideo1, 1, saa71xx::SVIDEO0),
        video(VideoKind::Composite1, 1, saa71xx::SVIDEO3),
    ],
    ghost_reducer_external_sync: true,
    ghost_reducer_on_composite: true,
    ..MPG600GR_NO_GR
};
