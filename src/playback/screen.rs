// SPDX-License-Identifier: GPL-2.0

//! Keeps the scaler set for the raw frame that is on the screen, and for the on-screen display's
//! geometry. That is kept here, outside the card's lock, so that a pan never waits for an ioctl.

use kernel::prelude::*;

use crate::{
    chip::{
        display::{
            FrameBuffer,
            Scaler, //
        },
        Chip, //
    },
    formats::{
        osd,
        scaler::{
            self,
            Picture,
            Viewport, //
        },
        Standard, //
    }, //
};

pub(super) struct Screen {
    /// None while there is no framebuffer, and until its first mode is set.
    pub(super) osd_mode: Option<osd::Mode>,
    /// Raw video is placed on the on-screen display's canvas.
    pub(super) follows_osd: bool,
    /// What each frame buffer holds.
    pictures: [Option<Picture>; FrameBuffer::COUNT],
    /// Ours from the first raw frame until playback ends.
    scaler: Option<Scaler>,
    /// What the scaler is set for.
    applied: Option<(Picture, Viewport)>,
}

impl Screen {
    pub(super) fn new() -> Self {
        Self {
            osd_mode: None,
            follows_osd: false,
            pictures: [None; FrameBuffer::COUNT],
            scaler: None,
            applied: None,
        }
    }

    /// Takes note of the frame that has been put in `buffer`.
    pub(super) fn stage(&mut self, chip: &Chip, buffer: FrameBuffer, picture: Picture) {
        self.scaler
            .get_or_insert_with(|| Scaler::take_over(&chip.display));
        if let Some(place) = self.pictures.get_mut(buffer.index()) {
            *place = Some(picture);
        }
    }

    /// Returns the mode of the on-screen display, if raw video is placed on its canvas.
    pub(super) fn followed_mode(&self) -> Option<osd::Mode> {
        self.osd_mode.filter(|_| self.follows_osd)
    }

    fn viewport(&self, standard: Standard) -> Viewport {
        self.followed_mode().map_or(Viewport::SCREEN, |mode| {
            let area = mode.on_screen(standard);
            Viewport {
                origin: area.origin,
                size: area.size,
                pan: mode.visible.origin,
            }
        })
    }

    /// Moves the visible part of the canvas. Returns whether raw video has to follow it.
    pub(super) fn pan(&mut self, chip: &Chip, origin: (u32, u32)) -> Result<bool> {
        let mut mode = self.osd_mode.ok_or(ENODEV)?;
        mode.visible.origin = origin;
        chip.osd.pan(&mode)?;
        self.osd_mode = Some(mode);
        Ok(self.scaler.is_some())
    }

    /// Follows a flip, or a change of the viewport, and returns whether that waits for a field.
    ///
    /// The picture tears if the scaler changes within a field. A flip comes at the start of one.
    pub(super) fn update(
        &mut self,
        chip: &Chip,
        shown: Option<FrameBuffer>,
        standard: Standard,
        is_new_field: bool,
    ) -> bool {
        let viewport = self.viewport(standard);
        let picture = shown.and_then(|buffer| *self.pictures.get(buffer.index())?);
        let (Some(scaler), Some(picture)) = (&mut self.scaler, picture) else {
            return false;
        };
        if self.applied == Some((picture, viewport)) {
            return false;
        }
        if !is_new_field && self.applied.is_some_and(|(old, _)| old == picture) {
            return true;
        }
        self.applied = Some((picture, viewport));
        scaler.set(
            &chip.display,
            scaler::settings(&picture, &viewport, standard).as_ref(),
        );
        false
    }

    /// Gives the scaler up.
    pub(super) fn clear(&mut self) -> Option<Scaler> {
        self.applied = None;
        self.scaler.take()
    }
}
