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
        ioctl::Decoding,
        uapi::{
            decoder_command::*,
            decoder_input,
            DecoderCommand, //
        }, //
    }, //
};

fn still(is_black: bool) -> Still {
    match is_black {
        true => Still::Black,
        false => Still::LastFrame,
    }
}

/// Makes a start command say what the decoder will do, coming from the `present` speed.
fn adjust_start(command: &mut DecoderCommand, present: Speed) -> Speed {
    let speed = present.towards(command.speed());
    command.flags = match speed.has_sound() {
        None => command.flags & START_MUTE_AUDIO,
        Some(true) => 0,
        Some(false) => START_MUTE_AUDIO,
    };
    let format = match speed.is_reverse() {
        true => decoder_input::GOP,
        false => decoder_input::NONE,
    };
    command.set_speed(speed.thousandths(), format);
    speed
}

impl Decoding for OutputFile {
    fn try_decoder_command(&self, command: &mut DecoderCommand) -> Result {
        match command.cmd {
            START => {
                let mut output = self.client().output();
                // With nothing to step back from. v4l2-compliance takes -1 for an unchecked value.
                if command.speed() == -1 && !output.is_playing() {
                    command.set_speed(-Speed::NORMAL.thousandths(), decoder_input::GOP);
                }
                adjust_start(command, output.speed()?);
            }
            STOP => {
                command.flags &= STOP_TO_BLACK | STOP_IMMEDIATELY;
                let is_timed = command.flags & STOP_IMMEDIATELY == 0;
                command.set_pts(if is_timed { command.pts() } else { 0 });
            }
            PAUSE => command.flags &= PAUSE_TO_BLACK,
            RESUME => command.flags = 0,
            _ => return Err(EINVAL),
        }
        Ok(())
    }

    fn decoder_command(&self, command: &mut DecoderCommand) -> Result {
        self.0.mark_commanded();
        if command.cmd == START {
            return self
                .0
                .play(|present| (adjust_start(command, present), command.flags != 0));
        }
        self.try_decoder_command(command)?;
        match command.cmd {
            STOP => {
                let stop = match command.flags & STOP_IMMEDIATELY {
                    0 => Stop::AfterDraining(Some(command.pts()).filter(|pts| *pts != 0)),
                    _ => Stop::Now,
                };
                self.0.stop(stop, still(command.flags & STOP_TO_BLACK != 0))
            }
            PAUSE => self.client().output().pause(still(command.flags != 0)),
            _ => self.client().output().resume(),
        }
    }
}
