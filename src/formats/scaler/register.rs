// SPDX-License-Identifier: GPL-2.0

//! The scaler's registers.
//!
//! A *step* is the distance in the source between two output samples, in fixed point. The
//! *divider* then drops output samples, to reduce by more than a step can. Where a register has
//! two halves, the upper one is named first.

macro_rules! registers {
    ($($(#[$doc:meta])+ $name:ident = $offset:literal,)+) => {
        /// A scaler register.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Register {
            $($(#[$doc])+ $name = $offset,)+
        }

        impl Register {
            /// The registers to save before raw playback and to restore after it, in this order.
            pub(crate) const ALL: [Self; [$($offset),+].len()] = [$(Self::$name),+];
        }
    };
}

registers! {
    /// Width on the screen, and right edge in the source.
    LumaWidths = 0x2834,
    /// Likewise for chroma, counted in luma pixels.
    ChromaWidths = 0x2838,
    /// Derived from the horizontal step.
    LumaPhaseX = 0x283c,
    /// Purpose unknown.
    LumaBiasX = 0x2840,
    /// Derived from the horizontal step.
    ChromaPhaseX = 0x2844,
    /// Purpose unknown.
    ChromaBiasX = 0x2848,
    /// The horizontal step.
    LumaStepX = 0x2854,
    /// Half of the horizontal step.
    ChromaStepX = 0x285c,
    /// A second copy of the horizontal chroma step.
    ChromaStepX2 = 0x2864,
    /// Output samples to discard at the left, of chroma and of luma.
    ShiftLeft = 0x2870,
    /// Horizontal halvings: chroma from bit 4, luma from bit 0.
    DividerX = 0x2874,
    /// The window's left edge.
    WindowLeft = 0x2890,
    /// The scan line of the window's top edge, in the second field and in the first.
    WindowTop = 0x289c,
    /// Height on the screen, and luma lines read for a frame.
    LumaHeights = 0x2918,
    /// Likewise for chroma.
    ChromaHeights = 0x291c,
    /// Derived from the vertical step.
    LumaPhaseY = 0x2920,
    /// The luma phase plus `BIAS`.
    LumaPhaseY2 = 0x2924,
    /// Derived from the vertical step.
    ChromaPhaseY = 0x2928,
    /// The chroma phase plus `BIAS`.
    ChromaPhaseY2 = 0x292c,
    /// The vertical step.
    LumaStepY = 0x2930,
    /// Purpose unknown.
    LumaTrimY = 0x2934,
    /// The vertical step again.
    LumaStepY2 = 0x2938,
    /// Purpose unknown.
    LumaTrimY2 = 0x293c,
    /// The vertical step for chroma.
    ChromaStepY = 0x2940,
    /// Purpose unknown.
    ChromaTrimY = 0x2944,
    /// The chroma step again.
    ChromaStepY2 = 0x2948,
    /// Purpose unknown.
    ChromaTrimY2 = 0x294c,
    /// Rows from one luma line to the next, and the first row, for the first field.
    LumaRows = 0x2950,
    /// Likewise for the second field.
    LumaRows2 = 0x2954,
    /// Likewise for chroma in the first field.
    ChromaRows = 0x2958,
    /// Likewise for chroma in the second field.
    ChromaRows2 = 0x295c,
    /// The last row to read, of chroma and of luma.
    LastRows = 0x2960,
    /// Luma output lines to discard at the top, of the first field and of the second.
    LumaShiftUp = 0x2964,
    /// Likewise for chroma.
    ChromaShiftUp = 0x2968,
    /// Vertical halvings: chroma from bit 8, luma from bit 0.
    DividerY = 0x296c,
    /// Can bypass the vertical filter. Left as the firmware set it.
    ControlY = 0x2970,
}

impl Register {
    /// Its offset in the card's register space.
    pub(crate) fn offset(self) -> usize {
        self as usize
    }
}

/// A constant in the bias and second phase registers. Its meaning is unknown.
pub(super) const BIAS: u32 = 0x514;

/// The value of a register with two 16-bit halves.
pub(super) fn halves(upper: u32, lower: u32) -> u32 {
    (upper << 16) | lower
}
