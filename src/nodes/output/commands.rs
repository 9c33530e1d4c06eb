// SPDX-License-Identifier: GPL-2.0

//! Decoder commands. Any file may give them, whichever is playing.

use kernel::{
    prelude::*,
    sync::atomic::Relaxed, //
};

use super::OutputFile;
use crate::{
    chip::commands::decoder::Still,
    formats::speed::Speed,
    media::v4l2::{
        ioctl::Decoding,
        uapi::{
            decoder_command::*,
            decoder_input,
            DecoderCommand, //
        }, //
    },
    playback::{
        Mode,
        Port,
        Producer, //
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

impl OutputFile {
    fn start_by_command(&self, command: &mut DecoderCommand) -> Result {
        let mut state = self.access.ready()?;
        let speed = adjust_start(command, state.decoder()?.speed());
        let was_stopped = state.decoder()?.mode().is_none();
        if was_stopped {
            let producer = match self.playback.queue.claim() {
                _ if self.port != Port::Mpeg => return Err(EINVAL),
                Some((_, Producer::Buffers)) => Producer::Buffers,
                // With buffers it is VIDIOC_STREAMON that starts playback the first time.
                _ if self.playback.buffers(self.port).exist() => return Err(EBUSY),
                _ => self.producer(),
            };
            state = self.card().start_playback(state, producer, Mode::Mpeg)?;
        }
        let decoder = state.decoder()?;
        let result = decoder.set_speed(speed, command.flags != 0);
        if result.is_err() && was_stopped {
            decoder.stop(Still::LastFrame);
        }
        result
    }

    fn stop_by_command(&self, command: &DecoderCommand) -> Result {
        let still = still(command.flags & STOP_TO_BLACK != 0);
        {
            let mut state = self.card().lock();
            let decoder = state.decoder()?;
            match decoder.mode() {
                None => return Ok(()),
                Some(Mode::Mpeg) if command.flags & STOP_IMMEDIATELY == 0 => (),
                Some(Mode::Mpeg) => {
                    decoder.stop(still);
                    return Ok(());
                }
                Some(_) => return Err(EBUSY),
            }
        }
        let last_pts = Some(command.pts()).filter(|pts| *pts != 0);
        self.card().play_out(last_pts, still)
    }
}

impl Decoding for OutputFile {
    fn try_decoder_command(&self, command: &mut DecoderCommand) -> Result {
        match command.cmd {
            START => {
                let mut state = self.card().lock();
                let decoder = state.decoder()?;
                // With nothing to step back from. v4l2-compliance takes -1 for an unchecked value.
                if command.speed() == -1 && decoder.mode().is_none() {
                    command.set_speed(-Speed::NORMAL.thousandths(), decoder_input::GOP);
                }
                adjust_start(command, decoder.speed());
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
        self.has_commanded.store(true, Relaxed);
        if command.cmd == START {
            return self.start_by_command(command);
        }
        self.try_decoder_command(command)?;
        match command.cmd {
            STOP => self.stop_by_command(command),
            PAUSE => (self.card().lock().decoder()?).pause(still(command.flags != 0)),
            _ => self.card().lock().decoder()?.play_on(),
        }
    }
}
