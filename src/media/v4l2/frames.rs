// SPDX-License-Identifier: GPL-2.0

//! The frame sizes that a capture node lists, and its frame rate.

use kernel::prelude::*;

use super::{
    ioctl::ioctl_group,
    BufferType,
    File,
    Fraction,
    PixelFormat, //
};
use crate::compat::bindings;

/// The widths or the heights of a [`FrameSize::Stepwise`].
#[derive(Clone, Copy)]
pub(crate) struct Steps {
    /// The first.
    pub(crate) min: u32,
    /// The last.
    pub(crate) max: u32,
    /// The distance from one to the next.
    pub(crate) step: u32,
}

impl Steps {
    fn contains(self, value: u32) -> bool {
        (self.min..=self.max).contains(&value)
            && (value - self.min).checked_rem(self.step) == Some(0)
    }
}

/// An entry in the list of frame sizes. Both kinds have the width first, and then the height.
#[derive(Clone, Copy)]
pub(crate) enum FrameSize {
    /// One size.
    Discrete(u32, u32),
    /// A range of sizes, which has to be the list's only entry.
    Stepwise(Steps, Steps),
}

impl FrameSize {
    fn contains(self, width: u32, height: u32) -> bool {
        match self {
            Self::Discrete(own_width, own_height) => (own_width, own_height) == (width, height),
            Self::Stepwise(widths, heights) => widths.contains(width) && heights.contains(height),
        }
    }

    fn write_to(self, raw: &mut bindings::v4l2_frmsizeenum) {
        // Neither member of the union has padding.
        match self {
            Self::Discrete(width, height) => {
                raw.type_ = bindings::v4l2_frmsizetypes_V4L2_FRMSIZE_TYPE_DISCRETE;
                raw.__bindgen_anon_1.discrete = bindings::v4l2_frmsize_discrete { width, height };
            }
            Self::Stepwise(widths, heights) => {
                raw.type_ = bindings::v4l2_frmsizetypes_V4L2_FRMSIZE_TYPE_STEPWISE;
                raw.__bindgen_anon_1.stepwise = bindings::v4l2_frmsize_stepwise {
                    min_width: widths.min,
                    max_width: widths.max,
                    step_width: widths.step,
                    min_height: heights.min,
                    max_height: heights.max,
                    step_height: heights.step,
                };
            }
        }
    }
}

/// The frame sizes of a capture node that has the same frame rate at all of them.
pub(crate) trait FrameSizeOps: File {
    /// `VIDIOC_ENUM_FRAMESIZES`. Fails with `EINVAL` past the last, or for an unknown format.
    fn enum_frame_size(&self, format: PixelFormat, index: usize) -> Result<FrameSize>;

    /// Returns the seconds from one frame to the next, for `VIDIOC_ENUM_FRAMEINTERVALS`,
    /// `VIDIOC_G_PARM` and `VIDIOC_S_PARM`.
    fn frame_interval(&self) -> Fraction;
}

fn write_parameters(file: &impl FrameSizeOps, raw: &mut bindings::v4l2_streamparm) -> Result {
    /// What the core reports for a driver that leaves `VIDIOC_G_PARM` to it.
    const READ_BUFFERS: u32 = 2;

    if BufferType::from(raw.type_) != BufferType::VideoCapture {
        return Err(EINVAL);
    }
    // SAFETY: The core has initialised all of the union, and any bytes are a valid member.
    let capture = unsafe { &mut raw.parm.capture };
    capture.capability = bindings::V4L2_CAP_TIMEPERFRAME;
    (capture.capturemode, capture.readbuffers) = (0, READ_BUFFERS);
    file.frame_interval().write_to(&mut capture.timeperframe);
    Ok(())
}

ioctl_group! {
    FrameSizeOps, with_frame_sizes, |file|
    vidioc_enum_framesizes(raw: &mut bindings::v4l2_frmsizeenum) {
        file.enum_frame_size(raw.pixel_format.into(), raw.index as usize)?.write_to(raw)
    }
    vidioc_enum_frameintervals(raw: &mut bindings::v4l2_frmivalenum) {
        let size_at = |index| file.enum_frame_size(raw.pixel_format.into(), index).ok();
        let mut sizes = (0..).map_while(size_at);
        if raw.index != 0 || !sizes.any(|size| size.contains(raw.width, raw.height)) {
            return Err(EINVAL);
        }
        let mut interval = bindings::v4l2_fract::default();
        file.frame_interval().write_to(&mut interval);
        raw.type_ = bindings::v4l2_frmivaltypes_V4L2_FRMIVAL_TYPE_DISCRETE;
        raw.__bindgen_anon_1.discrete = interval;
    }
    vidioc_g_parm(raw: &mut bindings::v4l2_streamparm) { write_parameters(file, raw)? }
    vidioc_s_parm(raw: &mut bindings::v4l2_streamparm) { write_parameters(file, raw)? }
}
