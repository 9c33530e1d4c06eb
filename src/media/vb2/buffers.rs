// SPDX-License-Identifier: GPL-2.0

//! The buffers that are the driver's to fill, or to empty.

use core::ptr::NonNull;

use kernel::{
    prelude::*,
    scatterlist::SGTable,
    sync::{
        atomic::{
            Atomic,
            AtomicFlag,
            Relaxed, //
        },
        new_condvar,
        new_spinlock_irq,
        Arc,
        CondVar,
        SpinLockIrq, //
    }, //
};

use crate::compat::{
    bindings,
    deque::Deque,
    dma, //
};

/// A buffer that videobuf2 has handed to the driver.
///
/// # Invariants
///
/// `raw` is in that state until `vb2_buffer_done`. Its one plane is mapped at `start` for `len`
/// bytes, and for DMA by `table` unless that is null: to the device for output, else both ways.
#[derive(Clone, Copy)]
pub(super) struct Active {
    pub(super) raw: NonNull<bindings::vb2_v4l2_buffer>,
    pub(super) start: *mut u8,
    pub(super) len: usize,
    pub(super) table: *mut bindings::sg_table,
}

// SAFETY: Any thread may fill and return a buffer.
unsafe impl Send for Active {}

impl Active {
    /// # Safety
    ///
    /// No copy of `self` may be used afterwards.
    pub(super) unsafe fn give_back(self, state: bindings::vb2_buffer_state) {
        // SAFETY: By the invariants and the caller's promise, it is still the driver's.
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

/// A queue's buffers that are the driver's. Any context may take and finish them.
#[pin_data]
pub(crate) struct Buffers {
    pub(super) is_attached: AtomicFlag,
    pub(super) exist: AtomicFlag,
    /// The negative error number that ended the stream, or 0.
    pub(super) failure: Atomic<c_int>,
    #[pin]
    lists: SpinLockIrq<Lists>,
    #[pin]
    returned: CondVar,
}

impl Buffers {
    pub(crate) const LIMIT: u32 = bindings::VB2_MAX_FRAME;

    pub(crate) fn new() -> Result<Arc<Self>> {
        let waiting = Deque::new(Self::LIMIT as usize)?;
        let this = pin_init!(Self {
            is_attached: AtomicFlag::new(false),
            exist: AtomicFlag::new(false),
            failure: Atomic::new(0),
            lists <- new_spinlock_irq!(Lists { waiting, lent: 0 }),
            returned <- new_condvar!(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Whether a process has allocated any, queued or not.
    pub(crate) fn exist(&self) -> bool {
        self.exist.load(Relaxed)
    }

    /// Sets the error that a process gets, in place of `EPIPE`, after the last buffer.
    pub(crate) fn set_failure(&self, failure: Option<Error>) {
        self.failure
            .store(failure.map_or(0, Error::to_errno), Relaxed);
    }

    /// Whether any has been queued and not yet finished.
    pub(crate) fn has_unfinished(&self) -> bool {
        let lists = self.lists.lock();
        lists.lent > 0 || !lists.waiting.is_empty()
    }

    /// Takes the oldest that waits. Streaming cannot end until it is finished or dropped.
    pub(crate) fn take_oldest(self: &Arc<Self>) -> Option<Buffer> {
        let mut lists = self.lists.lock();
        let active = lists.waiting.pop_front()?;
        // INVARIANT: It has left the list, and is counted.
        lists.lent += 1;
        Some(Buffer {
            active,
            buffers: self.clone(),
            is_finished: false,
        })
    }

    pub(super) fn add(&self, active: Active) -> Result<(), Active> {
        self.lists.lock().waiting.push_back(active)
    }

    /// Waits for those that are lent, and returns every buffer to videobuf2.
    pub(super) fn give_back_all(&self, state: bindings::vb2_buffer_state) {
        let mut lists = self.lists.lock();
        while lists.lent > 0 {
            self.returned.wait(&mut lists);
        }
        while let Some(active) = lists.waiting.pop_front() {
            // SAFETY: It has left the list, so this is the only copy.
            unsafe { active.give_back(state) };
        }
    }
}

/// What a process is told about a buffer's contents.
pub(crate) struct Filled {
    pub(crate) len: usize,
    pub(crate) sequence: u32,
    pub(crate) field: u32,
    /// See [`monotonic_nanos`](crate::compat::monotonic_nanos).
    pub(crate) timestamp: u64,
    pub(crate) is_damaged: bool,
    /// Nothing will follow.
    pub(crate) is_last: bool,
}

/// A buffer that the driver is working on. Unless it is finished, it goes back to waiting.
///
/// # Invariants
///
/// `active` is in no list, and is counted in `buffers` as lent.
pub(crate) struct Buffer {
    active: Active,
    buffers: Arc<Buffers>,
    is_finished: bool,
}

impl Buffer {
    /// Returns how many bytes a process has put in an output buffer.
    pub(crate) fn payload_len(&self) -> usize {
        // SAFETY: The buffer is the driver's.
        let used = unsafe { (*self.active.raw.as_ptr()).vb2_buf.planes[0].bytesused };
        (used as usize).min(self.active.len)
    }

    /// Hands the buffer to the process.
    pub(crate) fn finish(mut self, filled: Filled) {
        // videobuf2 is about to synchronise for the processor, which would undo its writes.
        self.sync(bindings::rust_shim_dma_sync_sgtable_for_device);

        // SAFETY: The buffer is the driver's, and by the invariants ours alone.
        unsafe {
            let raw = self.active.raw.as_ptr();
            (*raw).vb2_buf.planes[0].bytesused = filled.len.min(self.active.len) as u32;
            (*raw).vb2_buf.timestamp = filled.timestamp;
            (*raw).sequence = filled.sequence;
            (*raw).field = filled.field;
            if filled.is_last {
                (*raw).flags |= bindings::V4L2_BUF_FLAG_LAST;
            }
        }
        let state = if filled.is_damaged {
            bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR
        } else {
            bindings::vb2_buffer_state_VB2_BUF_STATE_DONE
        };
        self.is_finished = true;
        // SAFETY: The only other copy goes with `self`, whose destructor leaves it alone now.
        unsafe { self.active.give_back(state) };
    }

    fn sync(&self, sync: unsafe extern "C" fn(*mut bindings::device, *mut bindings::sg_table)) {
        if !self.active.table.is_null() {
            // SAFETY: The buffer is the driver's, and the table is mapped for its queue's device.
            unsafe {
                let queue = (*self.active.raw.as_ptr()).vb2_buf.vb2_queue;
                // An output buffer has been the device's since it was queued.
                if (*queue).is_output() == 0 {
                    sync((*queue).dev, self.active.table);
                }
            }
        }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        let mut lists = self.buffers.lists.lock();
        if !self.is_finished {
            // The list has room for every buffer.
            let _ = lists.waiting.push_front(self.active);
        }
        lists.lent -= 1;
        self.buffers.returned.notify_all();
    }
}

impl dma::Memory for Buffer {
    /// There is none unless [`Access::Dma32`](super::Access::Dma32) applies to the buffer.
    fn segment_at(&self, mut offset: usize) -> Option<dma::Segment> {
        let table = NonNull::new(self.active.table)?;
        // SAFETY: The table stays mapped while the buffer is the driver's.
        let table = unsafe { SGTable::from_raw(table.as_ptr().cast()) };
        table.iter().find_map(|entry| {
            let len = entry.dma_len().try_into().unwrap_or(0);
            let rest = dma::Segment::new(entry.dma_address(), len).after(offset);
            offset = offset.saturating_sub(len);
            rest
        })
    }

    fn sync_for_device(&mut self, _len: usize) {
        self.sync(bindings::rust_shim_dma_sync_sgtable_for_device);
    }

    fn sync_for_cpu(&mut self, _len: usize) {
        self.sync(bindings::rust_shim_dma_sync_sgtable_for_cpu);
    }
}

// SAFETY: Only capture buffers are handed to the device to write.
unsafe impl dma::Writable for Buffer {
    fn bytes(&mut self) -> dma::SharedBytes<'_> {
        // SAFETY: The plane stays mapped while the buffer is the driver's.
        unsafe { dma::SharedBytes::new(self.active.start, self.active.len) }
    }
}
