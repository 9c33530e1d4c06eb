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
        self,
        EncoderCommand,
        EncoderIndex,
        EncoderOps, //
    }, //
};

impl EncoderOps for CaptureFile {
    fn encoder_command(&self, command: EncoderCommand) -> Result {
        match command {
            EncoderCommand::Start => self.0.start(),
            EncoderCommand::Stop { at_gop_end } => self.0.stop(at_gop_end),
            EncoderCommand::Pause => self.client().input().set_paused(true),
            EncoderCommand::Resume => self.client().input().set_paused(false),
        }
    }

    fn encoder_index(&self, index: &mut EncoderIndex<'_>) -> Result {
        index.set_driver_capacity(INDEX_LEN);
        let mut input = self.client().input();
        input.read_index(EncoderIndex::MAX_ENTRIES, |entry| {
            index.push(v4l2::IndexEntry {
                offset: entry.offset,
                len: entry.len,
                pts: entry.pts,
                picture: match entry.picture {
                    PictureType::I => v4l2::PictureType::I,
                    PictureType::P => v4l2::PictureType::P,
                    PictureType::B => v4l2::PictureType::B,
                },
            })
        });
        Ok(())
    }
}
