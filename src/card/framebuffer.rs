// SPDX-License-Identifier: GPL-2.0

//! The framebuffer's use of the on-screen display.

mod pixels;

use kernel::{
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex, //
    },
    time::Delta, //
};

use self::pixels::StagingBuffer;
use super::{
    lifecycle::LoadRequest,
    Card,
    OutputGuard, //
};
use crate::{
    chip::{
        osd,
        Processor, //
    },
    compat::Ignore,
    formats::{
        osd::Mode,
        Standard, //
    },
    media::fb,
    playback::{
        Decoder,
        Osd,
        Playback,
        VsyncRef, //
    }, //
};

/// Keeps the framebuffer attached to the on-screen display, and the staging buffer allocated.
pub(crate) struct Framebuffer {
    pub(crate) client: Arc<FramebufferClient>,
    /// The pixels, while the system sleeps.
    saved: Option<KVVec<u8>>,
}

impl Framebuffer {
    pub(crate) fn attach(card: &Arc<Card>) -> Result<Self> {
        let staging = StagingBuffer::new(card)?;
        let mut state = card.ready_after_ping(Processor::Decoder, &card.request_load())?;
        let buffer = card.chip.osd.find_framebuffer()?;
        let aperture = fb::Aperture::new(card.parent(), buffer.bar_offset(), buffer.pixels.len())?;
        let playback = card.playback()?.clone();
        let client = pin_init!(FramebufferClient {
            card: card.clone(),
            playback,
            buffer,
            aperture,
            staging <- new_mutex!(Some(staging)),
            vsync <- new_mutex!(None),
        });
        let client = Arc::pin_init(client, GFP_KERNEL)?;
        let attach = |osd: &mut Osd| osd.attach(buffer, client.aperture.address());
        state.decoder()?.change_osd(attach)?;
        Ok(Self {
            client,
            saved: None,
        })
    }

    /// Saves the pixels, which the card loses during system sleep.
    pub(crate) fn save(&mut self) {
        let FramebufferClient { card, aperture, .. } = &*self.client;
        let read = || -> Result<KVVec<u8>> {
            let mut pixels = KVVec::from_elem(0, aperture.len(), GFP_KERNEL)?;
            aperture.read(0, &mut pixels).map(|()| pixels)
        };
        self.saved = read().ok();
        if self.saved.is_none() {
            dev_warn!(
                card.parent(),
                "no memory to keep the framebuffer's pixels\n"
            );
        }
    }

    /// Restores the pixels. That cannot wait for the firmware, as processes may draw before then.
    pub(crate) fn restore(&mut self) {
        self.client.card.start_memory();
        if let Some(pixels) = self.saved.take() {
            // They fit, and the aperture is not revoked while it is registered.
            self.client
                .aperture
                .write(0, &pixels)
                .ignore_as_infallible();
        }
    }
}

impl Drop for Framebuffer {
    fn drop(&mut self) {
        *self.client.staging.lock() = None;
        if let Ok(decoder) = self.client.card.lock().decoder() {
            decoder.change_osd(Osd::detach);
            decoder.power_down(false);
        }
    }
}

/// The state that the framebuffer's files share. They can keep it after the card is unbound.
#[pin_data]
pub(crate) struct FramebufferClient {
    card: Arc<Card>,
    playback: Arc<Playback>,
    buffer: osd::Framebuffer,
    pub(crate) aperture: Arc<fb::Aperture>,
    /// Freed with the [`Framebuffer`], as DMA memory must not outlive the binding.
    #[pin]
    staging: Mutex<Option<StagingBuffer>>,
    /// Keeps the vsync interrupt enabled while a process has the framebuffer open.
    #[pin]
    vsync: Mutex<Option<VsyncRef>>,
}

impl FramebufferClient {
    pub(crate) fn standard(&self) -> Standard {
        self.playback.standard()
    }

    /// Locks the card, having waited for the firmware if it is not running.
    pub(crate) fn ready_output(&self) -> Result<OutputGuard<'_>> {
        self.card.ready(Processor::Decoder).map(OutputGuard)
    }

    /// Locks the card, unless that would mean waiting.
    pub(crate) fn try_output(&self) -> Option<OutputGuard<'_>> {
        self.card.state.try_lock().map(OutputGuard)
    }

    pub(crate) fn set_open(&self, is_open: bool) {
        *self.vsync.lock() = is_open.then(|| VsyncRef::new(&self.playback.irq));
    }

    pub(crate) fn set_mode(&self, mode: Mode) -> Result {
        self.change(|decoder| {
            let tv = decoder.standard();
            decoder.change_osd(|osd| osd.set_mode(mode, tv))
        })
    }

    /// Shows or hides the on-screen display, and switches the TV signal off or on.
    pub(crate) fn set_visibility(&self, is_shown: bool, is_powered_down: bool) -> Result {
        self.change(|decoder| {
            decoder.change_osd(|osd| osd.show(is_shown))?;
            decoder.power_down(is_powered_down);
            Ok(())
        })
    }

    /// Stores a change. If the firmware is down, it gets the change once it has been loaded.
    ///
    /// It does not wait for the load: the caller holds the console's lock, and may be resuming.
    fn change(&self, change: impl FnOnce(&mut Decoder) -> Result) -> Result {
        let mut state = self.card.lock();
        let result = change(state.decoder()?);
        if self.card.chip.mailbox.check_decoder().is_err() {
            self.card.request_load();
        }
        result
    }

    /// Shows the canvas from `origin` on. It does not wait for the card's lock.
    pub(crate) fn pan(&self, origin: (u32, u32)) -> Result {
        self.playback.pan_osd(origin)
    }

    /// Sets a palette entry, and returns the pixel value that shows its colour.
    pub(crate) fn set_colour(&self, index: u8, colour: u32) -> Result<u32> {
        let mut state = self.card.lock();
        state
            .decoder()?
            .change_osd(|osd| osd.set_colour(index, colour))
    }

    /// Returns the line that is being drawn, counted through both fields.
    pub(crate) fn scan_line(&self) -> u32 {
        self.card.chip.display.scan_position().line
    }

    /// Returns how many fields have been counted.
    pub(crate) fn field_count(&self) -> u64 {
        self.playback.irq.vsync().count
    }

    pub(crate) fn wait_for_vsync(&self) -> Result {
        const TIMEOUT: Delta = Delta::from_millis(50);

        let has_vsync = VsyncRef::new(&self.playback.irq).wait(TIMEOUT).is_some();
        if self.aperture.is_revoked() {
            return Err(ENODEV);
        }
        if !has_vsync {
            // If the firmware has died, this brings the display back for the next call.
            drop(
                self.card
                    .ready_after_ping(Processor::Decoder, &LoadRequest::none())?,
            );
            return Err(ETIMEDOUT);
        }
        Ok(())
    }
}
