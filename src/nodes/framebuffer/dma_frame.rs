// SPDX-License-Identifier: GPL-2.0

//! `IVTVFB_IOC_DMA_FRAME`, which copies a process's pixels into the framebuffer.

use kernel::{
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
    glue::exports::ioctl::IVTVFB_IOC_DMA_FRAME, //
};

/// [`IVTVFB_IOC_DMA_FRAME`] as a 32-bit process numbers it.
#[cfg(CONFIG_COMPAT)]
pub(super) const DMA_FRAME_32: u32 = kernel::ioctl::_IOW::<[u32; 3]>(
    kernel::ioctl::_IOC_TYPE(IVTVFB_IOC_DMA_FRAME),
    kernel::ioctl::_IOC_NR(IVTVFB_IOC_DMA_FRAME),
);

/// Handles [`IVTVFB_IOC_DMA_FRAME`], whose argument is a pointer, a `long` and an `int`.
pub(super) fn handle<Long>(client: &FramebufferClient, mut fields: UserSliceReader) -> Result
where
    Long: FromBytes + TryInto<usize>,
{
    let mut long = || fields.read::<Long>()?.try_into().map_err(|_| EINVAL);
    let (source, offset) = (long()?, long()?);
    let len = usize::try_from(fields.read::<i32>()?)?;
    if len == 0 {
        return Err(EINVAL);
    }
    if offset.saturating_add(len) > client.aperture.len() {
        return Err(E2BIG);
    }
    let data = UserSlice::new(UserPtr::from_addr(source), len);
    client.write_pixels(offset, data.reader())
}
