// SPDX-License-Identifier: GPL-2.0

//! The formats of the MPEG and YUV nodes.

use kernel::prelude::*;

use super::CaptureFile;
use crate::{
    capture::{
        Format,
        Stream,
        YuvLayout, //
    },
    formats::hm12,
    media::v4l2::{
        ioctl::VideoCapture,
        uapi::*, //
    },
    nodes::common::pixel_aspect, //
};

const MIN_SIZE: u32 = 2;

impl CaptureFile {
    fn is_yuv(&self) -> bool {
        self.0.stream() == Ok(Stream::Yuv)
    }

    /// Returns the nearest to `wanted` that the node can do.
    fn adjust(&self, mut format: Format, wanted: &PixFormat) -> Format {
        let mut least_height = MIN_SIZE;
        let mut height = wanted.height;
        if self.is_yuv() {
            format.yuv = match wanted.pixelformat {
                pixel_format::NV12 => YuvLayout::Nv12,
                _ => YuvLayout::Hm12,
            };
            // Only whole rows of tiles, unless the MPEG node has chosen otherwise.
            if height == format.yuv_size().height() {
                height = format.height;
            } else {
                least_height = hm12::HEIGHT_STEP;
                height -= height % hm12::HEIGHT_STEP;
            }
        }
        format.height = height.min(format.full_height()).max(least_height);
        if !self.is_yuv() || wanted.width != format.yuv_size().width() {
            format.width = wanted.width.clamp(MIN_SIZE, Format::FULL_WIDTH);
        }
        format
    }

    fn describe(&self, format: &Format, pix: &mut PixFormat) -> Result {
        let size = format.yuv_size();
        let (width, height, pixelformat, bytesperline) = match format.yuv {
            _ if !self.is_yuv() => (format.width, format.height, pixel_format::MPEG, 0),
            YuvLayout::Hm12 => (
                size.width(),
                size.height(),
                pixel_format::NV12_16L16,
                hm12::STRIDE,
            ),
            YuvLayout::Nv12 => (
                size.width(),
                size.height(),
                pixel_format::NV12,
                size.width(),
            ),
        };
        // This structure has no padding.
        *pix = PixFormat {
            width,
            height,
            pixelformat,
            bytesperline,
            sizeimage: format.buffer_len(self.0.stream()?).try_into()?,
            field: field::INTERLACED,
            colorspace: colorspace::SMPTE170M,
            ..Default::default()
        };
        Ok(())
    }

    fn current_format(&self) -> Format {
        self.client().input().format()
    }
}

fn check_type(buffer_type: u32) -> Result {
    (buffer_type == buffer_type::VIDEO_CAPTURE)
        .then_some(())
        .ok_or(EINVAL)
}

impl VideoCapture for CaptureFile {
    fn describe_format(&self, description: &mut FormatDescription) -> Result {
        // The core adds the name.
        (description.pixelformat, description.flags) = match (self.is_yuv(), description.index) {
            (false, 0) => (pixel_format::MPEG, format_flag::COMPRESSED),
            (true, 0) => (pixel_format::NV12_16L16, 0),
            // V4L2 has no flag for a driver's own conversion: EMULATED is reserved for libv4l.
            (true, 1) => (pixel_format::NV12, 0),
            _ => return Err(EINVAL),
        };
        Ok(())
    }

    fn format(&self, pix: &mut PixFormat) -> Result {
        self.describe(&self.current_format(), pix)
    }

    fn try_format(&self, pix: &mut PixFormat) -> Result {
        self.describe(&self.adjust(self.current_format(), pix), pix)
    }

    fn set_format(&self, pix: &mut PixFormat) -> Result {
        let mut input = self.client().ready_input()?;
        let format = self.adjust(input.format(), pix);
        input.set_picture(format.width, format.height, format.yuv)?;
        self.describe(&format, pix)
    }

    /// The encoder always takes the whole picture.
    fn selection(&self, selection: &mut Selection) -> Result {
        use selection_target::*;

        check_type(selection.type_)?;
        if !matches!(selection.target, CROP | CROP_DEFAULT | CROP_BOUNDS) {
            return Err(EINVAL);
        }
        let area = &mut selection.r;
        (area.left, area.top) = (0, 0);
        (area.width, area.height) = (Format::FULL_WIDTH, self.current_format().full_height());
        Ok(())
    }

    fn set_selection(&self, selection: &mut Selection) -> Result {
        if selection.target != selection_target::CROP {
            return Err(EINVAL);
        }
        self.selection(selection)
    }

    fn pixel_aspect(&self, buffer_type: i32, aspect: &mut Fraction) -> Result {
        check_type(buffer_type.try_into()?)?;
        (aspect.numerator, aspect.denominator) = pixel_aspect(self.current_format().standard);
        Ok(())
    }
}
