// SPDX-License-Identifier: GPL-2.0

//! The ioctls for a framebuffer that lies over a node's video.

use super::*;

ioctl_group! {
    /// Where the framebuffer is, and how it is mixed with the video.
    trait OutputOverlay, with_output_overlay {
        vidioc_g_fbuf => fn overlay(overlay: &mut Overlay);
        vidioc_s_fbuf => fn set_overlay(overlay: &Overlay);
        vidioc_overlay => fn show_overlay(on: u32);
        vidioc_g_fmt_vid_out_overlay => fn overlay_window(window: &mut OverlayWindow);
        vidioc_try_fmt_vid_out_overlay => fn try_overlay_window(window: &mut OverlayWindow);
        vidioc_s_fmt_vid_out_overlay => fn set_overlay_window(window: &mut OverlayWindow);
    }
}
