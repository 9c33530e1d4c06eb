// SPDX-License-Identifier: GPL-2.0

//! Conversion between the on-screen display's modes and fbdev's screen information.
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
    media::fb::{
        Bitfield,
        Blanking,
        Depth,
        Rect,
        Scan,
        ScreenInfo, //
    }, //
};

/// Nominal timings, which add up to the standard's field rate.
struct Timing {
    /// The duration of a pixel in an interlaced mode.
    pixel_clock_ps: u32,
    /// Lines in a frame, without the sync pulse.
    lines: u32,
}

impl Timing {
    /// Pixels in a line, without the sync pulse.
    const PIXELS: u32 = 776;
    const HSYNC_LEN: u32 = 24;
    const VSYNC_LEN: u32 = 2;

    fn of(tv: Standard) -> Self {
        let (pixel_clock_ps, lines) = match tv {
            Standard::Hz50 => (84_316, 591),
            Standard::Hz60 => (83_926, 495),
        };
        Self {
            pixel_clock_ps,
            lines,
        }
    }
}

/// Returns the mode that `screen` describes.
pub(super) fn parse(screen: &ScreenInfo) -> Result<Mode> {
    let [_, _, green, _] = screen.components;
    let Rect { origin, size } = screen.visible;
    let mode = Mode {
        format: match (screen.depth, green.length) {
            (Depth::Bits8, _) => PixelFormat::Indexed,
            (Depth::Bits16, 4) => PixelFormat::Argb1444,
            (Depth::Bits16, 5) => PixelFormat::Argb1555,
            (Depth::Bits16, _) => PixelFormat::Rgb565,
            (Depth::Bits32, _) => PixelFormat::Argb8888,
        },
        is_yuv: match screen.nonstandard_format {
            0 => false,
            1 => true,
            _ => return Err(EINVAL),
        },
        is_interlaced: screen.scan == Scan::Interlaced,
        canvas: screen.virtual_size,
        visible: Area { origin, size },
        position: (
            screen.horizontal.back_porch.saturating_sub(1),
            screen.vertical.back_porch.saturating_sub(1),
        ),
    };
    mode.is_valid().then_some(mode).ok_or(EINVAL)
}

/// Rejects `screen`, or overwrites the fields that a process cannot choose.
pub(super) fn adjust(screen: &mut ScreenInfo, tv: Standard) -> Result {
    let pan = |offset: u32, len: u32, canvas: u32| match canvas.checked_sub(len) {
        Some(furthest) if offset < canvas => Ok(offset.min(furthest)),
        _ => Err(EINVAL),
    };
    let (Rect { origin, size }, canvas) = (screen.visible, screen.virtual_size);
    screen.visible.origin = (
        pan(origin.0, size.0, canvas.0)?,
        pan(origin.1, size.1, canvas.1)?,
    );

    // Tools send a monitor's margins, so a picture that does not fit is centred, not rejected.
    let place = |margin: u32, len: u32, room: u32| match room.checked_sub(len) {
        Some(slack) if margin > slack + 1 => Ok(1 + slack / 2),
        Some(_) => Ok(margin.max(1)),
        None => Err(EINVAL),
    };
    let (width, height) = osd::screen(tv);
    let left = place(screen.horizontal.back_porch, size.0, width)?;
    let upper = place(screen.vertical.back_porch, size.1, height)?;

    let timing = Timing::of(tv);
    screen.horizontal = Blanking {
        back_porch: left,
        front_porch: Timing::PIXELS - left - size.0,
        sync_len: Timing::HSYNC_LEN,
    };
    screen.vertical = Blanking {
        back_porch: upper,
        front_porch: timing.lines - upper - size.1,
        sync_len: Timing::VSYNC_LEN,
    };
    let mode = parse(screen)?;
    let components = mode.format.components();
    screen.components = components.map(|(offset, length)| Bitfield { offset, length });
    screen.pixel_clock_ps = timing.pixel_clock_ps / if mode.is_interlaced { 1 } else { 2 };
    Ok(())
}

/// Returns the screen that the options ask for, or the nearest that [`adjust`] accepts.
pub(super) fn initial(options: &FramebufferOptions, tv: Standard) -> ScreenInfo {
    const DEFAULT_WIDTH: u32 = 640;
    /// The framebuffer core accepts no less.
    const MIN_SIZE: u32 = 8;
    const CENTRED: u32 = u32::MAX;

    let (depth, pixels_per_word) = match options.depth {
        32 => (Depth::Bits32, 1),
        16 => (Depth::Bits16, 2),
        0 | 8 => (Depth::Bits8, 4),
        other => {
            pr_warn!("ignoring osd_depth={}: it must be 8, 16 or 32\n", other);
            (Depth::Bits8, 4)
        }
    };
    let default_height = match tv {
        Standard::Hz50 => 480,
        Standard::Hz60 => 400,
    };
    let size = |wanted: u32, default, max| match wanted {
        0 => default,
        _ => wanted.max(MIN_SIZE).min(max),
    };
    let (width, height) = osd::screen(tv);
    let xres = size(options.width, DEFAULT_WIDTH, width) & !(pixels_per_word - 1);
    let yres = size(options.height, default_height, height);

    let margin = |name: &str, wanted: i32, slack: u32| match u32::try_from(wanted) {
        Ok(0) => CENTRED,
        Ok(margin) if margin <= slack + 1 => margin,
        _ => {
            let max = slack + 1;
            pr_warn!("ignoring {}={}: it must be 0 to {}\n", name, wanted, max);
            CENTRED
        }
    };
    let blanking = |back_porch| Blanking {
        back_porch,
        ..Default::default()
    };
    ScreenInfo {
        visible: Rect {
            origin: (0, 0),
            size: (xres, yres),
        },
        virtual_size: (xres, yres),
        depth,
        components: Default::default(),
        nonstandard_format: 0,
        scan: match options.is_interlaced {
            true => Scan::Interlaced,
            false => Scan::Progressive,
        },
        pixel_clock_ps: 0,
        horizontal: blanking(margin("osd_left", options.left, width - xres)),
        vertical: blanking(margin("osd_upper", options.upper, height - yres)),
    }
}
