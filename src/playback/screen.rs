// SPDX-License-Identifier: GPL-2.0

//! Keeps the scaler set for the raw frame that is on the screen.

use crate::{
    chip::{
        display::{
            FrameBuffer,
            Scaler, //
        },
        Chip, //
    },
    formats::{
        scaler::{
            self,
            Picture,
            Viewport, //
        },
        Standard, //
    }, //
};

pub(super) struct Screen {
    pub(super) viewport: Viewport,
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
            viewport: Viewport::SCREEN,
            pictures: [None; FrameBuffer::COUNT],
            scaler: None,
            applied: None,
        }
    }

    /// Takes note of the frame that has been put in `buffer`.
    pub(super) fn stage(&mut self, chip: &Chip, buffer: FrameBuffer, picture: Picture) {
        self.scaler.get_or_insert_with(|| Scaler::take_over(chip));
        if let Some(place) = self.pictures.get_mut(buffer.index()) {
            *place = Some(picture);
        }
    }

    /// Follows a flip, or a change of the viewport.
    pub(super) fn update(&mut self, chip: &Chip, standard: Standard) {
        let shown = chip.shown_buffer();
        let picture = shown.and_then(|buffer| *self.pictures.get(buffer.index())?);
        let (Some(scaler), Some(picture)) = (&mut self.scaler, picture) else {
            return;
        };
        let wanted = (picture, self.viewport);
        if self.applied.replace(wanted) != Some(wanted) {
            let settings = scaler::settings(&picture, &self.viewport, standard);
            scaler.set(chip, settings.as_ref());
        }
    }

    /// Gives the scaler up.
    pub(super) fn clear(&mut self) -> Option<Scaler> {
        self.applied = None;
        self.scaler.take()
    }
}
