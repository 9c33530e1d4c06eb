// SPDX-License-Identifier: GPL-2.0

//! Keeping the on-screen display and the rest of the decoder in step.

use kernel::sync::atomic::Relaxed;

use super::Decoder;
use crate::playback::Osd;

impl Decoder {
    pub(crate) fn osd(&self) -> &Osd {
        &self.osd
    }

    pub(crate) fn change_osd<R>(&mut self, change: impl FnOnce(&mut Osd) -> R) -> R {
        let result = change(&mut self.osd);
        self.playback.screen.lock().follows_osd = self.osd.blending().holds_video;
        self.playback.irq.display.wake();
        let has_framebuffer = self.osd.framebuffer().is_some();
        self.playback
            .has_framebuffer
            .store(has_framebuffer, Relaxed);
        result
    }

    /// Keeps the display on a screen whose height has changed.
    pub(super) fn place_osd(&mut self) {
        if let Some((_, mode)) = self.osd.framebuffer() {
            self.chip.osd.place(&mode, self.standard());
        }
    }
}
