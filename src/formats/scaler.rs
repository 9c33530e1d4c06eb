// SPDX-License-Identifier: GPL-2.0

//! How to set the cx23415's scaler so that part of a raw frame fills a window on the TV.
//!
//! Nobody has a data sheet for this block. Its values were found by experiment for the C driver,
//! and [`settings`] reproduces them bit for bit, alignment corrections included.
//!
//! The work has two steps. First each axis is fitted to what the scaler and the screen allow,
//! which also bounds every number; then the two fitted axes are turned into register values.

mod axis;
mod filter;
mod horizontal;
mod register;
mod vertical;

use self::axis::{
    Axis,
    Interval, //
};
pub(crate) use self::{
    filter::Filter,
    horizontal::Horizontal,
    register::Register,
    vertical::Vertical, //
};
use super::{
    hm12,
    Standard, //
};

/// Pixels in a line of the screen.
const SCREEN_WIDTH: u32 = 720;
/// Black rows that go above the luma of a short frame: one band of tiles.
const PADDING_ROWS: u32 = 16;

fn screen_height(standard: Standard) -> u32 {
    match standard {
        Standard::Hz50 => 576,
        Standard::Hz60 => 480,
    }
}

/// A rectangle, like `struct v4l2_rect`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rect {
    /// The left edge.
    pub(crate) left: i32,
    /// The top edge.
    pub(crate) top: i32,
    /// Pixels across.
    pub(crate) width: u32,
    /// Lines down.
    pub(crate) height: u32,
}

impl Rect {
    /// The whole screen.
    pub(crate) fn screen(standard: Standard) -> Self {
        Self {
            left: 0,
            top: 0,
            width: SCREEN_WIDTH,
            height: screen_height(standard),
        }
    }
}

/// Whether a frame is two fields taken at different times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldMode {
    /// The frame is two fields.
    Interlaced,
    /// The frame is a single picture.
    Progressive,
    /// The frame is interlaced if it has the size of a television picture.
    Auto {
        /// The tallest frame that is still progressive; by default, a line less than the screen.
        threshold: Option<u32>,
    },
}

/// A frame, and where to show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Picture {
    /// The width of the video that the frame comes from, which may have been shrunk to fit.
    pub(crate) source_width: u32,
    /// Its height.
    pub(crate) source_height: u32,
    /// The part of the frame to show. A negative edge counts as zero.
    pub(crate) crop: Rect,
    /// Where to show it, in the coordinates that [`Viewport`] pans over.
    pub(crate) window: Rect,
    /// How to treat its lines.
    pub(crate) field_mode: FieldMode,
}

/// What a display buffer must hold for a [`Picture`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Upload {
    /// Zero bytes that go before the luma plane.
    pub(crate) luma_padding: usize,
    /// Bytes from the start of the HM12 luma plane that reach the bottom of the crop.
    pub(crate) luma_len: usize,
    /// The corresponding bytes of the chroma plane.
    pub(crate) chroma_len: usize,
}

/// The part of the screen that video may cover: all of it, or the OSD.
///
/// Whatever lies beyond the screen is ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Viewport {
    /// Its position on the screen, across and down.
    pub(crate) origin: (u32, u32),
    /// Its width and height.
    pub(crate) size: (u32, u32),
    /// The window coordinates that appear at `origin`.
    pub(crate) pan: (u32, u32),
}

impl Viewport {
    /// The whole screen, in either standard.
    pub(crate) const SCREEN: Self = Self {
        origin: (0, 0),
        size: (u32::MAX, u32::MAX),
        pan: (0, 0),
    };
}

/// The scaler's settings. Either half needs writing only when it has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    /// The horizontal registers, which are written first.
    pub(crate) horizontal: Horizontal,
    /// The vertical registers.
    pub(crate) vertical: Vertical,
}

impl Picture {
    /// Whether the frame has to be shown as two fields, and so flipped on a particular one.
    pub(crate) fn is_interlaced(&self, standard: Standard) -> bool {
        match self.field_mode {
            FieldMode::Interlaced => true,
            FieldMode::Progressive => false,
            FieldMode::Auto { threshold } => {
                self.source_height > threshold.unwrap_or(screen_height(standard) - 1)
                    && self.source_height <= hm12::MAX_HEIGHT
                    && self.source_width <= hm12::STRIDE
            }
        }
    }

    /// Returns what to send to the card, or `None` if the crop exceeds a display buffer.
    pub(crate) fn upload(&self) -> Option<Upload> {
        let (_, rows) = self.cropped()?;
        let bytes = |rows: u32| (rows * hm12::STRIDE) as usize;
        Some(Upload {
            luma_padding: bytes(self.padding_rows()),
            luma_len: bytes(rows.end().next_multiple_of(hm12::HEIGHT_STEP / 2)),
            chroma_len: bytes(rows.end().next_multiple_of(hm12::HEIGHT_STEP) / 2),
        })
    }

    /// The columns and rows of the crop, if they lie within a display buffer.
    fn cropped(&self) -> Option<(Interval, Interval)> {
        let crop = self.crop;
        let rows = hm12::MAX_HEIGHT - self.padding_rows();
        Some((
            Interval::within(crop.left, crop.width, hm12::STRIDE)?,
            Interval::within(crop.top, crop.height, rows)?,
        ))
    }

    fn padding_rows(&self) -> u32 {
        // The top edge would make more sense than the left, but the C driver uses the left.
        match self.source_height.checked_add_signed(self.crop.left) {
            Some(0..496) => PADDING_ROWS,
            _ => 0,
        }
    }

    /// A progressive frame is read whole for each field, unless it has too many lines for that.
    fn line_skipping(&self, standard: Standard) -> vertical::LineSkipping {
        let interlaced = self.is_interlaced(standard);
        let automatic = matches!(self.field_mode, FieldMode::Auto { .. });
        let high_definition = self.source_height >= 1021;
        let tall = (512..=hm12::MAX_HEIGHT).contains(&self.source_height)
            && !(automatic && self.source_width > hm12::STRIDE);
        let (half_crop, window) = (self.crop.height / 2, self.window.height);

        vertical::LineSkipping {
            luma: interlaced || high_definition || tall || window <= half_crop,
            chroma: interlaced || high_definition || window < half_crop,
        }
    }
}

/// The settings that show `picture`, or `None` if too little of it is visible: the video must then
/// be blanked, as the scaler can hang on sizes near zero.
pub(crate) fn settings(
    picture: &Picture,
    viewport: &Viewport,
    standard: Standard,
) -> Option<Settings> {
    let (columns, rows) = picture.cropped()?;
    let Picture { window, .. } = picture;
    let Viewport { origin, size, pan } = viewport;

    let visible_columns = Interval::clamped(origin.0, size.0, SCREEN_WIDTH);
    let left = i64::from(window.left) - i64::from(pan.0);
    let x = Axis::fit(columns, left, window.width, visible_columns)?;

    let visible_rows = Interval::clamped(origin.1, size.1, screen_height(standard));
    let top = i64::from(window.top) - i64::from(pan.1);
    let y = Axis::fit(rows, top, window.height, visible_rows)?;

    let screen_left = (visible_columns.len() == SCREEN_WIDTH).then_some(left);
    Some(Settings {
        horizontal: Horizontal::new(x, screen_left),
        vertical: Vertical::new(
            y,
            picture.line_skipping(standard),
            picture.padding_rows(),
            standard,
        ),
    })
}
