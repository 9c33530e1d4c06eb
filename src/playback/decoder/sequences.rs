// SPDX-License-Identifier: GPL-2.0

//! What the firmware has to be told, and in which order, around the start and the end of playback.

use kernel::{
    prelude::*,
    time::Delta, //
};

use super::Decoder;
use crate::{
    chip::{
        commands::decoder::*,
        firmware::PRIMER_FILE,
        interrupts::VsyncWatch,
        settle, //
    },
    formats::scaler::Rect, //
};

/// Longer than a field of either standard.
const FIELD_PATIENCE: Delta = Delta::from_millis(25);

impl Decoder {
    fn set_source(&self, source: Source) -> Result {
        // Any other size could switch the standard.
        let Rect { width, height, .. } = Rect::screen(self.standard);
        self.chip.send(SetSource {
            source,
            size: (width, height),
            audio: self.device.controls().audio_properties(),
        })
    }

    /// Plays a clip. Until one has been, the display has no proper signal.
    pub(super) fn prime(&self) -> Result {
        let chip = &*self.chip;
        // Recording works without it, and the owner has been told.
        let clip = chip.request(&PRIMER_FILE).ok();
        self.set_source(Source::Mpeg)?;
        chip.send(StartPlayback {
            muted_audio_frames: 1,
        })?;
        if let Some(clip) = clip {
            let place = chip.input_place(chip.read_request()?, clip.size())?;
            chip.write_bytes(place, clip.data());
            chip.send(MpegSent(clip.size().try_into()?))?;
            settle(100);
        }
        chip.send(StopPlayback::AfterPriming)
    }

    /// Sets the field rate, if at all possible early in a frame.
    pub(super) fn send_timing(&self) -> Result {
        const SAFE_LINES: u32 = 100;
        const FIELDS_TO_TRY: usize = 8;

        let watch = VsyncWatch::new(&self.chip);
        for _ in 0..FIELDS_TO_TRY {
            if self.chip.beam().line < SAFE_LINES {
                break;
            }
            watch.wait(FIELD_PATIENCE);
        }
        self.chip.send(SetStandard(self.standard))
    }
}
