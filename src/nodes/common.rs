// SPDX-License-Identifier: GPL-2.0

//! What the files of all V4L2 nodes have in common.

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            AtomicFlag,
            Relaxed, //
        },
        Arc,
        MutexGuard, //
    }, //
};

use crate::{
    board::Identity,
    card::{
        Card,
        LoadRequest,
        State, //
    },
    chip::Processor,
    compat::set_name,
    formats::{
        vbi::{
            services::ServiceLines,
            sliced, //
        },
        Standard, //
    },
    media::v4l2::uapi::{
        capability::*,
        ivtv_ioctl,
        private_ioctl,
        Capability,
        SlicedVbiFormat, //
    }, //
};

/// An open file's way to its card.
pub(super) struct Access {
    pub(super) card: Arc<Card>,
    /// The one that the file's node belongs to.
    processor: Processor,
    load: LoadRequest,
    has_verified: AtomicFlag,
}

impl Access {
    /// Asks for the firmware, so that udev's look at a node spares the first recording the wait.
    pub(super) fn new(card: Arc<Card>, processor: Processor) -> Self {
        Self {
            load: card.request_load(),
            card,
            processor,
            has_verified: AtomicFlag::new(false),
        }
    }

    /// Locks the card, having waited for the firmware if it is not running.
    ///
    /// If loading it fails, the file does not try again. The next open does.
    pub(super) fn ready(&self) -> Result<MutexGuard<'_, State>> {
        self.ready_for(self.processor)
    }

    fn ready_for(&self, processor: Processor) -> Result<MutexGuard<'_, State>> {
        match self.has_verified.xchg(true, Relaxed) {
            true => self.card.ready_for(processor, &self.load),
            false => self.card.verified(processor, &self.load),
        }
    }

    pub(super) fn capabilities(&self, capabilities: &mut Capability) {
        set_name(&mut capabilities.driver, c"ivtv");
        set_name(&mut capabilities.card, self.card.identity.name);
        capabilities.capabilities |= card_capabilities(&self.card.identity);
        match self.card.playback().is_ok_and(|it| it.has_framebuffer()) {
            true => capabilities.capabilities |= VIDEO_OUTPUT_OVERLAY,
            false => capabilities.capabilities &= !VIDEO_OUTPUT_OVERLAY,
        }
    }

    pub(super) fn change_controls(&self, change: impl FnOnce() -> Result) -> Result {
        // Every node has every control, and the decoder's are stored until it plays.
        let state = &mut *self.ready_for(Processor::Encoder)?;
        // Some controls may have changed even if it fails.
        let result = change();
        state.encoder.follow_controls(&mut state.frontend);
        result
    }

    pub(super) fn private_ioctl(
        &self,
        command: u32,
        argument: &[u8],
        has_priority: bool,
    ) -> Result {
        match (command, argument.first_chunk()) {
            (private_ioctl::INT_RESET, Some(parts)) => {
                self.ready()?.frontend.reset(u32::from_ne_bytes(*parts));
                Ok(())
            }
            (ivtv_ioctl::PASSTHROUGH_MODE, _) if !has_priority => Err(EBUSY),
            (ivtv_ioctl::PASSTHROUGH_MODE, Some(is_on)) => {
                self.card.playback()?;
                // Switching it off needs no decoder.
                let (processor, is_on) = match is_on {
                    [0, 0, 0, 0] => (Processor::Encoder, false),
                    _ => (Processor::Decoder, true),
                };
                self.card.set_passthrough(self.ready_for(processor)?, is_on)
            }
            // Only the raw output node takes frames.
            (ivtv_ioctl::DMA_FRAME, _) => Err(EINVAL),
            _ => Err(ENOTTY),
        }
    }
}

fn card_capabilities(identity: &Identity) -> u32 {
    let given = |condition: bool, capabilities: u32| if condition { capabilities } else { 0 };
    (DEVICE_CAPS | VIDEO_CAPTURE | TUNER | AUDIO | READWRITE | STREAMING)
        | given(identity.has_vbi, VBI_CAPTURE | SLICED_VBI_CAPTURE)
        | given(identity.has_radio, RADIO)
        | given(
            identity.board.has_decoder(),
            VIDEO_OUTPUT | SLICED_VBI_OUTPUT,
        )
}

/// Returns the numerator and the denominator of a pixel's height over its width.
pub(super) fn pixel_aspect(standard: Standard) -> (u32, u32) {
    match standard {
        Standard::Hz50 => (54, 59),
        Standard::Hz60 => (11, 10),
    }
}

pub(super) fn describe_sliced(lines: ServiceLines, format: &mut SlicedVbiFormat) {
    format.service_lines = lines.0;
    format.service_set = lines.service_set();
    format.io_size = sliced::V4L2_FRAME_LEN as u32;
}
