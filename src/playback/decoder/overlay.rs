// SPDX-License-Identifier: GPL-2.0

//! Keeping the on-screen display and the rest of the decoder in step.

use kernel::sync::atomic::Relaxed;

use super::Decoder;
use crate::{
    formats::scaler::Viewport,
    playback::Osd, //
};

impl Decoder {
    pub(crate) fn osd(&self) -> &Osd {
        &self.osd
    }

    pub(crate) fn change_osd<R>(&mut self, change: impl FnOnce(&mut Osd) -> R) -> R {
        let before = self.osd_view();
        let result = change(&mut self.osd);
        if self.osd_view() != before {
            self.set_viewport(self.osd_view());
        }
        let has_framebuffer = self.osd.framebuffer().is_some();
        self.playback
            .has_framebuffer
            .store(has_framebuffer, Relaxed);
        result
    }

    /// Keeps the display on a screen whose height has changed.
    pub(super) fn place_osd(&mut self) {
        if let Some((_, mode)) = self.osd.framebuffer() {
            self.chip.place_osd(&mode, self.standard);
        }
        self.set_viewport(self.osd_view());
    }

    /// Returns where raw video shows, and the size of its canvas, if the display holds it.
    fn osd_view(&self) -> Option<(Viewport, (u32, u32))> {
        let (_, mode) = self.osd.framebuffer()?;
        let area = mode.on_screen(self.standard);
        let viewport = Viewport {
            origin: area.origin,
            size: area.size,
            pan: mode.visible.origin,
        };
        let holds_video = self.osd.blending().holds_video;
        holds_video.then_some((viewport, mode.canvas))
    }
}
