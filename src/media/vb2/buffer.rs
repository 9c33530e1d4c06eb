// SPDX-License-Identifier: GPL-2.0

//! A buffer that the driver owns.

use core::{
    marker::PhantomData,
    mem::ManuallyDrop,
    ptr::{
        self,
        NonNull, //
    }, //
};

use kernel::{
    prelude::*,
    scatterlist::SGTable,
    sync::Arc, //
};

use super::{
    buffers::{
        Active,
        Shared, //
    },
    Capture,
    Direction,
    Output, //
};
use crate::{
    compat::{
        bindings,
        dma, //
    },
    media::{
        macros::flags,
        v4l2::Field, //
    }, //
};

flags! {
    /// What is special about a finished buffer: its data is damaged, it has a key frame, or nothing
    /// will follow it.
    struct BufferFlags(u32) = V4L2_BUF_FLAG_ { ERROR, KEYFRAME, LAST }
}

/// What a process is told about a finished buffer.
pub(crate) struct BufferInfo {
    /// The length of the data.
    pub(crate) bytes_used: usize,
    /// The number of the frame. A frame that was lost leaves a gap.
    pub(crate) sequence: u32,
    /// The fields that it holds.
    pub(crate) field: Field,
    /// See [`monotonic_nanos`](crate::compat::monotonic_nanos).
    pub(crate) timestamp: u64,
    /// Anything special about it.
    pub(crate) flags: BufferFlags,
}

/// A buffer that the driver is working on. Any context may use, finish or drop it.
///
/// If it is dropped unfinished, it is the next that [`Buffers`](super::Buffers) hands out.
///
/// A device may read any buffer, through [`dma::Memory`]. Only a capture buffer is
/// [`dma::Writable`], which is how both the CPU and a device get to write to it.
///
/// # Examples
///
/// ```
/// use crate::compat::dma::DeviceOwned;
/// use crate::media::vb2::{Buffer, BufferInfo, Capture, Output};
///
/// fn header(buffer: &Buffer<Output>) -> Result<[u8; 4]> {
///     let mut header = [0; 4];
///     buffer.read(0, &mut header).map(|()| header)
/// }
///
/// // The device is then given the result's `segment_at(0)`, and the segments after that.
/// fn prepare_dma(buffer: Buffer<Capture>, len: usize) -> DeviceOwned<Buffer<Capture>> {
///     DeviceOwned::new(buffer, len)
/// }
///
/// fn dma_interrupt(buffer: DeviceOwned<Buffer<Capture>>, info: BufferInfo) {
///     buffer.into_cpu().finish(info);
/// }
/// ```
///
/// # Invariants
///
/// `active` belongs to a queue of direction `D`. It is in no list, and `shared` counts it as lent.
pub(crate) struct Buffer<D: Direction> {
    active: ManuallyDrop<Active>,
    shared: Arc<Shared>,
    /// The state in which videobuf2 gets it back, once it has been finished.
    outcome: Option<bindings::vb2_buffer_state>,
    _direction: PhantomData<D>,
}

type SyncFn = unsafe extern "C" fn(*mut bindings::device, *mut bindings::sg_table);

impl<D: Direction> Buffer<D> {
    /// The flags that videobuf2 leaves to the driver. It makes the error flag of the state.
    const DRIVER_FLAGS: u32 = BufferFlags::KEYFRAME.with(BufferFlags::LAST).bits();

    /// # Safety
    ///
    /// The arguments must meet the type's invariants.
    pub(super) unsafe fn new(active: Active, shared: Arc<Shared>) -> Self {
        Self {
            active: ManuallyDrop::new(active),
            shared,
            outcome: None,
            _direction: PhantomData,
        }
    }

    /// Hands the buffer to the process.
    pub(crate) fn finish(mut self, info: BufferInfo) {
        // videobuf2 is about to synchronise for the CPU, which would undo the CPU's writes.
        self.sync(bindings::rust_shim_dma_sync_sgtable_for_device);

        // SAFETY: The buffer is the driver's, and by the invariants ours alone.
        unsafe {
            let raw = self.active.raw.as_ptr();
            (*raw).vb2_buf.planes[0].bytesused = info.bytes_used.min(self.active.len) as u32;
            (*raw).vb2_buf.timestamp = info.timestamp;
            (*raw).sequence = info.sequence;
            (*raw).field = info.field.into();
            (*raw).flags =
                ((*raw).flags & !Self::DRIVER_FLAGS) | (info.flags.bits() & Self::DRIVER_FLAGS);
        }
        self.outcome = Some(match info.flags.intersects(BufferFlags::ERROR) {
            true => bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR,
            false => bindings::vb2_buffer_state_VB2_BUF_STATE_DONE,
        });
    }

    fn sync(&self, sync: SyncFn) {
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

impl Buffer<Output> {
    /// Returns how many bytes the process has put in the buffer.
    pub(crate) fn bytes_used(&self) -> usize {
        // SAFETY: The buffer is the driver's.
        let used = unsafe { (*self.active.raw.as_ptr()).vb2_buf.planes[0].bytesused };
        (used as usize).min(self.active.len)
    }

    /// Fills `to` from `offset` on. The process may still write, so the bytes cannot be borrowed.
    pub(crate) fn read(&self, offset: usize, to: &mut [u8]) -> Result {
        let end = offset.checked_add(to.len());
        end.filter(|end| *end <= self.active.len).ok_or(EOVERFLOW)?;
        // SAFETY: The range is within the plane's mapping, which the reference cannot overlap.
        unsafe {
            ptr::copy_nonoverlapping(self.active.start.add(offset), to.as_mut_ptr(), to.len())
        };
        Ok(())
    }
}

impl<D: Direction> Drop for Buffer<D> {
    fn drop(&mut self) {
        // SAFETY: The field is not used again.
        let active = unsafe { ManuallyDrop::take(&mut self.active) };
        match self.outcome {
            Some(state) => {
                active.give_back(state);
                self.shared.end_loan(None);
            }
            None => self.shared.end_loan(Some(active)),
        }
    }
}

impl<D: Direction> dma::Memory for Buffer<D> {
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

// SAFETY: videobuf2 pins and maps a capture buffer for writing, and it is ours alone.
unsafe impl dma::Writable for Buffer<Capture> {
    fn bytes(&mut self) -> dma::SharedBytes<'_> {
        // SAFETY: The plane stays mapped, and writable, while the buffer is the driver's.
        unsafe { dma::SharedBytes::new(self.active.start, self.active.len) }
    }
}
