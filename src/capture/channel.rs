// SPDX-License-Identifier: GPL-2.0

//! Where a stream's data meets its consumer. A stream has one consumer at a time.
//!
//! The channel's mutex comes before the queue's spinlock. The interrupt never takes it, and nobody
//! holds it during a page fault.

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

pub(crate) use self::listening::Listener;
use super::{
    index::Displacements,
    pipeline::{
        Drained,
        Pipeline, //
    },
    queue::{
        Next,
        Queue,
        QueueConfig,
        Stamp, //
    },
    Consumer,
    Stream, //
};
use crate::{
    chip::Chip,
    compat::wait::Wakeup,
    media::vb2, //
};

/// The consumer's part of the queue's session.
#[derive(Default)]
struct Outlet {
    /// There is none without a session, or once the card has been removed.
    pipeline: Option<KBox<dyn Pipeline>>,
    listener: Option<Arc<dyn Listener>>,
    /// How many buffers have been filled with MPEG.
    mpeg_buffers: u32,
}

impl Outlet {
    /// Makes sure that there is output, or says why there is none.
    fn fill(&mut self, queue: &Queue) -> Result<Stamp, Drained> {
        match &mut self.pipeline {
            Some(pipeline) => pipeline.fill(queue),
            None => loop {
                match queue.take() {
                    Next::End(end) => break Err(Drained::ForGood(end)),
                    Next::Empty => break Err(Drained::ForNow),
                    Next::Gap(_) | Next::Data(_) => (),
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

/// One stream's way to its consumer.
#[pin_data]
pub(crate) struct Channel {
    stream: Stream,

    /// The capture thread has found the outlet locked, and has to be woken when it is free.
    is_delivery_due: AtomicFlag,
    #[pin]
    outlet: Mutex<Outlet>,
    // Has to be dropped after `outlet`, which may hold one of its blocks.
    pub(super) queue: Arc<Queue>,
}

impl Channel {
    pub(super) fn new(
        stream: Stream,
        chip: Arc<Chip>,
        bell: Arc<Wakeup>,
    ) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            queue: Queue::new(stream, chip, bell)?,
            stream,
            is_delivery_due: AtomicFlag::new(false),
            outlet <- new_mutex!(Outlet::default()),
        })
    }

    pub(crate) fn buffers(&self) -> &Arc<vb2::Buffers> {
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

    pub(super) fn open(
        &self,
        consumer: Consumer,
        config: QueueConfig,
        pipeline: KBox<dyn Pipeline>,
    ) -> Result {
        self.with_outlet(|outlet| {
            self.queue.open(consumer, config)?;
            outlet.pipeline = Some(pipeline);
            Ok(())
        })
    }

    /// Discards what is left, and frees the stream for another consumer.
    pub(super) fn close(&self) {
        self.queue.flush();
        self.with_outlet(|outlet| self.close_flushed(outlet));
    }

    fn close_flushed(&self, outlet: &mut Outlet) {
        *outlet = Outlet::default();
        self.queue.close();
    }

    /// Discards what is left of a capture that has ended, but not the news of its end.
    pub(super) fn free_memory(&self) {
        self.with_outlet(|outlet| {
            outlet.pipeline = None;
            self.queue.free_memory();
            self.pass_on(outlet);
        });
    }

    /// Passes on what waits, on the capture thread.
    ///
    /// That does not wait for a process which holds the outlet, as the other streams would wait too.
    pub(super) fn deliver(&self) {
        if matches!(self.consumer(), None | Some(Consumer::Reader(_))) {
            return;
        }
        self.is_delivery_due.xchg(true, Full);
        if let Some(mut outlet) = self.outlet.try_lock() {
            self.is_delivery_due.xchg(false, Full);
            self.pass_on(&mut outlet);
        }
    }

    /// Gives what waits to a consumer that does not come and get it.
    fn pass_on(&self, outlet: &mut Outlet) {
        match self.consumer() {
            Some(Consumer::Buffers) => self.fill_buffers(outlet),
            Some(Consumer::Listener) => self.feed_listener(outlet),
            None | Some(Consumer::Reader(_)) => (),
        }
    }

    /// The way to the outlet for all but the capture thread.
    fn with_outlet<R>(&self, action: impl FnOnce(&mut Outlet) -> R) -> R {
        let result = action(&mut self.outlet.lock());
        if self.is_delivery_due.xchg(false, Full) {
            self.queue.wake_thread();
        }
        result
    }

    /// Passes `action` the displacements of an MPEG stream, and how many more bytes of it have been
    /// fetched to which the latest displacement will apply.
    pub(super) fn with_displacements(&self, action: impl FnOnce(&mut Displacements, usize)) {
        self.with_outlet(|outlet| {
            let displacements = outlet.pipeline.as_mut().and_then(|it| it.displacements());
            if let Some((displacements, rest)) = displacements {
                action(displacements, rest + self.queue.unbroken_len());
            }
        });
    }
}
