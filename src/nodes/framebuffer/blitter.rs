// SPDX-License-Identifier: GPL-2.0

//! Filling and copying by the card. Only the chip's documentation vouches for it, so it is opt-in.

use kernel::{
    ioctl::_IOW,
    prelude::*, //
};

use super::{
    pixels::{
        IOCTL_NUMBER,
        IOCTL_TYPE, //
    },
    Device, //
};
use crate::{
    card::State,
    chip::commands::osd::Operation,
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

impl Device {
    /// Draws for the console, which is not kept waiting for the card.
    pub(super) fn try_blit(&self, blit: impl FnOnce(&mut State) -> Result) -> bool {
        let state = self.uses_blitter.then(|| self.card.try_lock()).flatten();
        state.is_some_and(|mut state| blit(&mut state).is_ok())
    }
}

/// Nothing may be larger than a screen, which bounds how long the card is kept busy.
fn area(origin: (u32, u32), size: (u32, u32)) -> Result<Area> {
    let (width, height) = osd::screen(Standard::Hz50);
    let fits = size.0 <= width && size.1 <= height;
    fits.then_some(Area { origin, size }).ok_or(EINVAL)
}

pub(super) fn fill(state: &mut State, rect: &FillRect) -> Result {
    let operation = match rect.rop {
        ROP_COPY => Operation::Replace,
        ROP_XOR => Operation::ExclusiveOr,
        _ => return Err(EINVAL),
    };
    let area = area((rect.dx, rect.dy), (rect.width, rect.height))?;
    state.decoder()?.osd().fill(area, operation, rect.color)
}

pub(super) fn copy(state: &mut State, copy: &CopyArea) -> Result {
    let from = area((copy.sx, copy.sy), (copy.width, copy.height))?;
    state.decoder()?.osd().copy(from, (copy.dx, copy.dy))
}
