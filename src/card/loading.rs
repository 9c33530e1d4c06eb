// SPDX-License-Identifier: GPL-2.0

//! Loading the firmware and setting the chips up, and waiting for that.
//!
//! Only the card's own thread does it, so no signal can leave a card half set up. It lets go of the
//! card's lock for the parts that take seconds.

use kernel::{
    prelude::*,
    sync::MutexGuard,
    time::NSEC_PER_MSEC, //
};

use super::{
    lifecycle::LoadRequest,
    Card,
    CardState, //
};
use crate::{
    board::SetupResult,
    chip::{
        Firmware,
        Processor, //
    },
    compat::monotonic_nanos,
    options, //
};

impl Card {
    /// Whether the firmware runs on every processor that the board uses.
    pub(super) fn has_firmware(&self) -> bool {
        self.chip.firmware.is_running(Processor::Encoder)
            && (self.playback.is_none() || self.chip.firmware.is_running(Processor::Decoder))
    }

    pub(super) fn set_firmware(&self, state: Firmware) {
        self.chip.firmware.set_all(state);
        self.playback.iter().for_each(|it| it.irq.update_vsync());
    }

    /// Has the card's thread load the firmware if that is needed, and does not wait.
    pub(super) fn request_load(&self) -> LoadRequest {
        let request = LoadRequest::none();
        self.lifecycle.request_load(&request);
        request
    }

    /// Waits for any load that has been asked for.
    pub(super) fn await_load(&self) -> Result {
        self.lifecycle.await_load()
    }

    /// Locks the card for work with `processor`, having had the firmware loaded if it needs that.
    pub(super) fn ready(&self, processor: Processor) -> Result<MutexGuard<'_, CardState>> {
        self.ready_for(processor, &LoadRequest::none())
    }

    /// As [`Card::ready`], but fails at once if the load of `request` has failed.
    ///
    /// No recording is cut for the caller's sake. Beside one, a dead decoder gives `EIO`, and with
    /// an encoder that delivers but does not answer, it is each command that does.
    pub(super) fn ready_for(
        &self,
        processor: Processor,
        request: &LoadRequest,
    ) -> Result<MutexGuard<'_, CardState>> {
        /// The first may have been under way before the firmware failed.
        const MAX_LOADS: usize = 2;

        let mut loads = 0..MAX_LOADS;
        loop {
            self.lifecycle.await_load()?;
            let state = self.lock();
            if self.lifecycle.has_to_wait() {
                continue;
            }
            if self.has_firmware() {
                return Ok(state);
            }
            if !self.may_reload(&state) {
                let is_usable =
                    processor == Processor::Encoder || self.chip.firmware.is_running(processor);
                return is_usable.then_some(state).ok_or(EIO);
            }
            self.lifecycle.check(request)?;
            loads.next().ok_or(EIO)?;
            self.lifecycle.request_load(request);
        }
    }

    /// As [`Card::ready_for`], but first finds out whether the firmware has died while it was idle.
    pub(super) fn ready_after_ping(
        &self,
        processor: Processor,
        request: &LoadRequest,
    ) -> Result<MutexGuard<'_, CardState>> {
        let state = self.ready_for(processor, request)?;
        // The data of a recording says more than a ping, and the watchdog listens to that.
        let is_recording = state.encoder.is_recording();
        let checks_decoder =
            self.playback.is_some() && (!is_recording || processor == Processor::Decoder);
        if (is_recording || self.chip.mailbox.check_encoder().is_ok())
            && (!checks_decoder || self.chip.mailbox.check_decoder().is_ok())
        {
            return Ok(state);
        }
        drop(state);
        self.ready_for(processor, request)
    }

    /// Whether a reload, which resets both processors, would take nothing from a recording.
    pub(super) fn may_reload(&self, state: &CardState) -> bool {
        /// An encoder whose last block is older than this has stopped delivering.
        const MAX_PAUSE_NS: u64 = 900 * NSEC_PER_MSEC as u64;

        let is_recording = state.encoder.is_recording();
        let since_data = monotonic_nanos().saturating_sub(self.capture.progress().timestamp);
        match self.chip.firmware.get(Processor::Encoder) {
            Firmware::Unloaded | Firmware::Loading => true,
            _ if !options::watchdog() => !is_recording && !state.is_playing(),
            Firmware::Running => !is_recording,
            Firmware::Failed => {
                !is_recording || state.encoder.is_paused() || since_data > MAX_PAUSE_NS
            }
        }
    }

    /// Loads the firmware if it is not running, and puts back all that it had been told.
    pub(super) fn load(&self) -> Result {
        let mut state = self.lock();
        let boots = !self.has_firmware();
        if boots && !self.may_reload(&state) {
            return Ok(());
        }
        if !state.encoder.is_capturing() {
            state.frontend.look_for_audio_firmware();
        }
        let setup = state.frontend.pending_setup();
        if boots {
            state.prepare_for_reset();
        } else if setup.is_none() {
            return Ok(());
        }
        drop(state);

        let booted = if boots {
            self.chip.loader().boot()
        } else {
            Ok(())
        };
        let found = booted.and_then(|()| setup.map(|it| it.run()).transpose());

        let state = &mut *self.lock();
        found
            .and_then(|found| self.restore(state, boots, found))
            .inspect_err(|_| {
                // A card that is half set up must not pass for ready.
                self.set_firmware(Firmware::Failed);
                state.fail(EIO);
            })
    }

    fn restore(
        &self,
        state: &mut CardState,
        has_booted: bool,
        found: Option<SetupResult>,
    ) -> Result {
        if has_booted {
            self.set_firmware(Firmware::Running);
        }
        if let Some(found) = found {
            if state.frontend.finish_setup(found)? {
                state.encoder.restore_digitiser(&state.frontend);
            }
        }
        if !has_booted {
            return Ok(());
        }
        let is_recording = state.encoder.is_recording();
        if let Some(Err(error)) = (state.decoder.as_mut()).map(|it| it.resume()) {
            let reason = fmt!("the decoder could not be set up");
            self.chip.firmware.mark_failed(Processor::Decoder, reason);
            is_recording.then_some(()).ok_or(error)?;
        }
        state.encoder.resume(&mut state.frontend).or_else(|error| {
            let reason = fmt!("the encoder could not be set up");
            self.chip.firmware.mark_failed(Processor::Encoder, reason);
            // The watchdog tries again, a few times.
            let is_watched = is_recording && options::watchdog();
            is_watched.then_some(()).ok_or(error)
        })
    }
}
