// SPDX-License-Identifier: GPL-2.0

//! The settings of the frontend and the encoder.

use kernel::{
    prelude::*,
    sync::MutexGuard, //
};

use super::CardState;
use crate::{
    capture::{
        Format,
        IndexEntry,
        ReaderId,
        Stream,
        VbiMode,
        YuvLayout, //
    },
    chip::FirmwareResult,
    formats::{
        vbi::services::ServiceLines,
        Standard, //
    },
    media::v4l2::{
        AudioMode,
        Frequency,
        InputStatus,
        StandardId,
        Tuner,
        TunerType, //
    }, //
};

/// The input side of a card, while the card is locked.
pub(crate) struct InputGuard<'a>(pub(super) MutexGuard<'a, CardState>);

impl InputGuard<'_> {
    pub(crate) fn video_input(&self) -> usize {
        self.0.frontend.input()
    }

    /// Fails with `EBUSY` if that would change the input of a capture.
    pub(crate) fn select_video_input(&mut self, index: usize) -> Result {
        let CardState {
            frontend, encoder, ..
        } = &mut *self.0;
        frontend
            .identity()
            .board
            .video_inputs
            .get(index)
            .ok_or(EINVAL)?;
        match index == frontend.input() {
            true => Ok(()),
            false if encoder.is_capturing() => Err(EBUSY),
            false => frontend.select_input(index),
        }
    }

    pub(crate) fn audio_input(&self) -> usize {
        self.0.frontend.audio_input()
    }

    pub(crate) fn select_audio_input(&mut self, index: usize) -> Result {
        self.0.frontend.select_audio_input(index)
    }

    pub(crate) fn standard(&self) -> StandardId {
        self.0.frontend.standard().id()
    }

    /// Returns the family that the standard belongs to.
    pub(crate) fn timing(&self) -> Standard {
        self.0.frontend.standard().timing()
    }

    /// Sets the standard of the output too. Fails with `EBUSY` if anything depends on the old one.
    pub(crate) fn set_standard(&mut self, standard: StandardId) -> Result {
        let state = &mut *self.0;
        if standard == state.frontend.standard().id() {
            return Ok(());
        }
        let has_buffers = [Stream::Yuv, Stream::Vbi].map(|it| state.encoder.has_buffers(it));
        let is_running = state.encoder.is_capturing() || state.is_playing();
        if state.frontend.is_radio() || is_running || has_buffers.contains(&true) {
            return Err(EBUSY);
        }
        let was_scaled = state.encoder.format().is_scaled();
        state.frontend.set_standard(standard);
        state.encoder.follow_standard(&state.frontend, was_scaled);
        if let Some(decoder) = &mut state.decoder {
            decoder.follow_standard().ignore_until_reload();
        }
        Ok(())
    }

    /// Returns no flag if the digitiser cannot tell.
    pub(crate) fn status(&self) -> InputStatus {
        self.0.frontend.input_status().unwrap_or_default()
    }

    /// Returns the standards that the signal may have.
    pub(crate) fn query_standard(&self) -> StandardId {
        self.0.frontend.query_standard()
    }

    pub(crate) fn tuner(&self, kind: TunerType) -> Tuner {
        self.0.frontend.tuner(kind)
    }

    pub(crate) fn set_audio_mode(&mut self, kind: TunerType, mode: AudioMode) {
        self.0.frontend.set_audio_mode(kind, mode);
    }

    pub(crate) fn frequency(&self, kind: TunerType) -> u32 {
        self.0.frontend.frequency(kind)
    }

    pub(crate) fn set_frequency(&mut self, frequency: Frequency) {
        let CardState {
            frontend, encoder, ..
        } = &mut *self.0;
        let before = frontend.frequency(frequency.kind);
        encoder.with_audio_muted(|| frontend.tune(frequency));
        if frontend.frequency(frequency.kind) != before {
            encoder.mark_channel_change();
        }
    }

    /// Carries out `VIDIOC_INT_RESET`.
    pub(crate) fn reset(&self, parts: u32) {
        self.0.frontend.reset(parts);
    }

    pub(crate) fn format(&self) -> Format {
        self.0.encoder.format()
    }

    /// As [`Self::format`], but fails with `EBUSY` while a recording embeds sliced VBI.
    ///
    /// A viewer that is refused the raw format but can read it would assume that it is in force.
    pub(crate) fn raw_vbi_format(&self) -> Result<Format> {
        match self.0.encoder.embeds_vbi() {
            true => Err(EBUSY),
            false => Ok(self.format()),
        }
    }

    /// Whether the encoder is at work, which fixes the picture's size.
    pub(crate) fn is_capturing(&self) -> bool {
        self.0.encoder.is_capturing()
    }

    /// Sets the size of MPEG and raw video for `file`, and the layout of raw video if it names one.
    pub(crate) fn set_picture(
        &mut self,
        file: ReaderId,
        size: (u32, u32),
        yuv: Option<YuvLayout>,
    ) -> Result {
        let CardState {
            frontend, encoder, ..
        } = &mut *self.0;
        encoder.set_picture(frontend, file, size, yuv)
    }

    pub(crate) fn set_vbi(&mut self, file: ReaderId, mode: VbiMode) -> Result {
        let CardState {
            frontend, encoder, ..
        } = &mut *self.0;
        encoder.set_vbi(frontend, file, mode)
    }

    /// Returns what the digitiser is set to slice, which may be less than it was asked for.
    pub(crate) fn sliced_lines(&self) -> ServiceLines {
        self.0.frontend.digitiser().sliced_vbi().into()
    }

    /// Pauses or resumes all streams. Fails with `EPERM` if none is running.
    pub(crate) fn set_paused(&mut self, is_paused: bool) -> Result {
        self.0.encoder.set_paused(is_paused)
    }

    /// Passes up to `limit` of the pictures that have not been indexed yet to `accept`.
    pub(crate) fn read_index(&mut self, limit: usize, accept: impl FnMut(IndexEntry)) {
        self.0.encoder.read_index(limit, accept);
    }
}
