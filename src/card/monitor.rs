// SPDX-License-Identifier: GPL-2.0

//! The monitor, a thread that looks after running streams. While none runs, it does not wake.

use kernel::{
    prelude::*,
    sync::atomic::Relaxed,
    time::Delta, //
};

use super::Card;
use crate::{
    capture::Stream,
    subsys::{
        thread::Stop,
        v4l2::uapi::audio_mode, //
    }, //
};

const PERIOD: Delta = Delta::from_millis(500);
/// A firmware that fails this often, with no good period in between, is given up on.
const MOST_RELOADS: u32 = 3;

impl Card {
    /// The body of the monitor thread.
    pub(crate) fn monitor(&self, stop: &Stop) {
        let stopping = || stop.is_requested().then_some(());
        let mut reloads = 0;
        loop {
            let has_work = || stopping().or(self.is_watched.load(Relaxed).then_some(()));
            self.monitor.wait_for(None, has_work);
            if self.monitor.wait_for(Some(PERIOD), stopping).is_some() {
                return;
            }
            self.inspect(&mut reloads);
        }
    }

    fn inspect(&self, reloads: &mut u32) {
        let mut state = self.lock();
        if !state.encoder.is_capturing() {
            self.is_watched.store(false, Relaxed);
            *reloads = 0;
        } else if self.chip.is_healthy() {
            *reloads = 0;
            if state.encoder.is_running(Stream::Mpeg) && state.frontend.is_bilingual() {
                // A firmware that refuses is reloaded next time.
                let _ = self.device.controls().set_audio_mode(audio_mode::DUAL);
            }
        } else if *reloads < MOST_RELOADS {
            *reloads += 1;
            // If this fails, the consumers are told.
            let _ = self.ensure_firmware(&mut state);
        } else {
            dev_err!(
                self.chip.device(),
                "the firmware keeps failing; ending the capture\n"
            );
            state.encoder.fail(EIO);
        }
    }
}
