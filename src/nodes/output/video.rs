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
        self,
        BufferType,
        Colorspace,
        Field,
        Fraction,
        PixFormat,
        PixelFormat,
        SelectionOps,
        SelectionTarget,
        VideoFormatOps, //
    },
    nodes::common::{
        pixel_aspect,
        require, //
    },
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
        Field::Any => FieldOrder::ByHeight,
        Field::None => FieldOrder::Progressive,
        Field::InterlacedBt => FieldOrder::BottomFirst,
        _ => FieldOrder::TopFirst,
    };
    format
}

fn describe_raw(format: &RawFormat, standard: Standard) -> Result<PixFormat> {
    Ok(PixFormat {
        width: format.width,
        height: format.height,
        pixel_format: PixelFormat::Nv12Tiled16x16,
        field: format.field(standard),
        bytes_per_line: hm12::STRIDE,
        size_image: format.frame_len().try_into()?,
        colorspace: Colorspace::Smpte170m,
    })
}

impl VideoFormatOps for OutputFile {
    fn enum_format(&self, index: usize) -> Result<PixelFormat> {
        require(index, 0)?;
        Ok(match self.0.port {
            Port::Mpeg => PixelFormat::Mpeg,
            Port::Raw => PixelFormat::Nv12Tiled16x16,
        })
    }

    /// MPEG says itself what it is like, so its format is only the size that it is shown at.
    fn format(&self) -> Result<PixFormat> {
        if self.0.port == Port::Raw {
            let format = self.0.raw_format();
            let mut pix = describe_raw(&format, self.0.standard())?;
            // A program that changes the size and sets the format again must not lose this mode.
            // The replies to a try and a set name a real order, as V4L2 demands.
            if format.order == FieldOrder::ByHeight {
                pix.field = Field::Any;
            }
            return Ok(pix);
        }
        let window = self.client().output().window(self.0.port)?;
        Ok(PixFormat {
            width: window.width,
            height: window.height,
            pixel_format: PixelFormat::Mpeg,
            field: Field::Interlaced,
            bytes_per_line: 0,
            size_image: MPEG_BUFFER_LEN as u32,
            colorspace: Colorspace::Smpte170m,
        })
    }

    fn try_format(&self, wanted: &PixFormat) -> Result<PixFormat> {
        match self.0.port {
            Port::Mpeg => self.format(),
            Port::Raw => describe_raw(&adjust(self.0.raw_format(), wanted), self.0.standard()),
        }
    }

    fn set_format(&self, wanted: &PixFormat) -> Result<PixFormat> {
        if self.0.port == Port::Mpeg {
            return self.format();
        }
        let mut output = self.client().output();
        let format = adjust(self.0.raw_format(), wanted);
        output.set_raw_format(format)?;
        describe_raw(&format, self.0.standard())
    }
}

impl SelectionOps for OutputFile {
    fn selection(&self, kind: BufferType, target: SelectionTarget) -> Result<v4l2::Rect> {
        use SelectionTarget::*;

        require(kind, BufferType::VideoOutput)?;
        let mut output = self.client().output();
        let rect = match target {
            Compose => output.window(self.0.port)?,
            ComposeDefault | ComposeBounds => output.bounds(self.0.port)?,
            _ => return Err(EINVAL),
        };
        Ok(v4l2::Rect {
            left: rect.left,
            top: rect.top,
            width: rect.width,
            height: rect.height,
        })
    }

    fn set_selection(
        &self,
        kind: BufferType,
        target: SelectionTarget,
        wanted: v4l2::Rect,
    ) -> Result<v4l2::Rect> {
        require(
            (kind, target),
            (BufferType::VideoOutput, SelectionTarget::Compose),
        )?;
        let window = Rect {
            left: wanted.left,
            top: wanted.top,
            width: wanted.width,
            height: wanted.height,
        };
        self.client()
            .ready_output()?
            .set_window(self.0.port, window)?;
        self.selection(kind, target)
    }

    fn pixel_aspect(&self, kind: BufferType) -> Result<Fraction> {
        require(kind, BufferType::VideoOutput)?;
        Ok(pixel_aspect(self.0.standard()))
    }
}
