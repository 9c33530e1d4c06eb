// SPDX-License-Identifier: GPL-2.0

//! The plain data of `fb.h` and `ivtvfb.h`.

use kernel::transmute::{
    AsBytes,
    FromBytes, //
};

use crate::media::v4l2::uapi::constants;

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

constants! {
    /// How far to blank.
    mod blank: u32 = FB_BLANK_ { POWERDOWN UNBLANK }

    /// How the screen is scanned.
    mod scan: u32 = FB_VMODE_ { INTERLACED MASK NONINTERLACED }

    /// What a [`Vblank`] tells.
    mod vblank: u32 = FB_VBLANK_ { HAVE_COUNT HAVE_VCOUNT HAVE_VSYNC VSYNCING }
}

// SAFETY: It is all `u32`s.
unsafe impl FromBytes for CopyArea {}
// SAFETY: As above.
unsafe impl FromBytes for FillRect {}
// SAFETY: As above.
unsafe impl AsBytes for Vblank {}
