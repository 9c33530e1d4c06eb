// SPDX-License-Identifier: GPL-2.0

//! The on-screen display's modes, and the layout of its framebuffer.

use super::{
    scaler::Rect,
    Standard, //
};

/// Bytes in the framebuffer. The firmware may claim more, but a video buffer follows.
pub(crate) const FRAMEBUFFER_LEN: u32 = 1_704_960;
const MAX_ROW_LEN: u32 = 4092;
const MAX_ROWS: u32 = 0xffff;
const WORD: u32 = 4;

/// How a pixel is stored. The value is the firmware's code for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PixelFormat {
    /// An index into 256 colours.
    Indexed = 0,
    /// No alpha.
    Rgb565 = 1,
    /// A set alpha bit is transparent.
    Argb1555 = 2,
    /// A set alpha bit is transparent. The top three bits are unused.
    Argb1444 = 3,
    /// An alpha of 0 is transparent.
    Argb8888 = 4,
}

impl PixelFormat {
    /// Bytes in a pixel.
    pub(crate) fn len(self) -> u32 {
        match self {
            Self::Indexed => 1,
            Self::Rgb565 | Self::Argb1555 | Self::Argb1444 => 2,
            Self::Argb8888 => 4,
        }
    }

    /// The lowest bit and the width of alpha, red, green and blue, in a pixel or a palette entry.
    pub(crate) fn components(self) -> [(u32, u32); 4] {
        match self {
            Self::Rgb565 => [(0, 0), (11, 5), (5, 6), (0, 5)],
            Self::Argb1555 => [(15, 1), (10, 5), (5, 5), (0, 5)],
            Self::Argb1444 => [(12, 1), (8, 4), (4, 4), (0, 4)],
            Self::Indexed | Self::Argb8888 => [(24, 8), (16, 8), (8, 8), (0, 8)],
        }
    }

    /// Converts `0xAARRGGBB` to a pixel. A 16-bit pixel is always opaque.
    pub(crate) fn pack(self, colour: u32) -> u32 {
        let components = self.components().into_iter().zip(colour.to_be_bytes());
        components
            .skip(usize::from(self.len() == 2))
            .map(|((lowest, width), value)| (u32::from(value) >> (8 - width)) << lowest)
            .sum()
    }
}

/// A rectangle of pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Area {
    /// Its top left corner, across and down.
    pub(crate) origin: (u32, u32),
    /// Its width and height.
    pub(crate) size: (u32, u32),
}

impl Area {
    fn fits_in(self, (width, height): (u32, u32)) -> bool {
        let fits = |start: u32, len, limit| start.checked_add(len).is_some_and(|end| end <= limit);
        fits(self.origin.0, self.size.0, width) && fits(self.origin.1, self.size.1, height)
    }
}

/// A display mode. The *canvas* is fbdev's virtual screen, of which a part is visible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mode {
    /// How its pixels are stored.
    pub(crate) format: PixelFormat,
    /// Its colours are luma and chroma, not red, green and blue.
    pub(crate) is_yuv: bool,
    /// Its lines are not blended with their neighbours, so thin ones flicker.
    pub(crate) is_interlaced: bool,
    /// The width and height of the canvas.
    pub(crate) canvas: (u32, u32),
    /// The part of the canvas that shows.
    pub(crate) visible: Area,
    /// Where on the screen that part begins.
    pub(crate) position: (u32, u32),
}

/// The width and height of the screen.
pub(crate) fn screen(standard: Standard) -> (u32, u32) {
    let Rect { width, height, .. } = Rect::screen(standard);
    (width, height)
}

impl Mode {
    /// Whether the chip can show the mode without reading beyond the framebuffer.
    pub(crate) fn is_valid(&self) -> bool {
        let (line_length, rows) = (self.line_length(), self.canvas.1);
        let ((width, height), largest) = (self.visible.size, screen(Standard::Hz50));
        line_length <= MAX_ROW_LEN
            && rows <= MAX_ROWS
            && line_length * rows <= FRAMEBUFFER_LEN
            && self.visible.fits_in(self.canvas)
            && (line_length | (width * self.format.len())) % WORD == 0
            && (1..=largest.0).contains(&width)
            && (1..=largest.1).contains(&height)
    }

    /// Bytes from one row to the next.
    pub(crate) fn line_length(&self) -> u32 {
        self.canvas.0.saturating_mul(self.format.len())
    }

    /// Where `area` begins in the framebuffer, if it lies on the canvas.
    pub(crate) fn offset(&self, area: Area) -> Option<u32> {
        let (x, y) = area.origin;
        (self.is_valid() && area.fits_in(self.canvas))
            .then(|| y * self.line_length() + x * self.format.len())
    }

    /// The part of the screen that the display covers, moved and then clipped to fit.
    pub(crate) fn on_screen(&self, standard: Standard) -> Area {
        let (screen, wanted) = (screen(standard), self.visible.size);
        let size = (wanted.0.min(screen.0), wanted.1.min(screen.1));
        let (x, y) = self.position;
        Area {
            origin: (x.min(screen.0 - size.0), y.min(screen.1 - size.1)),
            size,
        }
    }
}

/// Splits a copy into strips, and returns the source and the destination of each.
///
/// The order in which the blitter copies pixels is not documented. So no strip overlaps its own
/// destination, and none is overwritten before it has been copied.
pub(crate) fn split_copy(from: Area, to: (u32, u32)) -> impl Iterator<Item = (Area, (u32, u32))> {
    let (width, height) = from.size;
    let distance = (from.origin.0.abs_diff(to.0), from.origin.1.abs_diff(to.1));
    let (is_rows, len, step) = match distance {
        (0, 0) => (true, 0, 1),
        (across, _) if across >= width => (true, height, height),
        (across, 0) => (false, width, across),
        (_, down) => (true, height, down),
    };
    let is_backwards = match is_rows {
        true => to.1 > from.origin.1,
        false => to.0 > from.origin.0,
    };
    let len = if width == 0 || height == 0 { 0 } else { len };
    (0..len).step_by(step.max(1) as usize).map(move |done| {
        let thickness = step.min(len - done);
        let skip = if is_backwards {
            len - done - thickness
        } else {
            done
        };
        let (shift, size) = match is_rows {
            true => ((0, skip), (width, thickness)),
            false => ((skip, 0), (thickness, height)),
        };
        let moved = |(x, y): (u32, u32)| (x.saturating_add(shift.0), y.saturating_add(shift.1));
        let origin = moved(from.origin);
        (Area { origin, size }, moved(to))
    })
}
