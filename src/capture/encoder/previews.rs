// SPDX-License-Identifier: GPL-2.0

//! Which formats last only as long as the file that has set them.

use super::Encoder;
use crate::{
    board::Frontend,
    capture::{
        preview::Undo,
        ReaderId,
        Stream,
        VbiMode,
        YuvLayout, //
    }, //
};

/// What each part of the format goes back to.
pub(super) struct Previews {
    pub(super) size: Undo<(u32, u32)>,
    pub(super) yuv: Undo<YuvLayout>,
    pub(super) vbi: Undo<VbiMode>,
}

impl Previews {
    pub(super) fn new() -> Self {
        Self {
            size: Undo::new(),
            yuv: Undo::new(),
            vbi: Undo::new(),
        }
    }
}

impl Encoder {
    /// Has the format that `file` has set for `stream` undone when it closes.
    pub(crate) fn mark_previewed(&mut self, file: ReaderId, stream: Stream) {
        match stream {
            Stream::Yuv => {
                self.previews.size.mark_previewed(file);
                self.previews.yuv.mark_previewed(file);
            }
            Stream::Vbi => self.previews.vbi.mark_previewed(file),
            Stream::Mpeg | Stream::Pcm => (),
        }
    }

    /// Whether the present format of `stream` would spoil the capture of a program that sets none.
    pub(crate) fn is_format_surprising(&self, stream: Stream) -> bool {
        match stream {
            Stream::Yuv => self.yuv != YuvLayout::Hm12,
            Stream::Vbi => self.format().is_vbi_raw() && self.controls.embeds_vbi(),
            Stream::Mpeg | Stream::Pcm => false,
        }
    }

    /// Undoes what `file` has previewed with, as soon as nothing depends on it.
    pub(crate) fn close_file(&mut self, frontend: &Frontend, file: ReaderId) {
        self.previews.size.close(file);
        self.previews.yuv.close(file);
        self.previews.vbi.close(file);
        self.undo_previews(frontend);
    }

    /// Undoes the formats of viewers that have closed, unless they are still in use.
    pub(crate) fn undo_previews(&mut self, frontend: &Frontend) {
        if !self.is_yuv_busy() {
            self.yuv = self.previews.yuv.take_due().unwrap_or(self.yuv);
        }
        if self.may_resize() {
            let size = self.previews.size.take_due().unwrap_or(self.size);
            self.resize(frontend, size);
        }
        if self.may_switch_vbi() {
            if let Some(mode) = self.previews.vbi.take_due() {
                self.change_vbi(frontend, mode);
            }
        }
    }
}
