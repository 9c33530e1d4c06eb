// SPDX-License-Identifier: GPL-2.0

//! The on-screen display: all that the chip has been told of it, so that it can be told again.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::Playback;
use crate::{
    chip::{
        commands::osd::{
            Operation,
            SetChromaKey,
            SetGlobalAlpha,
            SetOsdState, //
        },
        osd::Framebuffer,
        Chip,
        FirmwareResult, //
    },
    compat::Ignore,
    formats::{
        osd::{
            Area,
            Mode,
            PixelFormat, //
        },
        Standard, //
    }, //
};

/// How the display is mixed with the video. It outlasts the framebuffer.
#[derive(Clone, Copy)]
pub(crate) struct Blending {
    pub(crate) uses_global_alpha: bool,
    pub(crate) global_alpha: u8,
    pub(crate) uses_local_alpha: bool,
    pub(crate) uses_key: bool,
    /// The pixel value that is transparent.
    pub(crate) key: u32,
    /// Raw video is placed on the canvas, and so moves and is cut off with it.
    pub(crate) holds_video: bool,
}

/// What there is while the card has a framebuffer.
struct Attached {
    buffer: Framebuffer,
    /// The framebuffer's physical address.
    address: usize,
    palette: KVec<u32>,
    is_shown: bool,
}

/// A card's on-screen display.
pub(crate) struct Osd {
    /// Its screen keeps the mode.
    playback: Arc<Playback>,
    blending: Blending,
    attached: Option<Attached>,
}

impl Osd {
    pub(super) fn new(playback: Arc<Playback>) -> Self {
        let blending = Blending {
            uses_global_alpha: true,
            global_alpha: u8::MAX,
            uses_local_alpha: false,
            uses_key: false,
            key: 0,
            holds_video: true,
        };
        Self {
            playback,
            blending,
            attached: None,
        }
    }

    /// Starts using `buffer`. Nothing shows until there is a mode, and it is asked to.
    pub(crate) fn attach(&mut self, buffer: Framebuffer, address: usize) -> Result {
        self.attached = Some(Attached {
            buffer,
            address,
            palette: KVec::from_elem(0, 1 << u8::BITS, GFP_KERNEL)?,
            is_shown: false,
        });
        Ok(())
    }

    pub(crate) fn detach(&mut self) {
        // There is nothing to hide if no mode was ever set.
        self.show(false).ignore_on_teardown();
        self.attached = None;
        self.playback.screen.lock().osd_mode = None;
    }

    /// There is none until the framebuffer has set its first.
    fn mode(&self) -> Option<Mode> {
        self.playback.screen.lock().osd_mode
    }

    /// Returns the framebuffer's physical address and its mode, if there is one.
    pub(crate) fn framebuffer(&self) -> Option<(usize, Mode)> {
        let attached = self.attached.as_ref()?;
        Some((attached.address, self.mode()?))
    }

    fn canvas(&self) -> Result<(Framebuffer, Mode)> {
        let attached = self.attached.as_ref().ok_or(ENODEV)?;
        Ok((attached.buffer, self.mode().ok_or(ENODEV)?))
    }

    fn active(&mut self) -> Result<(&Chip, &mut Attached, Mode)> {
        let mode = self.mode().ok_or(ENODEV)?;
        let attached = self.attached.as_mut().ok_or(ENODEV)?;
        Ok((&self.playback.chip, attached, mode))
    }

    pub(crate) fn set_mode(&mut self, mode: Mode, tv: Standard) -> Result {
        let attached = self.attached.as_mut().ok_or(ENODEV)?;
        mode.is_valid().then_some(()).ok_or(EINVAL)?;
        self.playback
            .chip
            .osd
            .set_mode(attached.buffer, &mode, tv)
            .ignore_until_reload();
        self.playback.screen.lock().osd_mode = Some(mode);
        Ok(())
    }

    /// Defines a colour, and returns the pixel that shows it. Needs no firmware.
    pub(crate) fn set_colour(&mut self, index: u8, colour: u32) -> Result<u32> {
        let (chip, attached, mode) = self.active()?;
        if mode.format != PixelFormat::Indexed {
            return Ok(mode.format.pack(colour));
        }
        *attached.palette.get_mut(usize::from(index)).ok_or(EINVAL)? = colour;
        chip.osd.set_colour(index, colour);
        Ok(index.into())
    }

    pub(crate) fn show(&mut self, is_shown: bool) -> Result {
        let (chip, attached, _) = self.active()?;
        chip.mailbox
            .send(SetOsdState(is_shown))
            .ignore_until_reload();
        attached.is_shown = is_shown;
        Ok(())
    }

    pub(crate) fn blending(&self) -> Blending {
        self.blending
    }

    pub(crate) fn set_blending(&mut self, blending: Blending) -> Result {
        self.playback.chip.mailbox.send(SetGlobalAlpha {
            is_global: blending.uses_global_alpha,
            global: blending.global_alpha,
            is_local: blending.uses_local_alpha,
        })?;
        self.playback.chip.mailbox.send(SetChromaKey {
            is_on: blending.uses_key,
            pixel: blending.key,
        })?;
        self.blending = blending;
        Ok(())
    }

    pub(crate) fn fill(&self, area: Area, operation: Operation, pixel: u32) -> Result {
        let (buffer, mode) = self.canvas()?;
        self.playback
            .chip
            .osd
            .fill(buffer, &mode, area, (operation, pixel))
    }

    pub(crate) fn copy(&self, from: Area, to: (u32, u32)) -> Result {
        let (buffer, mode) = self.canvas()?;
        self.playback.chip.osd.copy(buffer, &mode, from, to)
    }

    /// Tells a firmware that has just been loaded.
    pub(super) fn restore(&mut self, tv: Standard) -> Result {
        if let Ok((chip, attached, mode)) = self.active() {
            chip.osd.set_mode(attached.buffer, &mode, tv)?;
            for (index, colour) in (0..=u8::MAX).zip(attached.palette.iter()) {
                chip.osd.set_colour(index, *colour);
            }
            chip.mailbox.send(SetOsdState(attached.is_shown))?;
            // A pan does not wait for the card, so one may have come meanwhile.
            let screen = self.playback.screen.lock();
            if let Some(panned) = screen.osd_mode.filter(|now| *now != mode) {
                self.playback.chip.osd.pan(&panned)?;
            }
        }
        self.set_blending(self.blending)
    }

    pub(super) fn log_status(&self, name: &CStr) {
        let (Some(Attached { is_shown, .. }), Some(mode)) = (&self.attached, self.mode()) else {
            return;
        };
        let on = |is_on: bool| if is_on { "on" } else { "off" };
        let (size, blending) = (mode.visible.size, &self.blending);
        pr_info!(
            "{}: Overlay: {}, {}x{} {:?}{}, global alpha {}, local alpha {}, key {}\n",
            name,
            on(*is_shown),
            size.0,
            size.1,
            mode.format,
            if mode.is_yuv { " as YUV" } else { "" },
            on(blending.uses_global_alpha),
            on(blending.uses_local_alpha),
            on(blending.uses_key)
        );
    }
}
