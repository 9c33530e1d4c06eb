// SPDX-License-Identifier: GPL-2.0

//! The data that a framebuffer driver exchanges with fbdev, and its conversion from and to `fb.h`.

use kernel::{
    prelude::*,
    transmute::{
        AsBytes,
        FromBytes, //
    },
    uaccess::UserSliceReader, //
};

use crate::compat::bindings;

/// A rectangle in the virtual screen.
#[derive(Clone, Copy)]
pub(crate) struct Rect {
    /// The column and row of the top left pixel.
    pub(crate) origin: (u32, u32),
    /// The width and height.
    pub(crate) size: (u32, u32),
}

/// The size of a pixel. The value is the number of bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Depth {
    /// An index into a palette.
    Bits8 = 8,
    /// True colour in two bytes.
    Bits16 = 16,
    /// True colour in four bytes.
    Bits32 = 32,
}

/// The order in which the lines are displayed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scan {
    /// `FB_VMODE_NONINTERLACED`.
    Progressive,
    /// `FB_VMODE_INTERLACED`.
    Interlaced,
}

/// The place of one colour component in a pixel.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bitfield {
    /// The number of its lowest bit.
    pub(crate) offset: u32,
    /// How many bits it has.
    pub(crate) length: u32,
}

/// The blanking of one direction of the scan, in pixels or in lines.
#[derive(Clone, Copy, Default)]
pub(crate) struct Blanking {
    /// From the sync pulse to the picture: fbdev's left or upper margin.
    pub(crate) back_porch: u32,
    /// From the picture to the sync pulse: fbdev's right or lower margin.
    pub(crate) front_porch: u32,
    /// The length of the sync pulse.
    pub(crate) sync_len: u32,
}

/// A mode: the parts of `struct fb_var_screeninfo` that a driver decides on.
#[derive(Clone, Copy)]
pub(crate) struct ScreenInfo {
    /// The part of the virtual screen that is displayed.
    pub(crate) visible: Rect,
    /// The width and height of the virtual screen.
    pub(crate) virtual_size: (u32, u32),
    /// The size of a pixel.
    pub(crate) depth: Depth,
    /// Alpha, red, green and blue.
    pub(crate) components: [Bitfield; 4],
    /// 0 for RGB. Other pixel formats have numbers that the driver defines.
    pub(crate) nonstandard_format: u32,
    /// Whether the mode is interlaced.
    pub(crate) scan: Scan,
    /// The duration of a pixel in picoseconds.
    pub(crate) pixel_clock_ps: u32,
    /// The blanking of each line.
    pub(crate) horizontal: Blanking,
    /// The blanking of each frame.
    pub(crate) vertical: Blanking,
}

impl ScreenInfo {
    /// Fails with `EINVAL` for a depth or a scan that has no variant.
    pub(super) fn from_raw(raw: &bindings::fb_var_screeninfo) -> Result<Self> {
        let depths = [Depth::Bits8, Depth::Bits16, Depth::Bits32];
        let depth = depths
            .into_iter()
            .find(|it| *it as u32 == raw.bits_per_pixel);
        let blanking = |back_porch, front_porch, sync_len| Blanking {
            back_porch,
            front_porch,
            sync_len,
        };
        Ok(Self {
            visible: Rect {
                origin: (raw.xoffset, raw.yoffset),
                size: (raw.xres, raw.yres),
            },
            virtual_size: (raw.xres_virtual, raw.yres_virtual),
            depth: depth.ok_or(EINVAL)?,
            components: [raw.transp, raw.red, raw.green, raw.blue].map(|it| Bitfield {
                offset: it.offset,
                length: it.length,
            }),
            nonstandard_format: raw.nonstd,
            scan: match raw.vmode & bindings::FB_VMODE_MASK {
                bindings::FB_VMODE_NONINTERLACED => Scan::Progressive,
                bindings::FB_VMODE_INTERLACED => Scan::Interlaced,
                _ => return Err(EINVAL),
            },
            pixel_clock_ps: raw.pixclock,
            horizontal: blanking(raw.left_margin, raw.right_margin, raw.hsync_len),
            vertical: blanking(raw.upper_margin, raw.lower_margin, raw.vsync_len),
        })
    }

    /// Stores the mode in `raw`, whose other fields stay as they are.
    pub(super) fn store(&self, raw: &mut bindings::fb_var_screeninfo) {
        let blanking = |it: Blanking| (it.back_porch, it.front_porch, it.sync_len);
        (raw.xoffset, raw.yoffset) = self.visible.origin;
        (raw.xres, raw.yres) = self.visible.size;
        (raw.xres_virtual, raw.yres_virtual) = self.virtual_size;
        raw.bits_per_pixel = self.depth as u32;
        [raw.transp, raw.red, raw.green, raw.blue] =
            self.components.map(|it| bindings::fb_bitfield {
                offset: it.offset,
                length: it.length,
                msb_right: 0,
            });
        raw.nonstd = self.nonstandard_format;
        raw.vmode &= !bindings::FB_VMODE_MASK;
        raw.vmode |= match self.scan {
            Scan::Progressive => bindings::FB_VMODE_NONINTERLACED,
            Scan::Interlaced => bindings::FB_VMODE_INTERLACED,
        };
        raw.pixclock = self.pixel_clock_ps;
        (raw.left_margin, raw.right_margin, raw.hsync_len) = blanking(self.horizontal);
        (raw.upper_margin, raw.lower_margin, raw.vsync_len) = blanking(self.vertical);
    }

    /// Returns the number of bytes in a row of the virtual screen.
    pub(super) fn line_length(&self) -> u32 {
        self.virtual_size.0.saturating_mul(self.depth as u32 / 8)
    }

    /// Updates the fixed screen information that depends on the mode.
    pub(super) fn store_layout(&self, fixed: &mut bindings::fb_fix_screeninfo) {
        fixed.line_length = self.line_length();
        fixed.visual = match self.depth {
            Depth::Bits8 => bindings::FB_VISUAL_PSEUDOCOLOR,
            Depth::Bits16 | Depth::Bits32 => bindings::FB_VISUAL_TRUECOLOR,
        };
    }
}

/// How much of the output is switched off: the argument of `FBIOBLANK`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BlankLevel {
    /// The picture is shown.
    Unblank,
    /// The picture is hidden.
    Normal,
    /// The picture and the vertical sync are off.
    VsyncSuspend,
    /// The picture and the horizontal sync are off.
    HsyncSuspend,
    /// The picture and both syncs are off.
    PowerDown,
}

impl BlankLevel {
    pub(super) fn from_raw(level: c_int) -> Result<Self> {
        match level.try_into()? {
            bindings::FB_BLANK_UNBLANK => Ok(Self::Unblank),
            bindings::FB_BLANK_NORMAL => Ok(Self::Normal),
            bindings::FB_BLANK_VSYNC_SUSPEND => Ok(Self::VsyncSuspend),
            bindings::FB_BLANK_HSYNC_SUSPEND => Ok(Self::HsyncSuspend),
            bindings::FB_BLANK_POWERDOWN => Ok(Self::PowerDown),
            _ => Err(EINVAL),
        }
    }
}

/// How a fill combines its pixel with those that are already there.
#[derive(Clone, Copy)]
pub(crate) enum RasterOp {
    /// It replaces them.
    Copy,
    /// It is combined with them by exclusive or.
    Xor,
}

/// A request to fill a rectangle.
#[derive(Clone, Copy)]
pub(crate) struct FillRect {
    /// The pixels to fill.
    pub(crate) area: Rect,
    /// The value to fill them with, in the format of the current mode.
    pub(crate) pixel: u32,
    /// How that value is applied.
    pub(crate) operation: RasterOp,
}

impl FillRect {
    /// Reads a `struct fb_fillrect` from a process. Returns `None` if its `rop` is unknown.
    pub(crate) fn read(mut from: UserSliceReader) -> Result<Option<Self>> {
        from.read().map(|raw| Self::from_raw(&raw))
    }

    pub(super) fn from_raw(raw: &bindings::fb_fillrect) -> Option<Self> {
        Some(Self {
            area: Rect {
                origin: (raw.dx, raw.dy),
                size: (raw.width, raw.height),
            },
            pixel: raw.color,
            operation: match raw.rop {
                bindings::ROP_COPY => RasterOp::Copy,
                bindings::ROP_XOR => RasterOp::Xor,
                _ => return None,
            },
        })
    }
}

/// A request to copy a rectangle. The source and the destination may overlap.
#[derive(Clone, Copy)]
pub(crate) struct CopyArea {
    /// The pixels to copy.
    pub(crate) source: Rect,
    /// The column and row to which the top left pixel goes.
    pub(crate) destination: (u32, u32),
}

impl CopyArea {
    /// Reads a `struct fb_copyarea` from a process.
    pub(crate) fn read(mut from: UserSliceReader) -> Result<Self> {
        from.read().map(|raw| Self::from_raw(&raw))
    }

    pub(super) fn from_raw(raw: &bindings::fb_copyarea) -> Self {
        Self {
            source: Rect {
                origin: (raw.sx, raw.sy),
                size: (raw.width, raw.height),
            },
            destination: (raw.dx, raw.dy),
        }
    }
}

/// The position of the scan: the reply to `FBIOGET_VBLANK`.
#[derive(Clone, Copy)]
pub(crate) struct Vblank {
    /// The number of vertical syncs so far. It wraps around.
    pub(crate) count: u32,
    /// The line that is being scanned.
    pub(crate) line: u32,
    /// Whether a vertical sync is under way.
    pub(crate) is_in_vsync: bool,
}

impl Vblank {
    pub(super) fn to_raw(self) -> bindings::fb_vblank {
        const VALID: u32 = bindings::FB_VBLANK_HAVE_COUNT
            | bindings::FB_VBLANK_HAVE_VCOUNT
            | bindings::FB_VBLANK_HAVE_VSYNC;

        bindings::fb_vblank {
            flags: VALID | (u32::from(self.is_in_vsync) * bindings::FB_VBLANK_VSYNCING),
            count: self.count,
            vcount: self.line,
            ..Default::default()
        }
    }
}

// SAFETY: All of its fields are `u32`s.
unsafe impl FromBytes for bindings::fb_copyarea {}
// SAFETY: All of its fields are `u32`s.
unsafe impl FromBytes for bindings::fb_fillrect {}
// SAFETY: All of its fields are `u32`s, so it has no padding.
unsafe impl AsBytes for bindings::fb_vblank {}
