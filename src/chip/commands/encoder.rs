// SPDX-License-Identifier: GPL-2.0

//! Commands to the encoder.

use super::command::*;
use crate::{
    chip::irq::Interrupt,
    formats::vbi::{
        block::Framing,
        sliced::Field, //
    }, //
};

/// `CX2341X_ENC_SET_FRAME_DROP_RATE`: how many frames are skipped after each that is taken.
pub(crate) const FRAME_DROP_RATE: u8 = 0xd0;

/// What a capture takes from the encoder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Mpeg,
    Yuv,
    Pcm,
    Vbi,
    /// The raw passthrough that starting any capture implies.
    ImpliedPassthrough,
    /// Picture and sound, for the decoder.
    Passthrough,
}

impl Source {
    /// Returns the capture's type, and the set of raw streams in it.
    fn codes(self) -> (u32, u32) {
        const VIDEO: u32 = 1 << 0;
        const AUDIO: u32 = 1 << 1;
        const VBI: u32 = 1 << 2;
        const TO_DECODER: u32 = 1 << 3;

        match self {
            Self::Mpeg => (0, VIDEO | AUDIO),
            Self::Yuv => (1, VIDEO),
            Self::Pcm => (1, AUDIO),
            Self::Vbi => (1, VBI),
            Self::ImpliedPassthrough => (2, VIDEO | AUDIO | VBI),
            Self::Passthrough => (2, VIDEO | AUDIO | TO_DECODER),
        }
    }
}

/// `CX2341X_ENC_PING_FW`.
pub(crate) struct Ping;

/// `CX2341X_ENC_HALT_FW`.
pub(crate) struct Halt;

/// `CX2341X_ENC_GET_VERSION`.
pub(crate) struct GetVersion;

/// `CX2341X_ENC_INITIALIZE_INPUT`.
///
/// Locks on to the digitiser. Its video clock must be off, or the PCI bus may hang.
pub(crate) struct InitializeInput;

/// `CX2341X_ENC_START_CAPTURE`.
pub(crate) struct StartCapture(pub(crate) Source);

/// `CX2341X_ENC_STOP_CAPTURE`.
pub(crate) struct StopCapture {
    pub(crate) source: Source,
    pub(crate) at_gop_end: bool,
}

/// `CX2341X_ENC_PAUSE_ENCODER`.
pub(crate) struct PauseEncoder(pub(crate) bool);

/// `CX2341X_ENC_MUTE_AUDIO`.
pub(crate) struct MuteAudio(pub(crate) bool);

/// `CX2341X_ENC_MUTE_VIDEO`.
pub(crate) struct MuteVideo {
    pub(crate) is_muted: bool,
    /// As 0xYYUUVV.
    pub(crate) colour: u32,
}

/// `CX2341X_ENC_SET_DMA_BLOCK_SIZE`.
///
/// Has each picture fetched by one request. Blocks of a fixed size get corrupted.
pub(crate) struct SetDmaBlockSize;

/// `CX2341X_ENC_SET_VERT_CROP_LINE`.
///
/// Crops no lines from the top of the picture.
pub(crate) struct SetVertCropLine;

/// `CX2341X_ENC_SET_PLACEHOLDER`.
///
/// Puts no user data in the stream.
pub(crate) struct SetPlaceholder;

/// `CX2341X_ENC_SET_NUM_VSYNC_LINES`.
///
/// The number of lines in each field, as the digitiser counts them.
pub(crate) struct SetNumVsyncLines(pub(crate) u32);

/// `CX2341X_ENC_SET_EVENT_NOTIFICATION`.
///
/// Turns on or off the interrupt that tells of a reset of the video input.
pub(crate) struct SetEventNotification(pub(crate) bool);

/// `CX2341X_ENC_MISC`.
///
/// Minor functions that share an opcode.
pub(crate) enum Misc {
    /// Has to be on for a cx23416, and off for a cx23415.
    ProtectInput(bool),
    DvdTimeStamps(bool),
    DetectSceneChanges(bool),
    /// A cx2584x needs this after a change of channel or input.
    ResetAudioInterface,
}

/// `CX2341X_ENC_SET_VBI_LINE`.
pub(crate) struct DisableVbiLines;

/// `CX2341X_ENC_SET_VBI_LINE`.
pub(crate) struct SetVbiLine {
    pub(crate) field: Field,
    /// Counted from 1, within the field.
    pub(crate) line: u16,
    pub(crate) is_captured: bool,
}

/// `CX2341X_ENC_SET_VBI_CONFIG`.
///
/// The reply is where the ring of VBI blocks will be.
pub(crate) struct SetVbiConfig {
    pub(crate) is_raw: bool,
    pub(crate) framing: Framing,
}

impl SetVbiConfig {
    /// Puts VBI in a private packet of stream 0xbd, were the firmware to insert it.
    const MODE: u32 = 0xbd02;
    const FRAMES_PER_INTERRUPT: u32 = 1;
    const RAW_RING_FRAMES: u32 = 4;
}

/// `CX2341X_ENC_SET_PGM_INDEX_INFO`.
///
/// Asks for an index of all pictures, in a ring of up to this many entries.
pub(crate) struct SetPgmIndexInfo(pub(crate) u32);

impl SetPgmIndexInfo {
    const I_P_AND_B: u32 = 0b111;
}

/// Where the index of pictures will be.
#[derive(Clone, Copy)]
pub(crate) struct IndexRing {
    pub(crate) offset: u32,
    pub(crate) entries: u32,
}

commands! {
    Ping = 0x80, Awaited, |_| [];
    StartCapture = 0x81, Awaited, |Self(source)| <[u32; 2]>::from(source.codes());
    StopCapture = 0x82, Awaited, |stop| {
        let (kind, streams) = stop.source.codes();
        [(!stop.at_gop_end).into(), kind, streams]
    };
    DisableVbiLines = 0xb7, Awaited, |_| [0xffff];
    SetVbiLine = 0xb7, Awaited, |Self { field, line, is_captured }| {
        [((field as u32) << 31) | u32::from(line.saturating_sub(1)), is_captured.into()]
    };
    Halt = 0xc3, Awaited, |_| [];
    GetVersion = 0xc4, Awaited, |_| [], -> u32, |[version, ..]| version;
    SetPgmIndexInfo = 0xc7, Awaited, |Self(entries)| [Self::I_P_AND_B, entries],
        -> IndexRing, |[offset, entries, ..]| IndexRing { offset, entries };
    SetVbiConfig = 0xc8, Awaited, |Self { is_raw, framing }| [
        Self::MODE | u32::from(is_raw),
        Self::FRAMES_PER_INTERRUPT,
        if is_raw { Self::RAW_RING_FRAMES } else { 0 },
        framing.start_codes,
        framing.stop_codes,
        framing.lines.into(),
        framing.pitch.into(),
    ], -> u32, |[_, _, ring, ..]| ring;
    SetDmaBlockSize = 0xc9, Setting, |_| [1, 1];
    InitializeInput = 0xcd, Awaited, |_| [];
    PauseEncoder = 0xd2, Awaited, |Self(is_paused)| [(!is_paused).into()];
    SetEventNotification = 0xd5, Awaited, |Self(on)| {
        [0, on.into(), Interrupt::EncVimReset as u32, NO_MAILBOX]
    };
    SetNumVsyncLines = 0xd6, Setting, |Self(lines)| [lines, lines];
    SetPlaceholder = 0xd7, Setting, |_| [];
    MuteVideo = 0xd9, Awaited, |Self { is_muted, colour }| [(colour << 8) | u32::from(is_muted)];
    MuteAudio = 0xda, Awaited, |Self(is_muted)| [is_muted.into()];
    SetVertCropLine = 0xdb, Awaited, |_| [0];
    Misc = 0xdc, Awaited, |misc| match misc {
        Self::ProtectInput(on) => [3, on.into()],
        Self::DvdTimeStamps(on) => [4, on.into()],
        Self::DetectSceneChanges(on) => [8, on.into()],
        Self::ResetAudioInterface => [12, 0],
    };
}
