// SPDX-License-Identifier: GPL-2.0

//! What every open file has of its card.

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            AtomicFlag,
            Relaxed, //
        },
        Arc,
        MutexGuard, //
    }, //
};

use super::{
    lifecycle::LoadRequest,
    Card,
    CardState,
    InputGuard,
    OutputGuard, //
};
use crate::{
    chip::Processor,
    compat::Ignore,
    media::v4l2::BooleanControl, //
};

/// An open file's access to its card.
pub(crate) struct Client {
    pub(crate) card: Arc<Card>,
    /// The one that the file's node belongs to.
    processor: Processor,
    load: LoadRequest,
    /// The file has made sure once that the firmware answers.
    has_pinged: AtomicFlag,
    /// The file has started streaming MPEG, and has not asked for a buffer yet.
    pub(super) is_stream_unread: AtomicFlag,
    /// The last change that the file has made to the mute control has switched it on.
    has_muted: AtomicFlag,
}

impl Client {
    /// Asks for the firmware, so that udev's look at a node spares the first recording the wait.
    pub(super) fn new(card: Arc<Card>, processor: Processor) -> Self {
        Self {
            load: card.request_load(),
            card,
            processor,
            has_pinged: AtomicFlag::new(false),
            is_stream_unread: AtomicFlag::new(false),
            has_muted: AtomicFlag::new(false),
        }
    }

    /// Locks the card for stored settings of the input, which need no firmware.
    pub(crate) fn input(&self) -> InputGuard<'_> {
        self.card.input()
    }

    /// As [`Client::input`], having waited for the firmware if it is not running.
    pub(crate) fn ready_input(&self) -> Result<InputGuard<'_>> {
        self.ready().map(InputGuard)
    }

    /// Locks the card for stored settings of the output, which need no firmware.
    pub(crate) fn output(&self) -> OutputGuard<'_> {
        OutputGuard(self.card.lock())
    }

    /// As [`Client::output`], having waited for the firmware if it is not running.
    pub(crate) fn ready_output(&self) -> Result<OutputGuard<'_>> {
        self.ready().map(OutputGuard)
    }

    /// Runs a `change` of controls, and has the frontend follow it.
    pub(crate) fn change_controls(&self, change: impl Fn() -> Result) -> Result {
        // Every node has every control, and the decoder's are stored until it plays.
        let state = &mut *self.ready_for(Processor::Encoder)?;
        let is_muted = || self.card.controls.boolean(BooleanControl::AudioMute) == Some(true);
        let was_muted = is_muted();
        state.encoder.remember_spacing();
        // Some controls may have changed even if it fails.
        let result = change();
        if is_muted() != was_muted {
            self.has_muted.store(!was_muted, Relaxed);
        }
        state.encoder.follow_controls(&mut state.frontend);
        // VLC sets the bit rate after VIDIOC_STREAMON. Under the C driver it reads instead, and
        // nothing is frozen until then.
        let may_restart = self.is_stream_unread.load(Relaxed) && state.encoder.only_streams_mpeg();
        match result {
            Err(error) if error == EBUSY && may_restart => {
                (state.encoder).with_streams_stopped(&mut state.frontend, change)
            }
            result => result,
        }
    }

    /// Switches the mute control off, if it was this file that switched it on.
    pub(super) fn undo_mute(&self) {
        if self.has_muted.load(Relaxed) {
            let controls = &self.card.controls;
            (controls.set_boolean(BooleanControl::AudioMute, false)).ignore_on_teardown();
        }
    }

    /// Has the decoder show the encoder's input, or no longer.
    pub(crate) fn set_passthrough(&self, is_on: bool) -> Result {
        self.card.playback()?;
        if !is_on {
            // Switching it off needs no decoder.
            return self.ready_for(Processor::Encoder)?.stop_passthrough();
        }
        let start = |state: &mut CardState| {
            state.decoder()?.start_passthrough()?;
            let started = state.encoder.start_passthrough(&mut state.frontend);
            started.or_else(|error| state.stop_passthrough().and(Err(error)))
        };
        let state = self.ready_for(Processor::Decoder)?;
        self.card.start(state, Processor::Decoder, start).map(drop)
    }

    /// Locks the card, having waited for the firmware if it is not running.
    ///
    /// If loading it fails, the file does not try again. The next open does.
    pub(super) fn ready(&self) -> Result<MutexGuard<'_, CardState>> {
        self.ready_for(self.processor)
    }

    fn ready_for(&self, processor: Processor) -> Result<MutexGuard<'_, CardState>> {
        match self.has_pinged.xchg(true, Relaxed) {
            true => self.card.ready_for(processor, &self.load),
            false => self.card.ready_after_ping(processor, &self.load),
        }
    }
}
