// SPDX-License-Identifier: GPL-2.0

//! Image formats, and the rectangles that are cropped from or composed into an image.

use kernel::prelude::*;

use super::{
    ioctl::ioctl_group,
    File, //
};
use crate::{
    compat::bindings,
    media::macros::open_enum, //
};

open_enum! {
    /// What kind of data a buffer holds or a format describes, and which way it goes.
    enum BufferType = v4l2_buf_type_V4L2_BUF_TYPE_ {
        VideoCapture = VIDEO_CAPTURE, VideoOutput = VIDEO_OUTPUT,
        VbiCapture = VBI_CAPTURE, VbiOutput = VBI_OUTPUT,
        SlicedVbiCapture = SLICED_VBI_CAPTURE, SlicedVbiOutput = SLICED_VBI_OUTPUT,
    }
}

open_enum! {
    /// How the pixels of an image are laid out, or how it is compressed.
    enum PixelFormat = V4L2_PIX_FMT_ {
        Grey = GREY, Mpeg = MPEG, Nv12 = NV12, Nv12Tiled16x16 = NV12_16L16, Pal8 = PAL8,
        Rgb32 = RGB32, Rgb444 = RGB444, Rgb555 = RGB555, Rgb565 = RGB565,
        Yuv32 = YUV32, Yuv420 = YUV420, Yuv444 = YUV444, Yuv555 = YUV555, Yuv565 = YUV565,
        Yuyv = YUYV, Yvu420 = YVU420,
    }
}

open_enum! {
    /// Which fields an image holds, and in what order.
    enum Field = v4l2_field_V4L2_FIELD_ {
        Any = ANY, None = NONE, Top = TOP, Bottom = BOTTOM,
        Interlaced = INTERLACED, InterlacedTb = INTERLACED_TB, InterlacedBt = INTERLACED_BT,
    }
}

open_enum! {
    /// What colours the values of pixels stand for.
    enum Colorspace = v4l2_colorspace_V4L2_COLORSPACE_ {
        Smpte170m = SMPTE170M, Rec709 = REC709, Srgb = SRGB,
    }
}

open_enum! {
    /// Which rectangle a selection ioctl is about.
    enum SelectionTarget = V4L2_SEL_TGT_ {
        Crop = CROP, CropDefault = CROP_DEFAULT, CropBounds = CROP_BOUNDS,
        Compose = COMPOSE, ComposeDefault = COMPOSE_DEFAULT, ComposeBounds = COMPOSE_BOUNDS,
    }
}

/// The format of an image in one plane.
///
/// The encoding, the quantization and the transfer function are the colour space's defaults.
#[derive(Clone, Copy)]
pub(crate) struct PixFormat {
    /// In pixels.
    pub(crate) width: u32,
    /// In lines.
    pub(crate) height: u32,
    /// The layout or the compression.
    pub(crate) pixel_format: PixelFormat,
    /// The field order. Only a process may ask for [`Field::Any`].
    pub(crate) field: Field,
    /// The distance from one line to the next, or 0 if the image is compressed.
    pub(crate) bytes_per_line: u32,
    /// How many bytes a buffer has to hold.
    pub(crate) size_image: u32,
    /// The colour space.
    pub(crate) colorspace: Colorspace,
}

impl PixFormat {
    fn from_raw(raw: &bindings::v4l2_pix_format) -> Self {
        Self {
            width: raw.width,
            height: raw.height,
            pixel_format: raw.pixelformat.into(),
            field: raw.field.into(),
            bytes_per_line: raw.bytesperline,
            size_image: raw.sizeimage,
            colorspace: raw.colorspace.into(),
        }
    }

    fn write_to(&self, raw: &mut bindings::v4l2_pix_format) {
        (raw.width, raw.height) = (self.width, self.height);
        raw.pixelformat = self.pixel_format.into();
        raw.field = self.field.into();
        (raw.bytesperline, raw.sizeimage) = (self.bytes_per_line, self.size_image);
        raw.colorspace = self.colorspace.into();
        (raw.flags, raw.quantization, raw.xfer_func) = (0, 0, 0);
        raw.__bindgen_anon_1.ycbcr_enc = 0;
    }
}

/// A rectangle, in pixels.
#[derive(Clone, Copy)]
pub(crate) struct Rect {
    /// The first column.
    pub(crate) left: i32,
    /// The first line.
    pub(crate) top: i32,
    /// The number of columns.
    pub(crate) width: u32,
    /// The number of lines.
    pub(crate) height: u32,
}

impl Rect {
    /// Returns a rectangle in the top left corner.
    pub(crate) const fn with_size(width: u32, height: u32) -> Self {
        Self {
            left: 0,
            top: 0,
            width,
            height,
        }
    }

    pub(super) fn from_raw(raw: &bindings::v4l2_rect) -> Self {
        Self {
            left: raw.left,
            top: raw.top,
            width: raw.width,
            height: raw.height,
        }
    }

    pub(super) fn write_to(&self, raw: &mut bindings::v4l2_rect) {
        (raw.left, raw.top) = (self.left, self.top);
        (raw.width, raw.height) = (self.width, self.height);
    }
}

/// A ratio.
#[derive(Clone, Copy)]
pub(crate) struct Fraction {
    /// What is divided.
    pub(crate) numerator: u32,
    /// What it is divided by.
    pub(crate) denominator: u32,
}

impl Fraction {
    pub(super) fn write_to(&self, raw: &mut bindings::v4l2_fract) {
        (raw.numerator, raw.denominator) = (self.numerator, self.denominator);
    }
}

/// The format of a node's video, whether it captures or outputs.
pub(crate) trait VideoFormatOps: File {
    /// `VIDIOC_ENUM_FMT`. Fails with `EINVAL` past the last. The core adds the name and the flags.
    fn enum_format(&self, index: usize) -> Result<PixelFormat>;

    /// `VIDIOC_G_FMT`.
    fn format(&self) -> Result<PixFormat>;

    /// `VIDIOC_TRY_FMT`. Returns the nearest to `wanted` that the node can do. The default suits a
    /// fixed format.
    fn try_format(&self, _wanted: &PixFormat) -> Result<PixFormat> {
        self.format()
    }

    /// `VIDIOC_S_FMT`. Sets and returns what [`Self::try_format`] would. The default suits a fixed
    /// format.
    fn set_format(&self, _wanted: &PixFormat) -> Result<PixFormat> {
        self.format()
    }
}

/// Adds [`VideoFormatOps`] to a table under the names that one direction has.
macro_rules! video_format_group {
    ($with:ident: $enumerate:ident, $get:ident, $try:ident, $set:ident) => {
        ioctl_group! {
            VideoFormatOps, $with, |file|
            $enumerate(raw: &mut bindings::v4l2_fmtdesc) {
                raw.pixelformat = file.enum_format(raw.index as usize)?.into()
            }
            $get(raw: &mut bindings::v4l2_format) { file.format()?.write_to(raw.pix()) }
            $try(raw: &mut bindings::v4l2_format) {
                file.try_format(&PixFormat::from_raw(raw.pix()))?.write_to(raw.pix())
            }
            $set(raw: &mut bindings::v4l2_format) {
                file.set_format(&PixFormat::from_raw(raw.pix()))?.write_to(raw.pix())
            }
        }
    };
}

video_format_group!(with_video_capture:
    vidioc_enum_fmt_vid_cap, vidioc_g_fmt_vid_cap, vidioc_try_fmt_vid_cap, vidioc_s_fmt_vid_cap);
video_format_group!(with_video_output:
    vidioc_enum_fmt_vid_out, vidioc_g_fmt_vid_out, vidioc_try_fmt_vid_out, vidioc_s_fmt_vid_out);

/// Cropping and composing. The core builds the older crop ioctls on these.
///
/// The core does not check `kind`. A method fails with `EINVAL` for one that the node lacks.
pub(crate) trait SelectionOps: File {
    /// `VIDIOC_G_SELECTION`.
    fn selection(&self, kind: BufferType, target: SelectionTarget) -> Result<Rect>;

    /// `VIDIOC_S_SELECTION`. Sets and returns the nearest to `wanted` that the node can do.
    fn set_selection(
        &self,
        kind: BufferType,
        target: SelectionTarget,
        wanted: Rect,
    ) -> Result<Rect>;

    /// Returns a pixel's height over its width, for `VIDIOC_CROPCAP`.
    fn pixel_aspect(&self, kind: BufferType) -> Result<Fraction>;
}

ioctl_group! {
    SelectionOps, with_selection, |file|
    vidioc_g_selection(raw: &mut bindings::v4l2_selection) {
        file.selection(raw.type_.into(), raw.target.into())?.write_to(&mut raw.r)
    }
    vidioc_s_selection(raw: &mut bindings::v4l2_selection) {
        let wanted = Rect::from_raw(&raw.r);
        file.set_selection(raw.type_.into(), raw.target.into(), wanted)?.write_to(&mut raw.r)
    }
    vidioc_g_pixelaspect(kind: c_int, raw: &mut bindings::v4l2_fract) {
        file.pixel_aspect((kind as u32).into())?.write_to(raw)
    }
}
