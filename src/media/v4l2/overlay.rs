// SPDX-License-Identifier: GPL-2.0

//! A framebuffer that lies over a node's video output.

use kernel::prelude::*;

use super::{
    ioctl::ioctl_group,
    Field,
    File,
    PixFormat,
    Rect, //
};
use crate::{
    compat::bindings,
    media::macros::flags, //
};

flags! {
    /// How a framebuffer can be mixed with video.
    struct OverlayCapabilities(u32) = V4L2_FBUF_CAP_ {
        CHROMAKEY, EXTERNOVERLAY, GLOBAL_ALPHA, LOCAL_ALPHA, LOCAL_INV_ALPHA,
    }
}

flags! {
    /// How a framebuffer is mixed with video.
    struct OverlayFlags(u32) = V4L2_FBUF_FLAG_ {
        CHROMAKEY, GLOBAL_ALPHA, LOCAL_ALPHA, LOCAL_INV_ALPHA, OVERLAY,
    }
}

/// The reply to `VIDIOC_G_FBUF`.
pub(crate) struct Framebuffer {
    /// How it can be mixed with the video.
    pub(crate) capabilities: OverlayCapabilities,
    /// How it is mixed now.
    pub(crate) flags: OverlayFlags,
    /// Its physical address, by which a process finds its fbdev node.
    pub(crate) base: usize,
    /// The format of its pixels.
    pub(crate) format: PixFormat,
}

impl Framebuffer {
    fn write_to(&self, raw: &mut bindings::v4l2_framebuffer) {
        (raw.capability, raw.flags) = (self.capabilities.bits(), self.flags.bits());
        raw.base = core::ptr::without_provenance_mut(self.base);
        let (format, raw) = (&self.format, &mut raw.fmt);
        (raw.width, raw.height) = (format.width, format.height);
        raw.pixelformat = format.pixel_format.into();
        raw.field = format.field.into();
        (raw.bytesperline, raw.sizeimage) = (format.bytes_per_line, format.size_image);
        raw.colorspace = format.colorspace.into();
    }
}

/// Where a framebuffer is shown, and the values that it is mixed by.
#[derive(Clone, Copy)]
pub(crate) struct OverlayWindow {
    /// Its place on the video.
    pub(crate) rect: Rect,
    /// The fields that it lies over.
    pub(crate) field: Field,
    /// The pixel value that lets the video through, for [`OverlayFlags::CHROMAKEY`].
    pub(crate) chromakey: u32,
    /// Its opacity, for [`OverlayFlags::GLOBAL_ALPHA`].
    pub(crate) global_alpha: u8,
}

impl OverlayWindow {
    fn from_raw(raw: &bindings::v4l2_window) -> Self {
        Self {
            rect: Rect::from_raw(&raw.w),
            field: raw.field.into(),
            chromakey: raw.chromakey,
            global_alpha: raw.global_alpha,
        }
    }

    fn write_to(&self, raw: &mut bindings::v4l2_window) {
        self.rect.write_to(&mut raw.w);
        raw.field = self.field.into();
        (raw.chromakey, raw.global_alpha) = (self.chromakey, self.global_alpha);
    }
}

/// An output overlay: where the framebuffer is, and how it is mixed with the video.
pub(crate) trait OutputOverlayOps: File {
    /// `VIDIOC_G_FBUF`.
    fn framebuffer(&self) -> Result<Framebuffer>;

    /// `VIDIOC_S_FBUF`. The rest of the framebuffer is set through fbdev.
    fn set_overlay_flags(&self, flags: OverlayFlags) -> Result;

    /// `VIDIOC_OVERLAY`.
    fn enable_overlay(&self, enable: bool) -> Result;

    /// `VIDIOC_G_FMT`.
    fn overlay_window(&self) -> Result<OverlayWindow>;

    /// `VIDIOC_TRY_FMT`.
    fn try_overlay_window(&self, wanted: &OverlayWindow) -> Result<OverlayWindow>;

    /// `VIDIOC_S_FMT`.
    fn set_overlay_window(&self, wanted: &OverlayWindow) -> Result<OverlayWindow>;
}

ioctl_group! {
    OutputOverlayOps, with_output_overlay, |file|
    vidioc_g_fbuf(raw: &mut bindings::v4l2_framebuffer) { file.framebuffer()?.write_to(raw) }
    vidioc_s_fbuf(raw: &bindings::v4l2_framebuffer) {
        file.set_overlay_flags(OverlayFlags(raw.flags))?
    }
    vidioc_overlay(enable: c_uint) { file.enable_overlay(enable != 0)? }
    vidioc_g_fmt_vid_out_overlay(raw: &mut bindings::v4l2_format) {
        file.overlay_window()?.write_to(raw.win())
    }
    vidioc_try_fmt_vid_out_overlay(raw: &mut bindings::v4l2_format) {
        file.try_overlay_window(&OverlayWindow::from_raw(raw.win()))?.write_to(raw.win())
    }
    vidioc_s_fmt_vid_out_overlay(raw: &mut bindings::v4l2_format) {
        file.set_overlay_window(&OverlayWindow::from_raw(raw.win()))?.write_to(raw.win())
    }
}
