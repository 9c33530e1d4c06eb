// SPDX-License-Identifier: GPL-2.0

//! Accelerated fills and copies. The C driver never uses the blitter, so it is off by default.

use kernel::prelude::*;

use crate::{
    card::{
        Operation,
        OutputGuard, //
    },
    formats::{
        osd::{
            self,
            Area, //
        },
        Standard, //
    },
    media::fb::{
        CopyArea,
        FillRect,
        RasterOp,
        Rect, //
    }, //
};

/// Rejects a rectangle that is larger than a screen, to bound how long the card is kept busy.
fn area(Rect { origin, size }: Rect) -> Result<Area> {
    let (width, height) = osd::screen(Standard::Hz50);
    let fits = size.0 <= width && size.1 <= height;
    fits.then_some(Area { origin, size }).ok_or(EINVAL)
}

pub(super) fn fill(output: &mut OutputGuard<'_>, rect: &FillRect) -> Result {
    let operation = match rect.operation {
        RasterOp::Copy => Operation::Replace,
        RasterOp::Xor => Operation::ExclusiveOr,
    };
    let area = area(rect.area)?;
    output.fill(area, operation, rect.pixel)
}

pub(super) fn copy(output: &mut OutputGuard<'_>, copy: &CopyArea) -> Result {
    let from = area(copy.source)?;
    output.copy(from, copy.destination)
}
