// SPDX-License-Identifier: GPL-2.0

//! Commands to the decoder.

use super::*;
use crate::{
    chip::interrupts::Interrupt,
    formats::{
        scaler::Rect,
        speed::Pace,
        Standard, //
    }, //
};

/// What the decoder shows.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    Mpeg = 0,
    Encoder = 1,
    /// The frames that the host puts in the display buffers.
    Raw = 2,
}

/// What stays on the screen while nothing plays.
#[derive(Clone, Copy)]
pub(crate) enum Still {
    LastFrame = 0,
    Black = 1,
}

pub(crate) struct Ping;

pub(crate) struct Halt;

pub(crate) struct GetVersion;

pub(crate) struct SetSource {
    pub(crate) source: Source,
    pub(crate) size: (u32, u32),
    /// The encoder's audio settings.
    pub(crate) audio: u32,
}

pub(crate) struct StartPlayback {
    pub(crate) muted_audio_frames: u32,
}

pub(crate) enum StopPlayback {
    /// Discards what has not been played.
    Now(Still),
    /// Shows nothing that comes after this time stamp.
    At(u64),
    /// Has a fourth parameter, whose meaning is unknown.
    AfterPriming,
}

/// Only a [`SetSpeed`] ends it.
pub(crate) struct Pause(pub(crate) Still);

/// Shows one more frame, and pauses.
pub(crate) struct Step;

/// The decoder must be paused, and no transfer to it under way.
pub(crate) struct SetSpeed {
    pub(crate) pace: Pace,
    pub(crate) is_reverse: bool,
    /// How many lie between two reference pictures.
    pub(crate) b_frames: u32,
    pub(crate) is_muted: bool,
}

impl SetSpeed {
    fn code(&self) -> u32 {
        const FAST: u32 = 1 << 31;
        const KEEP_B_FRAMES: u32 = 1 << 30;

        match self.pace {
            Pace::Slow(factor) => factor.into(),
            Pace::Normal => 0,
            Pace::OneAndAHalf if self.is_reverse => FAST | 1,
            Pace::OneAndAHalf => FAST | KEEP_B_FRAMES | 1,
            Pace::Double => FAST | KEEP_B_FRAMES | 2,
        }
    }

    fn picture_types(&self) -> u32 {
        const I_AND_P: u32 = 0b011;
        const I_P_AND_B: u32 = 0b111;

        if self.is_reverse {
            I_AND_P
        } else {
            I_P_AND_B
        }
    }
}

/// How many bytes of MPEG the firmware should ask for at a time.
pub(crate) struct SetBlockLen(pub(crate) u32);

pub(crate) struct GetInputState;

/// The decoder's input buffer.
#[derive(Clone, Copy)]
pub(crate) struct InputState {
    /// Where the next block of MPEG goes, in the decoder's memory.
    pub(crate) offset: u32,
    pub(crate) room: u32,
    /// Bytes that have yet to be played.
    pub(crate) fullness: u32,
}

impl From<[u32; 4]> for InputState {
    fn from([_kind, offset, room, fullness]: [u32; 4]) -> Self {
        Self {
            offset,
            room,
            fullness,
        }
    }
}

/// This many bytes of MPEG have been put where the firmware asked.
pub(crate) struct MpegSent(pub(crate) u32);

/// Can lock the machine up, unless it is sent early in a frame.
pub(crate) struct SetStandard(pub(crate) Standard);

pub(crate) struct GetPosition;

/// How far playback has come.
#[derive(Clone, Copy, Default)]
pub(crate) struct Position {
    pub(crate) frames: u32,
    pub(crate) pts: u64,
}

/// Each is 0 for both channels, 1 for the left, 2 for the right, 3 for a mix or 4 to swap them.
pub(crate) struct SetAudioModes {
    pub(crate) bilingual: u32,
    pub(crate) stereo: u32,
}

/// Turns on or off the interrupt that tells of a change between stereo and bilingual sound.
pub(crate) struct NotifyOfAudioMode(pub(crate) bool);

pub(crate) struct UseSixDisplayBuffers;

/// Has the stream's private packets searched for VBI. The reply is where they will be described.
pub(crate) struct ExtractVbi;

/// Has the input buffer filled before the first picture is shown.
pub(crate) struct Prebuffer;

/// Places decoded video on the screen. The rectangle must lie within it.
pub(crate) struct SetWindow(pub(crate) Rect);

commands! {
    Ping = 0x00, Awaited, |_| [];
    StartPlayback = 0x01, Awaited, |Self { muted_audio_frames }| [0, muted_audio_frames];
    StopPlayback = 0x02, Awaited, |stop| match stop {
        Self::Now(still) => [still as u32, 0, 0, 0],
        Self::At(pts) => [Still::LastFrame as u32, pts as u32, (pts >> 32) as u32, 0],
        Self::AfterPriming => [Still::LastFrame as u32, 0, 0, 1],
    };
    SetSpeed = 0x03, Awaited, |it| {
        [it.code(), it.is_reverse.into(), it.picture_types(), it.b_frames, it.is_muted.into()]
    };
    Step = 0x05, Awaited, |_| [0];
    SetBlockLen = 0x08, Setting, |Self(len)| [len];
    GetInputState = 0x09, Awaited, |_| [],
        -> InputState, |[kind, offset, room, fullness, ..]| [kind, offset, room, fullness].into();
    MpegSent = 0x0b, Notice, |Self(len)| [0, len, 0];
    Pause = 0x0d, Awaited, |Self(still)| [still as u32];
    Halt = 0x0e, Awaited, |_| [];
    SetStandard = 0x10, Setting, |Self(standard)| [(standard == Standard::Hz50).into()];
    GetVersion = 0x11, Awaited, |_| [], -> u32, |[version, ..]| version;
    GetPosition = 0x15, Awaited, |_| [], -> Position, |[frames, low, high, ..]| {
        Position { frames, pts: (u64::from(high & 1) << 32) | u64::from(low) }
    };
    SetAudioModes = 0x16, Setting, |Self { bilingual, stereo }| [bilingual, stereo];
    NotifyOfAudioMode = 0x17, Awaited, |Self(on)| {
        [0, on.into(), Interrupt::AudioModeChanged as u32, NO_MAILBOX]
    };
    UseSixDisplayBuffers = 0x18, Setting, |_| [0];
    ExtractVbi = 0x19, Awaited, |_| [1], -> u32, |[table, ..]| table;
    SetSource = 0x1a, Awaited, |Self { source, size, audio }| [source as u32, size.0, size.1, audio];
    Prebuffer = 0x1e, Setting, |_| [1];
    SetWindow = 0x56, Setting, |Self(it)| [it.width, it.height, it.left as u32, it.top as u32];
}
