// SPDX-License-Identifier: GPL-2.0

//! Encoder commands, and the index of pictures.

use kernel::prelude::*;

use super::CaptureFile;
use crate::{
    capture::{
        Consumer,
        Ending,
        PictureType,
        INDEX_LEN, //
    },
    media::v4l2::{
        ioctl::Encoding,
        uapi::{
            encoder_command::*,
            index_frame,
            EncoderCommand,
            EncoderIndex, //
        }, //
    }, //
};

impl CaptureFile {
    fn start_by_command(&self) -> Result {
        let (_, channel) = self.channel()?;
        match channel.consumer() {
            // With buffers it is VIDIOC_STREAMON that starts a capture, or the next one.
            Some(Consumer::Buffers) if !channel.is_live() => Err(EBUSY),
            _ if channel.buffers().exist() => Ok(()),
            _ => self.start(),
        }
    }

    /// Any file of the node may stop its stream.
    fn stop_by_command(&self, at_gop_end: bool) -> Result {
        let (stream, channel) = self.channel()?;
        let mut state = self.card().lock();
        let ending = match channel.consumer() {
            None => return Ok(()),
            Some(_) if at_gop_end => Ending::AtGopEnd,
            Some(Consumer::Buffers) => Ending::Drain,
            Some(_) => Ending::Discard,
        };
        state.encoder.stop(stream, ending);
        Ok(())
    }
}

impl Encoding for CaptureFile {
    fn try_encoder_command(&self, command: &mut EncoderCommand) -> Result {
        command.flags &= match command.cmd {
            STOP => STOP_AT_GOP_END,
            START | PAUSE | RESUME => 0,
            _ => return Err(EINVAL),
        };
        Ok(())
    }

    fn encoder_command(&self, command: &mut EncoderCommand) -> Result {
        self.try_encoder_command(command)?;
        match command.cmd {
            START => self.start_by_command(),
            STOP => self.stop_by_command(command.flags != 0),
            other => self.card().lock().encoder.set_paused(other == PAUSE),
        }
    }

    fn encoder_index(&self, index: &mut EncoderIndex) -> Result {
        index.entries_cap = INDEX_LEN;
        index.entries = 0;
        self.card()
            .lock()
            .encoder
            .read_index(index.entry.iter_mut(), |place, entry| {
                place.offset = entry.offset;
                place.length = entry.len;
                place.pts = entry.pts;
                place.flags = match entry.picture {
                    PictureType::I => index_frame::I,
                    PictureType::P => index_frame::P,
                    PictureType::B => index_frame::B,
                };
                index.entries += 1;
            });
        Ok(())
    }
}
