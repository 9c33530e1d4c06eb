// SPDX-License-Identifier: GPL-2.0

//! The module's options. Their names and syntax are those that owners already have in
//! `/etc/modprobe.d`.

use core::ops::RangeInclusive;

use kernel::{
    prelude::*,
    sizes::{
        SZ_1K,
        SZ_1M, //
    },
    time::Delta, //
};

use crate::{
    compat::param::{
        parameters,
        Int,
        Ints,
        Obsolete,
        Text, //
    },
    glue::tuner::LAST_TUNER,
    media::v4l2::StandardId, //
};

/// How many cards the per-card options have room for. Any more get the defaults.
const MAX_CARDS: usize = 32;
/// The value that leaves a choice to the driver.
const AUTO: i32 = -1;
/// Any sum of the eleven bits that `ivtv-ctl` has names for.
const DEBUG_RANGE: RangeInclusive<i32> = 0..=2047;

parameters! {
    static CARDTYPE: Ints<MAX_CARDS> = "cardtype", 0,
        "Board number of each card, if detection fails: 0 detects, -1 ignores the card";
    static TUNER: Ints<MAX_CARDS> = "tuner", AUTO,
        "Tuner type of each card, as numbered in the kernel's tuner list: -1 detects";
    static RADIO: Ints<MAX_CARDS> = "radio", AUTO,
        "Whether each card has a radio: 0 no, 1 yes, -1 detects";
    static I2C_CLOCK_PERIOD: Ints<MAX_CARDS> = "i2c_clock_period", AUTO,
        "I2C clock period of each card, 10 to 4500 microseconds (default 20)";
    static NEWI2C: Int = "newi2c", AUTO,
        "Drive I2C by polling, as an infrared blaster needs: 0 no, 1 yes, -1 detects";
    static PAL_VARIANT: Text<4> = "pal", "---", "The tuner's PAL standard: BGH, DK, I, M, N, Nc or 60";
    static SECAM_VARIANT: Text<3> = "secam", "--", "The tuner's SECAM standard: BGH, DK, L or LC";
    static NTSC_VARIANT: Text<2> = "ntsc", "-", "The tuner's NTSC standard: M, J (Japan) or K (Korea)";
    static TUNERTYPE: Int = "tunertype", AUTO,
        "The tuner's family: 0 for PAL and SECAM, 1 for systems M and N, -1 detects";
    static FIRST_MINOR: Int = "ivtv_first_minor", 0, "Node number of the first card, 0 to 31";
    static PCI_LATENCY: Int = "ivtv_pci_latency", 1, "Raise the PCI latency timer to 64: 0 no, 1 yes";
    static ENC_MPG_BUFFERS: Int = "enc_mpg_buffers", 4, "MPEG capture buffer in MB; 0 removes the node";
    static ENC_YUV_BUFFERS: Int = "enc_yuv_buffers", 2, "YUV capture buffer in MB; 0 removes the node";
    static ENC_VBI_BUFFERS: Int = "enc_vbi_buffers", 1, "VBI capture buffer in MB; 0 removes the node";
    static ENC_PCM_BUFFERS: Int = "enc_pcm_buffers", 320, "PCM capture buffer in kB; 0 removes the node";
    static DEC_MPG_BUFFERS: Int = "dec_mpg_buffers", 1, "MPEG playback buffer in MB; 0 removes the node";
    static DEC_YUV_BUFFERS: Int = "dec_yuv_buffers", 1, "YUV playback buffer in MB; 0 removes the node";
    static DEC_VBI_BUFFERS: Int = "dec_vbi_buffers", 64, "Buffer for VBI from the decoder, in kB";
    static YUV_MODE: Int = "ivtv_yuv_mode", 0,
        "How YUV frames are played at first: 0 interlaced, 1 progressive, 2 by their height";
    static YUV_THRESHOLD: Int = "ivtv_yuv_threshold", AUTO,
        "The tallest frame that mode 2 plays as progressive: -1 for a line less than the screen";
    static CHAIN_DMA: Obsolete = "chain_dma", warn_chain_dma_obsolete,
        "Does nothing: chained capture transfers can hang the card until a reboot";
    static SHORT_DMA: Int = "short_dma", 0,
        "Fetch raw video in segments of 32 KiB, as the C driver does: 0 only after an error, 1 always";
    static WATCHDOG: Int = "watchdog", 1,
        "Reload a firmware that fails while a stream runs: 0 no, 1 yes";
    static DEBUG: Int = "debug", 0,
        "What to log, as a sum: 4 firmware commands, 32 DMA transfers";
    static FW_DEBUG: Int = "fw_debug", 0,
        "Leave a firmware that has failed as it is, for examination: 0 reloads it, 1 leaves it";
}

/// Clamps `value` to `allowed`, with a warning if it was out of range.
fn clamp_option(name: &str, value: i32, allowed: RangeInclusive<i32>) -> u32 {
    let (&min, &max) = (allowed.start(), allowed.end());
    let nearest = value.max(min).min(max);
    if nearest != value {
        pr_warn!("{name}={value} is out of range, {min} to {max}; using {nearest}\n");
    }
    nearest.unsigned_abs()
}

/// Reads an option that is off at 0, on at 1, and left to the driver at -1.
fn tristate(name: &str, value: i32) -> Option<bool> {
    (value != AUTO).then(|| clamp_option(name, value, 0..=1) != 0)
}

/// Reads an option that is on at any value but 0.
fn boolean(name: &str, option: &Int) -> bool {
    let value = option.get();
    if !matches!(value, 0 | 1) {
        pr_warn!("{name}={value} is out of range, 0 to 1; using 1\n");
    }
    value != 0
}

fn tuner_type(value: i32) -> Option<u32> {
    let known = value.try_into().ok().filter(|it| *it <= LAST_TUNER);
    if known.is_none() && value != AUTO {
        pr_warn!("tuner={value} is out of range, 0 to {LAST_TUNER}; ignoring it\n");
    }
    known
}

/// Warns about bad values of the options that are read too often to warn at each read.
fn check_runtime_options() {
    boolean("short_dma", &SHORT_DMA);
    boolean("watchdog", &WATCHDOG);
    boolean("fw_debug", &FW_DEBUG);
    let debug = DEBUG.get();
    if !DEBUG_RANGE.contains(&debug) {
        let max = DEBUG_RANGE.end();
        pr_warn!("debug={debug} is out of range, 0 to {max}; ignoring it\n");
    }
}

/// The options of one card. `None` leaves a choice to detection.
pub(crate) struct CardOptions {
    /// A board's number, or 0 to detect it.
    pub(crate) cardtype: i32,
    pub(crate) tuner: Option<u32>,
    pub(crate) has_radio: Option<bool>,
    pub(crate) standard: Option<StandardId>,
    pub(crate) polled_i2c: Option<bool>,
    pub(crate) i2c_clock_period: Delta,
}

impl CardOptions {
    /// Returns the options of card number `instance`, or `None` if `cardtype=-1` disables it.
    pub(crate) fn for_instance(instance: usize) -> Option<Self> {
        check_runtime_options();
        let cardtype = CARDTYPE.get(instance).unwrap_or(0);
        let period = match I2C_CLOCK_PERIOD.get(instance) {
            None | Some(AUTO) => 20,
            Some(period) => clamp_option("i2c_clock_period", period, 10..=4500),
        };
        (cardtype != -1).then(|| Self {
            cardtype,
            tuner: TUNER.get(instance).and_then(tuner_type),
            has_radio: RADIO.get(instance).and_then(|it| tristate("radio", it)),
            standard: variant_standard().or_else(tuner_family),
            polled_i2c: tristate("newi2c", NEWI2C.get()),
            i2c_clock_period: Delta::from_micros(period.into()),
        })
    }
}

/// Returns the standard that `pal`, `secam` or `ntsc` selects, in that order of precedence.
fn variant_standard() -> Option<StandardId> {
    let unknown = |option: &str, choices: &str| {
        pr_warn!("{option}= is not one of {choices}; ignoring it\n");
        None
    };
    let pal = PAL_VARIANT.get().map(|letter| letter.to_ascii_lowercase());
    let secam = SECAM_VARIANT
        .get()
        .map(|letter| letter.to_ascii_lowercase());
    let ntsc = NTSC_VARIANT.get().map(|letter| letter.to_ascii_lowercase());
    match (pal, secam, ntsc) {
        ([b'-', ..], [b'-', ..], [b'-', ..]) => None,
        ([b'-', ..], [b'-', ..], ntsc) => match ntsc {
            [b'm', ..] => Some(StandardId::NTSC_M),
            [b'j', ..] => Some(StandardId::NTSC_M_JP),
            [b'k', ..] => Some(StandardId::NTSC_M_KR),
            _ => unknown("ntsc", "M, J, K"),
        },
        ([b'-', ..], secam, _) => match secam {
            [b'b' | b'g' | b'h', ..] => {
                Some(StandardId::SECAM_B | StandardId::SECAM_G | StandardId::SECAM_H)
            }
            [b'd' | b'k', ..] => Some(StandardId::SECAM_DK),
            [b'l', b'c', ..] => Some(StandardId::SECAM_LC),
            [b'l', ..] => Some(StandardId::SECAM_L),
            _ => unknown("secam", "BGH, DK, L, LC"),
        },
        (pal, ..) => match pal {
            [b'b' | b'g' | b'h', ..] => Some(StandardId::PAL_BG | StandardId::PAL_H),
            [b'd' | b'k', ..] => Some(StandardId::PAL_DK),
            [b'i', ..] => Some(StandardId::PAL_I),
            [b'm', ..] => Some(StandardId::PAL_M),
            [b'n', b'c', ..] => Some(StandardId::PAL_NC),
            [b'n', ..] => Some(StandardId::PAL_N),
            [b'6', ..] => Some(StandardId::PAL_60),
            _ => unknown("pal", "BGH, DK, I, M, N, Nc, 60"),
        },
    }
}

/// Returns the standards that `tunertype` selects.
fn tuner_family() -> Option<StandardId> {
    match TUNERTYPE.get() {
        AUTO => None,
        0 => Some(StandardId::ALL.without(StandardId::MN)),
        1 => Some(StandardId::MN),
        other => {
            pr_warn!("tunertype={other} is not -1, 0 or 1; ignoring it\n");
            None
        }
    }
}

/// Returns the number of the first card's nodes.
pub(crate) fn first_node_number() -> u16 {
    clamp_option("ivtv_first_minor", FIRST_MINOR.get(), 0..=31) as u16
}

pub(crate) fn pci_latency() -> bool {
    boolean("ivtv_pci_latency", &PCI_LATENCY)
}

fn warn_chain_dma_obsolete() {
    pr_warn!("chain_dma does nothing, as chained transfers can hang the card; remove the option\n");
}

pub(crate) fn short_dma() -> bool {
    SHORT_DMA.get() != 0
}

pub(crate) fn watchdog() -> bool {
    WATCHDOG.get() != 0
}

pub(crate) fn fw_debug() -> bool {
    FW_DEBUG.get() != 0
}

/// How many bytes of each captured stream may wait for a reader. At 0 the stream has no node.
#[derive(Clone, Copy)]
pub(crate) struct CaptureBufferSizes {
    pub(crate) mpeg: usize,
    pub(crate) yuv: usize,
    pub(crate) vbi: usize,
    pub(crate) pcm: usize,
}

impl CaptureBufferSizes {
    pub(crate) fn get() -> Self {
        Self {
            mpeg: buffer_size("enc_mpg_buffers", &ENC_MPG_BUFFERS, SZ_1M),
            yuv: buffer_size("enc_yuv_buffers", &ENC_YUV_BUFFERS, SZ_1M),
            vbi: buffer_size("enc_vbi_buffers", &ENC_VBI_BUFFERS, SZ_1M),
            pcm: buffer_size("enc_pcm_buffers", &ENC_PCM_BUFFERS, SZ_1K),
        }
    }
}

/// The options for playback.
#[derive(Clone, Copy)]
pub(crate) struct PlaybackOptions {
    /// How many bytes may wait for the decoder. At 0 there is no node.
    pub(crate) mpeg: usize,
    pub(crate) raw: usize,
    /// How many bytes of VBI from the decoder may wait for a reader.
    pub(crate) vbi: usize,
    /// `None` if that depends on each frame's height.
    pub(crate) is_progressive: Option<bool>,
    pub(crate) max_progressive_height: Option<u32>,
}

impl PlaybackOptions {
    pub(crate) fn get() -> Self {
        let mode = clamp_option("ivtv_yuv_mode", YUV_MODE.get(), 0..=2);
        Self {
            mpeg: buffer_size("dec_mpg_buffers", &DEC_MPG_BUFFERS, SZ_1M),
            raw: buffer_size("dec_yuv_buffers", &DEC_YUV_BUFFERS, SZ_1M),
            vbi: buffer_size("dec_vbi_buffers", &DEC_VBI_BUFFERS, SZ_1K),
            is_progressive: (mode != 2).then_some(mode == 1),
            max_progressive_height: YUV_THRESHOLD.get().try_into().ok(),
        }
    }
}

/// Returns the size in bytes of a buffer option that counts in `unit`s.
fn buffer_size(name: &str, option: &Int, unit: usize) -> usize {
    const MAX_SIZE: usize = 256 * SZ_1M;

    clamp_option(name, option.get(), 0..=(MAX_SIZE / unit) as i32) as usize * unit
}

/// A class of log messages. The value is its bit in the `debug` option.
#[derive(Clone, Copy)]
pub(crate) enum DebugClass {
    Commands = 4,
    Dma = 32,
}

impl DebugClass {
    pub(crate) fn is_logged(self) -> bool {
        let debug = DEBUG.get();
        DEBUG_RANGE.contains(&debug) && debug & self as i32 != 0
    }
}
