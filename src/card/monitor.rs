// SPDX-License-Identifier: GPL-2.0

//! The monitor, a thread that looks after running streams. While none runs, it does not wake.

use kernel::{
    prelude::*,
    sync::atomic::Relaxed,
    time::Delta, //
};

use super::{
    Card,
    State, //
};
use crate::{
    capture::Stream,
    subsys::{
        thread::Stop,
        v4l2::uapi::audio_mode, //
    }, //
};

const PERIOD_MS: u32 = 250;
/// How long an encoder may offer nothing, beyond the time between its frames.
const LONGEST_SILENCE_MS: u32 = 1500;
const PERIODS_PER_TUNER_CHECK: u32 = 4;
/// A firmware that fails this often, with no data in between, is given up on.
const MOST_RELOADS: u32 = 3;

/// What the monitor remembers of a capture.
#[derive(Default)]
struct Watch {
    periods: u32,
    offers: u64,
    spell: u32,
    /// Counted in periods, so that time in which the machine stood still is left out.
    silent_ms: u32,
    reloads: u32,
}

impl Card {
    /// The body of the monitor thread.
    pub(crate) fn monitor(&self, stop: &Stop) {
        let stopping = || stop.is_requested().then_some(());
        let period = Delta::from_millis(PERIOD_MS.into());
        let mut watch = Watch::default();
        stop.freeze_with_processes();
        loop {
            let has_work = || stopping().or(self.is_watched.load(Relaxed).then_some(()));
            self.monitor.doze(None, has_work);
            if self.monitor.doze(Some(period), stopping).is_some() {
                return;
            }
            let mut state = self.lock();
            if state.is_sleep_near {
                continue;
            }
            if state.wants_restoring {
                // If this fails, the consumers are told.
                let _ = self.ensure_firmware(&mut state);
                watch = Watch::default();
            }
            if state.encoder.is_capturing() || state.is_playing() {
                self.inspect(&mut state, &mut watch);
            } else {
                self.is_watched.store(false, Relaxed);
                watch = Watch::default();
            }
        }
    }

    fn inspect(&self, state: &mut State, watch: &mut Watch) {
        let is_playback_well = state.decoder().is_ok_and(|it| it.inspect(PERIOD_MS));
        if state.encoder.is_capturing() {
            self.listen(state, watch);
        } else if is_playback_well {
            watch.reloads = 0;
        }
        if !self.chip.is_healthy() {
            return self.recover(state, watch);
        }
        watch.periods = watch.periods.wrapping_add(1);
        if watch.periods % PERIODS_PER_TUNER_CHECK == 0
            && state.encoder.is_running(Stream::Mpeg)
            && state.frontend.is_bilingual()
        {
            // A firmware that refuses is reloaded next time.
            let _ = self.device.controls().set_audio_mode(audio_mode::DUAL);
        }
    }

    /// Condemns an encoder that has fallen silent. It may well go on answering commands.
    fn listen(&self, state: &State, watch: &mut Watch) {
        let (offers, spell) = (self.capture.stream_offers(), state.encoder.spell());
        let has_just_begun = core::mem::replace(&mut watch.spell, spell) != spell;
        if core::mem::replace(&mut watch.offers, offers) != offers {
            (watch.silent_ms, watch.reloads) = (0, 0);
        } else if let Some(interval_ms) = state.encoder.longest_offer_interval_ms() {
            // Otherwise a row of captures, each too brief for a frame, would pass for a silence.
            if !has_just_begun {
                watch.silent_ms = watch.silent_ms.saturating_add(PERIOD_MS);
            }
            if watch.silent_ms >= LONGEST_SILENCE_MS.saturating_add(interval_ms) {
                self.chip.condemn(fmt!("the encoder delivers nothing"));
            }
        } else {
            watch.silent_ms = 0;
            // With no data to go by, ask. The answer is in the chip's health.
            if self.chip.check_health().is_ok() {
                watch.reloads = watch.reloads.saturating_sub(1);
            }
        }
    }

    fn recover(&self, state: &mut State, watch: &mut Watch) {
        watch.silent_ms = 0;
        if watch.reloads < MOST_RELOADS {
            watch.reloads += 1;
            // If this fails, the consumers are told.
            let _ = self.ensure_firmware(state);
        } else {
            dev_err!(
                self.chip.device(),
                "reloading the firmware does not help; if the next attempt fails too, switch the \
                 machine off and on\n"
            );
            watch.reloads = 0;
            state.fail(EIO);
        }
    }
}
