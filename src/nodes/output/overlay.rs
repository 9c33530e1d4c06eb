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
        self,
        Colorspace,
        Field,
        Framebuffer,
        OutputOverlayOps,
        OverlayCapabilities as Can,
        OverlayFlags as Flags,
        OverlayWindow,
        PixFormat,
        Rect, //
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

fn fourcc(mode: &Mode) -> v4l2::PixelFormat {
    use v4l2::PixelFormat::*;

    let (rgb, yuv) = match mode.format {
        PixelFormat::Indexed => (Pal8, Pal8),
        PixelFormat::Rgb565 => (Rgb565, Yuv565),
        PixelFormat::Argb1555 => (Rgb555, Yuv555),
        PixelFormat::Argb1444 => (Rgb444, Yuv444),
        PixelFormat::Argb8888 => (Rgb32, Yuv32),
    };
    match mode.is_yuv {
        true => yuv,
        false => rgb,
    }
}

impl OutputOverlayOps for OutputFile {
    fn framebuffer(&self) -> Result<Framebuffer> {
        let (address, mode, blending) = self.layer(ENOTTY)?;
        let (has_alpha, local_alpha) = match mode.format {
            PixelFormat::Rgb565 => (Can::NONE, Flags::NONE),
            PixelFormat::Argb1555 | PixelFormat::Argb1444 => {
                (Can::LOCAL_INV_ALPHA, Flags::LOCAL_INV_ALPHA)
            }
            PixelFormat::Indexed | PixelFormat::Argb8888 => (Can::LOCAL_ALPHA, Flags::LOCAL_ALPHA),
        };
        let (width, height) = mode.visible.size;
        Ok(Framebuffer {
            capabilities: Can::EXTERNOVERLAY | Can::CHROMAKEY | Can::GLOBAL_ALPHA | has_alpha,
            flags: Flags::NONE
                .with_if(Flags::OVERLAY, blending.holds_video)
                .with_if(Flags::CHROMAKEY, blending.uses_key)
                .with_if(Flags::GLOBAL_ALPHA, blending.uses_global_alpha)
                .with_if(local_alpha, blending.uses_local_alpha),
            base: address,
            format: PixFormat {
                width,
                height,
                pixel_format: fourcc(&mode),
                field: Field::Interlaced,
                bytes_per_line: mode.line_length(),
                size_image: mode.line_length().saturating_mul(height),
                colorspace: Colorspace::Smpte170m,
            },
        })
    }

    fn set_overlay_flags(&self, flags: Flags) -> Result {
        self.ready_overlay(ENOTTY)?
            .change_blending(|blending| Blending {
                uses_global_alpha: flags.intersects(Flags::GLOBAL_ALPHA),
                uses_local_alpha: flags.intersects(Flags::LOCAL_ALPHA | Flags::LOCAL_INV_ALPHA),
                uses_key: flags.intersects(Flags::CHROMAKEY),
                holds_video: flags.intersects(Flags::OVERLAY),
                ..blending
            })
    }

    fn enable_overlay(&self, enable: bool) -> Result {
        self.ready_overlay(ENOTTY)?.show_overlay(enable)
    }

    fn overlay_window(&self) -> Result<OverlayWindow> {
        let (_, mode, blending) = self.layer(EINVAL)?;
        let (width, height) = mode.visible.size;
        Ok(OverlayWindow {
            rect: Rect::with_size(width, height),
            field: Field::Interlaced,
            chromakey: blending.key,
            global_alpha: blending.global_alpha,
        })
    }

    /// The size and the position are the framebuffer's to set.
    fn try_overlay_window(&self, wanted: &OverlayWindow) -> Result<OverlayWindow> {
        Ok(OverlayWindow {
            chromakey: wanted.chromakey,
            global_alpha: wanted.global_alpha,
            ..self.overlay_window()?
        })
    }

    fn set_overlay_window(&self, wanted: &OverlayWindow) -> Result<OverlayWindow> {
        let window = self.try_overlay_window(wanted)?;
        self.ready_overlay(EINVAL)?
            .change_blending(|blending| Blending {
                key: window.chromakey,
                global_alpha: window.global_alpha,
                ..blending
            })?;
        Ok(window)
    }
}
