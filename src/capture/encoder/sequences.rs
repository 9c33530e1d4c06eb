// SPDX-License-Identifier: GPL-2.0

//! What the firmware has to be told, and in which order, around the start and the end of streams.

use kernel::{
    prelude::*,
    time::Delta, //
};

use super::{
    recovery::FrameSpacing,
    Encoder,
    RunningStreams, //
};
use crate::{
    board::Frontend,
    capture::{
        index::Index,
        vbi,
        Stream,
        VbiMode,
        INDEX_LEN, //
    },
    chip::{
        commands::encoder::*,
        irq::{
            Interrupt,
            InterruptSet, //
        },
        settle,
        FirmwareResult,
        Model, //
    },
    compat::Ignore, //
};

impl Stream {
    pub(super) fn source(self) -> Source {
        match self {
            Self::Mpeg => Source::Mpeg,
            Self::Yuv => Source::Yuv,
            Self::Vbi => Source::Vbi,
            Self::Pcm => Source::Pcm,
        }
    }

    fn interrupts(self) -> InterruptSet {
        match self {
            Self::Vbi => Interrupt::EncVbiCapture.into(),
            _ => Interrupt::EncStartCapture | Interrupt::EncEos,
        }
    }
}

impl Encoder {
    /// Readies an idle encoder for its first stream. Even if that fails, it needs winding down.
    pub(super) fn prepare(&mut self, frontend: &mut Frontend) -> Result {
        self.activity = Some(RunningStreams {
            running: KVec::new(),
            embeds_vbi: false,
            passes_through: false,
            index: None,
        });
        self.earlier_spacing = FrameSpacing::default();
        self.capture.card_clock.lock().reset();
        let chip = self.chip.clone();
        self.send(SetDmaBlockSize)?;
        self.send(SetVertCropLine)?;
        self.send(Misc::ProtectInput(chip.model() == Model::Cx23416))?;
        self.send(Misc::DetectSceneChanges(false))?;
        self.send(Misc::DvdTimeStamps(true))?;
        self.send(Misc::ResetAudioInterface)?;
        self.send(SetPlaceholder)?;
        self.send(SetNumVsyncLines(frontend.identity().lines_per_field()))?;
        if frontend.identity().has_vbi {
            self.prepare_vbi(frontend)?;
        }
        let ring = self.send(SetPgmIndexInfo(INDEX_LEN))?;
        self.activity.as_mut().ok_or(EIO)?.index = Index::new(&chip, ring).ok();

        self.controls.send_all()?;
        if frontend.is_radio() {
            self.mute_video(true)?;
        }
        if chip.model() == Model::Cx23415 {
            self.send(SetEventNotification(true))?;
            chip.irq.unmask(Interrupt::EncVimReset);
        }
        self.controls.set_busy(true);
        // The firmware may be waiting for a request from the end of the last capture to be served.
        // No stream is running yet, so during the wait below that is fetched and thrown away.
        chip.irq.unmask(Interrupt::EncStartCapture);
        frontend.with_video_stopped(|| {
            settle(300);
            self.send(InitializeInput)
        })
    }

    fn prepare_vbi(&mut self, frontend: &Frontend) -> Result {
        if let VbiMode::Sliced(lines) = &mut self.vbi {
            if lines.service_set() == 0 && self.controls.embeds_vbi() {
                *lines = vbi::default_services(self.standard.timing());
            }
        }
        let pointer = vbi::configure(&self.chip, frontend.digitiser(), &self.format())?;
        self.capture.set_vbi_pointer(pointer);
        Ok(())
    }

    pub(super) fn start_firmware_stream(&self, stream: Stream) -> Result {
        match stream {
            Stream::Mpeg => self.capture.clear_end_of_stream(),
            Stream::Vbi => self.chip.irq.clear(Interrupt::EncVbiCapture),
            Stream::Yuv | Stream::Pcm => (),
        }
        self.capture.set_format(self.format());
        self.capture
            .channel(stream)
            .queue
            .start(self.cadence(stream));
        self.send(StartCapture(stream.source()))?;
        self.chip.irq.unmask(stream.interrupts());
        Ok(())
    }

    /// Returns whether the firmware has taken the command. If not, it is sent ahead of the reload.
    pub(super) fn send_stop(&mut self, source: Source, at_gop_end: bool) -> bool {
        let is_sent = self.send(StopCapture { source, at_gop_end }).is_ok();
        if !is_sent && !self.pending_stops.contains(&source) {
            // Without memory to remember it by, the reset alone stops it.
            self.pending_stops
                .push(source, GFP_KERNEL)
                .ignore_as_best_effort();
        }
        is_sent
    }

    pub(super) fn stop_firmware_stream(&mut self, stream: Stream, at_gop_end: bool) {
        const MAX_GOP_TIME: Delta = Delta::from_secs(2);

        if self.send_stop(stream.source(), at_gop_end) {
            if at_gop_end {
                self.capture.await_end_of_stream(MAX_GOP_TIME);
            }
            // Requests go on coming for a moment.
            settle(100);
        }
        if stream == Stream::Vbi {
            self.chip.irq.mask(stream.interrupts());
        }
    }

    /// Follows the last stream. A firmware that fails here is reloaded before the next.
    pub(super) fn stop_encoder(&self) {
        self.controls.set_busy(false);
        self.chip.irq.mask(Stream::Mpeg.interrupts());
        if self.chip.model() == Model::Cx23415 {
            self.send(SetEventNotification(false)).ignore_until_reload();
            self.chip.irq.mask(Interrupt::EncVimReset);
        }
        // Without this, the encoder skips its initialisation the next time.
        self.send(StopCapture {
            source: Source::ImpliedPassthrough,
            at_gop_end: false,
        })
        .ignore_until_reload();
    }

    /// Pauses or resumes all streams. Fails with `EPERM` if none is running.
    pub(crate) fn set_paused(&mut self, paused: bool) -> Result {
        if !self.is_capturing() {
            return Err(EPERM);
        }
        self.change_pause(paused).ignore_until_reload();
        Ok(())
    }

    /// Stores the change even if the firmware fails to take it.
    pub(super) fn change_pause(&mut self, paused: bool) -> Result {
        if core::mem::replace(&mut self.is_paused, paused) == paused {
            return Ok(());
        }
        self.generation = self.generation.wrapping_add(1);
        self.send_pause()
    }

    pub(super) fn send_pause(&self) -> Result {
        if self.is_paused {
            self.send(MuteAudio(true))?;
            return self.send(PauseEncoder(true));
        }
        self.capture.card_clock.lock().reset();
        for stream in Stream::ALL {
            self.capture.channel(stream).queue.reset_clock();
        }
        self.send(PauseEncoder(false))?;
        self.unmute()
    }

    /// Keeps the noise of `switch`, a change of channel or source, out of a running capture.
    ///
    /// The switch needs no firmware. One that fails here starts unmuted once it has been reloaded.
    pub(crate) fn with_audio_muted(&self, switch: impl FnOnce()) {
        let is_audible = self.is_capturing() && !self.is_paused;
        let is_muted = is_audible && self.send(MuteAudio(true)).is_ok();
        switch();
        if is_muted {
            self.unmute().ignore_until_reload();
        }
    }

    fn unmute(&self) -> Result {
        settle(100);
        self.send(Misc::ResetAudioInterface)?;
        self.send(MuteAudio(false))
    }

    /// Blanks the picture for radio, or leaves that to the control again.
    pub(crate) fn mute_video(&self, for_radio: bool) -> Result {
        let controls = &self.controls;
        self.send(MuteVideo {
            is_muted: for_radio || controls.is_video_muted(),
            colour: controls.mute_colour(),
        })
    }
}
