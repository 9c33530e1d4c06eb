// SPDX-License-Identifier: GPL-2.0

//! What the firmware has to be told, and in which order, around the start and the end of playback.

use kernel::{
    prelude::*,
    time::Delta, //
};

use super::Decoder;
use crate::{
    chip::{
        boot::INIT_MPEG_FILE,
        commands::decoder::*,
        irq::Interrupt,
        settle,
        FirmwareResult,
        Processor, //
    },
    formats::{
        scaler::Rect,
        Standard, //
    },
    playback::{
        queue::MPEG_BLOCK_LEN,
        Mode,
        VsyncRef, //
    }, //
};

/// Longer than a field of either standard.
const FIELD_TIMEOUT: Delta = Delta::from_millis(25);

fn screen_size(standard: Standard) -> (u32, u32) {
    let screen = Rect::screen(standard);
    (screen.width, screen.height)
}

impl Decoder {
    fn set_source(&self, source: Source, size: (u32, u32)) -> Result {
        self.send(SetDecoderSource {
            source,
            size,
            audio: self.playback.encoder_controls.audio_properties(),
        })
    }

    /// Plays a clip. Until one has been, the display has no proper signal.
    pub(super) fn prime(&self) -> Result {
        let chip = &*self.chip;
        // Recording works without it, and the owner has been told.
        let clip = chip.loader().request(&INIT_MPEG_FILE).ok();
        // Real cards have always been primed at this size, whatever their standard.
        self.set_source(Source::Mpeg, screen_size(Standard::Hz60))?;
        self.send(StartPlayback {
            muted_audio_frames: 1,
        })?;
        if let Some(clip) = clip {
            let place = chip
                .mailbox
                .decoder_input(chip.mailbox.read_decoder_request()?, clip.size())?;
            chip.bar.write_bytes(place, clip.data());
            self.send(SchedDmaFromHost(clip.size().try_into()?))?;
            settle(100);
        }
        self.send(StopPlayback::AfterPriming)
    }

    /// Sets the field rate, if at all possible early in a frame.
    pub(super) fn send_timing(&self) -> Result {
        const SAFE_LINES: u32 = 100;
        const FIELDS_TO_TRY: usize = 8;

        let vsync = VsyncRef::new(&self.playback.irq);
        for _ in 0..FIELDS_TO_TRY {
            if self.chip.display.scan_position().line < SAFE_LINES {
                break;
            }
            vsync.wait(FIELD_TIMEOUT);
        }
        self.send(SetStandard(self.standard()))
    }

    /// Brings a firmware that plays nothing to the state that the settings describe.
    pub(super) fn start_firmware(&self, mode: Mode) -> Result {
        let (chip, play) = (&*self.chip, self.play);
        self.playback.controls.send_audio_modes()?;
        self.send(SetDisplayBuffers)?;
        self.send(SetPrebuffering)?;
        let table = self.send(ExtractVbi)? as usize;
        self.playback
            .irq
            .set_vbi_table(chip.bar.memory(Processor::Decoder).after(table).ok());
        let encoded_size = self.playback.encoder_controls.frame_size();
        let (source, size) = match mode {
            Mode::Mpeg => (Source::Mpeg, encoded_size),
            // The frames' own size could switch the standard.
            Mode::RawStream | Mode::RawFrames => (Source::Raw, screen_size(self.standard())),
            Mode::Passthrough => (Source::Encoder, encoded_size),
        };
        self.set_source(source, size)?;
        // This is where the firmware is likeliest to die.
        settle(10);
        chip.mailbox.check_decoder()?;

        let Some(port) = mode.port() else {
            return self.send(StartPlayback {
                muted_audio_frames: 1,
            });
        };
        self.send(SetDmaBlockSize(MPEG_BLOCK_LEN as u32))?;
        chip.mailbox.clear_decoder_requests()?;
        chip.irq
            .clear(Interrupt::DecDataRequest | Interrupt::DecVbiReinsert);
        self.playback.irq.clear_requests();
        self.send(SetEventNotification(true))?;
        self.send(StartPlayback {
            muted_audio_frames: 0,
        })?;
        settle(10);
        // Raw frames go where we choose and when, so the firmware's requests for them are ignored.
        if mode == Mode::Mpeg {
            self.send_speed()?;
            play.pause
                .map(|it| self.send(PausePlayback(it)))
                .transpose()?;
            let stop = play.last_pts.map(StopPlayback::At);
            stop.map(|it| self.send(it)).transpose()?;
            chip.irq
                .unmask(Interrupt::DecDataRequest | Interrupt::DecVbiReinsert);
        }
        self.playback.start_feeding(port)
    }

    /// Stops the firmware playing. One that fails here is reloaded before it is needed again.
    pub(super) fn stop_firmware(&self, mode: Mode, still: Still) {
        let chip = &self.chip;
        self.playback.stop_feeding();
        let scaler = self.playback.screen.lock().clear();
        if let Some(scaler) = scaler.filter(|_| chip.firmware.is_running(Processor::Decoder)) {
            VsyncRef::new(&self.playback.irq).wait(FIELD_TIMEOUT);
            scaler.hand_back(&chip.display);
        }
        self.send(StopPlayback::Now(still)).ignore_until_reload();
        if mode != Mode::Passthrough {
            self.send(SetEventNotification(false)).ignore_until_reload();
            chip.irq
                .mask(Interrupt::DecDataRequest | Interrupt::DecVbiReinsert);
            settle(40);
        }
    }
}
