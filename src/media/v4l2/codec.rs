// SPDX-License-Identifier: GPL-2.0

//! Commands to an encoder or a decoder, and an encoder's index of pictures.
//!
//! The reply to a command has only the flags that V4L2 defines for it.

use core::num::NonZeroU64;

use kernel::prelude::*;

use super::{
    ioctl::ioctl_group,
    File, //
};
use crate::{
    compat::bindings,
    media::macros::open_enum, //
};

open_enum! {
    /// How a picture is coded.
    enum PictureType = V4L2_ENC_IDX_FRAME_ { I = I, P = P, B = B }
}

open_enum! {
    /// What a decoder needs of its input at some speed: nothing special, or whole GOPs.
    enum StartFormat = V4L2_DEC_START_FMT_ { None = NONE, Gop = GOP }
}

fn flag_if(condition: bool, flag: u32) -> u32 {
    if condition {
        flag
    } else {
        0
    }
}

/// A command to an encoder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EncoderCommand {
    /// `V4L2_ENC_CMD_START`.
    Start,
    /// `V4L2_ENC_CMD_STOP`.
    Stop {
        /// Whether to finish the group of pictures first.
        at_gop_end: bool,
    },
    /// `V4L2_ENC_CMD_PAUSE`.
    Pause,
    /// `V4L2_ENC_CMD_RESUME`.
    Resume,
}

impl EncoderCommand {
    /// Decodes `raw`, and clears the flags in it that mean nothing.
    fn sanitize(raw: &mut bindings::v4l2_encoder_cmd) -> Result<Self> {
        let is_stop = raw.cmd == bindings::V4L2_ENC_CMD_STOP;
        raw.flags &= flag_if(is_stop, bindings::V4L2_ENC_CMD_STOP_AT_GOP_END);
        match raw.cmd {
            bindings::V4L2_ENC_CMD_START => Ok(Self::Start),
            bindings::V4L2_ENC_CMD_STOP => Ok(Self::Stop {
                at_gop_end: raw.flags != 0,
            }),
            bindings::V4L2_ENC_CMD_PAUSE => Ok(Self::Pause),
            bindings::V4L2_ENC_CMD_RESUME => Ok(Self::Resume),
            _ => Err(EINVAL),
        }
    }
}

/// Where a picture is in an encoder's stream.
pub(crate) struct IndexEntry {
    /// In bytes from the start of the stream.
    pub(crate) offset: u64,
    /// In bytes.
    pub(crate) len: u32,
    /// Its presentation time stamp, at 90 kHz.
    pub(crate) pts: u64,
    /// How it is coded.
    pub(crate) picture: PictureType,
}

/// The reply to `VIDIOC_G_ENC_INDEX`. It is filled in place, as it is too large for the stack.
pub(crate) struct EncoderIndex<'a>(&'a mut bindings::v4l2_enc_idx);

impl EncoderIndex<'_> {
    /// How many entries fit in a reply.
    pub(crate) const MAX_ENTRIES: usize = bindings::V4L2_ENC_IDX_ENTRIES as usize;

    /// Tells the process how many entries the driver can keep between two calls.
    pub(crate) fn set_driver_capacity(&mut self, entries: u32) {
        self.0.entries_cap = entries;
    }

    /// Appends `entry`, unless the reply has [`Self::MAX_ENTRIES`] already.
    pub(crate) fn push(&mut self, entry: IndexEntry) {
        if let Some(raw) = self.0.entry.get_mut(self.0.entries as usize) {
            (raw.offset, raw.length, raw.pts) = (entry.offset, entry.len, entry.pts);
            raw.flags = entry.picture.into();
            self.0.entries += 1;
        }
    }
}

/// An encoder that takes all four commands, which is what `VIDIOC_TRY_ENCODER_CMD` then says.
pub(crate) trait EncoderOps: File {
    /// `VIDIOC_ENCODER_CMD`.
    fn encoder_command(&self, command: EncoderCommand) -> Result;

    /// `VIDIOC_G_ENC_INDEX`. The index starts empty.
    fn encoder_index(&self, index: &mut EncoderIndex<'_>) -> Result;
}

ioctl_group! {
    EncoderOps, with_encoder, |file|
    vidioc_try_encoder_cmd(raw: &mut bindings::v4l2_encoder_cmd) { EncoderCommand::sanitize(raw)?; }
    vidioc_encoder_cmd(raw: &mut bindings::v4l2_encoder_cmd) {
        file.encoder_command(EncoderCommand::sanitize(raw)?)?
    }
    vidioc_g_enc_index(raw: &mut bindings::v4l2_enc_idx) {
        file.encoder_index(&mut EncoderIndex(raw))?
    }
}

/// How a decoder is to play.
#[derive(Clone, Copy)]
pub(crate) struct DecoderStart {
    /// In thousandths of the normal speed, and negative for reverse. 0 is the normal speed too,
    /// and 1 and -1 are single steps.
    pub(crate) speed: i32,
    /// Whether to play without sound.
    pub(crate) mute_audio: bool,
    /// In a reply, what the process has to feed the decoder at this speed.
    pub(crate) format: StartFormat,
}

/// When a decoder is to stop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StopTime {
    /// Now, discarding what it has been given.
    Immediately,
    /// At the picture with this presentation time stamp, or else when its data runs out.
    After(Option<NonZeroU64>),
}

/// A command to a decoder.
#[derive(Clone, Copy)]
pub(crate) enum DecoderCommand {
    /// `V4L2_DEC_CMD_START`.
    Start(DecoderStart),
    /// `V4L2_DEC_CMD_STOP`.
    Stop {
        /// Whether to show black afterwards, instead of the last picture.
        to_black: bool,
        /// When to stop.
        time: StopTime,
    },
    /// `V4L2_DEC_CMD_PAUSE`.
    Pause {
        /// Whether to show black meanwhile, instead of the last picture.
        to_black: bool,
    },
    /// `V4L2_DEC_CMD_RESUME`.
    Resume,
    /// A command that has no variant here, and may have no meaning at all.
    Other(u32),
}

impl DecoderCommand {
    fn from_raw(raw: &bindings::v4l2_decoder_cmd) -> Self {
        let has = |flag: u32| raw.flags & flag != 0;
        // SAFETY: The core has initialised all of the union, and any bytes are a valid member.
        let (start, stop) = unsafe { (raw.__bindgen_anon_1.start, raw.__bindgen_anon_1.stop) };
        match raw.cmd {
            bindings::V4L2_DEC_CMD_START => Self::Start(DecoderStart {
                speed: start.speed,
                mute_audio: has(bindings::V4L2_DEC_CMD_START_MUTE_AUDIO),
                format: start.format.into(),
            }),
            bindings::V4L2_DEC_CMD_STOP => Self::Stop {
                to_black: has(bindings::V4L2_DEC_CMD_STOP_TO_BLACK),
                time: match has(bindings::V4L2_DEC_CMD_STOP_IMMEDIATELY) {
                    true => StopTime::Immediately,
                    false => StopTime::After(NonZeroU64::new(stop.pts)),
                },
            },
            bindings::V4L2_DEC_CMD_PAUSE => Self::Pause {
                to_black: has(bindings::V4L2_DEC_CMD_PAUSE_TO_BLACK),
            },
            bindings::V4L2_DEC_CMD_RESUME => Self::Resume,
            other => Self::Other(other),
        }
    }

    fn write_to(self, raw: &mut bindings::v4l2_decoder_cmd) {
        let data = &mut raw.__bindgen_anon_1;
        (raw.cmd, raw.flags) = match self {
            Self::Start(start) => {
                data.raw.data = Default::default();
                (data.start.speed, data.start.format) = (start.speed, start.format.into());
                let flags = flag_if(start.mute_audio, bindings::V4L2_DEC_CMD_START_MUTE_AUDIO);
                (bindings::V4L2_DEC_CMD_START, flags)
            }
            Self::Stop { to_black, time } => {
                data.raw.data = Default::default();
                let mut flags = flag_if(to_black, bindings::V4L2_DEC_CMD_STOP_TO_BLACK);
                match time {
                    StopTime::Immediately => flags |= bindings::V4L2_DEC_CMD_STOP_IMMEDIATELY,
                    StopTime::After(pts) => data.stop.pts = pts.map_or(0, NonZeroU64::get),
                }
                (bindings::V4L2_DEC_CMD_STOP, flags)
            }
            Self::Pause { to_black } => {
                let flags = flag_if(to_black, bindings::V4L2_DEC_CMD_PAUSE_TO_BLACK);
                (bindings::V4L2_DEC_CMD_PAUSE, flags)
            }
            Self::Resume => (bindings::V4L2_DEC_CMD_RESUME, 0),
            Self::Other(command) => (command, 0),
        };
    }
}

/// Commands to a decoder. Both methods fail with `EINVAL` for one that the decoder lacks.
pub(crate) trait DecoderOps: File {
    /// `VIDIOC_TRY_DECODER_CMD`. Returns what the decoder would make of `command`.
    fn try_decoder_command(&self, command: DecoderCommand) -> Result<DecoderCommand>;

    /// `VIDIOC_DECODER_CMD`. Returns what the decoder has made of `command`.
    fn decoder_command(&self, command: DecoderCommand) -> Result<DecoderCommand>;
}

ioctl_group! {
    DecoderOps, with_decoder, |file|
    vidioc_try_decoder_cmd(raw: &mut bindings::v4l2_decoder_cmd) {
        file.try_decoder_command(DecoderCommand::from_raw(raw))?.write_to(raw)
    }
    vidioc_decoder_cmd(raw: &mut bindings::v4l2_decoder_cmd) {
        file.decoder_command(DecoderCommand::from_raw(raw))?.write_to(raw)
    }
}
