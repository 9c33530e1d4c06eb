// SPDX-License-Identifier: GPL-2.0

//! Filling and copying by the card. Only the chip's documentation vouches for it, so it is opt-in.

use kernel::{
    ioctl::_IOW,
    prelude::*, //
};

use super::dma_frame::{
    IOCTL_NUMBER,
    IOCTL_TYPE, //
};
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
    media::fb::uapi::*, //
};

pub(super) const FILL: u32 = _IOW::<FillRect>(IOCTL_TYPE, IOCTL_NUMBER + 1);
pub(super) const COPY: u32 = _IOW::<CopyArea>(IOCTL_TYPE, IOCTL_NUMBER + 2);

/// Nothing may be larger than a screen, which bounds how long the card is kept busy.
fn area(origin: (u32, u32), size: (u32, u32)) -> Result<Area> {
    let (width, height) = osd::screen(Standard::Hz50);
    let fits = size.0 <= width && size.1 <= height;
    fits.then_some(Area { origin, size }).ok_or(EINVAL)
}

pub(super) fn fill(output: &mut OutputGuard<'_>, rect: &FillRect) -> Result {
    let operation = match rect.rop {
        ROP_COPY => Operation::Replace,
        ROP_XOR => Operation::ExclusiveOr,
        _ => return Err(EINVAL),
    };
    let area = area((rect.dx, rect.dy), (rect.width, rect.height))?;
    output.fill(area, operation, rect.color)
}

pub(super) fn copy(output: &mut OutputGuard<'_>, copy: &CopyArea) -> Result {
    let from = area((copy.sx, copy.sy), (copy.width, copy.height))?;
    output.copy(from, (copy.dx, copy.dy))
}
