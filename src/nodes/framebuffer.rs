// SPDX-License-Identifier: GPL-2.0

//! The framebuffer device, which is the way to the on-screen display.
//!
//! The console's lock comes before the card's, so nothing here registers under the card's.

mod blitter;
mod modes;
mod pixels;

use kernel::{
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex, //
    },
    time::Delta,
    uaccess::{
        UserSlice,
        UserSliceReader, //
    }, //
};

use super::optional::OptionalDevice;
use crate::{
    card::{
        Card,
        LoadRequest, //
    },
    chip::{
        osd::Framebuffer,
        Processor, //
    },
    features::FramebufferOptions,
    formats::Standard,
    glue::exports::Owner,
    media::fb::{
        self,
        uapi::*, //
    },
    playback::{
        Decoder,
        Osd,
        Playback,
        VsyncRef, //
    }, //
};

/// A card's framebuffer. It is taken down in the order of the fields.
pub(super) struct Registration {
    node: fb::Registration,
    attachment: Attachment,
    /// The pixels, while the system sleeps.
    saved: Option<KVVec<u8>>,
}

impl Registration {
    pub(super) fn new(
        card: &Arc<Card>,
        instance: usize,
        options: &FramebufferOptions,
        owner: Owner,
    ) -> Result<Self> {
        let attachment = Attachment::new(card, options.uses_blitter)?;
        let device = attachment.0.clone();
        device.clear()?;
        let config = fb::Config {
            name: c"cx23415 TV out",
            window: device.window.clone(),
            screen: modes::initial(options, device.standard()),
        };
        let node = fb::Registration::new(card.parent().as_ref(), owner, config, device)?;
        fb::Driver::blank(&attachment.0, blank::UNBLANK)?;
        dev_info!(
            card.parent(),
            "ivtv{} has framebuffer fb{}, of {} KiB\n",
            instance,
            node.number(),
            attachment.0.window.len() / 1024
        );
        Ok(Self {
            node,
            attachment,
            saved: None,
        })
    }
}

impl OptionalDevice for Registration {
    fn suspend(&mut self) {
        let Device { card, window, .. } = &*self.attachment.0;
        self.node.set_suspended(true);
        let save = || -> Result<KVVec<u8>> {
            let mut pixels = KVVec::from_elem(0, window.len(), GFP_KERNEL)?;
            window.read(0, &mut pixels).map(|()| pixels)
        };
        self.saved = save().ok();
        if self.saved.is_none() {
            dev_warn!(
                card.parent(),
                "no memory to keep the framebuffer's pixels\n"
            );
        }
    }

    /// The firmware comes later, but the pixels must be back before any process can draw.
    fn resume(&mut self) {
        let Device { card, window, .. } = &*self.attachment.0;
        card.start_memory();
        if let Some(pixels) = self.saved.take() {
            // They fit, and the window is not revoked while it is registered.
            let _ = window.write(0, &pixels);
        }
        self.node.set_suspended(false);
    }
}

/// Keeps the display on the framebuffer, and the buffer for DMA allocated.
struct Attachment(Arc<Device>);

impl Attachment {
    fn new(card: &Arc<Card>, uses_blitter: bool) -> Result<Self> {
        let stage = pixels::Stage::new(card)?;
        let mut state = card.verified(Processor::Decoder, &card.request_load())?;
        let buffer = card.chip().osd.find_framebuffer()?;
        let window = fb::Window::new(card.parent(), buffer.bar_offset(), buffer.pixels.len())?;
        let playback = card.playback()?.clone();
        let device = pin_init!(Device {
            card: card.clone(),
            playback,
            buffer,
            window,
            uses_blitter,
            stage <- new_mutex!(Some(stage)),
            vsync <- new_mutex!(None),
        });
        let device = Arc::pin_init(device, GFP_KERNEL)?;
        let attach = |osd: &mut Osd| osd.attach(buffer, device.window.address());
        state.decoder()?.change_osd(attach)?;
        Ok(Self(device))
    }
}

impl Drop for Attachment {
    fn drop(&mut self) {
        *self.0.stage.lock() = None;
        if let Ok(decoder) = self.0.card.lock().decoder() {
            decoder.change_osd(Osd::detach);
            decoder.power_down(false);
        }
    }
}

/// What the framebuffer's files have in common. They can keep it after the card has gone.
#[pin_data]
struct Device {
    card: Arc<Card>,
    playback: Arc<Playback>,
    buffer: Framebuffer,
    window: Arc<fb::Window>,
    uses_blitter: bool,
    /// Gone with the [`Attachment`], as DMA memory must not outlast the binding.
    #[pin]
    stage: Mutex<Option<pixels::Stage>>,
    /// Has fields counted while a process has the framebuffer open.
    #[pin]
    vsync: Mutex<Option<VsyncRef>>,
}

impl Device {
    fn standard(&self) -> Standard {
        self.playback.standard()
    }

    /// Makes a change that is stored, and that a firmware which is down gets once it is loaded.
    ///
    /// It never waits for that. The caller holds the console's lock, and may be resuming the system.
    fn change(&self, change: impl FnOnce(&mut Decoder) -> Result) -> Result {
        let mut state = self.card.lock();
        let result = change(state.decoder()?);
        if self.card.chip().mailbox.check_decoder().is_err() {
            self.card.request_load();
        }
        result
    }

    fn vblank(&self) -> Vblank {
        let first_field = match self.standard() {
            Standard::Hz50 => 312,
            Standard::Hz60 => 262,
        };
        let chip = self.card.chip();
        let line = match chip.display.scan_position().line {
            line if line > first_field => line - first_field,
            line => line,
        };
        let syncing = if line == 1 { vblank::VSYNCING } else { 0 };
        Vblank {
            flags: vblank::HAVE_COUNT | vblank::HAVE_VCOUNT | vblank::HAVE_VSYNC | syncing,
            count: self.playback.irq.vsync().count as u32,
            vcount: line,
            ..Default::default()
        }
    }

    fn wait_for_vsync(&self) -> Result {
        const PATIENCE: Delta = Delta::from_millis(50);

        let has_begun = VsyncRef::new(&self.playback.irq).wait(PATIENCE).is_some();
        if self.window.is_revoked() {
            return Err(ENODEV);
        }
        if !has_begun {
            // If the firmware has died, this brings the display back for the next call.
            drop(
                self.card
                    .verified(Processor::Decoder, &LoadRequest::none())?,
            );
            return Err(ETIMEDOUT);
        }
        Ok(())
    }
}

impl fb::Driver for Arc<Device> {
    fn set_open(&self, is_open: bool) {
        *self.vsync.lock() = is_open.then(|| VsyncRef::new(&self.playback.irq));
    }

    fn check_mode(&self, screen: &mut ScreenInfo) -> Result {
        modes::adjust(screen, self.standard())
    }

    fn set_mode(&self, screen: &ScreenInfo) -> Result {
        let mode = modes::parse(screen)?;
        self.change(|decoder| {
            let tv = decoder.standard();
            decoder.change_osd(|osd| osd.set_mode(mode, tv))
        })
    }

    fn pan(&self, x: u32, y: u32) -> Result {
        self.playback.pan_osd((x, y))
    }

    fn set_colour(&self, index: u8, colour: u32) -> Result<u32> {
        let mut state = self.card.lock();
        state
            .decoder()?
            .change_osd(|osd| osd.set_colour(index, colour))
    }

    fn blank(&self, level: u32) -> Result {
        self.change(|decoder| {
            decoder.change_osd(|osd| osd.show(level == blank::UNBLANK))?;
            decoder.power_down(level == blank::POWERDOWN);
            Ok(())
        })
    }

    fn write(&self, offset: usize, data: UserSliceReader) -> Result {
        self.write_pixels(offset, data)
    }

    fn ioctl(&self, command: u32, argument: UserPtr) -> Result {
        let argument = UserSlice::new(argument, kernel::ioctl::_IOC_SIZE(command));
        match command {
            FBIOGET_VBLANK => argument.writer().write(&self.vblank()),
            FBIO_WAITFORVSYNC => self.wait_for_vsync(),
            IVTVFB_IOC_DMA_FRAME => self.dma_frame::<usize>(argument.reader()),
            #[cfg(CONFIG_COMPAT)]
            pixels::DMA_FRAME_32 => self.dma_frame::<u32>(argument.reader()),
            blitter::FILL if self.uses_blitter => {
                let rect = argument.reader().read()?;
                blitter::fill(&mut *self.card.ready(Processor::Decoder)?, &rect)
            }
            blitter::COPY if self.uses_blitter => {
                let area = argument.reader().read()?;
                blitter::copy(&mut *self.card.ready(Processor::Decoder)?, &area)
            }
            // Not ENOTTY, as the C driver does not say that.
            _ => Err(EINVAL),
        }
    }

    fn try_fill(&self, rect: &FillRect) -> bool {
        self.try_blit(|state| blitter::fill(state, rect))
    }

    fn try_copy(&self, area: &CopyArea) -> bool {
        self.try_blit(|state| blitter::copy(state, area))
    }
}
