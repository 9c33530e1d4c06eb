// SPDX-License-Identifier: GPL-2.0

//! Where a stream's data meets its consumer. A stream has one consumer at a time.
//!
//! Lock order: the turn at [`vb2::Buffers`], then the session.

mod listening;
mod reading;
mod streaming;

use kernel::{
    fmt,
    new_poll_condvar,
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        new_condvar,
        new_mutex,
        poll::PollCondVar,
        Arc,
        CondVar,
        Mutex, //
    }, //
};

pub(crate) use self::listening::Listener;
use super::{
    fifo::{
        Block,
        Fifo,
        Stamp, //
    },
    Stream, //
};
use crate::{
    chip::{
        dma::Fetcher,
        settle,
        Chip, //
    },
    subsys::vb2, //
};

/// Returns a number that no other call does.
fn unique() -> u64 {
    static NEXT: Atomic<u64> = Atomic::new(0);
    NEXT.fetch_add(1, Relaxed)
}

/// Tells one open file from all others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ReaderId(u64);

impl ReaderId {
    pub(crate) fn new() -> Self {
        Self(unique())
    }
}

/// Who a stream is captured for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Consumer {
    /// A file that calls `read()`.
    Reader(ReaderId),
    /// Whoever owns the channel's [`vb2::Buffers`].
    Buffers,
    /// A [`Listener`].
    Listener,
}

/// Why no more data will come.
#[derive(Clone, Copy)]
pub(super) enum End {
    Stopped,
    Failed(Error),
}

/// One capture, from its start until its consumer has seen the end or let go.
struct Session {
    id: u64,
    consumer: Consumer,
    listener: Option<Arc<dyn Listener>>,
    fifo: Fifo,
    end: Option<End>,
    /// For a stream of bytes, the number of the next buffer. It skips one wherever data was lost.
    sequence: u32,
    /// How many more bytes have to come before a blocking read is worth waking.
    awaited: usize,
    has_warned: bool,
}

/// How a stream has fared, since the driver was bound.
#[derive(Clone, Copy, Default)]
struct Counters {
    bytes: u64,
    /// Packs, frames or blocks of sound that the consumer had no room for.
    dropped: u64,
    /// Offers that made no sense or could not be fetched.
    lost: u64,
    /// Times that the stream was started again on a reloaded firmware.
    resets: u64,
}

#[derive(Default)]
struct State {
    session: Option<Session>,
    counters: Counters,
    /// How many blocks readers are copying from.
    borrowed: usize,
}

/// Why data did not reach the consumer.
#[derive(Clone, Copy)]
pub(super) enum Loss {
    Overflow,
    Card,
}

/// One stream's way to its consumer.
#[pin_data]
pub(crate) struct Channel {
    stream: Stream,
    chip: Arc<Chip>,
    buffers: Arc<vb2::Buffers>,
    pub(super) fetcher: Fetcher,
    #[pin]
    state: Mutex<State>,
    #[pin]
    pollers: PollCondVar,
    #[pin]
    readers: CondVar,
}

impl Channel {
    pub(super) fn new(stream: Stream, chip: Arc<Chip>) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            stream,
            chip,
            buffers: vb2::Buffers::new()?,
            fetcher: Fetcher::new(),
            state <- new_mutex!(State::default()),
            pollers <- new_poll_condvar!(),
            readers <- new_condvar!(),
        })
    }

    pub(crate) fn buffers(&self) -> &Arc<vb2::Buffers> {
        &self.buffers
    }

    /// Returns the consumer, which may still be draining a capture that has ended.
    pub(crate) fn consumer(&self) -> Option<Consumer> {
        self.with_session(|session| session.consumer)
    }

    /// Whether a consumer expects more data.
    pub(crate) fn is_live(&self) -> bool {
        self.with_session(|session| session.end.is_none()) == Some(true)
    }

    pub(super) fn open(&self, consumer: Consumer, fifo: Fifo) {
        self.state.lock().session = Some(Session {
            id: unique(),
            consumer,
            listener: None,
            fifo,
            end: None,
            sequence: 0,
            awaited: 0,
            has_warned: false,
        });
    }

    /// Lets the consumer have what is left, and then tells it of the `end`.
    pub(super) fn end(&self, end: End) {
        self.buffers
            .set_failure(match self.with_session(|it| *it.end.get_or_insert(end)) {
                Some(End::Failed(error)) => Some(error),
                _ => None,
            });
        self.announce();
    }

    /// Discards what is left, and frees the stream for another consumer.
    pub(super) fn close(&self) {
        let session = self.state.lock().session.take();
        self.wake();
        drop(session);
    }

    /// Discards what is left of a capture that has ended, but not the news of its end.
    pub(super) fn free_memory(&self) {
        /// A copy that takes longer is stuck on a page fault, and frees its block when it ends.
        const LONGEST_COPY_MS: usize = 1000;

        self.with_session(|session| session.fifo.clear());
        for _ in (0..LONGEST_COPY_MS).take_while(|_| self.state.lock().borrowed > 0) {
            settle(1);
        }
    }

    /// Lets `fill` append to a stream of bytes. It returns how many it did, and how many packs or
    /// blocks it had to drop.
    pub(super) fn append(&self, fill: impl FnOnce(&mut Fifo) -> (usize, u32)) {
        if let Some((bytes, dropped)) = self.with_session(|session| fill(&mut session.fifo)) {
            self.count(bytes);
            self.note_losses(Loss::Overflow, dropped);
            self.announce();
        }
    }

    /// Lets `fill` write a frame into a block and return its length, if there is room for one.
    ///
    /// The session cannot change meanwhile, as the caller holds the stream's pipeline.
    pub(super) fn add_frame(
        &self,
        stamp: Stamp,
        fill: impl FnOnce(&mut Block) -> Result<usize>,
    ) -> Result {
        let Some(mut block) = self.block_for_frame() else {
            return Ok(());
        };
        let filled = fill(&mut block);
        self.with_session(|session| match filled {
            Ok(len) => session.fifo.add(Block {
                unread: 0..len,
                stamp,
                ..block
            }),
            Err(_) => session.fifo.recycle(block),
        });
        self.count(filled?);
        self.announce();
        Ok(())
    }

    /// Makes room if there is none: an offer that is left lying holds up the other streams.
    fn block_for_frame(&self) -> Option<Block> {
        let (block, drops) = self.with_session(|session| match session.fifo.take_free() {
            _ if session.end.is_some() => (None, 0),
            Some(block) => (Some(block), 0),
            // A viewer wants the latest picture. A reader gets an unbroken run, and then a gap.
            None if session.consumer == Consumer::Buffers => (session.fifo.take_oldest(), 1),
            None => (session.fifo.take_newest(), 1),
        })?;
        self.note_losses(Loss::Overflow, drops);
        block
    }

    /// Counts losses, and tells the owner of a capture's first.
    pub(super) fn note_losses(&self, loss: Loss, count: u32) {
        if count == 0 {
            return;
        }
        let state = &mut *self.state.lock();
        let (counter, advice) = match loss {
            Loss::Overflow => (
                &mut state.counters.dropped,
                "it is not read fast enough; a larger enc_*_buffers option bridges longer stalls",
            ),
            Loss::Card => (&mut state.counters.lost, "the card failed to deliver it"),
        };
        *counter = counter.wrapping_add(count.into());
        let Some(session) = &mut state.session else {
            return;
        };
        session.sequence = session.sequence.wrapping_add(1);
        // Those who stream see the gap in the sequence, and often leave one on purpose.
        let is_expected = matches!(
            (loss, session.consumer),
            (Loss::Overflow, Consumer::Buffers)
        );
        if !is_expected && !core::mem::replace(&mut session.has_warned, true) {
            dev_warn!(
                self.chip.device(),
                "dropping {} data: {}\n",
                self.stream.name(),
                advice
            );
        }
    }

    pub(super) fn note_reset(&self) {
        let counters = &mut self.state.lock().counters;
        counters.resets = counters.resets.wrapping_add(1);
    }

    pub(super) fn report(&self, line: &mut dyn FnMut(fmt::Arguments<'_>)) {
        let (counters, (filled, blocks)) = {
            let state = self.state.lock();
            (
                state.counters,
                state.session.as_ref().map_or((0, 0), |it| it.fifo.usage()),
            )
        };
        line(fmt!(
            "encoder {}: bytes={} dropped={} lost={} retries={} resets={} buffers={}/{}",
            self.stream.name(),
            counters.bytes,
            counters.dropped,
            counters.lost,
            self.fetcher.retries(),
            counters.resets,
            filled,
            blocks
        ));
    }

    fn with_session<R>(&self, action: impl FnOnce(&mut Session) -> R) -> Option<R> {
        self.state.lock().session.as_mut().map(action)
    }

    fn count(&self, bytes: usize) {
        let state = &mut *self.state.lock();
        state.counters.bytes = state.counters.bytes.wrapping_add(bytes as u64);
        if let Some(session) = &mut state.session {
            session.awaited = session.awaited.saturating_sub(bytes);
        }
    }

    fn wake(&self) {
        self.pollers.notify_all();
        if self.with_session(|it| it.awaited > 0 && it.end.is_none()) != Some(true) {
            self.readers.notify_all();
        }
    }

    fn announce(&self) {
        self.wake();
        self.fill_buffers();
        self.feed_listener();
    }
}
