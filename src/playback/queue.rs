// SPDX-License-Identifier: GPL-2.0

//! What is being played, for whom, and the data that waits for the decoder.
//!
//! The data is in blocks that change hands, so that neither a copy from a process nor a transfer
//! happens under the lock. Nobody holds a block during a page fault.

mod filling;

use kernel::{
    new_poll_condvar,
    prelude::*,
    sizes::SZ_64K,
    sync::{
        new_condvar,
        new_mutex,
        poll::PollCondVar,
        Arc,
        CondVar,
        Mutex, //
    }, //
};

use super::{
    blocks::{
        Blocks,
        OutputBlock, //
    },
    DecoderIrq,
    Mode,
    Port,
    Producer,
    RawFormat, //
};
use crate::{
    board::TvStandard,
    chip::Chip,
    formats::hm12, //
};

/// How much MPEG goes to the decoder at a time.
pub(super) const MPEG_BLOCK_LEN: usize = SZ_64K;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Playing,
    /// Nothing more is expected, so a block of MPEG that is not full goes too.
    Draining,
    /// The firmware is being stopped. What is written meanwhile is discarded with the rest.
    Stopping,
}

/// One playback, from its start until it is stopped or fails.
struct Session {
    id: u64,
    mode: Mode,
    phase: Phase,
    /// Passthrough has none.
    blocks: Option<Blocks>,
}

impl Session {
    fn sends_tail(&self) -> bool {
        self.phase == Phase::Draining && self.mode == Mode::Mpeg
    }
}

struct QueueState {
    /// Lasts until the producer lets go, even if playback has been stopped.
    claim: Option<(Port, Producer)>,
    session: Option<Session>,
    last_id: u64,
    /// What ended the producer's playback in that mode, until it has been told.
    failure: Option<(Mode, Error)>,
    format: RawFormat,
}

impl QueueState {
    fn has_started(&self, mode: Mode) -> bool {
        self.session.as_ref().is_some_and(|it| it.mode == mode)
            || self.failure.is_some_and(|it| it.0 == mode)
    }

    fn is_open(&self, producer: Producer, mode: Mode) -> bool {
        self.claim.is_some_and(|(_, owner)| owner == producer) && self.has_started(mode)
    }

    fn blocks(&mut self) -> Option<&mut Blocks> {
        self.session.as_mut()?.blocks.as_mut()
    }
}

/// Takes data from a producer to the feeder.
#[pin_data]
pub(crate) struct Queue {
    chip: Arc<Chip>,
    irq: Arc<DecoderIrq>,
    standard: Arc<TvStandard>,
    #[pin]
    state: Mutex<QueueState>,
    #[pin]
    pollers: PollCondVar,
    #[pin]
    writers: CondVar,
}

impl Queue {
    pub(super) fn new(
        chip: Arc<Chip>,
        irq: Arc<DecoderIrq>,
        standard: Arc<TvStandard>,
        format: RawFormat,
    ) -> impl PinInit<Self> {
        pin_init!(Self {
            chip,
            irq,
            standard,
            state <- new_mutex!(QueueState {
                claim: None,
                session: None,
                last_id: 0,
                failure: None,
                format,
            }),
            pollers <- new_poll_condvar!(),
            writers <- new_condvar!(),
        })
    }

    /// Returns what the decoder plays.
    pub(crate) fn mode(&self) -> Option<Mode> {
        self.with_session(|it| (it.phase != Phase::Stopping).then_some(it.mode))?
    }

    /// Returns who has the decoder's input, and by which port.
    pub(crate) fn claim(&self) -> Option<(Port, Producer)> {
        self.state.lock().claim
    }

    /// Whether any producer has started this `mode`, and not yet been told of its end.
    pub(crate) fn has_started(&self, mode: Mode) -> bool {
        self.state.lock().has_started(mode)
    }

    /// Whether `producer` has started this `mode`, and not yet been told of its end.
    pub(crate) fn is_open(&self, producer: Producer, mode: Mode) -> bool {
        self.state.lock().is_open(producer, mode)
    }

    pub(crate) fn raw_format(&self) -> RawFormat {
        self.state.lock().format
    }

    /// Returns the format, if `producer` plays a stream of raw frames and is between two of them.
    pub(super) fn format_of_new_frame(&self, producer: Producer) -> Option<RawFormat> {
        let mut state = self.state.lock();
        let is_between = state.is_open(producer, Mode::RawStream) && !state.blocks()?.is_filling();
        is_between.then_some(state.format)
    }

    /// Fails with `EBUSY` if that would change the length of a frame that has been begun.
    pub(super) fn set_raw_format(&self, format: RawFormat) -> Result {
        let mut state = self.state.lock();
        let is_mid_frame =
            state.has_started(Mode::RawStream) && state.blocks().is_some_and(|it| it.is_filling());
        if is_mid_frame && format.frame_len() != state.format.frame_len() {
            return Err(EBUSY);
        }
        state.format = format;
        Ok(())
    }

    /// Begins a session with blocks of about `budget` bytes in all, and gives `producer` the claim.
    pub(super) fn open(&self, producer: Producer, mode: Mode, budget: usize) -> Result {
        let port = mode.port().ok_or(EINVAL)?;
        let block_len = match port {
            Port::Mpeg => MPEG_BLOCK_LEN,
            Port::Raw => hm12::Size::new(hm12::STRIDE, hm12::MAX_HEIGHT).frame_len(),
        };
        let count = match (producer, port) {
            (Producer::File(_), _) => budget.div_ceil(block_len),
            // The data waits in the buffers instead.
            (Producer::Buffers, Port::Mpeg) => 2,
            (Producer::Buffers, Port::Raw) => 1,
        };
        let blocks = Blocks::new(self.chip.device().as_ref(), block_len, count)?;
        let mut state = self.state.lock();
        (state.claim, state.failure) = (Some((port, producer)), None);
        Self::begin(&mut state, mode, Some(blocks));
        Ok(())
    }

    pub(super) fn open_passthrough(&self) {
        Self::begin(&mut self.state.lock(), Mode::Passthrough, None);
    }

    fn begin(state: &mut QueueState, mode: Mode, blocks: Option<Blocks>) {
        state.last_id = state.last_id.wrapping_add(1);
        state.session = Some(Session {
            id: state.last_id,
            mode,
            phase: Phase::Playing,
            blocks,
        });
    }

    /// Lets the last bytes go too, and returns the number of the session.
    pub(super) fn begin_draining(&self) -> Option<u64> {
        self.with_session(|session| session.phase = Phase::Draining);
        self.irq.feeder.wake();
        self.session_id()
    }

    /// Returns the mode that was playing. [`Queue::close`] has to follow.
    pub(super) fn begin_stopping(&self) -> Option<Mode> {
        self.with_session(|session| {
            session.phase = Phase::Stopping;
            session.mode
        })
    }

    /// Discards what has not been sent, and keeps any `error` for the producer.
    pub(super) fn close(&self, error: Option<Error>) {
        let mut state = self.state.lock();
        let session = state.session.take();
        if let Some(session) = session.as_ref().filter(|it| it.mode.port().is_some()) {
            state.failure = error.map(|error| (session.mode, error));
        }
        // A producer needs the lock to return its block, and dropping the session waits for that.
        drop(state);
        self.wake_producers();
    }

    /// Frees the decoder's input for another producer. Its session has been closed.
    pub(super) fn release(&self) {
        let mut state = self.state.lock();
        (state.claim, state.failure) = (None, None);
        self.wake_producers();
    }

    pub(super) fn has_failed(&self) -> bool {
        self.state.lock().failure.is_some()
    }

    /// Returns the error that ended the producer's playback, once.
    pub(crate) fn take_error(&self) -> Result {
        self.state
            .lock()
            .failure
            .take()
            .map_or(Ok(()), |it| Err(it.1))
    }

    pub(super) fn session_id(&self) -> Option<u64> {
        self.with_session(|session| session.id)
    }

    /// Whether anything that could be sent has yet to be.
    pub(super) fn has_backlog(&self) -> bool {
        let has_backlog = |it: &mut Session| Some(it.blocks.as_ref()?.has_backlog(it.sends_tail()));
        self.with_session(has_backlog) == Some(Some(true))
    }

    /// Returns how many blocks are filled, and how many there are.
    pub(super) fn usage(&self) -> (usize, usize) {
        self.state.lock().blocks().map_or((0, 0), |it| it.usage())
    }

    /// Lets `send` work on the oldest block, if there is one, and shorten what is unsent of it.
    ///
    /// The session cannot end meanwhile, as the caller holds the feeder's lock.
    pub(super) fn send_oldest<R>(&self, send: impl FnOnce(&mut OutputBlock) -> R) -> Option<R> {
        let (mut block, mode) = self.with_session(|session| {
            let sends_tail = session.sends_tail();
            Some((
                session.blocks.as_mut()?.start_sending(sends_tail)?,
                session.mode,
            ))
        })??;
        let result = send(&mut block);
        let is_sent = block.unsent.is_empty();

        // A blocking writer of MPEG sleeps until a quarter of the blocks are free.
        let is_worth_refilling = self.state.lock().blocks().is_some_and(|blocks| {
            blocks.finish_sending(block);
            blocks.has_room() && (mode != Mode::Mpeg || blocks.is_quarter_free())
        });
        if is_sent {
            self.pollers.notify_all();
        }
        if is_worth_refilling {
            self.writers.notify_all();
        }
        Some(result)
    }

    fn wake_producers(&self) {
        self.pollers.notify_all();
        self.writers.notify_all();
    }

    fn with_session<R>(&self, action: impl FnOnce(&mut Session) -> R) -> Option<R> {
        self.state.lock().session.as_mut().map(action)
    }
}
