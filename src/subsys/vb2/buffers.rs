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
        new_mutex,
        new_spinlock,
        Arc,
        Mutex,
        MutexGuard,
        SpinLock, //
    }, //
};

use crate::subsys::{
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

/// A queue's buffers that wait for the driver, oldest first.
#[pin_data]
pub(crate) struct Buffers {
    pub(super) is_attached: AtomicFlag,
    pub(super) exist: AtomicFlag,
    /// The negative error number that ended the stream, or 0.
    pub(super) failure: Atomic<c_int>,
    /// Held by whoever may take buffers out of `waiting`.
    #[pin]
    turn: Mutex<()>,
    #[pin]
    waiting: SpinLock<Deque<Active>>,
}

impl Buffers {
    pub(super) const LIMIT: u32 = bindings::VB2_MAX_FRAME;

    pub(crate) fn new() -> Result<Arc<Self>> {
        let waiting = Deque::new(Self::LIMIT as usize)?;
        let this = pin_init!(Self {
            is_attached: AtomicFlag::new(false),
            exist: AtomicFlag::new(false),
            failure: Atomic::new(0),
            turn <- new_mutex!(()),
            waiting <- new_spinlock!(waiting),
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

    /// Borrows the oldest buffer, after waiting for any other borrower.
    pub(crate) fn oldest(&self) -> Option<Buffer<'_>> {
        let turn = self.turn.lock();
        let active = *self.waiting.lock().front()?;
        // INVARIANT: It stays at the front while we have the turn.
        Some(Buffer {
            active,
            buffers: self,
            _turn: turn,
        })
    }

    pub(super) fn add(&self, active: Active) -> Result<(), Active> {
        self.waiting.lock().push_back(active)
    }

    /// Waits for any borrower, and returns every buffer to videobuf2.
    pub(super) fn give_back_all(&self, state: bindings::vb2_buffer_state) {
        let _turn = self.turn.lock();
        while let Some(active) = self.remove_oldest() {
            // SAFETY: It has left the list, and nobody has borrowed it.
            unsafe { active.give_back(state) };
        }
    }

    fn remove_oldest(&self) -> Option<Active> {
        self.waiting.lock().pop_front()
    }
}

/// What a process is told about a buffer's contents.
pub(crate) struct Filled {
    pub(crate) len: usize,
    pub(crate) sequence: u32,
    pub(crate) field: u32,
    /// See [`monotonic_nanos`](crate::subsys::monotonic_nanos).
    pub(crate) timestamp: u64,
    pub(crate) is_damaged: bool,
    /// Nothing will follow.
    pub(crate) is_last: bool,
}

/// The oldest waiting buffer. Unless it is finished, it goes on waiting.
///
/// # Invariants
///
/// `active` is the front of `buffers.waiting`.
pub(crate) struct Buffer<'a> {
    active: Active,
    buffers: &'a Buffers,
    _turn: MutexGuard<'a, ()>,
}

impl Buffer<'_> {
    /// Returns how many bytes a process has put in an output buffer.
    pub(crate) fn payload_len(&self) -> usize {
        // SAFETY: The buffer is the driver's.
        let used = unsafe { (*self.active.raw.as_ptr()).vb2_buf.planes[0].bytesused };
        (used as usize).min(self.active.len)
    }

    /// Hands the buffer to the process.
    pub(crate) fn finish(self, filled: Filled) {
        // videobuf2 is about to synchronise for the processor, which would undo its writes.
        self.sync(bindings::ivtv_shim_dma_sync_sgtable_for_device);

        // SAFETY: The buffer is the driver's, and we have the turn.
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
        if let Some(active) = self.buffers.remove_oldest() {
            // SAFETY: It has left the list, and the only other copy goes with `self`.
            unsafe { active.give_back(state) };
        }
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

impl dma::Memory for Buffer<'_> {
    /// There are none unless [`Access::Dma32`](super::Access::Dma32) applies to the buffer.
    fn runs(&self) -> impl Iterator<Item = dma::Run> {
        let table = NonNull::new(self.active.table)
            // SAFETY: The table stays mapped while the buffer is the driver's.
            .map(|table| unsafe { SGTable::from_raw(table.as_ptr().cast()) });
        table
            .into_iter()
            .flat_map(SGTable::iter)
            .map(|entry| dma::Run {
                address: entry.dma_address(),
                len: entry.dma_len().try_into().unwrap_or(0),
            })
    }

    fn lend<R>(&mut self, _len: usize, transfer: impl FnOnce(&Self) -> R) -> R {
        self.sync(bindings::ivtv_shim_dma_sync_sgtable_for_device);
        let result = transfer(self);
        self.sync(bindings::ivtv_shim_dma_sync_sgtable_for_cpu);
        result
    }

    fn bytes(&mut self) -> dma::SharedBytes<'_> {
        // SAFETY: The plane stays mapped while the buffer is the driver's.
        unsafe { dma::SharedBytes::new(self.active.start, self.active.len) }
    }
}
