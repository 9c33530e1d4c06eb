// SPDX-License-Identifier: GPL-2.0

//! The numbers of the ioctls that the V4L2 core leaves to this driver.

pub(crate) use crate::compat::bindings::{
    IVTV_IOC_DMA_FRAME,
    IVTV_IOC_PASSTHROUGH_MODE,
    VIDIOC_INT_RESET, //
};

/// V4L1's query for capabilities, which no header of the kernel has any more.
pub(crate) const VIDIOCGCAP: u32 = kernel::ioctl::_IOR::<[u8; 60]>(b'v' as u32, 1);
