// SPDX-License-Identifier: GPL-2.0

//! The framebuffer device, which draws on the on-screen display.
//!
//! The console's lock comes before the card's, so registering must not hold the card's lock.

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

use crate::{
    card::{
        Card,
        Framebuffer,
        FramebufferClient,
        OutputGuard, //
    },
    compat::module::ModuleGuard,
    features::FramebufferOptions,
    formats::Standard,
    glue::exports::ioctl::*,
    media::fb::{
        self,
        BlankLevel,
        CopyArea,
        FillRect,
        ScreenInfo,
        Vblank, //
    }, //
};

/// A card's registered framebuffer. The node has to be dropped first.
pub(super) struct Registration {
    node: fb::Registration,
    framebuffer: Framebuffer,
}

impl Registration {
    pub(super) fn new(
        card: &Arc<Card>,
        instance: usize,
        options: &FramebufferOptions,
        owner: ModuleGuard,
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
            aperture: client.aperture.clone(),
            screen: modes::initial(options, client.standard()),
        };
        let node = fb::Registration::new(card.parent().as_ref(), owner, config, device.clone())?;
        fb::Driver::blank(&device, BlankLevel::Unblank)?;
        dev_info!(
            card.parent(),
            "ivtv{} has framebuffer fb{}, of {} KiB\n",
            instance,
            node.number(),
            client.aperture.len() / 1024
        );
        Ok(Self { node, framebuffer })
    }

    pub(super) fn suspend(&mut self) {
        self.node.set_suspended(true);
        self.framebuffer.save();
    }

    pub(super) fn resume(&mut self) {
        self.framebuffer.restore();
        self.node.set_suspended(false);
    }
}

/// The framebuffer's operations.
#[derive(Clone)]
struct Device {
    client: Arc<FramebufferClient>,
    uses_blitter: bool,
}

impl Device {
    /// Runs `blit` for the console. Returns `false` rather than wait for the card's lock.
    fn try_blit(&self, blit: impl FnOnce(&mut OutputGuard<'_>) -> Result) -> bool {
        let output = self
            .uses_blitter
            .then(|| self.client.try_output())
            .flatten();
        output.is_some_and(|mut output| blit(&mut output).is_ok())
    }
}

impl fb::Driver for Device {
    fn first_open(&self) {
        self.client.set_open(true);
    }

    fn last_close(&self) {
        self.client.set_open(false);
    }

    fn check_mode(&self, screen: &mut ScreenInfo) -> Result {
        modes::adjust(screen, self.client.standard())
    }

    fn set_mode(&self, screen: &ScreenInfo) -> Result {
        self.client.set_mode(modes::parse(screen)?)
    }

    fn pan(&self, origin: (u32, u32)) -> Result {
        self.client.pan(origin)
    }

    fn set_colour(&self, index: u8, colour: u32) -> Result<u32> {
        self.client.set_colour(index, colour)
    }

    fn blank(&self, level: BlankLevel) -> Result {
        self.client
            .set_visibility(level == BlankLevel::Unblank, level == BlankLevel::PowerDown)
    }

    fn write(&self, offset: usize, data: UserSliceReader) -> Result {
        self.client.write_pixels(offset, data)
    }

    fn vblank(&self) -> Result<Vblank> {
        let lines_per_field = match self.client.standard() {
            Standard::Hz50 => 312,
            Standard::Hz60 => 262,
        };
        let line = match self.client.scan_line() {
            line if line > lines_per_field => line - lines_per_field,
            line => line,
        };
        Ok(Vblank {
            count: self.client.field_count() as u32,
            line,
            is_in_vsync: line == 1,
        })
    }

    fn wait_for_vsync(&self) -> Result {
        self.client.wait_for_vsync()
    }

    fn ioctl(&self, command: u32, argument: UserSlice) -> Result {
        match command {
            IVTVFB_IOC_DMA_FRAME => dma_frame::handle::<usize>(&self.client, argument.reader()),
            #[cfg(CONFIG_COMPAT)]
            dma_frame::DMA_FRAME_32 => dma_frame::handle::<u32>(&self.client, argument.reader()),
            IVTVFB_IOC_FILL_RECT if self.uses_blitter => {
                let rect = FillRect::read(argument.reader())?;
                blitter::fill(&mut self.client.ready_output()?, &rect.ok_or(EINVAL)?)
            }
            IVTVFB_IOC_COPY_AREA if self.uses_blitter => {
                let area = CopyArea::read(argument.reader())?;
                blitter::copy(&mut self.client.ready_output()?, &area)
            }
            // The C driver returns EINVAL here, not ENOTTY.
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
