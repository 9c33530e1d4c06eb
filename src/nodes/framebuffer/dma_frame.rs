// SPDX-License-Identifier: GPL-2.0

//! `IVTVFB_IOC_DMA_FRAME`, which copies a process's pixels into the framebuffer.

use kernel::{
    ioctl::{
        _IOC_NR,
        _IOC_TYPE, //
    },
    prelude::*,
    transmute::FromBytes,
    uaccess::{
        UserPtr,
        UserSlice,
        UserSliceReader, //
    }, //
};

use crate::{
    card::FramebufferClient,
    media::fb::uapi::IVTVFB_IOC_DMA_FRAME, //
};

#[cfg(CONFIG_COMPAT)]
use kernel::ioctl::_IOW;

pub(super) const IOCTL_TYPE: u32 = _IOC_TYPE(IVTVFB_IOC_DMA_FRAME);

pub(super) const IOCTL_NUMBER: u32 = _IOC_NR(IVTVFB_IOC_DMA_FRAME);

/// [`IVTVFB_IOC_DMA_FRAME`] as a 32-bit process numbers it.
#[cfg(CONFIG_COMPAT)]
pub(super) const DMA_FRAME_32: u32 = _IOW::<[u32; 3]>(IOCTL_TYPE, IOCTL_NUMBER);

/// Serves [`IVTVFB_IOC_DMA_FRAME`], whose argument is a pointer, a `long` and an `int`.
pub(super) fn serve<Long>(client: &FramebufferClient, mut fields: UserSliceReader) -> Result
where
    Long: FromBytes + TryInto<usize>,
{
    let mut long = || fields.read::<Long>()?.try_into().map_err(|_| EINVAL);
    let (source, offset) = (long()?, long()?);
    let len = usize::try_from(fields.read::<i32>()?)?;
    if len == 0 {
        return Err(EINVAL);
    }
    if offset.saturating_add(len) > client.window.len() {
        return Err(E2BIG);
    }
    let data = UserSlice::new(UserPtr::from_addr(source), len);
    client.write_pixels(offset, data.reader())
}
