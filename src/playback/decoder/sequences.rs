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
        interrupts::{
            Interrupt,
            VsyncWatch, //
        },
        settle,
        Processor, //
    },
    formats::{
        scaler::Rect,
        Standard, //
    },
    playback::{
        queue::MPEG_BLOCK_LEN,
        Mode, //
    }, //
};

/// Longer than a field of either standard.
const FIELD_PATIENCE: Delta = Delta::from_millis(25);

fn screen_size(standard: Standard) -> (u32, u32) {
    let screen = Rect::screen(standard);
    (screen.width, screen.height)
}

impl Decoder {
    fn set_source(&self, source: Source, size: (u32, u32)) -> Result {
        self.chip.send(SetSource {
            source,
            size,
            audio: self.playback.device.controls().audio_properties(),
        })
    }

    /// Plays a clip. Until one has been, the display has no proper signal.
    pub(super) fn prime(&self) -> Result {
        let chip = &*self.chip;
        // Recording works without it, and the owner has been told.
        let clip = chip.request(&PRIMER_FILE).ok();
        // Real cards have always been primed at this size, whatever their standard.
        self.set_source(Source::Mpeg, screen_size(Standard::Hz60))?;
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

    /// Brings a firmware that plays nothing to the state that the activity describes.
    pub(super) fn launch(&self) -> Result {
        let (chip, activity) = (&*self.chip, self.activity.ok_or(EIO)?);
        self.playback.controls.send_audio_modes()?;
        chip.send(UseSixDisplayBuffers)?;
        chip.send(Prebuffer)?;
        let table = chip.send(ExtractVbi)? as usize;
        chip.set_vbi_table(chip.memory(Processor::Decoder).after(table).ok());
        let encoded_size = self.playback.device.controls().frame_size();
        let (source, size) = match activity.mode {
            Mode::Mpeg => (Source::Mpeg, encoded_size),
            // The frames' own size could switch the standard.
            Mode::RawStream | Mode::RawFrames => (Source::Raw, screen_size(self.standard)),
            Mode::Passthrough => (Source::Encoder, encoded_size),
        };
        self.set_source(source, size)?;
        // This is where the firmware is likeliest to die.
        settle(10);
        chip.check_decoder()?;

        let Some(port) = activity.mode.port() else {
            return chip.send(StartPlayback {
                muted_audio_frames: 1,
            });
        };
        chip.send(SetBlockLen(MPEG_BLOCK_LEN as u32))?;
        chip.clear_requests()?;
        chip.send(NotifyOfAudioMode(true))?;
        chip.send(StartPlayback {
            muted_audio_frames: 0,
        })?;
        settle(10);
        // Raw frames go where we choose and when, so the firmware's requests for them are ignored.
        if activity.mode == Mode::Mpeg {
            self.send_speed()?;
            activity.pause.map(|it| chip.send(Pause(it))).transpose()?;
            let stop = activity.last_pts.map(StopPlayback::At);
            stop.map(|it| chip.send(it)).transpose()?;
            chip.unmask(Interrupt::MpegWanted | Interrupt::VbiFound);
        }
        self.playback.start_feeding(port)
    }

    /// Stops the firmware playing. One that fails here is reloaded before it is needed again.
    pub(super) fn halt(&self, mode: Mode, still: Still) {
        let chip = &self.chip;
        self.playback.stop_feeding();
        let scaler = self.playback.screen.lock().clear();
        if let Some(scaler) = scaler.filter(|_| chip.is_running(Processor::Decoder)) {
            VsyncWatch::new(chip).wait(FIELD_PATIENCE);
            scaler.hand_back(chip);
        }
        let _ = chip.send(StopPlayback::Now(still));
        if mode != Mode::Passthrough {
            let _ = chip.send(NotifyOfAudioMode(false));
            chip.mask(Interrupt::MpegWanted | Interrupt::VbiFound);
            settle(40);
        }
    }
}
