// SPDX-License-Identifier: GPL-2.0

//! The display thread, which does what has to follow the picture: scaling, events and VBI.
//!
//! It has vertical syncs counted only while one of these needs them.

use super::{
    Mode,
    Playback,
    Port, //
};
use crate::{
    compat::thread::Stop,
    media::v4l2,
    playback::VsyncRef, //
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DisplayState {
    /// The display thread leaves the card and the I2C bus alone.
    Parked,
    Running,
}

/// How many files of each port have subscribed to vertical syncs.
#[derive(Clone, Copy, Default)]
pub(super) struct VsyncSubscribers {
    mpeg_files: usize,
    raw_files: usize,
}

impl VsyncSubscribers {
    fn files(&mut self, port: Port) -> &mut usize {
        match port {
            Port::Mpeg => &mut self.mpeg_files,
            Port::Raw => &mut self.raw_files,
        }
    }
}

impl Playback {
    /// Counts a file of `port` that has subscribed to vertical syncs, or has ceased to.
    pub(crate) fn count_subscriber(&self, port: Port, is_subscribed: bool) {
        let mut subscribers = self.subscribers.lock();
        let files = subscribers.files(port);
        *files = files.saturating_add_signed(if is_subscribed { 1 } else { -1 });
        self.irq.display.wake();
    }

    pub(super) fn set_playing(&self, is_playing: bool) {
        self.controls.set_playing(is_playing);

        self.irq.display.wake();
    }

    /// Also waits until the display thread has finished what it is doing.
    pub(super) fn set_display_state(&self, state: DisplayState) {
        *self.display.lock() = state;
        self.irq.display.wake();
    }

    /// The body of the display thread.
    pub(crate) fn display(&self, stop: &Stop) {
        let mut vsync = None;
        let mut seen = self.irq.vsync();
        while self.irq.display.wait(stop) {
            let state = self.display.lock();
            let now = self.irq.vsync();
            let fields = now.count.wrapping_sub(seen.count);
            let fields = if vsync.is_some() { fields } else { 0 };
            seen = now;

            let needs_fields =
                *state == DisplayState::Running && self.update_display(fields, now.is_odd);
            if needs_fields != vsync.is_some() {
                self.irq.set_display_needs_fields(needs_fields);
                vsync = needs_fields.then(|| VsyncRef::new(&self.irq));
            }
        }
    }

    /// Does what is due after `fields` new fields, and returns whether more is due at the next.
    fn update_display(&self, fields: u64, is_odd_field: bool) -> bool {
        let chip = &self.chip;
        let standard = self.standard();
        let mut screen = self.screen.lock();
        let shown = self.irq.with_flips(|it| it.shown());
        let is_scaler_due = screen.update(chip, shown, standard, fields > 0);
        drop(screen);

        let mode = self.queue.mode();
        let is_subscribed = |port: &Port| *self.subscribers.lock().files(*port) > 0;
        let subscribed = mode.and_then(Mode::port).filter(is_subscribed);
        if let Some(port) = subscribed.filter(|_| fields > 0) {
            let field = if is_odd_field {
                v4l2::Field::Top
            } else {
                v4l2::Field::Bottom
            };
            self.events(port).send(v4l2::Event::Vsync(field));
        }

        while let Some(found) = self.irq.take_found_vbi() {
            self.vbi_capture
                .receive(chip, found, |frame| self.vbi_output.add(frame));
        }
        let passes_through = mode == Some(Mode::Passthrough);
        // The lines go out at the top of the next frame.
        if fields > 1 || (fields == 1 && is_odd_field) {
            match passes_through {
                true => self.vbi_output.copy_from_input(&self.tv, standard),
                false => self.vbi_output.send_next(&self.tv),
            }
        }
        is_scaler_due || passes_through || subscribed.is_some() || self.vbi_output.has_pending()
    }
}
