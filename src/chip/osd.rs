// SPDX-License-Identifier: GPL-2.0

//! The on-screen display of a cx23415, which takes both commands and writes to registers.

use kernel::{
    page::PAGE_SIZE,
    prelude::*, //
};

use super::{
    commands::osd::*,
    firmware::DECODER_FILE,
    registers::Register,
    Chip,
    Processor,
    Span, //
};
use crate::formats::{
    osd::{
        self,
        Area,
        Mode,
        PixelFormat, //
    },
    Standard, //
};

const CONTROL: Register = Register::at(0x2a00);
const YUV_COLOURS: u32 = 1 << 13;
/// Each has y from bit 16, and x below.
const TOP_LEFT: Register = Register::at(0x2a04);
const BOTTOM_RIGHT: Register = Register::at(0x2a08);
/// The offset in the framebuffer of the first pixel that shows.
const PAN: Register = Register::at(0x2a0c);
const PALETTE_INDEX: Register = Register::at(0x2a30);
const PALETTE_COLOUR: Register = Register::at(0x2a34);

/// The part of the decoder's memory that the display shows.
#[derive(Clone, Copy)]
pub(crate) struct Framebuffer {
    offset: u32,
    pub(crate) pixels: Span,
}

impl Framebuffer {
    /// Returns its offset in BAR0.
    pub(crate) fn bar_offset(&self) -> usize {
        self.pixels.dma_address() as usize
    }

    fn target(&self, mode: &Mode, area: Area, operation: Operation) -> Result<Target> {
        Ok(Target {
            operation,
            offset: self.offset + mode.offset(area).ok_or(EINVAL)?,
            size: area.size,
            row_words: mode.row_len() / 4,
        })
    }
}

impl Chip {
    pub(crate) fn find_framebuffer(&self) -> Result<Framebuffer> {
        let offset = self.send(FindFramebuffer)?;
        // Processes get to map it, so it must not begin in the firmware, or within a page.
        if (offset as usize) < DECODER_FILE.len || offset as usize % PAGE_SIZE != 0 {
            return Err(EIO);
        }
        let pixels = self.span(Processor::Decoder, offset, osd::FRAMEBUFFER_LEN as usize)?;
        Ok(Framebuffer { offset, pixels })
    }

    pub(crate) fn set_osd_mode(&self, buffer: Framebuffer, mode: &Mode, tv: Standard) -> Result {
        if !mode.is_valid() {
            return Err(EINVAL);
        }
        let colours = if mode.is_yuv { YUV_COLOURS } else { 0 };
        self.modify(CONTROL, YUV_COLOURS, colours);
        // Going straight to another format sometimes scrambles the picture.
        self.send(SetPixelFormat(PixelFormat::Indexed))?;
        self.send(SetPixelFormat(mode.format))?;
        self.send(FilterFlicker(!mode.is_interlaced))?;
        self.send(SetCanvas {
            offset: buffer.offset,
            size: mode.canvas,
        })?;
        self.place_osd(mode, tv);
        self.pan_osd(mode)
    }

    pub(crate) fn place_osd(&self, mode: &Mode, tv: Standard) {
        let Area {
            origin: (x, y),
            size: (width, height),
        } = mode.on_screen(tv);
        self.write(TOP_LEFT, (y << 16) | x);
        self.write(BOTTOM_RIGHT, ((y + height) << 16) | (x + width));
    }

    pub(crate) fn pan_osd(&self, mode: &Mode) -> Result {
        self.write(PAN, mode.offset(mode.visible).ok_or(EINVAL)?);
        Ok(())
    }

    pub(crate) fn set_osd_colour(&self, index: u8, colour: u32) {
        self.write(PALETTE_INDEX, index.into());
        self.write(PALETTE_COLOUR, colour);
    }

    /// Has the blitter fill `area` of the canvas. `mode` must be the one that is set.
    pub(crate) fn blit_fill(
        &self,
        buffer: Framebuffer,
        mode: &Mode,
        area: Area,
        (operation, pixel): (Operation, u32),
    ) -> Result {
        let target = buffer.target(mode, area, operation)?;
        match area.size {
            (0, _) | (_, 0) => Ok(()),
            _ => self.send(Fill(pixel, target)),
        }
    }

    /// Has the blitter copy within the canvas. `mode` must be the one that is set.
    pub(crate) fn blit_copy(
        &self,
        buffer: Framebuffer,
        mode: &Mode,
        from: Area,
        to: (u32, u32),
    ) -> Result {
        let command = |from: Area, origin| -> Result<CopyFrom> {
            let target = |area| buffer.target(mode, area, Operation::Replace);
            Ok(CopyFrom(
                target(from)?.offset,
                target(Area { origin, ..from })?,
            ))
        };
        // Refuses all of it before any has been done.
        command(from, to)?;
        osd::strips(from, to).try_for_each(|(from, to)| self.send(command(from, to)?))
    }
}
