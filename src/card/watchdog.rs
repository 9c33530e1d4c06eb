// SPDX-License-Identifier: GPL-2.0

//! The card's thread, and its watch over running streams. While none runs, and nobody has
//! subscribed to changes of the source, it does not wake. While a capture goes well, it leaves the
//! looking to a timer.
//!
//! The encoder is judged by what the interrupt handler has received, never by what a process has
//! got round to. In doubt the watchdog waits, as a needless reload cuts a recording.

use kernel::{
    prelude::*,
    sync::Arc,
    time::{
        Delta,
        NSEC_PER_USEC, //
    }, //
};

use super::{
    lifecycle::WatchdogState,
    Card,
    CardState, //
};
use crate::{
    capture::Stream,
    chip::{
        Firmware,
        FirmwareResult,
        Processor, //
    },
    compat::{
        monotonic_nanos,
        thread::Stop,
        timer, //
    },
    options,
    playback::Mode, //
};

const PERIOD_MS: u32 = 250;
pub(super) const PERIOD: Delta = Delta::from_millis(PERIOD_MS as i64);
/// After this long without data, the firmware is pinged and the digitiser is asked for its signal.
const PING_AFTER_MS: u32 = 500;
/// How long an encoder that has a signal, and answers, may deliver nothing.
const SILENCE_TIMEOUT_MS: u32 = 1500;
/// The same, beyond the time that it needs to gather frames, if that comes to more.
const SILENCE_MARGIN_MS: u32 = 1000;
const PERIODS_PER_PING: u32 = PING_AFTER_MS / PERIOD_MS;
const PERIODS_PER_SECOND: u32 = 1000 / PERIOD_MS;
/// How long playback waits beside a recording, in case the encoder has died with the decoder.
const MAX_PERIODS_WITHOUT_DECODER: u32 = 2 * PERIODS_PER_SECOND;
/// A firmware that fails this often, with no data in between, is given up on.
const MAX_RELOADS: u32 = 3;

/// A time in which the encoder has delivered nothing.
///
/// It is counted in periods, so that time in which the machine stood still is left out.
#[derive(Default)]
struct Silence {
    periods: u32,
    /// Since the digitiser last reported no signal, or since the silence began.
    with_signal_ms: u32,
}

/// What the watchdog remembers while streams run.
#[derive(Default)]
struct Watchdog {
    periods: u32,
    progress: Option<u64>,
    /// The encoder has delivered in the last period.
    has_delivered: bool,
    generation: u32,
    silence: Silence,
    reloads: u32,
    periods_without_decoder: u32,
}

fn rest_of_period(began: u64) -> Delta {
    let elapsed = monotonic_nanos().saturating_sub(began) / NSEC_PER_USEC as u64;
    PERIOD - Delta::from_micros(elapsed as i64).min(PERIOD)
}

impl Card {
    /// The body of the card's thread.
    pub(crate) fn run(self: &Arc<Self>, stop: &Stop) {
        let _timer = timer::Registration::new(&self.progress.timer, self.clone());
        let (mut watchdog, mut source) = (Watchdog::default(), None);
        let mut period_began = monotonic_nanos();
        stop.set_freezable();
        while !stop.is_requested() {
            let is_watching = self
                .lifecycle
                .await_work(stop, rest_of_period(period_began));
            self.lifecycle.serve(|| self.load());
            let is_due = rest_of_period(period_began).is_zero();
            if is_due || !is_watching {
                period_began = monotonic_nanos();
            }
            let looks = is_due && is_watching;
            if looks && self.lifecycle.watchdog() == WatchdogState::Active {
                period_began = self.watch(stop, &mut watchdog).unwrap_or(period_began);
            }
            if !self.lifecycle.has_subscriptions() {
                source = None;
            } else if looks {
                self.check_source(&mut source, PERIOD_MS);
            }
        }
    }

    /// Checks the streams, and sleeps for as long as the timer finds them well.
    ///
    /// If it has slept, it returns when the period began that is still to be checked.
    fn watch(&self, stop: &Stop, watchdog: &mut Watchdog) -> Option<u64> {
        let mut period_began = None;
        loop {
            let mut state = self.lock();
            self.check(&mut state, watchdog);
            let Some((blocks, limit)) = self.leave_to_timer(&state, watchdog) else {
                return period_began;
            };
            drop(state);
            let periods = self.sleep_while_delivering(stop, blocks, limit);
            watchdog.periods = watchdog.periods.wrapping_add(periods.count);
            watchdog.progress = Some(periods.blocks);
            if !periods.is_check_due {
                return Some(periods.ended_at);
            }
            period_began = Some(monotonic_nanos());
        }
    }

    /// If the timer can take over, returns the count of blocks, and for how many periods it may.
    fn leave_to_timer(&self, state: &CardState, watchdog: &Watchdog) -> Option<(u64, u32)> {
        let is_well = watchdog.has_delivered && self.has_firmware();
        let is_only_capturing = state.encoder.has_blocks() && !state.is_playing();
        if !is_well || !is_only_capturing || self.lifecycle.has_subscriptions() {
            return None;
        }
        let limit = match state.encoder.is_running(Stream::Mpeg) {
            // Each second, the audio chip has to be asked about a second language.
            true => PERIODS_PER_SECOND - 1 - watchdog.periods % PERIODS_PER_SECOND,
            false => u32::MAX,
        };
        let blocks = watchdog.progress?;
        self.lifecycle.set_watchdog(WatchdogState::OnTimer);
        Some((blocks, limit))
    }

    fn check(&self, state: &mut CardState, watchdog: &mut Watchdog) {
        if !state.encoder.is_capturing() && !state.is_playing() {
            self.lifecycle.set_watchdog(WatchdogState::Idle);
            *watchdog = Watchdog::default();
            // A decoder that died during a recording has waited for this.
            if self.chip.firmware.is_running(Processor::Encoder) && !self.has_firmware() {
                self.request_load();
            }
            return;
        }
        watchdog.periods = watchdog.periods.wrapping_add(1);
        watchdog.has_delivered = false;
        if options::watchdog() {
            let is_playback_progressing =
                state.decoder().is_ok_and(|it| it.check_progress(PERIOD_MS));
            self.check_encoder(state, watchdog);
            // With no data to go by, a firmware counts as working until a command fails.
            let is_working = match state.encoder.is_capturing() {
                true => watchdog.progress.is_none() && self.has_firmware(),
                false => is_playback_progressing,
            };
            if is_working {
                watchdog.reloads = 0;
            }
        }
        match self.has_firmware() {
            true => watchdog.periods_without_decoder = 0,
            false => self.recover(state, watchdog),
        }
        if watchdog.periods % PERIODS_PER_SECOND == 0
            && state.encoder.is_running(Stream::Mpeg)
            && state.frontend.is_bilingual()
        {
            self.controls.set_dual_audio().ignore_until_reload();
        }
    }

    /// Marks an encoder as failed that has fallen silent. It may well go on answering commands.
    fn check_encoder(&self, state: &CardState, watchdog: &mut Watchdog) {
        let (progress, generation) = (state.encoder.progress(), state.encoder.generation());
        let before = core::mem::replace(&mut watchdog.progress, progress);
        let has_delivered = before.is_some() && progress.is_some() && before != progress;
        // Otherwise a row of captures, each too brief for a frame, would pass for a silence.
        let has_just_begun = core::mem::replace(&mut watchdog.generation, generation) != generation;
        watchdog.has_delivered = has_delivered;
        if has_delivered {
            watchdog.reloads = 0;
        }
        // An encoder that is paused, or only passes its input through, is asked nothing.
        if has_delivered || has_just_begun || progress.is_none() {
            watchdog.silence = Silence::default();
        } else if self.chip.firmware.is_running(Processor::Encoder)
            && !self.capture.has_unserved_request()
        {
            self.check_silence(state, watchdog);
        }
    }

    fn check_silence(&self, state: &CardState, watchdog: &mut Watchdog) {
        let silence = &mut watchdog.silence;
        let interval_ms = state.encoder.longest_block_interval_ms();
        let timeout_ms = SILENCE_TIMEOUT_MS.max(interval_ms.saturating_add(SILENCE_MARGIN_MS));
        silence.periods = silence.periods.saturating_add(1);
        silence.with_signal_ms = silence.with_signal_ms.saturating_add(PERIOD_MS);
        if silence.periods < PERIODS_PER_PING {
            return;
        }
        let answers =
            silence.periods % PERIODS_PER_PING == 0 && self.chip.mailbox.check_encoder().is_ok();
        // Nobody knows whether an encoder delivers without a signal, and a tape may stop for hours.
        if !state.frontend.has_signal() {
            silence.with_signal_ms = 0;
            watchdog.reloads = watchdog.reloads.saturating_sub(answers.into());
        }
        // The ping and the digitiser take their time, in which data may have come.
        if silence.with_signal_ms >= timeout_ms && state.encoder.progress() == watchdog.progress {
            let reason = fmt!("the encoder delivers nothing");
            self.chip.firmware.mark_failed(Processor::Encoder, reason);
        }
    }

    fn recover(&self, state: &mut CardState, watchdog: &mut Watchdog) {
        if !self.may_reload(state) {
            return self.continue_without_reload(state, watchdog);
        }
        if watchdog.reloads < MAX_RELOADS {
            watchdog.reloads += 1;
            watchdog.periods_without_decoder = 0;
            self.request_load();
            return;
        }
        dev_err!(
            self.chip.device(),
            "reloading the firmware does not help; if the next attempt fails too, switch the \
             machine off and on\n"
        );
        watchdog.reloads = 0;
        self.set_firmware(Firmware::Failed);
        state.fail(EIO);
    }

    /// Keeps a recording going beside a processor that has failed.
    fn continue_without_reload(&self, state: &mut CardState, watchdog: &mut Watchdog) {
        if options::watchdog() && watchdog.periods % PERIODS_PER_SECOND == 0 {
            state.encoder.recheck();
        }
        let has_failed = !self.chip.firmware.is_running(Processor::Decoder);
        let Some(decoder) = state.decoder.as_mut().filter(|_| has_failed) else {
            return;
        };
        // While the encoder's backlog is being fetched, its silence tells nothing.
        if watchdog.has_delivered || !self.capture.has_unserved_request() {
            watchdog.periods_without_decoder = watchdog.periods_without_decoder.saturating_add(1);
        }
        if watchdog.periods_without_decoder < MAX_PERIODS_WITHOUT_DECODER {
            return;
        }
        // Nobody waits for passthrough, so that can go on after the reload.
        if decoder.mode().is_some_and(|it| it != Mode::Passthrough) {
            dev_warn!(
                self.chip.device(),
                "playback has ended, as the decoder has failed; start it again once nothing is \
                 being recorded\n"
            );
            decoder.fail(EIO);
        }
    }
}
