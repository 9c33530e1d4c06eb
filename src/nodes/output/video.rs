// SPDX-License-Identifier: GPL-2.0

//! The formats of the MPEG and raw nodes, and their windows on the screen.

use kernel::prelude::*;

use super::OutputFile;
use crate::{
    card::MPEG_BUFFER_LEN,
    formats::{
        hm12,
        scaler::Rect,
        Standard, //
    },
    media::v4l2::{
        ioctl::VideoOutput,
        uapi::*, //
    },
    nodes::common::pixel_aspect,
    playback::{
        FieldOrder,
        Port,
        RawFormat, //
    }, //
};

/// Returns the nearest to `wanted` that the card's buffers hold, whatever the standard.
fn adjust(mut format: RawFormat, wanted: &PixFormat) -> RawFormat {
    const MIN_SIZE: u32 = 2;

    format.width = wanted.width.clamp(MIN_SIZE, hm12::STRIDE);
    format.height = wanted.height.clamp(MIN_SIZE, hm12::MAX_HEIGHT);
    format.order = match wanted.field {
        field::ANY => FieldOrder::ByHeight,
        field::NONE => FieldOrder::Progressive,
        field::INTERLACED_BT => FieldOrder::BottomFirst,
        _ => FieldOrder::TopFirst,
    };
    format
}

fn describe_raw(format: &RawFormat, standard: Standard, pix: &mut PixFormat) -> Result {
    // This structure has no padding.
    *pix = PixFormat {
        width: format.width,
        height: format.height,
        pixelformat: pixel_format::NV12_16L16,
        bytesperline: hm12::STRIDE,
        sizeimage: format.frame_len().try_into()?,
        field: format.field(standard),
        colorspace: colorspace::SMPTE170M,
        ..Default::default()
    };
    Ok(())
}

fn check_type(buffer_type: u32) -> Result {
    (buffer_type == buffer_type::VIDEO_OUTPUT)
        .then_some(())
        .ok_or(EINVAL)
}

impl VideoOutput for OutputFile {
    fn describe_format(&self, description: &mut FormatDescription) -> Result {
        // The core adds the name.
        (description.pixelformat, description.flags) = match (self.0.port, description.index) {
            (Port::Mpeg, 0) => (pixel_format::MPEG, format_flag::COMPRESSED),
            (Port::Raw, 0) => (pixel_format::NV12_16L16, 0),
            _ => return Err(EINVAL),
        };
        Ok(())
    }

    /// MPEG says itself what it is like, so its format is only the size that it is shown at.
    fn format(&self, pix: &mut PixFormat) -> Result {
        if self.0.port == Port::Raw {
            let format = self.0.raw_format();
            describe_raw(&format, self.0.standard(), pix)?;
            // A program that changes the size and sets the format again must not lose this mode.
            // The replies to a try and a set name a real order, as V4L2 demands.
            if format.order == FieldOrder::ByHeight {
                pix.field = field::ANY;
            }
            return Ok(());
        }
        let window = self.client().output().window(self.0.port)?;
        // This structure has no padding.
        *pix = PixFormat {
            width: window.width,
            height: window.height,
            pixelformat: pixel_format::MPEG,
            sizeimage: MPEG_BUFFER_LEN as u32,
            field: field::INTERLACED,
            colorspace: colorspace::SMPTE170M,
            ..Default::default()
        };
        Ok(())
    }

    fn try_format(&self, pix: &mut PixFormat) -> Result {
        match self.0.port {
            Port::Mpeg => self.format(pix),
            Port::Raw => describe_raw(&adjust(self.0.raw_format(), pix), self.0.standard(), pix),
        }
    }

    fn set_format(&self, pix: &mut PixFormat) -> Result {
        if self.0.port == Port::Mpeg {
            return self.format(pix);
        }
        let mut output = self.client().output();
        let format = adjust(self.0.raw_format(), pix);
        output.set_raw_format(format)?;
        describe_raw(&format, self.0.standard(), pix)
    }

    fn selection(&self, selection: &mut Selection) -> Result {
        use selection_target::*;

        check_type(selection.type_)?;
        let mut output = self.client().output();
        let rect = match selection.target {
            COMPOSE => output.window(self.0.port)?,
            COMPOSE_DEFAULT | COMPOSE_BOUNDS => output.bounds(self.0.port)?,
            _ => return Err(EINVAL),
        };
        let area = &mut selection.r;
        (area.left, area.top) = (rect.left, rect.top);
        (area.width, area.height) = (rect.width, rect.height);
        Ok(())
    }

    fn set_selection(&self, selection: &mut Selection) -> Result {
        check_type(selection.type_)?;
        if selection.target != selection_target::COMPOSE {
            return Err(EINVAL);
        }
        let wanted = Rect {
            left: selection.r.left,
            top: selection.r.top,
            width: selection.r.width,
            height: selection.r.height,
        };
        self.client()
            .ready_output()?
            .set_window(self.0.port, wanted)?;
        self.selection(selection)
    }

    fn pixel_aspect(&self, buffer_type: i32, aspect: &mut Fraction) -> Result {
        check_type(buffer_type.try_into()?)?;
        let standard = self.0.standard();
        (aspect.numerator, aspect.denominator) = pixel_aspect(standard);
        Ok(())
    }
}
