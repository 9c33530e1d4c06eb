// SPDX-License-Identifier: GPL-2.0

//! Decoder commands. Any file may give them, whichever is playing.

use kernel::prelude::*;

use super::OutputFile;
use crate::{
    card::{
        Still,
        Stop, //
    },
    formats::speed::Speed,
    media::v4l2::{
        DecoderCommand,
        DecoderOps,
        DecoderStart,
        StartFormat,
        StopTime, //
    }, //
};

fn still(is_black: bool) -> Still {
    match is_black {
        true => Still::Black,
        false => Still::LastFrame,
    }
}

/// Makes `start` say what the decoder will do, coming from the `present` speed.
fn adjust_start(start: &mut DecoderStart, present: Speed) -> Speed {
    let speed = present.towards(start.speed);
    *start = DecoderStart {
        speed: speed.thousandths(),
        mute_audio: speed
            .has_audio()
            .map_or(start.mute_audio, |has_audio| !has_audio),
        format: match speed.is_reverse() {
            true => StartFormat::Gop,
            false => StartFormat::None,
        },
    };
    speed
}

impl DecoderOps for OutputFile {
    fn try_decoder_command(&self, mut command: DecoderCommand) -> Result<DecoderCommand> {
        match &mut command {
            DecoderCommand::Start(start) => {
                let mut output = self.client().output();
                // With nothing to step back from. v4l2-compliance takes -1 for an unchecked value.
                if start.speed == -1 && !output.is_playing() {
                    start.speed = -Speed::NORMAL.thousandths();
                }
                adjust_start(start, output.speed()?);
            }
            DecoderCommand::Other(_) => return Err(EINVAL),
            _ => (),
        }
        Ok(command)
    }

    fn decoder_command(&self, mut command: DecoderCommand) -> Result<DecoderCommand> {
        self.0.mark_commanded();
        match &mut command {
            DecoderCommand::Start(start) => self
                .0
                .play(|present| (adjust_start(start, present), start.mute_audio)),
            DecoderCommand::Stop { to_black, time } => {
                let stop = match time {
                    StopTime::Immediately => Stop::Now,
                    StopTime::After(pts) => Stop::AfterDraining(pts.map(u64::from)),
                };
                self.0.stop(stop, still(*to_black))
            }
            DecoderCommand::Pause { to_black } => self.client().output().pause(still(*to_black)),
            DecoderCommand::Resume => self.client().output().resume(),
            DecoderCommand::Other(_) => Err(EINVAL),
        }?;
        Ok(command)
    }
}
