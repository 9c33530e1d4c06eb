// SPDX-License-Identifier: GPL-2.0

//! The framebuffer device, which is the way to the on-screen display.
//!
//! The console's lock comes before the card's, so nothing here registers under the card's.

mod blitter;
mod dma_frame;
mod modes;

use kernel::{
    prelude::*,
    sync::Arc,
    uaccess::{
        UserSlice,
        UserSliceReader, //
    }, //
};

use super::optional::OptionalDevice;
use crate::{
    card::{
        Card,
        Framebuffer,
        FramebufferClient,
        OutputGuard, //
    },
    features::FramebufferOptions,
    formats::Standard,
    glue::exports::Owner,
    media::fb::{
        self,
        uapi::*, //
    }, //
};

/// A card's framebuffer. It is taken down in the order of the fields.
pub(super) struct Registration {
    node: fb::Registration,
    framebuffer: Framebuffer,
}

impl Registration {
    pub(super) fn new(
        card: &Arc<Card>,
        instance: usize,
        options: &FramebufferOptions,
        owner: Owner,
    ) -> Result<Self> {
        let framebuffer = Framebuffer::attach(card)?;
        let client = &framebuffer.client;
        let device = Device {
            client: client.clone(),
            uses_blitter: options.uses_blitter,
        };
        client.clear()?;
        let config = fb::Config {
            name: c"cx23415 TV out",
            window: client.window.clone(),
            screen: modes::initial(options, client.standard()),
        };
        let node = fb::Registration::new(card.parent().as_ref(), owner, config, device.clone())?;
        fb::Driver::blank(&device, blank::UNBLANK)?;
        dev_info!(
            card.parent(),
            "ivtv{} has framebuffer fb{}, of {} KiB\n",
            instance,
            node.number(),
            client.window.len() / 1024
        );
        Ok(Self { node, framebuffer })
    }
}

impl OptionalDevice for Registration {
    fn suspend(&mut self) {
        self.node.set_suspended(true);
        self.framebuffer.save();
    }

    fn resume(&mut self) {
        self.framebuffer.restore();
        self.node.set_suspended(false);
    }
}

/// What the framebuffer core calls.
#[derive(Clone)]
struct Device {
    client: Arc<FramebufferClient>,
    uses_blitter: bool,
}

impl Device {
    /// Draws for the console, which is not kept waiting for the card.
    fn try_blit(&self, blit: impl FnOnce(&mut OutputGuard<'_>) -> Result) -> bool {
        let output = self
            .uses_blitter
            .then(|| self.client.try_output())
            .flatten();
        output.is_some_and(|mut output| blit(&mut output).is_ok())
    }

    fn vblank(&self) -> Vblank {
        let first_field = match self.client.standard() {
            Standard::Hz50 => 312,
            Standard::Hz60 => 262,
        };

        let line = match self.client.scan_line() {
            line if line > first_field => line - first_field,
            line => line,
        };
        let syncing = if line == 1 { vblank::VSYNCING } else { 0 };
        Vblank {
            flags: vblank::HAVE_COUNT | vblank::HAVE_VCOUNT | vblank::HAVE_VSYNC | syncing,
            count: self.client.field_count() as u32,
            vcount: line,
            ..Default::default()
        }
    }
}

impl fb::Driver for Device {
    fn set_open(&self, is_open: bool) {
        self.client.set_open(is_open);
    }

    fn check_mode(&self, screen: &mut ScreenInfo) -> Result {
        modes::adjust(screen, self.client.standard())
    }

    fn set_mode(&self, screen: &ScreenInfo) -> Result {
        self.client.set_mode(modes::parse(screen)?)
    }

    fn pan(&self, x: u32, y: u32) -> Result {
        self.client.pan((x, y))
    }

    fn set_colour(&self, index: u8, colour: u32) -> Result<u32> {
        self.client.set_colour(index, colour)
    }

    fn blank(&self, level: u32) -> Result {
        self.client
            .set_visibility(level == blank::UNBLANK, level == blank::POWERDOWN)
    }

    fn write(&self, offset: usize, data: UserSliceReader) -> Result {
        self.client.write_pixels(offset, data)
    }

    fn ioctl(&self, command: u32, argument: UserPtr) -> Result {
        let argument = UserSlice::new(argument, kernel::ioctl::_IOC_SIZE(command));
        match command {
            FBIOGET_VBLANK => argument.writer().write(&self.vblank()),
            FBIO_WAITFORVSYNC => self.client.wait_for_vsync(),
            IVTVFB_IOC_DMA_FRAME => dma_frame::serve::<usize>(&self.client, argument.reader()),
            #[cfg(CONFIG_COMPAT)]
            dma_frame::DMA_FRAME_32 => dma_frame::serve::<u32>(&self.client, argument.reader()),
            blitter::FILL if self.uses_blitter => {
                let rect = argument.reader().read()?;
                blitter::fill(&mut self.client.ready_output()?, &rect)
            }
            blitter::COPY if self.uses_blitter => {
                let area = argument.reader().read()?;
                blitter::copy(&mut self.client.ready_output()?, &area)
            }
            // Not ENOTTY, as the C driver does not say that.
            _ => Err(EINVAL),
        }
    }

    fn try_fill(&self, rect: &FillRect) -> bool {
        self.try_blit(|output| blitter::fill(output, rect))
    }

    fn try_copy(&self, area: &CopyArea) -> bool {
        self.try_blit(|output| blitter::copy(output, area))
    }
}
