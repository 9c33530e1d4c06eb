// SPDX-License-Identifier: GPL-2.0

//! Commands to the encoder.

use super::*;
use crate::{
    chip::interrupts::Interrupt,
    formats::vbi::{
        block::Framing,
        sliced::Field, //
    }, //
};

/// The opcode of the setting that has the encoder skip so many frames after each that it takes.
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

pub(crate) struct Ping;

pub(crate) struct Halt;

pub(crate) struct GetVersion;

/// Locks on to the digitiser. Its video clock must be off, or the PCI bus may hang.
pub(crate) struct InitialiseInput;

pub(crate) struct StartCapture(pub(crate) Source);

pub(crate) struct StopCapture {
    pub(crate) source: Source,
    pub(crate) at_gop_end: bool,
}

pub(crate) struct SetPaused(pub(crate) bool);

pub(crate) struct MuteAudio(pub(crate) bool);

pub(crate) struct MuteVideo {
    pub(crate) is_muted: bool,
    /// As 0xYYUUVV.
    pub(crate) colour: u32,
}

/// Has each picture fetched by one request. Blocks of a fixed size get corrupted.
pub(crate) struct TransferWholeFrames;

/// Crops no lines from the top of the picture.
pub(crate) struct CropNothing;

/// Puts no user data in the stream.
pub(crate) struct ClearPlaceholder;

/// The number of lines in each field, as the digitiser counts them.
pub(crate) struct SetLinesPerField(pub(crate) u32);

/// Turns on or off the interrupt that tells of a reset of the video input.
pub(crate) struct NotifyOfInputReset(pub(crate) bool);

/// Minor functions that share an opcode.
pub(crate) enum Misc {
    /// Has to be on for a cx23416, and off for a cx23415.
    ProtectInput(bool),
    DvdTimeStamps(bool),
    DetectSceneChanges(bool),
    /// A cx2584x needs this after a change of channel or input.
    ResetAudioInterface,
}

pub(crate) struct DisableVbiLines;

pub(crate) struct SetVbiLine {
    pub(crate) field: Field,
    /// Counted from 1, within the field.
    pub(crate) line: u16,
    pub(crate) is_captured: bool,
}

/// The reply is where the ring of VBI blocks will be.
pub(crate) struct ConfigureVbi {
    pub(crate) is_raw: bool,
    pub(crate) framing: Framing,
}

impl ConfigureVbi {
    /// Puts VBI in a private packet of stream 0xbd, were the firmware to insert it.
    const MODE: u32 = 0xbd02;
    const FRAMES_PER_INTERRUPT: u32 = 1;
    const RAW_RING_FRAMES: u32 = 4;
}

/// Asks for an index of all pictures, in a ring of up to this many entries.
pub(crate) struct ConfigureIndex(pub(crate) u32);

impl ConfigureIndex {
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
    ConfigureIndex = 0xc7, Awaited, |Self(entries)| [Self::I_P_AND_B, entries],
        -> IndexRing, |[offset, entries, ..]| IndexRing { offset, entries };
    ConfigureVbi = 0xc8, Awaited, |Self { is_raw, framing }| [
        Self::MODE | u32::from(is_raw),
        Self::FRAMES_PER_INTERRUPT,
        if is_raw { Self::RAW_RING_FRAMES } else { 0 },
        framing.start_codes,
        framing.stop_codes,
        framing.lines.into(),
        framing.pitch.into(),
    ], -> u32, |[_, _, ring, ..]| ring;
    TransferWholeFrames = 0xc9, Setting, |_| [1, 1];
    InitialiseInput = 0xcd, Awaited, |_| [];
    SetPaused = 0xd2, Awaited, |Self(is_paused)| [(!is_paused).into()];
    NotifyOfInputReset = 0xd5, Awaited, |Self(on)| {
        [0, on.into(), Interrupt::InputReset as u32, NO_MAILBOX]
    };
    SetLinesPerField = 0xd6, Setting, |Self(lines)| [lines, lines];
    ClearPlaceholder = 0xd7, Setting, |_| [];
    MuteVideo = 0xd9, Awaited, |Self { is_muted, colour }| [(colour << 8) | u32::from(is_muted)];
    MuteAudio = 0xda, Awaited, |Self(is_muted)| [is_muted.into()];
    CropNothing = 0xdb, Awaited, |_| [0];
    Misc = 0xdc, Awaited, |misc| match misc {
        Self::ProtectInput(on) => [3, on.into()],
        Self::DvdTimeStamps(on) => [4, on.into()],
        Self::DetectSceneChanges(on) => [8, on.into()],
        Self::ResetAudioInterface => [12, 0],
    };
}
