// SPDX-License-Identifier: GPL-2.0

//! The settings of the decoder and the on-screen display.

use kernel::{
    prelude::*,
    sync::MutexGuard, //
};

use super::{
    CardState,
    Operation,
    Still, //
};
use crate::{
    formats::{
        osd::{
            Area,
            Mode, //
        },
        scaler::Rect,
        speed::Speed, //
    },
    playback::{
        Blending,
        Port,
        RawFormat, //
    }, //
};

/// The output side of a card, while the card is locked.
///
/// On a card without a TV output, every method fails with `EINVAL`.
pub(crate) struct OutputGuard<'a>(pub(super) MutexGuard<'a, CardState>);

impl OutputGuard<'_> {
    pub(crate) fn video_output(&mut self) -> Result<usize> {
        Ok(self.0.decoder()?.output())
    }

    pub(crate) fn select_video_output(&mut self, index: usize) -> Result {
        self.0.decoder()?.select_output(index)
    }

    pub(crate) fn set_raw_format(&mut self, format: RawFormat) -> Result {
        self.0.decoder()?.set_raw_format(format)
    }

    pub(crate) fn window(&mut self, port: Port) -> Result<Rect> {
        Ok(self.0.decoder()?.window(port))
    }

    /// Returns what the window of `port` has to lie within.
    pub(crate) fn bounds(&mut self, port: Port) -> Result<Rect> {
        Ok(self.0.decoder()?.bounds(port))
    }

    /// Sets the window nearest to `wanted` that is possible.
    pub(crate) fn set_window(&mut self, port: Port, wanted: Rect) -> Result {
        self.0.decoder()?.set_window(port, wanted)
    }

    pub(crate) fn is_playing(&self) -> bool {
        self.0.is_playing()
    }

    pub(crate) fn speed(&mut self) -> Result<Speed> {
        Ok(self.0.decoder()?.speed())
    }

    pub(crate) fn pause(&mut self, still: Still) -> Result {
        self.0.decoder()?.pause(still)
    }

    pub(crate) fn resume(&mut self) -> Result {
        self.0.decoder()?.unpause()
    }

    /// Returns the framebuffer's physical address, its mode and its blending, if there is one.
    pub(crate) fn overlay(&mut self) -> Result<Option<(usize, Mode, Blending)>> {
        let osd = self.0.decoder()?.osd();
        Ok(osd
            .framebuffer()
            .map(|(address, mode)| (address, mode, osd.blending())))
    }

    pub(crate) fn change_blending(&mut self, change: impl FnOnce(Blending) -> Blending) -> Result {
        self.0
            .decoder()?
            .change_osd(|osd| osd.set_blending(change(osd.blending())))
    }

    pub(crate) fn show_overlay(&mut self, is_shown: bool) -> Result {
        self.0.decoder()?.change_osd(|osd| osd.show(is_shown))
    }

    /// Has the blitter fill part of the framebuffer.
    pub(crate) fn fill(&mut self, area: Area, operation: Operation, pixel: u32) -> Result {
        self.0.decoder()?.osd().fill(area, operation, pixel)
    }

    /// Has the blitter copy within the framebuffer.
    pub(crate) fn copy(&mut self, from: Area, to: (u32, u32)) -> Result {
        self.0.decoder()?.osd().copy(from, to)
    }
}
