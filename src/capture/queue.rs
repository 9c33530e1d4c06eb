// SPDX-License-Identifier: GPL-2.0

//! One stream's captured data, as the card has it, on its way from the interrupt to the consumer.
//!
//! Its pool is allocated when a capture starts. The queue's spinlock is all that
//! the interrupt shares with the consumer, and nothing is copied under it.

mod card_clock;
mod clock;
mod filling;
mod losses;
mod status;
mod taking;

use core::ops::Range;

use kernel::{
    new_poll_condvar,
    prelude::*,
    sizes::SZ_4K,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        new_condvar,
        poll::PollCondVar,
        Arc,
        CondVar, //
    }, //
};

use self::{
    clock::StreamClock,
    status::Counters, //
};
use super::Stream;
use crate::{
    chip::Chip,
    compat::{
        deque::Deque,
        dma::{
            Block,
            Pool, //
        },
        monotonic_nanos,
        spinlock::{
            new_spinlock_irq,
            SpinLockIrq, //
        },
        wait::Wakeup, //
    },
    media::vb2, //
};

pub(crate) use self::status::CaptureStatus;
pub(super) use self::{
    card_clock::CardClock,
    clock::Cadence,
    losses::Gap,
    taking::QueueItem, //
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
    /// A file that has sent `V4L2_ENC_CMD_START`. The first file to read takes its place.
    Starter(ReaderId),
    /// Whoever owns the channel's [`vb2::Buffers`].
    Buffers,
    /// A [`Listener`](super::Listener).
    Listener,
}

impl Consumer {
    /// Returns the file, unless the data goes elsewhere than to `read()`.
    pub(crate) fn file(self) -> Option<ReaderId> {
        match self {
            Self::Reader(file) | Self::Starter(file) => Some(file),
            Self::Buffers | Self::Listener => None,
        }
    }
}

/// Why no more data will come.
#[derive(Clone, Copy)]
pub(super) enum EndReason {
    Stopped,
    Failed(Error),
}

/// When data was captured, and its sequence number.
///
/// That of a frame counts all frames before it, lost ones included. That of MPEG or PCM counts the
/// gaps before it.
#[derive(Clone, Copy, Default)]
pub(super) struct Metadata {
    pub(super) sequence: u32,
    /// On the monotonic clock: the start of raw video or sound, and the arrival of MPEG or VBI.
    pub(super) timestamp: u64,
    /// An I picture of MPEG begins in the data.
    pub(super) has_keyframe: bool,
}

/// The data of one request.
pub(super) struct CapturedData {
    /// An MPEG queue holds the VBI that is to be embedded too.
    pub(super) stream: Stream,
    pub(super) stamp: Metadata,
    pub(super) pts: u64,
    memory: Block,
    range: Range<usize>,
    /// What was lost just before it.
    gap: Gap,
}

impl CapturedData {
    pub(super) fn data(&self) -> &[u8] {
        self.memory.get(self.range.clone()).unwrap_or_default()
    }

    /// Returns the data up to the end of its last word, which is how the card orders bytes.
    pub(super) fn words_mut(&mut self) -> &mut [u8] {
        let words = self.range.start..self.range.end.next_multiple_of(size_of::<u32>());
        self.memory.get_mut(words).unwrap_or_default()
    }
}

/// A frame that has been fetched into a process's buffer, but has landed late, or follows one that has.
pub(super) struct ShiftedFrame {
    pub(super) buffer: vb2::Buffer<vb2::Capture>,
    pub(super) range: Range<usize>,
    pub(super) stamp: Metadata,
}

/// How a capture is to be queued.
#[derive(Clone, Copy)]
pub(super) struct QueueConfig {
    pub(super) pool_len: usize,
    pub(super) embeds_vbi: bool,
    /// The consumer gets the data as the card has it, so it can be fetched straight into a buffer.
    pub(super) is_direct: bool,
}

/// A session's memory. Dropping it sleeps, until the consumer and the DMA engine hold no block.
struct SessionMemory {
    blocks: Deque<CapturedData>,
    shifted: Deque<ShiftedFrame>,
    // Has to be dropped after `blocks`.
    pool: Pool,
}

impl SessionMemory {
    /// Shorter blocks run out of places in the queue before they run out of memory.
    const USUAL_BLOCK: usize = SZ_4K;

    fn new(chip: &Chip, len: usize) -> Result<Self> {
        let max_blocks = len.div_ceil(Self::USUAL_BLOCK);
        Ok(Self {
            blocks: Deque::new(max_blocks)?,
            shifted: Deque::new(vb2::MAX_BUFFERS as usize)?,
            pool: Pool::new(chip.device().as_ref(), len, max_blocks)?,
        })
    }

    fn is_quarter_full(&self) -> bool {
        let used = self.pool.used().max(self.blocks.len() * Self::USUAL_BLOCK);
        used >= self.pool.len() / 4
    }
}

#[derive(Clone, Copy)]
enum Phase {
    Open,
    /// It takes no new requests, but some may still be under way.
    Closing,
    Ended(EndReason),
}

/// One capture, from its start until its consumer has seen the end or let go.
struct Session {
    id: u64,
    consumer: Consumer,
    config: QueueConfig,
    phase: Phase,
    /// Gone once the card has been removed.
    memory: Option<SessionMemory>,
    /// That of the next block.
    sequence: u32,
    /// What has been lost since the newest block.
    gap: Gap,
    /// Shifted frames that have not been finished, whether or not they are still in the memory.
    shifted_frames: usize,
    /// How many more bytes have to come before a blocking read is worth waking.
    awaited: usize,
    /// How many of the next frames are left out on purpose.
    frames_to_skip: u32,
    has_warned: bool,
}

#[derive(Default)]
struct QueueState {
    session: Option<Session>,
    /// There is one while the firmware runs the stream. VBI can do so without a session.
    clock: Option<StreamClock>,
    /// An older request is left over from another capture.
    opened_at: u64,
    counters: Counters,
    /// The counters when the running or latest capture began.
    counters_at_start: Counters,
    /// That capture has ended with an error.
    has_failed: bool,
}

#[pin_data]
pub(super) struct Queue {
    stream: Stream,
    chip: Arc<Chip>,
    pub(super) buffers: vb2::Buffers<vb2::Capture>,
    /// Wakes the capture thread.
    thread: Arc<Wakeup>,
    /// All of a card's queues have the same.
    card_clock: Arc<SpinLockIrq<CardClock>>,
    #[pin]
    state: SpinLockIrq<QueueState>,
    #[pin]
    pollers: PollCondVar,
    #[pin]
    readers: CondVar,
}

impl Queue {
    pub(super) fn new(
        stream: Stream,
        chip: Arc<Chip>,
        thread: Arc<Wakeup>,
        card_clock: Arc<SpinLockIrq<CardClock>>,
    ) -> Result<Arc<Self>> {
        let this = try_pin_init!(Self {
            stream,
            chip,
            buffers: vb2::Buffers::new()?,
            thread,
            card_clock,
            state <- new_spinlock_irq!(QueueState::default()),
            pollers <- new_poll_condvar!(),
            readers <- new_condvar!(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Returns the session's number and its consumer, which may be draining one that has ended.
    pub(super) fn session(&self) -> Option<(u64, Consumer)> {
        self.with_session(|session| (session.id, session.consumer))
    }

    /// Makes `reader` the consumer in place of a [`Consumer::Starter`], and returns whether it did.
    pub(super) fn hand_to_first_reader(&self, reader: ReaderId) -> bool {
        let replace = |session: &mut Session| {
            let is_unread = matches!(session.consumer, Consumer::Starter(_));
            if is_unread {
                session.consumer = Consumer::Reader(reader);
            }
            is_unread
        };
        self.with_session(replace) == Some(true)
    }

    /// Whether a consumer expects more data.
    pub(super) fn is_live(&self) -> bool {
        self.with_session(|session| matches!(session.phase, Phase::Open)) == Some(true)
    }

    pub(super) fn open(&self, consumer: Consumer, config: QueueConfig) -> Result {
        let session = Session {
            id: unique(),
            consumer,
            config,
            phase: Phase::Open,
            memory: Some(SessionMemory::new(&self.chip, config.pool_len)?),
            sequence: 0,
            gap: Gap::default(),
            shifted_frames: 0,
            awaited: 0,
            frames_to_skip: 0,
            has_warned: false,
        };
        let mut state = self.state.lock();
        state.opened_at = monotonic_nanos();
        let _previous = state.session.replace(session);
        drop(state);
        Ok(())
    }

    /// Takes no more requests, and waits for those that are under way.
    pub(super) fn flush(&self) {
        self.with_session(|session| {
            if matches!(session.phase, Phase::Open) {
                session.phase = Phase::Closing;
            }
        });
        self.chip.dma.lock().flush();
    }

    /// Lets the consumer have what is left, and then tells it of the `end`.
    pub(super) fn end(&self, end: EndReason) {
        self.flush();
        let state = &mut *self.state.lock();
        let Some(session) = &mut state.session else {
            return;
        };
        if !matches!(session.phase, Phase::Ended(_)) {
            session.phase = Phase::Ended(end);
            let error = match end {
                EndReason::Stopped => None,
                EndReason::Failed(error) => Some(error),
            };
            state.has_failed = error.is_some();
            self.buffers.set_error(error);
        }
        self.wake_consumer(session);
    }

    /// Discards what is left, and frees the stream for another consumer. It has been flushed.
    pub(super) fn close(&self) {
        let _session = self.state.lock().session.take();
        self.pollers.notify_all();
        self.readers.notify_all();
    }

    /// Discards what is left of a capture that has ended, but not the news of its end.
    pub(super) fn free_memory(&self) {
        let _store = self.with_session(|session| {
            session.shifted_frames = 0;
            session.memory.take()
        });
    }

    /// Wakes whoever has something to do about a change to `session`.
    fn wake_consumer(&self, session: &Session) {
        if session.consumer.file().is_none() {
            return self.thread.wake();
        }
        self.pollers.notify_all();
        if session.awaited == 0
            || matches!(session.phase, Phase::Ended(_))
            || session
                .memory
                .as_ref()
                .is_none_or(SessionMemory::is_quarter_full)
        {
            self.readers.notify_all();
        }
    }

    fn with_session<R>(&self, action: impl FnOnce(&mut Session) -> R) -> Option<R> {
        self.state.lock().session.as_mut().map(action)
    }
}
