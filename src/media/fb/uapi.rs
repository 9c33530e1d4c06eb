// SPDX-License-Identifier: GPL-2.0

//! The plain data of `fb.h` and `ivtvfb.h`.

use kernel::transmute::{
    AsBytes,
    FromBytes, //
};

pub(crate) use crate::compat::bindings::{
    fb_bitfield as Bitfield,
    fb_copyarea as CopyArea,
    fb_fillrect as FillRect,
    fb_var_screeninfo as ScreenInfo,
    fb_vblank as Vblank,
    FBIOGET_VBLANK,
    FBIO_WAITFORVSYNC,
    IVTVFB_IOC_DMA_FRAME,
    ROP_COPY,
    ROP_XOR, //
};

/// How far to blank.
pub(crate) mod blank {
    pub(crate) use crate::compat::bindings::{
        FB_BLANK_POWERDOWN as POWERDOWN, FB_BLANK_UNBLANK as UNBLANK,
    };
}

/// How the screen is scanned.
pub(crate) mod scan {
    pub(crate) use crate::compat::bindings::{
        FB_VMODE_INTERLACED as INTERLACED, FB_VMODE_MASK as MASK,
        FB_VMODE_NONINTERLACED as NONINTERLACED,
    };
}

/// The flags of a [`Vblank`].
pub(crate) mod vblank {
    pub(crate) use crate::compat::bindings::{
        FB_VBLANK_HAVE_COUNT as HAVE_COUNT, FB_VBLANK_HAVE_VCOUNT as HAVE_VCOUNT,
        FB_VBLANK_HAVE_VSYNC as HAVE_VSYNC, FB_VBLANK_VSYNCING as VSYNCING,
    };
}

// SAFETY: It is all `u32`s.
unsafe impl FromBytes for CopyArea {}
// SAFETY: As above.
unsafe impl FromBytes for FillRect {}
// SAFETY: As above.
unsafe impl AsBytes for Vblank {}
