// SPDX-License-Identifier: GPL-2.0

//! The horizontal half of the scaler.

use super::{
    axis::Axis,
    register::{
        halves,
        BIAS, //
    },
    Filter,
    Register, //
};

/// Fraction bits in a step.
const STEP_BITS: u32 = 21;

/// The horizontal settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Horizontal {
    /// The register values, in the order to write them.
    pub(crate) writes: [(Register, u32); 12],
    /// The filter to load afterwards, for both planes.
    pub(crate) filter: Filter,
}

impl Horizontal {
    /// `screen_left` is the window's left edge before clipping, if the viewport spans the screen.
    pub(super) fn new(axis: Axis, screen_left: Option<i64>) -> Self {
        let Axis { source, target } = axis;
        let halvings = axis.halvings();
        let step = (source.len() << (STEP_BITS - halvings)).div_ceil(target.len());
        let chroma_phase = if halvings == 0 { step / 4 } else { step / 2 };
        // The scaler always reads from column 0; `shift_left` discards what precedes the crop.
        let widths = halves(target.len(), source.end());
        let correction = screen_left.map_or(0, |left| centring_correction(left, target.len()));

        Self {
            writes: [
                (Register::LumaWidths, widths),
                (Register::ChromaWidths, widths),
                (Register::LumaPhaseX, step / 4),
                (Register::ChromaPhaseX, chroma_phase),
                (Register::LumaBiasX, halves(0x08, BIAS)),
                (Register::ChromaBiasX, halves(0x10, BIAS)),
                (Register::LumaStepX, step),
                (Register::ChromaStepX, step / 2),
                (Register::ChromaStepX2, step / 2),
                (Register::DividerX, (chroma_halvings(axis) << 4) | halvings),
                (Register::ShiftLeft, shift_left(axis, correction)),
                (Register::WindowLeft, target.start()),
            ],
            filter: Filter::for_scaling(source.len(), target.len()),
        }
    }
}

/// Chroma has half as many samples as luma, and so needs one halving less.
fn chroma_halvings(axis: Axis) -> u32 {
    axis.halvings().saturating_sub(1)
}

/// Video is normally shifted left to line up with the OSD, which would put a full-screen picture
/// off centre. This is how much of that shift to undo, from 0 to 10 pixels. It fades out so that
/// a window does not jump as it is dragged.
fn centring_correction(left: i64, width: u32) -> u32 {
    let distance = left.unsigned_abs() as u32;
    match (left, width) {
        (0..=40, 680..) => 10 - distance / 4,
        (-20..0, 660..) => 10 - distance / 2,
        _ => 0,
    }
}

/// The samples to discard: those left of the crop, and those that align the planes and the OSD.
fn shift_left(axis: Axis, correction: u32) -> u32 {
    let (source, target) = (axis.source.len(), axis.target.len());
    let (chroma_alignment, luma_alignment) = match axis.halvings() {
        0 => {
            let delay = 4 * (target - source) / source;
            (18 + 2 * delay - correction, 14 + delay - correction)
        }
        halvings => {
            let lead = ((3 * source) / halvings - 1) / target;
            (18 - lead - correction / 2, 14 - correction / 2 * 2)
        }
    };

    // This wraps at 2,048 screen pixels, as in the C driver, so larger shifts are untried.
    let magnification = (target << STEP_BITS) / source;
    let before_crop = axis.source.start().wrapping_mul(magnification);
    let ahead_of_divider = |halvings| before_crop >> (STEP_BITS - halvings);

    halves(
        chroma_alignment + ahead_of_divider(chroma_halvings(axis)),
        luma_alignment + ahead_of_divider(axis.halvings()),
    )
}
