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
        BufferType,
        Colorspace,
        Field,
        Fraction,
        PixFormat,
        PixelFormat,
        Rect,
        SelectionOps,
        SelectionTarget,
        VideoFormatOps, //
    },
    nodes::common::{
        pixel_aspect,
        require, //
    }, //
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
            format.yuv = match wanted.pixel_format {
                #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
                PixelFormat::Nv12 => YuvLayout::Nv12,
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

    fn describe(&self, format: &Format) -> Result<PixFormat> {
        let size = format.yuv_size();
        let (width, height, pixel_format, bytes_per_line) = match format.yuv {
            _ if !self.is_yuv() => (format.width, format.height, PixelFormat::Mpeg, 0),
            YuvLayout::Hm12 => (
                size.width(),
                size.height(),
                PixelFormat::Nv12Tiled16x16,
                hm12::STRIDE,
            ),
            #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
            YuvLayout::Nv12 => (size.width(), size.height(), PixelFormat::Nv12, size.width()),
        };
        Ok(PixFormat {
            width,
            height,
            pixel_format,
            bytes_per_line,
            size_image: format.buffer_len(self.0.stream()?).try_into()?,
            field: Field::Interlaced,
            colorspace: Colorspace::Smpte170m,
        })
    }

    fn current_format(&self) -> Format {
        self.client().input().format()
    }
}

impl VideoFormatOps for CaptureFile {
    fn enum_format(&self, index: usize) -> Result<PixelFormat> {
        match (self.is_yuv(), index) {
            (false, 0) => Ok(PixelFormat::Mpeg),
            (true, 0) => Ok(PixelFormat::Nv12Tiled16x16),
            // V4L2 has no flag for a driver's own conversion: EMULATED is reserved for libv4l.
            #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
            (true, 1) => Ok(PixelFormat::Nv12),
            _ => Err(EINVAL),
        }
    }

    fn format(&self) -> Result<PixFormat> {
        self.describe(&self.current_format())
    }

    fn try_format(&self, wanted: &PixFormat) -> Result<PixFormat> {
        self.describe(&self.adjust(self.current_format(), wanted))
    }

    fn set_format(&self, wanted: &PixFormat) -> Result<PixFormat> {
        let mut input = self.client().ready_input()?;
        let format = self.adjust(input.format(), wanted);
        input.set_picture(format.width, format.height, format.yuv)?;
        self.describe(&format)
    }
}

/// The encoder always takes the whole picture.
impl SelectionOps for CaptureFile {
    fn selection(&self, kind: BufferType, target: SelectionTarget) -> Result<Rect> {
        use SelectionTarget::*;

        require(kind, BufferType::VideoCapture)?;
        if !matches!(target, Crop | CropDefault | CropBounds) {
            return Err(EINVAL);
        }
        Ok(Rect::with_size(
            Format::FULL_WIDTH,
            self.current_format().full_height(),
        ))
    }

    fn set_selection(&self, kind: BufferType, target: SelectionTarget, _: Rect) -> Result<Rect> {
        require(target, SelectionTarget::Crop)?;
        self.selection(kind, target)
    }

    fn pixel_aspect(&self, kind: BufferType) -> Result<Fraction> {
        require(kind, BufferType::VideoCapture)?;
        Ok(pixel_aspect(self.current_format().standard))
    }
}
