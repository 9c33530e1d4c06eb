// SPDX-License-Identifier: GPL-2.0

//! The frame sizes and the frame rate that the MPEG and YUV nodes list.

use kernel::prelude::*;

use super::CaptureFile;
use crate::{
    capture::Format,
    formats::{
        hm12,
        Standard, //
    },
    media::v4l2::{
        Fraction,
        FrameSize,
        FrameSizeOps,
        PixelFormat,
        Steps, //
    }, //
};

/// MPEG is listed in whole macroblocks, because VLC tries each size of a range in turn.
const MACROBLOCK: u32 = 16;
/// The smallest step of a raw picture, which is one sample of chroma.
const CHROMA_STEP: u32 = 2;
/// Common sizes below the full one, whose heights are whole rows of tiles.
const SCALED_SIZES: [(u32, u32); 5] = [(640, 480), (512, 384), (384, 288), (352, 288), (256, 192)];

fn range(format: &Format, width_step: u32, height_step: u32) -> FrameSize {
    let up_to = |max, step| Steps {
        min: step,
        max,
        step,
    };
    FrameSize::Stepwise(
        up_to(Format::FULL_WIDTH, width_step),
        up_to(format.full_height(), height_step),
    )
}

/// Returns an entry of the list that has the common sizes, and then the `present` one.
fn listed_size(format: &Format, present: (u32, u32), index: usize) -> Option<FrameSize> {
    let full_size = (Format::FULL_WIDTH, format.full_height());
    let common = Iterator::chain([full_size].into_iter(), SCALED_SIZES);
    let other = common.clone().all(|it| it != present).then_some(present);
    let (width, height) = Iterator::chain(common, other).nth(index)?;
    Some(FrameSize::Discrete(width, height))
}

impl FrameSizeOps for CaptureFile {
    fn enum_frame_size(&self, pixel_format: PixelFormat, index: usize) -> Result<FrameSize> {
        if !self.pixel_formats().contains(&pixel_format) {
            return Err(EINVAL);
        }
        let input = self.client().input();
        let format = &input.format();
        let (width, height) = self.picture_size(format);
        let size = match pixel_format {
            // Beside a recording no other size can be set, so a viewer has to pick this one.
            _ if input.is_capturing() => (index == 0).then_some(FrameSize::Discrete(width, height)),
            // Chromium understands no range, and GStreamer refuses a size that a list lacks. So
            // the format that Chromium prefers has a list, and the others have a range.
            PixelFormat::Yuv420 => listed_size(format, (width, height), index),
            _ if index > 0 => None,
            PixelFormat::Mpeg => Some(range(format, MACROBLOCK, MACROBLOCK)),
            _ if height % hm12::HEIGHT_STEP == 0 => {
                Some(range(format, CHROMA_STEP, hm12::HEIGHT_STEP))
            }
            // The range has to include the height that the MPEG node has chosen.
            _ => Some(range(format, CHROMA_STEP, CHROMA_STEP)),
        };
        size.ok_or(EINVAL)
    }

    fn frame_interval(&self) -> Fraction {
        let (numerator, denominator) = match self.client().input().timing() {
            Standard::Hz50 => (1, 25),
            Standard::Hz60 => (1001, 30_000),
        };
        Fraction {
            numerator,
            denominator,
        }
    }
}
