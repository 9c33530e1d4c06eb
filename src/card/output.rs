// SPDX-License-Identifier: GPL-2.0

//! Starting and ending playback, where that involves more than the decoder.

use kernel::{
    prelude::*,
    sync::{
        Arc,
        MutexGuard, //
    }, //
};

use super::{
    lifecycle::Power,
    Card,
    State, //
};
use crate::{
    chip::{
        commands::decoder::Still,
        Processor, //
    },
    compat::wait::sleep_interruptible,
    playback::{
        Drain,
        Mode,
        Playback,
        Producer, //
    }, //
};

impl Card {
    /// Fails with `EINVAL` on a card without a TV output.
    pub(crate) fn playback(&self) -> Result<&Arc<Playback>> {
        self.playback.as_ref().ok_or(EINVAL)
    }

    /// Starts playing what `producer` will queue, unless it has that mode already.
    pub(crate) fn start_playback<'a>(
        &'a self,
        state: MutexGuard<'a, State>,
        producer: Producer,
        mode: Mode,
    ) -> Result<MutexGuard<'a, State>> {
        self.start(state, Processor::Decoder, |state| {
            state.decoder()?.start(producer, mode)
        })
    }

    /// Has the decoder show the encoder's input, or no longer.
    pub(crate) fn set_passthrough(&self, mut state: MutexGuard<'_, State>, is_on: bool) -> Result {
        let stop = |state: &mut State| {
            state.encoder.stop_passthrough();
            let decoder = state.decoder()?;
            if decoder.mode() == Some(Mode::Passthrough) {
                decoder.stop(Still::Black);
                decoder.end_captions();
            }
            Ok(())
        };
        if !is_on {
            return stop(&mut state);
        }
        self.start(state, Processor::Decoder, |state| {
            state.decoder()?.start_passthrough()?;
            let started = state.encoder.start_passthrough(&mut state.frontend);
            started.or_else(|error| stop(state).and(Err(error)))
        })
        .map(drop)
    }

    /// Plays all that is queued, or all up to `last_pts`, and stops. A signal stops it at once.
    ///
    /// The card is not locked meanwhile, as it can take many seconds.
    pub(crate) fn play_out(&self, last_pts: Option<u64>, still: Still) -> Result {
        let mut drain = self.lock().decoder()?.begin_drain(last_pts);
        loop {
            let is_interrupted = sleep_interruptible(Drain::PERIOD).is_err();
            let mut state = self.lock();
            if self.lifecycle.power() == Power::Removed {
                return Err(ENODEV);
            }
            let decoder = state.decoder()?;
            if !decoder.is_draining(&drain) {
                return self.playback()?.queue.take_error();
            }
            if is_interrupted || decoder.has_drained(&mut drain) {
                decoder.stop(still);
                return Ok(());
            }
        }
    }
}
