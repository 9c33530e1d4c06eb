// SPDX-License-Identifier: GPL-2.0

//! Data that waits for the decoder.
//!
//! It is kept in blocks that change hands, so that neither a copy from a process nor a transfer
//! happens under the lock. Nobody holds a block during a page fault.

mod filling;

use core::ops::Range;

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
    raw::RawFrame,
    Mode,
    Port,
    Producer,
    RawFormat, //
};
use crate::{
    chip::Chip,
    compat::{
        deque::Deque,
        dma, //
    },
    formats::{
        hm12,
        words, //
    },
    playback::DecoderIrq, //
};

/// How much MPEG goes to the decoder at a time.
pub(super) const MPEG_BLOCK_LEN: usize = SZ_64K;

/// Some MPEG, or one raw frame.
pub(super) struct Block {
    pub(super) memory: dma::Buffer,
    pub(super) unsent: Range<usize>,
    pub(super) frame: Option<RawFrame>,
}

/// One playback, from its start until it is stopped or its producer has seen it fail.
struct Session {
    id: u64,
    mode: Mode,
    free: Deque<Block>,
    /// Partly filled.
    open: Option<Block>,
    ready: Deque<Block>,
    /// A producer has borrowed a block, and any other has to wait.
    is_filling: bool,
    /// The feeder has.
    is_sending: bool,
    /// Nothing more is expected, so a block that is not full goes too.
    is_draining: bool,
    error: Option<Error>,
}

impl Session {
    /// A blocking writer of MPEG sleeps until a quarter of the blocks are free.
    fn is_worth_refilling(&self) -> bool {
        let (free, ready) = (self.free.len(), self.ready.len());
        free > 0 && (self.mode != Mode::Mpeg || 3 * free >= ready)
    }

    // Each queue has room for every block, so none of the following drops one.

    fn seal(&mut self, mut block: Block) {
        if block.frame.is_none() {
            let (len, whole_words) = (block.unsent.end, block.unsent.end.next_multiple_of(4));
            let data = block.memory.get_mut(..whole_words).unwrap_or_default();
            data.get_mut(len..).unwrap_or_default().fill(0);
            words::swap(data);
        }
        let _ = self.ready.push_back(block);
    }

    fn recycle(&mut self, mut block: Block) {
        block.unsent = 0..0;
        // The block used last is the likeliest to be in the cache.
        let _ = self.free.push_front(block);
    }
}

struct State {
    /// Lasts until the producer lets go, even if playback has been stopped.
    claim: Option<(Port, Producer)>,
    session: Option<Session>,
    sessions: u64,
    /// Blocks that producers have borrowed, whether or not their `Session` has ended.
    borrowed: usize,
    format: RawFormat,
}

/// The way from a producer to the feeder.
#[pin_data]
pub(crate) struct Queue {
    chip: Arc<Chip>,
    irq: Arc<DecoderIrq>,
    #[pin]
    state: Mutex<State>,
    #[pin]
    pollers: PollCondVar,
    #[pin]
    changed: CondVar,
}

impl Queue {
    pub(super) fn new(
        chip: Arc<Chip>,
        irq: Arc<DecoderIrq>,
        format: RawFormat,
    ) -> impl PinInit<Self> {
        pin_init!(Self { chip, irq,
            state <- new_mutex!(State {
                claim: None,
                session: None,
                sessions: 0,
                borrowed: 0,
                format,
            }),
            pollers <- new_poll_condvar!(),
            changed <- new_condvar!(),
        })
    }

    /// Returns who has the decoder's input, and by which port.
    pub(crate) fn claim(&self) -> Option<(Port, Producer)> {
        self.state.lock().claim
    }

    /// Whether `producer` has started this `mode`, and not yet been told of its end.
    pub(crate) fn is_open(&self, producer: Producer, mode: Mode) -> bool {
        self.state.lock().session_of(producer, mode).is_some()
    }

    /// Returns the mode that any producer has started.
    pub(crate) fn mode(&self) -> Option<Mode> {
        self.with_session(|session| session.mode)
    }

    pub(crate) fn raw_format(&self) -> RawFormat {
        self.state.lock().format
    }

    /// Fails with `EBUSY` if that would change the length of a frame that has been begun.
    pub(super) fn set_raw_format(&self, format: RawFormat) -> Result {
        let mut state = self.state.lock();
        let is_amid_frame =
            |it: &Session| it.mode == Mode::RawStream && (it.open.is_some() || it.is_filling);
        if format.frame_len() != state.format.frame_len()
            && state.session.as_ref().is_some_and(is_amid_frame)
        {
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
        let mut session = Session {
            id: 0,
            mode,
            free: Deque::new(count)?,
            open: None,
            ready: Deque::new(count)?,
            is_filling: false,
            is_sending: false,
            is_draining: false,
            error: None,
        };
        for _ in 0..count {
            session.recycle(Block {
                memory: dma::Buffer::new(self.chip.device().as_ref(), block_len)?,
                unsent: 0..0,
                frame: None,
            });
        }
        let mut state = self.state.lock();
        state.sessions = state.sessions.wrapping_add(1);
        session.id = state.sessions;
        state.claim = Some((port, producer));
        state.session = Some(session);
        Ok(())
    }

    /// Discards what has not been sent.
    pub(super) fn close(&self) {
        let session = self.state.lock().session.take();
        self.announce();
        drop(session);
    }

    /// Frees the decoder's input for another producer.
    pub(super) fn release(&self) {
        self.close();
        self.state.lock().claim = None;
    }

    /// Discards what has not been sent, and keeps `error` for the producer.
    pub(super) fn fail(&self, error: Error) {
        self.with_session(|session| {
            session.error = Some(error);
            session.open = None;
            session.free.clear();
            session.ready.clear();
        });
        self.announce();
    }

    pub(super) fn has_failed(&self) -> bool {
        self.with_session(|session| session.error.is_some()) == Some(true)
    }

    /// Ends a session that has failed, and returns its error.
    pub(crate) fn take_error(&self) -> Result {
        let failed = self.state.lock().session.take_if(|it| it.error.is_some());
        failed.and_then(|session| session.error).map_or(Ok(()), Err)
    }

    /// Waits until no producer has a block, which must not outlive the card's binding.
    pub(super) fn await_blocks(&self) {
        let mut state = self.state.lock();
        while state.borrowed > 0 {
            self.changed.wait(&mut state);
        }
    }

    /// Lets the last bytes go too, and returns the number of the session.
    pub(super) fn begin_draining(&self) -> Option<u64> {
        let id = self.with_session(|session| {
            session.is_draining = true;
            session.id
        });
        self.irq.feeder.wake();
        id
    }

    pub(super) fn session_id(&self) -> Option<u64> {
        self.with_session(|session| session.id)
    }

    /// Whether anything that could be sent has yet to be.
    pub(super) fn has_backlog(&self) -> bool {
        self.with_session(|it| {
            let has_tail = it.is_draining && it.mode == Mode::Mpeg && it.open.is_some();
            has_tail || it.is_sending || !it.ready.is_empty()
        }) == Some(true)
    }

    /// Returns how many blocks are filled, and how many there are.
    pub(super) fn usage(&self) -> (usize, usize) {
        self.with_session(|it| {
            let in_hand = [it.open.is_some(), it.is_filling, it.is_sending];
            let filled = it.ready.len() + in_hand.into_iter().filter(|is| *is).count();
            (filled, filled + it.free.len())
        })
        .unwrap_or_default()
    }

    /// Lets `send` work on the oldest block, if there is one, and shorten what is unsent of it.
    ///
    /// The session cannot end meanwhile, as the caller holds the feeder.
    pub(super) fn send_oldest<R>(&self, send: impl FnOnce(&mut Block) -> R) -> Option<R> {
        let mut block = self.with_session(|session| {
            if session.is_draining && session.mode == Mode::Mpeg && session.ready.is_empty() {
                let tail = session.open.take()?;
                session.seal(tail);
            }
            session.is_sending = !session.ready.is_empty();
            session.ready.pop_front()
        })??;
        let result = send(&mut block);
        let is_free = block.unsent.is_empty();
        let is_roomy = self.with_session(|session| {
            session.is_sending = false;
            if is_free {
                session.recycle(block);
            } else {
                let _ = session.ready.push_front(block);
            }
            session.is_worth_refilling()
        });
        if is_free {
            self.pollers.notify_all();
        }
        if is_roomy == Some(true) {
            self.changed.notify_all();
        }
        Some(result)
    }

    fn announce(&self) {
        self.pollers.notify_all();
        self.changed.notify_all();
    }

    fn with_session<R>(&self, action: impl FnOnce(&mut Session) -> R) -> Option<R> {
        self.state.lock().session.as_mut().map(action)
    }
}

impl State {
    fn session_of(&mut self, producer: Producer, mode: Mode) -> Option<&mut Session> {
        let is_theirs = self.claim.is_some_and(|(_, owner)| owner == producer);
        self.session
            .as_mut()
            .filter(|session| is_theirs && session.mode == mode)
    }
}
