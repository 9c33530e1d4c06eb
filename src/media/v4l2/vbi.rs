// SPDX-License-Identifier: GPL-2.0

//! The formats of the vertical blanking interval: raw samples, or data that has been sliced.

use kernel::prelude::*;

use super::{
    ioctl::ioctl_group,
    BufferType,
    File,
    PixelFormat, //
};
use crate::{
    compat::bindings,
    media::macros::flags, //
};

flags! {
    /// How the two fields of raw VBI are delivered.
    struct RawVbiFlags(u32) = V4L2_VBI_ { INTERLACED, UNSYNC }
}

flags! {
    /// Kinds of data that VBI lines carry.
    struct VbiServices(u16) = V4L2_SLICED_ { CAPTION_525, TELETEXT_B, VPS, WSS_625 }
}

/// The services on each line of each field.
pub(crate) type VbiServiceLines = [[VbiServices; 24]; 2];

/// The format of VBI lines as samples.
#[derive(Clone, Copy, Default)]
pub(crate) struct RawVbiFormat {
    /// In hertz.
    pub(crate) sampling_rate: u32,
    /// The number of samples from the leading edge of the horizontal sync to the first one.
    pub(crate) offset: u32,
    /// The length of a line.
    pub(crate) samples_per_line: u32,
    /// The format of a sample, which is [`PixelFormat::Grey`] in practice.
    pub(crate) sample_format: PixelFormat,
    /// The ITU-R number of the first line of each field.
    pub(crate) start: [i32; 2],
    /// The number of lines of each field.
    pub(crate) count: [u32; 2],
    /// How the fields are delivered.
    pub(crate) flags: RawVbiFlags,
}

impl RawVbiFormat {
    fn from_raw(raw: &bindings::v4l2_vbi_format) -> Self {
        Self {
            sampling_rate: raw.sampling_rate,
            offset: raw.offset,
            samples_per_line: raw.samples_per_line,
            sample_format: raw.sample_format.into(),
            start: raw.start,
            count: raw.count,
            flags: RawVbiFlags(raw.flags),
        }
    }

    pub(super) fn write_to(&self, raw: &mut bindings::v4l2_vbi_format) {
        (raw.sampling_rate, raw.offset) = (self.sampling_rate, self.offset);
        raw.samples_per_line = self.samples_per_line;
        raw.sample_format = self.sample_format.into();
        (raw.start, raw.count) = (self.start, self.count);
        raw.flags = self.flags.bits();
    }
}

/// The format of VBI lines as data.
#[derive(Clone, Copy)]
pub(crate) struct SlicedVbiFormat {
    /// In a reply, all services of `lines`. If a request has any, the driver chooses the lines.
    pub(crate) services: VbiServices,
    /// The services on each line.
    pub(crate) lines: VbiServiceLines,
    /// The most bytes that one frame takes.
    pub(crate) io_size: u32,
}

impl SlicedVbiFormat {
    /// Returns the format that has these `lines`.
    pub(crate) fn new(lines: VbiServiceLines, io_size: u32) -> Self {
        let services = lines.as_flattened().iter().copied();
        Self {
            services: services.fold(VbiServices::NONE, VbiServices::with),
            lines,
            io_size,
        }
    }

    pub(super) fn from_raw(raw: &bindings::v4l2_sliced_vbi_format) -> Self {
        Self {
            services: VbiServices(raw.service_set),
            lines: raw.service_lines.map(|field| field.map(VbiServices)),
            io_size: raw.io_size,
        }
    }

    pub(super) fn write_to(&self, raw: &mut bindings::v4l2_sliced_vbi_format) {
        raw.service_set = self.services.bits();
        raw.service_lines = self.lines.map(|field| field.map(VbiServices::bits));
        raw.io_size = self.io_size;
    }
}

/// The format of VBI lines that are captured as samples.
pub(crate) trait RawVbiOps: File {
    /// `VIDIOC_G_FMT`.
    fn raw_format(&self) -> Result<RawVbiFormat>;

    /// `VIDIOC_TRY_FMT`. The default suits a fixed format.
    fn try_raw_format(&self, _wanted: &RawVbiFormat) -> Result<RawVbiFormat> {
        self.raw_format()
    }

    /// `VIDIOC_S_FMT`. On a node that can slice too, this also chooses raw VBI.
    fn set_raw_format(&self, wanted: &RawVbiFormat) -> Result<RawVbiFormat>;
}

ioctl_group! {
    RawVbiOps, with_raw_vbi_capture, |file|
    vidioc_g_fmt_vbi_cap(raw: &mut bindings::v4l2_format) { file.raw_format()?.write_to(raw.vbi()) }
    vidioc_try_fmt_vbi_cap(raw: &mut bindings::v4l2_format) {
        file.try_raw_format(&RawVbiFormat::from_raw(raw.vbi()))?.write_to(raw.vbi())
    }
    vidioc_s_fmt_vbi_cap(raw: &mut bindings::v4l2_format) {
        file.set_raw_format(&RawVbiFormat::from_raw(raw.vbi()))?.write_to(raw.vbi())
    }
}

/// The format of a node's sliced VBI, whether it captures or outputs.
pub(crate) trait SlicedVbiOps: File {
    /// `VIDIOC_G_SLICED_VBI_CAP`. The core lets through any `kind` that the node has a format for.
    fn sliced_capabilities(&self, kind: BufferType) -> Result<VbiServiceLines>;

    /// `VIDIOC_G_FMT`.
    fn sliced_format(&self) -> Result<SlicedVbiFormat>;

    /// `VIDIOC_TRY_FMT`. The default suits a fixed format.
    fn try_sliced_format(&self, _wanted: &SlicedVbiFormat) -> Result<SlicedVbiFormat> {
        self.sliced_format()
    }

    /// `VIDIOC_S_FMT`. The default suits a fixed format.
    fn set_sliced_format(&self, _wanted: &SlicedVbiFormat) -> Result<SlicedVbiFormat> {
        self.sliced_format()
    }
}

/// Adds [`SlicedVbiOps`] to a table under the names that one direction has.
macro_rules! sliced_vbi_group {
    ($with:ident: $get:ident, $try:ident, $set:ident) => {
        ioctl_group! {
            SlicedVbiOps, $with, |file|
            vidioc_g_sliced_vbi_cap(raw: &mut bindings::v4l2_sliced_vbi_cap) {
                let all = SlicedVbiFormat::new(file.sliced_capabilities(raw.type_.into())?, 0);
                raw.service_set = all.services.bits();
                raw.service_lines = all.lines.map(|field| field.map(VbiServices::bits));
            }
            $get(raw: &mut bindings::v4l2_format) { file.sliced_format()?.write_to(raw.sliced()) }
            $try(raw: &mut bindings::v4l2_format) {
                let wanted = SlicedVbiFormat::from_raw(raw.sliced());
                file.try_sliced_format(&wanted)?.write_to(raw.sliced())
            }
            $set(raw: &mut bindings::v4l2_format) {
                let wanted = SlicedVbiFormat::from_raw(raw.sliced());
                file.set_sliced_format(&wanted)?.write_to(raw.sliced())
            }
        }
    };
}

sliced_vbi_group!(with_sliced_vbi_capture:
    vidioc_g_fmt_sliced_vbi_cap, vidioc_try_fmt_sliced_vbi_cap, vidioc_s_fmt_sliced_vbi_cap);
sliced_vbi_group!(with_sliced_vbi_output:
    vidioc_g_fmt_sliced_vbi_out, vidioc_try_fmt_sliced_vbi_out, vidioc_s_fmt_sliced_vbi_out);
