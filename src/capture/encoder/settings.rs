// SPDX-License-Identifier: GPL-2.0

//! Changing the format, and keeping the frontend in step with it and with the controls.

use kernel::prelude::*;

use super::Encoder;
use crate::{
    board::Frontend,
    capture::{
        preview::Undo,
        vbi,
        Format,
        ReaderId,
        Stream,
        VbiMode,
        YuvLayout, //
    },
    formats::Standard,
    glue::cx2341x::FrameSettings, //
};

impl Encoder {
    pub(crate) fn format(&self) -> Format {
        Format {
            standard: self.standard.timing(),
            width: self.size.0,
            height: self.size.1,
            yuv: self.yuv,
            vbi: self.vbi,
            digitiser: self.digitiser,
        }
    }

    /// Returns the sample rate of all captured sound, in hertz.
    pub(crate) fn sample_rate(&self) -> u32 {
        self.controls.sample_rate()
    }

    /// Whether a process has buffers that were sized for the present format of `stream`.
    pub(crate) fn has_buffers(&self, stream: Stream) -> bool {
        self.capture.channel(stream).buffers().are_allocated()
    }

    pub(super) fn is_yuv_busy(&self) -> bool {
        self.is_running(Stream::Yuv) || self.has_buffers(Stream::Yuv)
    }

    pub(super) fn may_resize(&self) -> bool {
        !self.is_capturing() && !self.has_buffers(Stream::Yuv)
    }

    /// Whether VBI may go from raw to sliced, or back.
    pub(super) fn may_switch_vbi(&self) -> bool {
        !self.is_capturing() && !self.has_buffers(Stream::Vbi)
    }

    /// Sets the size of MPEG and raw video for `file`, and the layout of raw video if it names one.
    pub(crate) fn set_picture(
        &mut self,
        frontend: &Frontend,
        file: ReaderId,
        size: (u32, u32),
        yuv: Option<YuvLayout>,
    ) -> Result {
        if (size != self.size && !self.may_resize())
            || (yuv.is_some_and(|it| it != self.yuv) && self.is_yuv_busy())
        {
            return Err(EBUSY);
        }
        if let Some(yuv) = yuv {
            self.previews.yuv.record(file, self.yuv);
            self.yuv = yuv;
        }
        self.previews.size.record(file, self.size);
        self.resize(frontend, size);
        Ok(())
    }

    pub(super) fn resize(&mut self, frontend: &Frontend, size: (u32, u32)) {
        if core::mem::replace(&mut self.size, size) != size {
            self.record_frame_settings();
            self.scale(frontend);
        }
    }

    pub(crate) fn set_vbi(&mut self, frontend: &Frontend, file: ReaderId, mode: VbiMode) -> Result {
        let switches = matches!(mode, VbiMode::Raw) != self.format().is_vbi_raw();
        if switches && !self.may_switch_vbi() {
            return Err(EBUSY);
        }
        self.previews.vbi.record(file, self.vbi);
        self.change_vbi(frontend, mode);
        Ok(())
    }

    pub(super) fn change_vbi(&mut self, frontend: &Frontend, mode: VbiMode) {
        self.vbi = match frontend.is_set_up() {
            true => vbi::configure_digitiser(frontend.digitiser(), mode),
            false => mode,
        };
    }

    /// Goes to the full size of the standard that `frontend` has been set to.
    pub(crate) fn follow_standard(&mut self, frontend: &Frontend, was_scaled: bool) {
        self.size = Format::full_size(self.standard.timing());
        self.previews.size = Undo::new();
        self.record_frame_settings();
        // A cx25840 would go on scaling.
        if was_scaled || self.is_half_width {
            self.scale(frontend);
        }
    }

    /// Passes on to `frontend` what a change of controls means for it.
    pub(crate) fn follow_controls(&mut self, frontend: &mut Frontend) {
        let controls = &self.controls;
        frontend.set_sample_rate(controls.sample_rate());
        // Frame skipping may have changed.
        for stream in [Stream::Yuv, Stream::Vbi] {
            let queue = &self.capture.channel(stream).queue;
            queue.set_cadence(self.cadence(stream));
        }
        if self.is_half_width != controls.is_mpeg1() {
            self.is_half_width = !self.is_half_width;
            self.scale(frontend);
        }
    }

    /// Tells a digitiser that has lost power of the format.
    pub(crate) fn restore_digitiser(&self, frontend: &Frontend) {
        self.scale(frontend);
        vbi::configure_digitiser(frontend.digitiser(), self.vbi);
    }

    fn scale(&self, frontend: &Frontend) {
        let width = self.size.0 >> u32::from(self.is_half_width);
        if frontend.is_set_up() {
            frontend.digitiser().set_size(width, self.size.1);
        }
    }

    pub(super) fn record_frame_settings(&self) {
        self.controls.set_frame(FrameSettings {
            width: self.size.0 as u16,
            height: self.size.1 as u16,
            is_50hz: self.standard.timing() == Standard::Hz50,
        });
    }
}
