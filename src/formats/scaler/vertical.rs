// SPDX-License-Identifier: GPL-2.0

//! The vertical half of the scaler, which works on one field at a time.

use super::{
    super::Standard,
    axis::Axis,
    register::{
        halves,
        BIAS, //
    },
    Filter,
    Register, //
};

/// Up to this many rows above the crop are scaled and then discarded; any others are not read.
const MAX_LEAD_ROWS: u32 = 8;

/// The vertical settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Vertical {
    /// The register values, in the order to write them.
    pub(crate) writes: [(Register, u32); 23],
    /// The luma and chroma filters to load afterwards.
    pub(crate) filters: (Filter, Filter),
}

/// For each plane, whether a field is made from every other row, and not from all of them.
#[derive(Clone, Copy, Debug)]
pub(super) struct LineSkipping {
    pub(super) luma: bool,
    pub(super) chroma: bool,
}

/// How the scaling is shared between the steps and the dividers.
struct StepsAndDividers {
    luma_step: u32,
    chroma_step: u32,
    chroma_phase: u32,
    luma_halvings: u32,
    chroma_halvings: u32,
}

impl StepsAndDividers {
    fn new(axis: Axis, skipping: LineSkipping) -> Self {
        let (source, target) = (axis.source.len(), axis.target.len());
        // Reading every row gives a field twice the lines, and so calls for one more halving.
        let whole_luma = u32::from(!skipping.luma);
        let chroma_phase_shift = 2 + u32::from(skipping.chroma);

        let (step_bits, luma_halvings, chroma_halvings, chroma_phase_shift) = match axis.halvings()
        {
            0 if !skipping.luma && target >= 2 * source => (22, 0, 0, 3),
            0 => (21, whole_luma, 0, chroma_phase_shift),
            1 => (20, 1 + whole_luma, 1, chroma_phase_shift),
            _ => (19, 2, 1, 2),
        };
        let step = ((source << step_bits) + target / 2) / target;
        Self {
            luma_step: step,
            chroma_step: step >> (1 - chroma_halvings),
            chroma_phase: step >> chroma_phase_shift,
            luma_halvings,
            chroma_halvings,
        }
    }
}

impl Vertical {
    /// `padding` is the number of black rows above the luma plane.
    pub(super) fn new(
        axis: Axis,
        skipping: LineSkipping,
        padding: u32,
        standard: Standard,
    ) -> Self {
        let Axis { source, target } = axis;
        let steps = StepsAndDividers::new(axis, skipping);
        let luma_phase = steps.luma_step / 4;
        let trim = if source.len() == target.len() {
            [0x2_0000, 0x10_0000, 0x4_0000, 0xb_0000]
        } else {
            [0xff0; 4]
        };
        let [luma_trim, luma_trim2, chroma_trim, chroma_trim2] = trim;

        let lead_rows = source.start().min(MAX_LEAD_ROWS);
        let first_row = source.start() - lead_rows;
        let luma_lines = (source.len() + lead_rows + padding) << u32::from(!skipping.luma);
        let chroma_lines = (source.len() + lead_rows) >> u32::from(skipping.chroma);
        let luma_rows = halves(1 + u32::from(skipping.luma), first_row);
        let chroma_rows = halves(1 + u32::from(skipping.chroma), first_row / 2);
        let last_rows = halves((source.end() - 1) / 2, source.end() + padding - 1);

        let (luma_lag, chroma_lag) = second_field_lag(axis);
        let shift_up = |lead_rows: u32, halvings: u32, skipping: bool, lag: u32| {
            let magnification = (target.len() << 16) / source.len();
            let lines = ((lead_rows * magnification) >> (17 - halvings)) + u32::from(skipping);
            halves(lines, lines + lag)
        };
        let luma_shift = shift_up(
            lead_rows + padding,
            steps.luma_halvings,
            skipping.luma,
            luma_lag,
        );
        let chroma_shift = shift_up(
            lead_rows,
            steps.chroma_halvings,
            skipping.chroma,
            chroma_lag,
        );
        let divider = (steps.chroma_halvings << 8) | steps.luma_halvings;

        Self {
            writes: [
                (Register::LumaTrimY, luma_trim),
                (Register::LumaTrimY2, luma_trim2),
                (Register::ChromaTrimY, chroma_trim),
                (Register::ChromaTrimY2, chroma_trim2),
                (Register::LumaStepY2, steps.luma_step),
                (Register::LumaStepY, steps.luma_step),
                (Register::ChromaPhaseY, steps.chroma_phase),
                (Register::ChromaPhaseY2, steps.chroma_phase + BIAS),
                (Register::LumaPhaseY, luma_phase),
                (Register::LumaPhaseY2, luma_phase + BIAS),
                (Register::LumaHeights, halves(target.len(), luma_lines)),
                (Register::ChromaHeights, halves(target.len(), chroma_lines)),
                (Register::DividerY, divider),
                (Register::ChromaStepY2, steps.chroma_step),
                (Register::ChromaStepY, steps.chroma_step),
                (Register::LumaRows, luma_rows),
                (Register::LumaRows2, luma_rows + 1),
                (Register::ChromaRows, chroma_rows),
                (Register::ChromaRows2, chroma_rows + 1),
                (Register::LastRows, last_rows),
                (Register::LumaShiftUp, luma_shift),
                (Register::ChromaShiftUp, chroma_shift),
                (Register::WindowTop, window_top(target.start(), standard)),
            ],
            filters: Filter::for_scaling(source.len(), target.len()).with_chroma(),
        }
    }
}

/// The extra output lines to discard from the second field, of luma and of chroma: about half a
/// source line.
fn second_field_lag(axis: Axis) -> (u32, u32) {
    let (source, target) = (axis.source.len(), axis.target.len());
    if source == target {
        return (0, 0);
    }
    let magnification = 1 + (2 * target + source) / (2 * source);
    let luma = magnification * 23 / 47;
    // At up to twice the size, less lag means less flicker. Chroma would bleed.
    let luma = if target <= 2 * source {
        luma.saturating_sub(1) / 2
    } else {
        luma
    };
    (luma, magnification / 2)
}

/// Scan lines are counted through both fields, and the picture starts after each one's blanking.
fn window_top(top: u32, standard: Standard) -> u32 {
    let (first_field, second_field) = match standard {
        Standard::Hz50 => (23, 336),
        Standard::Hz60 => (23, 286),
    };
    halves(second_field + top / 2, first_field + top / 2)
}
