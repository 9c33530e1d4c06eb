// SPDX-License-Identifier: GPL-2.0

//! The decoder's settings.

mod sequences;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use crate::{
    board::{
        Frontend,
        Output,
        TvEncoder,
        TvPicture, //
    },
    chip::{
        commands::decoder::SetWindow,
        Chip, //
    },
    formats::{
        scaler::Rect,
        Standard, //
    },
    subsys::v4l2, //
};

/// A card's decoder. Its methods expect the firmware to have been loaded.
pub(crate) struct Decoder {
    chip: Arc<Chip>,
    device: Arc<v4l2::Device>,
    tv: TvEncoder,
    outputs: &'static [Output],
    output: usize,
    /// The TV encoder has had a signal to send.
    is_on: bool,
    standard: Standard,
    mpeg_window: Rect,
}

impl Decoder {
    pub(crate) fn new(chip: Arc<Chip>, device: Arc<v4l2::Device>, frontend: &Frontend) -> Self {
        Self {
            chip,
            tv: TvEncoder::new(device.clone(), frontend.identity()),
            device,
            outputs: frontend.identity().board.outputs,
            output: 0,
            is_on: false,
            standard: frontend.timing(),
            mpeg_window: Rect::screen(frontend.timing()),
        }
    }

    pub(crate) fn output(&self) -> usize {
        self.output
    }

    pub(crate) fn select_output(&mut self, index: usize) -> Result {
        self.outputs.get(index).ok_or(EINVAL)?;
        self.output = index;
        self.route(TvPicture::Decoder);
        Ok(())
    }

    fn route(&self, picture: TvPicture) {
        if let Some(output) = self.outputs.get(self.output) {
            self.tv.route(picture, output);
        }
    }

    /// Goes to the standard that `frontend` has been set to, with video on the whole screen.
    pub(crate) fn follow_standard(&mut self, frontend: &Frontend) -> Result {
        self.standard = frontend.timing();
        self.mpeg_window = Rect::screen(self.standard);
        self.send_standard(frontend)
    }

    fn send_standard(&self, frontend: &Frontend) -> Result {
        self.tv.set_standard(frontend.standard());
        self.send_timing()?;
        self.chip.send(SetWindow(self.mpeg_window))
    }

    /// Leaves the firmware alone from now on, as it is about to be loaded.
    pub(crate) fn break_off(&mut self) {
        if self.is_on {
            self.route(TvPicture::ColourBars);
        }
    }

    /// Puts back, on a freshly loaded firmware, all that the last had been told.
    pub(crate) fn resume(&mut self, frontend: &Frontend) -> Result {
        self.is_on = true;
        self.tv.switch(true);
        self.prime()?;
        self.send_standard(frontend)?;
        self.route(TvPicture::Decoder);
        Ok(())
    }

    /// Switches the TV output off, as the decoder is about to stop for good.
    pub(crate) fn shut_down(&mut self) {
        if core::mem::take(&mut self.is_on) {
            self.tv.switch(false);
        }
    }
}
