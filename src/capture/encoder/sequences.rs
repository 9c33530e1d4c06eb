// SPDX-License-Identifier: GPL-2.0

//! What the firmware has to be told, and in which order, around the start and the end of streams.

use kernel::{
    prelude::*,
    time::Delta, //
};

use super::{
    Activity,
    Encoder, //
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
        interrupts::{
            Interrupt,
            InterruptSet, //
        },
        settle,
        Model, //
    }, //
};

impl Stream {
    fn source(self) -> Source {
        match self {
            Self::Mpeg => Source::Mpeg,
            Self::Yuv => Source::Yuv,
            Self::Vbi => Source::Vbi,
            Self::Pcm => Source::Pcm,
        }
    }

    fn interrupts(self) -> InterruptSet {
        match self {
            Self::Vbi => Interrupt::VbiCaptured.into(),
            _ => Interrupt::Captured | Interrupt::EndOfStream,
        }
    }
}

impl Encoder {
    /// Readies an idle encoder for its first stream. Even if that fails, it needs winding down.
    pub(super) fn prepare(&mut self, frontend: &mut Frontend) -> Result {
        self.activity = Some(Activity {
            running: KVec::new(),
            embeds_vbi: false,
            passes_through: false,
            index: None,
        });
        let chip = self.chip.clone();
        chip.send(TransferWholeFrames)?;
        chip.send(CropNothing)?;
        chip.send(Misc::ProtectInput(chip.model() == Model::Cx23416))?;
        chip.send(Misc::DetectSceneChanges(false))?;
        chip.send(Misc::DvdTimeStamps(true))?;
        chip.send(Misc::ResetAudioInterface)?;
        chip.send(ClearPlaceholder)?;
        chip.send(SetLinesPerField(frontend.identity().lines_per_field()))?;
        if frontend.identity().has_vbi {
            self.prepare_vbi(frontend)?;
        }
        let ring = chip.send(ConfigureIndex(INDEX_LEN))?;
        self.activity.as_mut().ok_or(EIO)?.index = Index::new(&chip, ring).ok();

        self.device.controls().send_all()?;
        if frontend.is_radio() {
            self.mute_video(true)?;
        }
        if chip.model() == Model::Cx23415 {
            chip.send(NotifyOfInputReset(true))?;
            chip.unmask(Interrupt::InputReset);
        }
        self.device.controls().set_busy(true);
        frontend.with_video_stopped(|| {
            settle(300);
            chip.send(InitialiseInput)
        })?;
        // An offer from the end of the last capture is not the start of this one.
        chip.discard(Interrupt::Captured);
        Ok(())
    }

    fn prepare_vbi(&mut self, frontend: &Frontend) -> Result {
        if let VbiMode::Sliced(lines) = &mut self.format.vbi {
            if lines.service_set() == 0 && self.device.controls().embeds_vbi() {
                *lines = vbi::default_services(self.format.standard);
            }
        }
        vbi::configure(&self.chip, frontend.digitiser(), &self.format)
    }

    pub(super) fn start_firmware_stream(&self, stream: Stream) -> Result {
        match stream {
            Stream::Mpeg => self.chip.discard(Interrupt::EndOfStream),
            Stream::Vbi => self.chip.discard(Interrupt::VbiCaptured),
            Stream::Yuv | Stream::Pcm => (),
        }
        self.chip.send(StartCapture(stream.source()))?;
        self.chip.unmask(stream.interrupts());
        Ok(())
    }

    pub(super) fn stop_firmware_stream(&self, stream: Stream, at_gop_end: bool) {
        const LONGEST_GOP: Delta = Delta::from_secs(2);

        let source = stream.source();
        if self.chip.send(StopCapture { source, at_gop_end }).is_ok() {
            if at_gop_end {
                self.chip.wait_for(Interrupt::EndOfStream, LONGEST_GOP);
            }
            // Offers go on coming for a moment.
            settle(100);
        }
        if stream == Stream::Vbi {
            self.chip.mask(stream.interrupts());
        }
    }

    /// Follows the last stream. A firmware that fails here is reloaded before the next.
    pub(super) fn wind_down(&self) {
        self.device.controls().set_busy(false);
        self.chip.mask(Stream::Mpeg.interrupts());
        if self.chip.model() == Model::Cx23415 {
            let _ = self.chip.send(NotifyOfInputReset(false));
            self.chip.mask(Interrupt::InputReset);
        }
        // Without this, the encoder skips its initialisation the next time.
        let _ = self.chip.send(StopCapture {
            source: Source::ImpliedPassthrough,
            at_gop_end: false,
        });
    }

    /// Pauses or resumes all streams. Fails with `EPERM` if none is running.
    pub(crate) fn set_paused(&mut self, paused: bool) -> Result {
        if !self.is_capturing() {
            return Err(EPERM);
        }
        if core::mem::replace(&mut self.is_paused, paused) == paused {
            return Ok(());
        }
        if paused {
            self.chip.send(MuteAudio(true))?;
            self.chip.send(SetPaused(true))
        } else {
            self.spell = self.spell.wrapping_add(1);
            self.chip.send(SetPaused(false))?;
            self.unmute()
        }
    }

    /// Keeps the noise of `switch`, a change of channel or source, out of a running capture.
    pub(crate) fn quietly(&self, switch: impl FnOnce()) -> Result {
        let is_audible = self.is_capturing() && !self.is_paused;
        let muted = is_audible.then(|| self.chip.send(MuteAudio(true)));
        switch();
        muted.map_or(Ok(()), |muted| muted.and_then(|()| self.unmute()))
    }

    fn unmute(&self) -> Result {
        settle(100);
        self.chip.send(Misc::ResetAudioInterface)?;
        self.chip.send(MuteAudio(false))
    }

    /// Blanks the picture for radio, or leaves that to the control again.
    pub(crate) fn mute_video(&self, for_radio: bool) -> Result {
        let controls = self.device.controls();
        self.chip.send(MuteVideo {
            is_muted: for_radio || controls.is_video_muted(),
            colour: controls.mute_colour(),
        })
    }
}
