// SPDX-License-Identifier: GPL-2.0

//! What raw frames look like, and where and when they are to be shown.

use kernel::prelude::*;

use crate::{
    formats::{
        hm12,
        scaler::{
            FieldMode,
            Picture,
            Rect,
            Upload, //
        },
        Standard, //
    },
    media::v4l2::Field,
    options::PlaybackOptions, //
};

/// Which field of a frame comes first, if it has fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FieldOrder {
    TopFirst,
    BottomFirst,
    Progressive,
    /// Top first for frames of a television picture's height, and otherwise progressive.
    ByHeight,
}

/// The format of the raw node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct RawFormat {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) order: FieldOrder,
    pub(super) window: Rect,

    max_progressive_height: Option<u32>,
}

/// How a frame takes its turn on the screen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pacing {
    /// It leaves the frame before it two fields.
    AtFrameRate,
    /// If it is progressive, it leaves that frame only one: its producer may be keeping time.
    OnNextField,
    /// Likewise, and rather than wait for room it replaces the newest frame that waits.
    ReplaceNewest,
}

/// All about one frame but its pixels.
#[derive(Clone, Copy)]
pub(super) struct RawFrame {
    pub(super) picture: Picture,
    pub(super) upload: Upload,
    /// Where the chroma plane begins in the host's memory. The luma plane is at the start.
    pub(super) chroma_offset: usize,
    /// Whether it has to begin with the odd field or the even, if it matters.
    pub(super) on_odd_field: Option<bool>,
    pub(super) pacing: Pacing,
}

impl RawFormat {
    pub(super) fn new(standard: Standard, options: &PlaybackOptions) -> Self {
        let window = Rect::screen(standard);
        Self {
            width: window.width,
            height: window.height,
            order: match options.is_progressive {
                Some(false) => FieldOrder::TopFirst,
                Some(true) => FieldOrder::Progressive,
                None => FieldOrder::ByHeight,
            },
            window,
            max_progressive_height: options.max_progressive_height,
        }
    }

    fn size(&self) -> hm12::Size {
        hm12::Size::new(self.width, self.height)
    }

    pub(crate) fn frame_len(&self) -> usize {
        self.size().frame_len()
    }

    /// Returns how frames of this format are shown, as V4L2 names it.
    pub(crate) fn field(&self, standard: Standard) -> Field {
        match self.on_odd_field(&self.whole_picture(), standard) {
            None => Field::None,
            Some(false) => Field::InterlacedTb,
            Some(true) => Field::InterlacedBt,
        }
    }

    /// Describes a frame that is shown with this format's order of fields, and nothing else of it.
    pub(crate) fn picture(&self, source: (u32, u32), crop: Rect, window: Rect) -> Picture {
        Picture {
            source_width: source.0,
            source_height: source.1,
            crop,
            window,
            field_mode: match self.order {
                FieldOrder::TopFirst | FieldOrder::BottomFirst => FieldMode::Interlaced,
                FieldOrder::Progressive => FieldMode::Progressive,
                FieldOrder::ByHeight => FieldMode::Auto {
                    threshold: self.max_progressive_height,
                },
            },
        }
    }

    fn whole_picture(&self) -> Picture {
        let crop = Rect {
            left: 0,
            top: 0,
            width: self.width,
            height: self.height,
        };
        self.picture((self.width, self.height), crop, self.window)
    }

    fn on_odd_field(&self, picture: &Picture, standard: Standard) -> Option<bool> {
        let is_interlaced = picture.is_interlaced(standard);
        is_interlaced.then_some(self.order == FieldOrder::BottomFirst)
    }

    /// Describes the next frame of a stream.
    pub(super) fn stream_frame(&self, pacing: Pacing, standard: Standard) -> Result<RawFrame> {
        Ok(RawFrame {
            chroma_offset: self.size().luma_len(),
            pacing,
            ..self.single_frame(self.whole_picture(), standard)?
        })
    }

    /// Describes a frame that has only the rows down to the bottom of its crop.
    ///
    /// Fails with `EINVAL` if the crop reaches beyond the card's buffers.
    pub(super) fn single_frame(&self, picture: Picture, standard: Standard) -> Result<RawFrame> {
        let upload = picture.upload().ok_or(EINVAL)?;
        Ok(RawFrame {
            picture,
            upload,
            chroma_offset: upload.luma_len,
            on_odd_field: self.on_odd_field(&picture, standard),
            pacing: Pacing::ReplaceNewest,
        })
    }
}
