// SPDX-License-Identifier: GPL-2.0

//! Mixing the framebuffer with the video. These ioctls exist only while there is a framebuffer.

use kernel::prelude::*;

use super::OutputFile;
use crate::{
    card::OutputGuard,
    formats::osd::{
        Mode,
        PixelFormat, //
    },
    media::v4l2::{
        ioctl::OutputOverlay,
        uapi::{
            colorspace,
            field,
            overlay_capability as can,
            overlay_flag as flag,
            pixel_format,
            Overlay,
            OverlayWindow, //
        }, //
    },
    playback::Blending, //
};

impl OutputFile {
    /// Returns the framebuffer's address, its mode and its blending, or else `absent`.
    fn layer(&self, absent: Error) -> Result<(usize, Mode, Blending)> {
        self.client().output().overlay()?.ok_or(absent)
    }

    /// Locks the card to change the overlay, or fails with `absent` if there is none.
    fn ready_overlay(&self, absent: Error) -> Result<OutputGuard<'_>> {
        self.layer(absent)?;
        self.client().ready_output()
    }
}

fn fourcc(mode: &Mode) -> u32 {
    let (rgb, yuv) = match mode.format {
        PixelFormat::Indexed => (pixel_format::PAL8, pixel_format::PAL8),
        PixelFormat::Rgb565 => (pixel_format::RGB565, pixel_format::YUV565),
        PixelFormat::Argb1555 => (pixel_format::RGB555, pixel_format::YUV555),
        PixelFormat::Argb1444 => (pixel_format::RGB444, pixel_format::YUV444),
        PixelFormat::Argb8888 => (pixel_format::RGB32, pixel_format::YUV32),
    };
    match mode.is_yuv {
        true => yuv,
        false => rgb,
    }
}

impl OutputOverlay for OutputFile {
    fn overlay(&self, overlay: &mut Overlay) -> Result {
        let (address, mode, blending) = self.layer(ENOTTY)?;
        let (has_alpha, local_alpha) = match mode.format {
            PixelFormat::Rgb565 => (0, 0),
            PixelFormat::Argb1555 | PixelFormat::Argb1444 => {
                (can::LOCAL_INV_ALPHA, flag::LOCAL_INV_ALPHA)
            }
            PixelFormat::Indexed | PixelFormat::Argb8888 => (can::LOCAL_ALPHA, flag::LOCAL_ALPHA),
        };
        let given = |condition: bool, flag: u32| if condition { flag } else { 0 };
        overlay.capability = can::EXTERNOVERLAY | can::CHROMAKEY | can::GLOBAL_ALPHA | has_alpha;
        overlay.flags = given(blending.holds_video, flag::OVERLAY)
            | given(blending.uses_key, flag::CHROMAKEY)
            | given(blending.uses_global_alpha, flag::GLOBAL_ALPHA)
            | given(blending.uses_local_alpha, local_alpha);
        // Programs find the framebuffer's node by this.
        overlay.base = core::ptr::without_provenance_mut(address);

        let format = &mut overlay.fmt;
        (format.width, format.height) = mode.visible.size;
        format.pixelformat = fourcc(&mode);
        format.field = field::INTERLACED;
        format.bytesperline = mode.row_len();
        format.sizeimage = format.bytesperline.saturating_mul(format.height);
        format.colorspace = colorspace::SMPTE170M;
        Ok(())
    }

    fn set_overlay(&self, overlay: &Overlay) -> Result {
        let has = |flags: u32| overlay.flags & flags != 0;
        self.ready_overlay(ENOTTY)?
            .change_blending(|blending| Blending {
                uses_global_alpha: has(flag::GLOBAL_ALPHA),
                uses_local_alpha: has(flag::LOCAL_ALPHA | flag::LOCAL_INV_ALPHA),
                uses_key: has(flag::CHROMAKEY),
                holds_video: has(flag::OVERLAY),
                ..blending
            })
    }

    fn show_overlay(&self, on: u32) -> Result {
        self.ready_overlay(ENOTTY)?.show_overlay(on != 0)
    }

    fn overlay_window(&self, window: &mut OverlayWindow) -> Result {
        let (_, _, blending) = self.layer(EINVAL)?;
        (window.chromakey, window.global_alpha) = (blending.key, blending.global_alpha);
        self.try_overlay_window(window)
    }

    /// The size and the position are the framebuffer's to set.
    fn try_overlay_window(&self, window: &mut OverlayWindow) -> Result {
        let (_, mode, _) = self.layer(EINVAL)?;
        (window.w.left, window.w.top) = (0, 0);
        (window.w.width, window.w.height) = mode.visible.size;
        window.field = field::INTERLACED;
        Ok(())
    }

    fn set_overlay_window(&self, window: &mut OverlayWindow) -> Result {
        self.try_overlay_window(window)?;
        self.ready_overlay(EINVAL)?
            .change_blending(|blending| Blending {
                key: window.chromakey,
                global_alpha: window.global_alpha,
                ..blending
            })
    }
}
