// SPDX-License-Identifier: GPL-2.0

//! Encoder commands, and the index of pictures.

use kernel::prelude::*;

use super::CaptureFile;
use crate::{
    capture::{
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
            START => self.0.start(),
            STOP => self.0.stop(command.flags != 0),
            other => self.client().input().set_paused(other == PAUSE),
        }
    }

    fn encoder_index(&self, index: &mut EncoderIndex) -> Result {
        index.entries_cap = INDEX_LEN;
        index.entries = 0;
        self.client()
            .input()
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
