// SPDX-License-Identifier: GPL-2.0

//! The choice among the five anti-alias filters in the decoder's firmware.

/// One of the firmware's filters. A higher one is softer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Filter(u8);

impl Filter {
    /// Passes samples unchanged.
    const NONE: Self = Self(0);
    const SHARPEST: Self = Self(1);
    const SOFTEST: Self = Self(4);

    /// Its place in the firmware's tables, from 0 to 4.
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    /// The filter for both planes that suits a value of [`super::Register::LumaWidths`].
    ///
    /// Filters cannot be read back, so this is the way to restore the firmware's choice.
    pub(crate) fn for_widths(widths: u32) -> Self {
        Self::for_scaling(widths & 0xffff, widths >> 16)
    }

    /// The luma and chroma filters that suit a value of [`super::Register::LumaHeights`].
    pub(crate) fn for_heights(heights: u32) -> (Self, Self) {
        Self::for_scaling(heights & 0xffff, heights >> 16).with_chroma()
    }

    /// The filter whose index is the rounded reduction factor. Both lengths must fit in 16 bits.
    pub(super) fn for_scaling(source: u32, target: u32) -> Self {
        if source == target {
            return Self::NONE;
        }
        let factor = (2 * source + target).checked_div(2 * target);
        let factor = factor.and_then(|factor| u8::try_from(factor).ok());
        Self(factor.map_or(Self::SOFTEST.0, |factor| {
            factor.clamp(Self::SHARPEST.0, Self::SOFTEST.0)
        }))
    }

    /// Adds the vertical filter for chroma, which has half the lines and so is never unscaled.
    pub(super) fn with_chroma(self) -> (Self, Self) {
        (self, Self(self.0.max(Self::SHARPEST.0)))
    }
}
