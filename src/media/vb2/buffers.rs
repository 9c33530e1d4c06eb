// SPDX-License-Identifier: GPL-2.0

//! The buffers that a process has queued, until the driver takes them.

use core::{
    marker::PhantomData,
    ptr::NonNull, //
};

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            AtomicFlag,
            Relaxed, //
        },
        new_condvar,
        Arc,
        CondVar, //
    }, //
};

use super::{
    Buffer,
    Direction, //
};
use crate::compat::{
    bindings,
    deque::Deque,
    spinlock::{
        new_spinlock_irq,
        SpinLockIrq, //
    }, //
};

/// A buffer that videobuf2 has handed to the driver.
///
/// # Invariants
///
/// `raw` is in that state, and only this value refers to it. Its one plane is mapped at `start`
/// for `len` bytes, and for DMA by `table` unless that is null: to the device for output, else
/// both ways.
pub(super) struct Active {
    pub(super) raw: NonNull<bindings::vb2_v4l2_buffer>,
    pub(super) start: *mut u8,
    pub(super) len: usize,
    pub(super) table: *mut bindings::sg_table,
}

// SAFETY: Any thread may fill and return a buffer.
unsafe impl Send for Active {}

impl Active {
    pub(super) fn give_back(self, state: bindings::vb2_buffer_state) {
        // SAFETY: By the invariants, it is still the driver's.
        unsafe { bindings::vb2_buffer_done(&raw mut (*self.raw.as_ptr()).vb2_buf, state) };
    }
}

/// Where the driver's buffers are.
struct Lists {
    /// Oldest first. It has room for every buffer of the queue.
    waiting: Deque<Active>,
    /// How many are out as a [`Buffer`].
    lent: usize,
}

/// How many buffers a queue can have.
pub(crate) const MAX_BUFFERS: u32 = bindings::VB2_MAX_FRAME;

/// What a queue shares with the driver's [`Buffers`].
#[pin_data]
pub(super) struct Shared {
    pub(super) has_queue: AtomicFlag,
    pub(super) are_allocated: AtomicFlag,
    /// The negative error number that ended the stream, or 0.
    pub(super) error: Atomic<c_int>,
    #[pin]
    lists: SpinLockIrq<Lists>,
    #[pin]
    returned: CondVar,
}

/// Where a driver finds the buffers of a queue. Once it exists, any context may use it.
///
/// It is made before the queue, which it may outlive. It has buffers only while that streams.
pub(crate) struct Buffers<D: Direction>(Arc<Shared>, PhantomData<D>);

impl<D: Direction> Buffers<D> {
    /// Makes an empty list, for [`QueueConfig::new`](super::QueueConfig::new).
    pub(crate) fn new() -> Result<Self> {
        let waiting = Deque::new(MAX_BUFFERS as usize)?;
        let shared = pin_init!(Shared {
            has_queue: AtomicFlag::new(false),
            are_allocated: AtomicFlag::new(false),
            error: Atomic::new(0),
            lists <- new_spinlock_irq!(Lists { waiting, lent: 0 }),
            returned <- new_condvar!(),
        });
        Ok(Self(Arc::pin_init(shared, GFP_KERNEL)?, PhantomData))
    }

    /// Whether a process has allocated any, queued or not. A format must not change meanwhile.
    pub(crate) fn are_allocated(&self) -> bool {
        self.0.are_allocated.load(Relaxed)
    }

    /// Sets the error that a process gets, in place of `EPIPE`, after the last buffer.
    pub(crate) fn set_error(&self, error: Option<Error>) {
        self.0
            .error
            .store(error.map_or(0, Error::to_errno), Relaxed);
    }

    /// Whether any has been queued and not yet finished.
    pub(crate) fn has_unfinished(&self) -> bool {
        let lists = self.0.lists.lock();
        lists.lent > 0 || !lists.waiting.is_empty()
    }

    /// Takes the oldest that waits. Streaming cannot end until it is finished or dropped.
    pub(crate) fn take_oldest(&self) -> Option<Buffer<D>> {
        let mut lists = self.0.lists.lock();
        let active = lists.waiting.pop_front()?;
        lists.lent += 1;
        // SAFETY: It has left the list and is counted. `QueueConfig` has checked the direction.
        Some(unsafe { Buffer::new(active, self.0.clone()) })
    }

    pub(super) fn shared(&self) -> &Arc<Shared> {
        &self.0
    }
}

impl Shared {
    /// Adds a buffer that has been queued.
    pub(super) fn add(&self, active: Active) {
        Self::fail_if_full(self.lists.lock().waiting.push_back(active));
    }

    /// Counts a lent buffer as returned. If it is `unfinished`, it is the next to be taken.
    pub(super) fn end_loan(&self, unfinished: Option<Active>) {
        let mut lists = self.lists.lock();
        if let Some(active) = unfinished {
            Self::fail_if_full(lists.waiting.push_front(active));
        }
        lists.lent -= 1;
        self.returned.notify_all();
    }

    /// The list has room for every buffer. Should that ever be wrong, the process gets an error.
    fn fail_if_full(pushed: Result<(), Active>) {
        if let Err(active) = pushed {
            active.give_back(bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR);
        }
    }

    /// Waits for those that are lent, and returns every buffer to videobuf2.
    pub(super) fn give_back_all(&self, state: bindings::vb2_buffer_state) {
        let mut lists = self.lists.lock();
        while lists.lent > 0 {
            self.returned.wait(&mut lists);
        }
        while let Some(active) = lists.waiting.pop_front() {
            active.give_back(state);
        }
    }
}
