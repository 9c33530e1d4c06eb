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

/// V4L2 has no flag for a driver's own conversion: `EMULATED` is reserved for libv4l.
///
/// PipeWire defaults to the first format that it knows, and to the smallest size of a range. So the
/// format with a list of sizes comes before NV12.
const YUV_FORMATS: &[PixelFormat] = &[
    PixelFormat::Nv12Tiled16x16,
    #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
    PixelFormat::Yuv420,
    #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
    PixelFormat::Nv12,
];

/// Returns the nearest to `wanted` that the YUV node has.
fn layout_for(wanted: PixelFormat) -> YuvLayout {
    match wanted {
        #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
        PixelFormat::Nv12 => YuvLayout::Linear(hm12::Chroma::Interleaved),
        // MPlayer asks for YV12, and takes any other format that it knows.
        #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
        PixelFormat::Yuv420 | PixelFormat::Yvu420 => YuvLayout::Linear(hm12::Chroma::Planar),
        _ => YuvLayout::Hm12,
    }
}

impl CaptureFile {
    pub(super) fn pixel_formats(&self) -> &'static [PixelFormat] {
        match self.is_yuv() {
            true => YUV_FORMATS,
            false => &[PixelFormat::Mpeg],
        }
    }

    /// Returns the width and the height of the node's pictures.
    pub(super) fn picture_size(&self, format: &Format) -> (u32, u32) {
        match self.is_yuv() {
            true => (format.yuv_size().width(), format.yuv_size().height()),
            false => (format.width, format.height),
        }
    }

    fn is_yuv(&self) -> bool {
        self.0.stream() == Ok(Stream::Yuv)
    }

    /// Returns the nearest to `wanted` that the node can do.
    fn adjust(&self, mut format: Format, wanted: &PixFormat) -> Format {
        let mut least_height = MIN_SIZE;
        let mut height = wanted.height;
        if self.is_yuv() {
            format.yuv = layout_for(wanted.pixel_format);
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
        let (width, height) = self.picture_size(format);
        let (pixel_format, bytes_per_line) = match format.yuv {
            _ if !self.is_yuv() => (PixelFormat::Mpeg, 0),
            YuvLayout::Hm12 => (PixelFormat::Nv12Tiled16x16, hm12::STRIDE),
            #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
            YuvLayout::Linear(hm12::Chroma::Interleaved) => (PixelFormat::Nv12, width),
            #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
            YuvLayout::Linear(hm12::Chroma::Planar) => (PixelFormat::Yuv420, width),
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
        self.pixel_formats().get(index).copied().ok_or(EINVAL)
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
        let layout = self.is_yuv().then_some(format.yuv);
        input.set_picture(self.0.id(), (format.width, format.height), layout)?;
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
