// SPDX-License-Identifier: GPL-2.0

//! The output, its standard, and where video goes on the screen.

use kernel::prelude::*;

use super::Decoder;
use crate::{
    board::TvPicture,
    chip::{
        commands::decoder::SetFramebufferWindow,
        FirmwareResult, //
    },
    formats::{
        scaler::Rect,
        Standard, //
    },
    playback::{
        Port,
        RawFormat, //
    }, //
};

impl Decoder {
    pub(crate) fn output(&self) -> usize {
        self.output
    }

    pub(crate) fn select_output(&mut self, index: usize) -> Result {
        self.outputs.get(index).ok_or(EINVAL)?;
        self.output = index;
        self.route(TvPicture::Decoder);
        Ok(())
    }

    pub(super) fn route(&self, picture: TvPicture) {
        if let Some(output) = self.outputs.get(self.output) {
            self.playback.tv.route(picture, output);
        }
    }

    /// Switches the TV signal off, or on again.
    pub(crate) fn power_down(&mut self, is_down: bool) {
        self.is_powered_down = is_down;
        self.playback.tv.switch(self.has_run && !is_down);
    }

    pub(crate) fn standard(&self) -> Standard {
        self.playback.standard()
    }

    /// Goes to the standard that the card has been set to, with video on the whole screen.
    pub(crate) fn follow_standard(&mut self) -> Result {
        self.mpeg_window = Rect::screen(self.standard());
        self.place_osd();
        let mut format = self.playback.queue.raw_format();
        format.window = self.mpeg_window;
        self.playback.queue.set_raw_format(format)?;
        self.send_standard()
    }

    pub(super) fn send_standard(&self) -> Result {
        self.playback.tv.set_standard(self.playback.standard.id());
        self.send_timing()?;
        self.send(SetFramebufferWindow(self.mpeg_window))
    }

    pub(crate) fn set_raw_format(&mut self, format: RawFormat) -> Result {
        let queue = &self.playback.queue;
        let resizes = format.frame_len() != queue.raw_format().frame_len();
        if resizes && self.playback.buffers(Port::Raw).are_allocated() {
            return Err(EBUSY);
        }
        queue.set_raw_format(format)
    }

    /// Returns what the window of `port` has to lie within.
    pub(crate) fn bounds(&self, port: Port) -> Rect {
        let screen = Rect::screen(self.standard());
        let mode = self.playback.screen.lock().followed_mode();
        match mode.filter(|_| port == Port::Raw).map(|mode| mode.canvas) {
            Some((width, height)) => Rect {
                width,
                height,
                ..screen
            },
            None => screen,
        }
    }

    pub(crate) fn window(&self, port: Port) -> Rect {
        match port {
            Port::Mpeg => self.mpeg_window,
            Port::Raw => self.playback.queue.raw_format().window,
        }
    }

    /// Sets the window nearest to `wanted` that is within bounds, and not too small to scale to.
    pub(crate) fn set_window(&mut self, port: Port, wanted: Rect) -> Result {
        const MIN_SIZE: u32 = 16;

        let fit = |start: i32, len: u32, limit: u32| {
            let len = len.max(MIN_SIZE).min(limit);
            (start.max(0).min((limit - len) as i32), len)
        };
        let bounds = self.bounds(port);
        let (left, width) = fit(wanted.left, wanted.width, bounds.width);
        let (top, height) = fit(wanted.top, wanted.height, bounds.height);
        let window = Rect {
            left,
            top,
            width,
            height,
        };
        match port {
            Port::Mpeg => {
                self.mpeg_window = window;
                self.send(SetFramebufferWindow(window))
                    .ignore_until_reload();
                Ok(())
            }
            Port::Raw => {
                let mut format = self.playback.queue.raw_format();
                format.window = window;
                self.playback.queue.set_raw_format(format)
            }
        }
    }
}
