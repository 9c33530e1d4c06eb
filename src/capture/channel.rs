// SPDX-License-Identifier: GPL-2.0

//! Where a stream's data meets its consumer. A stream has one consumer at a time.
//!
//! The interrupt handler never takes the channel's mutex, and nobody holds it during a page fault.

mod listening;
mod reading;
mod streaming;

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            AtomicFlag,
            Full, //
        },
        new_mutex,
        Arc,
        Mutex, //
    }, //
};

pub(crate) use self::listening::{
    Listener,
    Reception, //
};
use super::{
    index::OffsetMap,
    pipeline::{
        NoOutput,
        Pipeline, //
    },
    queue::{
        CaptureStatus,
        CardClock,
        Metadata,
        Queue,
        QueueConfig,
        QueueItem, //
    },
    Consumer,
    Stream, //
};
use crate::{
    chip::Chip,
    compat::{
        spinlock::SpinLockIrq,
        wait::Wakeup, //
    },
    media::vb2, //
};

/// The consumer's part of the queue's session.
#[derive(Default)]
struct ConsumerSide {
    /// There is none without a session, or once the card has been removed.
    pipeline: Option<KBox<dyn Pipeline>>,
    listener: Option<Arc<dyn Listener>>,
    /// How many buffers have been filled with MPEG.
    mpeg_buffers: u32,
    /// How many gaps the listener has been told of.
    listener_gaps: u32,
}

impl ConsumerSide {
    /// Makes sure that there is output, or says why there is none.
    fn fill(&mut self, queue: &Queue) -> Result<Metadata, NoOutput> {
        match &mut self.pipeline {
            Some(pipeline) => pipeline.fill(queue),
            None => loop {
                match queue.take() {
                    QueueItem::EndReason(end) => break Err(NoOutput::Ended(end)),
                    QueueItem::Empty => break Err(NoOutput::WouldBlock),
                    QueueItem::Gap(_) | QueueItem::Data(_) => (),
                }
            },
        }
    }

    fn output(&self) -> &[u8] {
        self.pipeline.as_ref().map_or(&[], |it| it.output())
    }

    fn consume(&mut self, count: usize) {
        self.pipeline.iter_mut().for_each(|it| it.consume(count));
    }
}

/// Takes one stream to its consumer.
#[pin_data]
pub(crate) struct Channel {
    stream: Stream,

    /// The capture thread has found `side` locked, and has to be woken when it is free.
    is_delivery_due: AtomicFlag,
    #[pin]
    side: Mutex<ConsumerSide>,
    // Has to be dropped after `side`, which may hold one of its blocks.
    pub(super) queue: Arc<Queue>,
}

impl Channel {
    pub(super) fn new(
        stream: Stream,
        chip: Arc<Chip>,
        thread: Arc<Wakeup>,
        card_clock: Arc<SpinLockIrq<CardClock>>,
    ) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            queue: Queue::new(stream, chip, thread, card_clock)?,
            stream,
            is_delivery_due: AtomicFlag::new(false),
            side <- new_mutex!(ConsumerSide::default()),
        })
    }

    pub(crate) fn buffers(&self) -> &vb2::Buffers<vb2::Capture> {
        &self.queue.buffers
    }

    /// Returns the consumer, which may still be draining a capture that has ended.
    pub(crate) fn consumer(&self) -> Option<Consumer> {
        self.queue.session().map(|(_, consumer)| consumer)
    }

    /// Whether a consumer expects more data.
    pub(crate) fn is_live(&self) -> bool {
        self.queue.is_live()
    }

    pub(crate) fn status(&self) -> CaptureStatus {
        self.queue.status()
    }

    pub(super) fn open(
        &self,
        consumer: Consumer,
        config: QueueConfig,
        pipeline: KBox<dyn Pipeline>,
    ) -> Result {
        self.with_consumer_side(|side| {
            self.queue.open(consumer, config)?;
            side.pipeline = Some(pipeline);
            Ok(())
        })
    }

    /// Discards what is left, and frees the stream for another consumer.
    pub(super) fn close(&self) {
        self.queue.flush();
        self.with_consumer_side(|side| self.close_flushed(side));
    }

    fn close_flushed(&self, side: &mut ConsumerSide) {
        *side = ConsumerSide::default();
        self.queue.close();
    }

    /// Discards what is left of a capture that has ended, but not the news of its end.
    pub(super) fn free_memory(&self) {
        self.with_consumer_side(|side| {
            side.pipeline = None;
            self.queue.free_memory();
            self.pass_on(side);
        });
    }

    /// Passes on what waits, on the capture thread.
    ///
    /// That does not wait for a process which holds `side`, as the other streams would wait too.
    pub(super) fn deliver(&self) {
        if self.consumer().is_none_or(|it| it.file().is_some()) {
            return;
        }
        self.is_delivery_due.xchg(true, Full);
        if let Some(mut side) = self.side.try_lock() {
            self.is_delivery_due.xchg(false, Full);
            self.pass_on(&mut side);
        }
    }

    /// Gives what waits to a consumer that does not come and get it.
    fn pass_on(&self, side: &mut ConsumerSide) {
        match self.consumer() {
            Some(Consumer::Buffers) => self.fill_buffers(side),
            Some(Consumer::Listener) => self.feed_listener(side),
            None | Some(Consumer::Reader(_) | Consumer::Starter(_)) => (),
        }
    }

    /// Locks `side`, for all but the capture thread.
    fn with_consumer_side<R>(&self, action: impl FnOnce(&mut ConsumerSide) -> R) -> R {
        let result = action(&mut self.side.lock());
        if self.is_delivery_due.xchg(false, Full) {
            self.queue.wake_thread();
        }
        result
    }

    /// Passes `action` the offsets of an MPEG stream, and how many more bytes of it have been
    /// fetched to which the latest displacement will apply.
    pub(super) fn with_offsets(&self, action: impl FnOnce(&mut OffsetMap, usize)) {
        self.with_consumer_side(|side| {
            let offsets = side.pipeline.as_mut().and_then(|it| it.offsets());
            if let Some((offsets, rest)) = offsets {
                action(offsets, rest + self.queue.unbroken_len());
            }
        });
    }
}
