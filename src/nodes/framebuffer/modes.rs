// SPDX-License-Identifier: GPL-2.0

//! Between the display's modes and fbdev's description of a screen.
//!
//! A TV's timing is fixed, so the margins only say where the picture goes. They count from 1,
//! because X refuses a margin of 0.

use kernel::prelude::*;

use crate::{
    features::FramebufferOptions,
    formats::{
        osd::{
            self,
            Area,
            Mode,
            PixelFormat, //
        },
        Standard, //
    },
    media::fb::uapi::{
        scan,
        Bitfield,
        ScreenInfo, //
    }, //
};

/// Made-up timings, which add up to the standard's field rate.
struct Timing {
    /// For an interlaced mode.
    pixel_picos: u32,
    /// Those of a frame, less the sync.
    lines: u32,
}

impl Timing {
    /// Those of a line, less the sync.
    const PIXELS: u32 = 776;
    const SYNC: (u32, u32) = (24, 2);

    fn of(tv: Standard) -> Self {
        let (pixel_picos, lines) = match tv {
            Standard::Hz50 => (84_316, 591),
            Standard::Hz60 => (83_926, 495),
        };
        Self { pixel_picos, lines }
    }
}

/// Returns the mode that `screen` describes.
pub(super) fn parse(screen: &ScreenInfo) -> Result<Mode> {
    let mode = Mode {
        format: match (screen.bits_per_pixel, screen.green.length) {
            (8, _) => PixelFormat::Indexed,
            (16, 4) => PixelFormat::Argb1444,
            (16, 5) => PixelFormat::Argb1555,
            (16, _) => PixelFormat::Rgb565,
            (32, _) => PixelFormat::Argb8888,
            _ => return Err(EINVAL),
        },
        is_yuv: match screen.nonstd {
            0 => false,
            1 => true,
            _ => return Err(EINVAL),
        },
        is_interlaced: match screen.vmode & scan::MASK {
            scan::NONINTERLACED => false,
            scan::INTERLACED => true,
            _ => return Err(EINVAL),
        },
        canvas: (screen.xres_virtual, screen.yres_virtual),
        visible: Area {
            origin: (screen.xoffset, screen.yoffset),
            size: (screen.xres, screen.yres),
        },
        position: (
            screen.left_margin.saturating_sub(1),
            screen.upper_margin.saturating_sub(1),
        ),
    };
    mode.is_valid().then_some(mode).ok_or(EINVAL)
}

/// Refuses `screen`, or corrects all that a process cannot choose.
pub(super) fn adjust(screen: &mut ScreenInfo, tv: Standard) -> Result {
    let pan = |offset: u32, len: u32, canvas: u32| match canvas.checked_sub(len) {
        Some(furthest) if offset < canvas => Ok(offset.min(furthest)),
        _ => Err(EINVAL),
    };
    screen.xoffset = pan(screen.xoffset, screen.xres, screen.xres_virtual)?;
    screen.yoffset = pan(screen.yoffset, screen.yres, screen.yres_virtual)?;

    // Tools send a monitor's margins, so what does not fit is centred, not refused.
    let place = |margin: u32, len: u32, room: u32| match room.checked_sub(len) {
        Some(slack) if margin > slack + 1 => Ok(1 + slack / 2),
        Some(_) => Ok(margin.max(1)),
        None => Err(EINVAL),
    };
    let (width, height) = osd::screen(tv);
    screen.left_margin = place(screen.left_margin, screen.xres, width)?;
    screen.upper_margin = place(screen.upper_margin, screen.yres, height)?;

    let (mode, timing) = (parse(screen)?, Timing::of(tv));
    let components = mode.format.components().map(|(offset, length)| Bitfield {
        offset,
        length,
        msb_right: 0,
    });
    [screen.transp, screen.red, screen.green, screen.blue] = components;
    screen.right_margin = Timing::PIXELS - screen.left_margin - screen.xres;
    screen.lower_margin = timing.lines - screen.upper_margin - screen.yres;
    (screen.hsync_len, screen.vsync_len) = Timing::SYNC;
    screen.pixclock = timing.pixel_picos / if mode.is_interlaced { 1 } else { 2 };
    Ok(())
}

/// Returns the screen that the options ask for, or the nearest that [`adjust`] accepts.
pub(super) fn initial(options: &FramebufferOptions, tv: Standard) -> ScreenInfo {
    const DEFAULT_WIDTH: u32 = 640;
    /// The framebuffer core accepts no less.
    const SMALLEST: u32 = 8;
    const CENTRED: u32 = u32::MAX;

    let (bits_per_pixel, pixels_per_word) = match options.depth {
        32 => (32, 1),
        16 => (16, 2),
        0 | 8 => (8, 4),
        other => {
            pr_warn!("ignoring osd_depth={}: it must be 8, 16 or 32\n", other);
            (8, 4)
        }
    };
    let default_height = match tv {
        Standard::Hz50 => 480,
        Standard::Hz60 => 400,
    };
    let size = |wanted: u32, default, most| match wanted {
        0 => default,
        _ => wanted.max(SMALLEST).min(most),
    };
    let (width, height) = osd::screen(tv);
    let xres = size(options.width, DEFAULT_WIDTH, width) & !(pixels_per_word - 1);
    let yres = size(options.height, default_height, height);

    let margin = |name: &str, wanted: i32, slack: u32| match u32::try_from(wanted) {
        Ok(0) => CENTRED,
        Ok(margin) if margin <= slack + 1 => margin,
        _ => {
            let most = slack + 1;
            pr_warn!("ignoring {}={}: it must be 0 to {}\n", name, wanted, most);
            CENTRED
        }
    };
    ScreenInfo {
        xres,
        yres,
        xres_virtual: xres,
        yres_virtual: yres,
        bits_per_pixel,
        left_margin: margin("osd_left", options.left, width - xres),
        upper_margin: margin("osd_upper", options.upper, height - yres),
        vmode: match options.is_interlaced {
            true => scan::INTERLACED,
            false => scan::NONINTERLACED,
        },
        ..Default::default()
    }
}
