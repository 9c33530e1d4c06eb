// SPDX-License-Identifier: GPL-2.0

//! The on-screen display of a cx23415, which takes both commands and writes to registers.

use kernel::{
    page::PAGE_SIZE,
    prelude::*,
    sync::Arc, //
};

use super::{
    bar::Bar,
    boot::DECODER_FILE,
    commands::osd::*,
    mailbox::Mailbox,
    model::Processor,
    registers::*,
    span::Span, //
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
            row_words: mode.line_length() / 4,
        })
    }
}

pub(crate) struct Osd {
    bar: Arc<Bar>,
    mailbox: Arc<Mailbox>,
}

impl Osd {
    pub(super) fn new(bar: Arc<Bar>, mailbox: Arc<Mailbox>) -> Self {
        Self { bar, mailbox }
    }

    pub(crate) fn find_framebuffer(&self) -> Result<Framebuffer> {
        let offset = self.mailbox.send(GetFramebuffer)?;
        // Processes get to map it, so it must not begin in the firmware, or within a page.
        if (offset as usize) < DECODER_FILE.len || offset as usize % PAGE_SIZE != 0 {
            return Err(EIO);
        }
        let pixels = self
            .bar
            .span(Processor::Decoder, offset, osd::FRAMEBUFFER_LEN as usize)?;
        Ok(Framebuffer { offset, pixels })
    }

    pub(crate) fn set_mode(&self, buffer: Framebuffer, mode: &Mode, tv: Standard) -> Result {
        if !mode.is_valid() {
            return Err(EINVAL);
        }
        self.bar
            .update(|it: OSD_CONTROL| it.with_yuv_colours(mode.is_yuv));
        // Going straight to another format sometimes scrambles the picture.
        self.mailbox.send(SetPixelFormat(PixelFormat::Indexed))?;
        self.mailbox.send(SetPixelFormat(mode.format))?;
        self.mailbox.send(SetFlickerState(!mode.is_interlaced))?;
        self.mailbox.send(SetOsdCoords {
            offset: buffer.offset,
            size: mode.canvas,
        })?;
        self.place(mode, tv);
        self.pan(mode)
    }

    pub(crate) fn place(&self, mode: &Mode, tv: Standard) {
        let Area {
            origin: (x, y),
            size: (width, height),
        } = mode.on_screen(tv);
        // The area lies on the screen, so its coordinates fit.
        self.bar
            .write(OSD_TOP_LEFT::zeroed().with_x(x as u16).with_y(y as u16));
        let (right, bottom) = ((x + width) as u16, (y + height) as u16);
        self.bar
            .write(OSD_BOTTOM_RIGHT::zeroed().with_x(right).with_y(bottom));
    }

    pub(crate) fn pan(&self, mode: &Mode) -> Result {
        self.bar
            .write(OSD_PAN::from(mode.offset(mode.visible).ok_or(EINVAL)?));
        Ok(())
    }

    pub(crate) fn set_colour(&self, index: u8, colour: u32) {
        self.bar.write(OSD_PALETTE_INDEX::from(u32::from(index)));
        self.bar.write(OSD_PALETTE_COLOUR::from(colour));
    }

    /// Has the blitter fill `area` of the canvas. `mode` must be the one that is set.
    pub(crate) fn fill(
        &self,
        buffer: Framebuffer,
        mode: &Mode,
        area: Area,
        (operation, pixel): (Operation, u32),
    ) -> Result {
        let target = buffer.target(mode, area, operation)?;
        match area.size {
            (0, _) | (_, 0) => Ok(()),
            _ => self.mailbox.send(BltFill(pixel, target)),
        }
    }

    /// Has the blitter copy within the canvas. `mode` must be the one that is set.
    pub(crate) fn copy(
        &self,
        buffer: Framebuffer,
        mode: &Mode,
        from: Area,
        to: (u32, u32),
    ) -> Result {
        let command = |from: Area, origin| -> Result<BltCopy> {
            let target = |area| buffer.target(mode, area, Operation::Replace);
            Ok(BltCopy(
                target(from)?.offset,
                target(Area { origin, ..from })?,
            ))
        };
        // Refuses all of it before any has been done.
        command(from, to)?;
        osd::split_copy(from, to).try_for_each(|(from, to)| self.mailbox.send(command(from, to)?))
    }
}
