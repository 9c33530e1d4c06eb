// SPDX-License-Identifier: GPL-2.0

//! Commands to the decoder.

use super::command::*;
use crate::{
    chip::irq::Interrupt,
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

/// `CX2341X_DEC_PING_FW`.
pub(crate) struct Ping;

/// `CX2341X_DEC_HALT_FW`.
pub(crate) struct Halt;

/// `CX2341X_DEC_GET_VERSION`.
pub(crate) struct GetVersion;

/// `CX2341X_DEC_SET_DECODER_SOURCE`.
pub(crate) struct SetDecoderSource {
    pub(crate) source: Source,
    pub(crate) size: (u32, u32),
    /// The encoder's audio settings.
    pub(crate) audio: u32,
}

/// `CX2341X_DEC_START_PLAYBACK`.
pub(crate) struct StartPlayback {
    pub(crate) muted_audio_frames: u32,
}

/// `CX2341X_DEC_STOP_PLAYBACK`.
pub(crate) enum StopPlayback {
    /// Discards what has not been played.
    Now(Still),
    /// Shows nothing that comes after this time stamp.
    At(u64),
    /// Has a fourth parameter, whose meaning is unknown.
    AfterPriming,
}

/// `CX2341X_DEC_PAUSE_PLAYBACK`.
///
/// Only a [`SetPlaybackSpeed`] ends it.
pub(crate) struct PausePlayback(pub(crate) Still);

/// `CX2341X_DEC_STEP_VIDEO`.
///
/// Shows one more frame, and pauses.
pub(crate) struct StepVideo;

/// `CX2341X_DEC_SET_PLAYBACK_SPEED`.
///
/// The decoder must be paused, and no transfer to it under way.
pub(crate) struct SetPlaybackSpeed {
    pub(crate) pace: Pace,
    pub(crate) is_reverse: bool,
    /// How many lie between two reference pictures.
    pub(crate) b_frames: u32,
    pub(crate) is_muted: bool,
}

impl SetPlaybackSpeed {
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

/// `CX2341X_DEC_SET_DMA_BLOCK_SIZE`.
///
/// How many bytes of MPEG the firmware should ask for at a time.
pub(crate) struct SetDmaBlockSize(pub(crate) u32);

/// `CX2341X_DEC_GET_XFER_INFO`.
pub(crate) struct GetXferInfo;

/// The decoder's input buffer.
#[derive(Clone, Copy)]
pub(crate) struct XferInfo {
    /// Where the next block of MPEG goes, in the decoder's memory.
    pub(crate) offset: u32,
    pub(crate) room: u32,
    /// Bytes that have yet to be played.
    pub(crate) fullness: u32,
}

impl From<[u32; 4]> for XferInfo {
    fn from([_kind, offset, room, fullness]: [u32; 4]) -> Self {
        Self {
            offset,
            room,
            fullness,
        }
    }
}

/// `CX2341X_DEC_SCHED_DMA_FROM_HOST`.
///
/// This many bytes of MPEG have been put where the firmware asked.
pub(crate) struct SchedDmaFromHost(pub(crate) u32);

/// `CX2341X_DEC_SET_STANDARD`.
///
/// Can lock the machine up, unless it is sent early in a frame.
pub(crate) struct SetStandard(pub(crate) Standard);

/// `CX2341X_DEC_GET_TIMING_INFO`.
pub(crate) struct GetTimingInfo;

/// How far playback has come.
#[derive(Clone, Copy, Default)]
pub(crate) struct TimingInfo {
    pub(crate) frames: u32,
    pub(crate) pts: u64,
}

/// `CX2341X_DEC_SET_AUDIO_MODE`.
///
/// Each is 0 for both channels, 1 for the left, 2 for the right, 3 for a mix or 4 to swap them.
pub(crate) struct SetAudioMode {
    pub(crate) bilingual: u32,
    pub(crate) stereo: u32,
}

/// `CX2341X_DEC_SET_EVENT_NOTIFICATION`.
///
/// Turns on or off the interrupt that tells of a change between stereo and bilingual sound.
pub(crate) struct SetEventNotification(pub(crate) bool);

/// `CX2341X_DEC_SET_DISPLAY_BUFFERS`.
///
/// Selects six buffers, not nine.
pub(crate) struct SetDisplayBuffers;

/// `CX2341X_DEC_EXTRACT_VBI`.
///
/// Has the stream's private packets searched for VBI. The reply is where they will be described.
pub(crate) struct ExtractVbi;

/// `CX2341X_DEC_SET_PREBUFFERING`.
///
/// Has the input buffer filled before the first picture is shown.
pub(crate) struct SetPrebuffering;

/// `CX2341X_OSD_SET_FRAMEBUFFER_WINDOW`.
///
/// Places decoded video on the screen. The rectangle must lie within it.
pub(crate) struct SetFramebufferWindow(pub(crate) Rect);

commands! {
    Ping = 0x00, Awaited, |_| [];
    StartPlayback = 0x01, Awaited, |Self { muted_audio_frames }| [0, muted_audio_frames];
    StopPlayback = 0x02, Awaited, |stop| match stop {
        Self::Now(still) => [still as u32, 0, 0, 0],
        Self::At(pts) => [Still::LastFrame as u32, pts as u32, (pts >> 32) as u32, 0],
        Self::AfterPriming => [Still::LastFrame as u32, 0, 0, 1],
    };
    SetPlaybackSpeed = 0x03, Awaited, |it| {
        [it.code(), it.is_reverse.into(), it.picture_types(), it.b_frames, it.is_muted.into()]
    };
    StepVideo = 0x05, Awaited, |_| [0];
    SetDmaBlockSize = 0x08, Setting, |Self(len)| [len];
    GetXferInfo = 0x09, Awaited, |_| [],
        -> XferInfo, |[kind, offset, room, fullness, ..]| [kind, offset, room, fullness].into();
    SchedDmaFromHost = 0x0b, Notice, |Self(len)| [0, len, 0];
    PausePlayback = 0x0d, Awaited, |Self(still)| [still as u32];
    Halt = 0x0e, Awaited, |_| [];
    SetStandard = 0x10, Setting, |Self(standard)| [(standard == Standard::Hz50).into()];
    GetVersion = 0x11, Awaited, |_| [], -> u32, |[version, ..]| version;
    GetTimingInfo = 0x15, Awaited, |_| [], -> TimingInfo, |[frames, low, high, ..]| {
        TimingInfo { frames, pts: (u64::from(high & 1) << 32) | u64::from(low) }
    };
    SetAudioMode = 0x16, Setting, |Self { bilingual, stereo }| [bilingual, stereo];
    SetEventNotification = 0x17, Awaited, |Self(on)| {
        [0, on.into(), Interrupt::DecAudioModeChange as u32, NO_MAILBOX]
    };
    SetDisplayBuffers = 0x18, Setting, |_| [0];
    ExtractVbi = 0x19, Awaited, |_| [1], -> u32, |[table, ..]| table;
    SetDecoderSource = 0x1a, Awaited, |Self { source, size, audio }| [source as u32, size.0, size.1, audio];
    SetPrebuffering = 0x1e, Setting, |_| [1];
    SetFramebufferWindow = 0x56, Setting, |Self(it)| [it.width, it.height, it.left as u32, it.top as u32];
}
