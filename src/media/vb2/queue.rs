// SPDX-License-Identifier: GPL-2.0

//! A node's queue, and what the ioctls need of it beyond videobuf2's own handlers.

use core::ptr;

use kernel::{
    device::Device,
    error::to_result,
    prelude::*,
    sync::{
        aref::ARef,
        atomic::Relaxed, //
    },
    types::Opaque, //
};

use super::{
    allocator::Allocators,
    buffers::MAX_BUFFERS,
    Access,
    Capture,
    Direction,
    QueueConfig, //
};
use crate::compat::{
    bindings,
    raw_device, //
};

/// A `vb2_queue` with its lock.
///
/// # Invariants
///
/// `raw` is initialised. Its `lock` points to `lock`, and its `drv_priv` to the whole.
#[pin_data]
pub(in crate::media) struct Queue {
    pub(super) config: QueueConfig,
    pub(super) allocators: Allocators,
    _device: ARef<Device>,
    #[pin]
    lock: Opaque<bindings::mutex>,
    #[pin]
    raw: Opaque<bindings::vb2_queue>,
}

// SAFETY: `raw` is only used under `lock`, or by videobuf2.
unsafe impl Send for Queue {}
// SAFETY: As above.
unsafe impl Sync for Queue {}

impl Queue {
    /// Lets a process fall a few frames behind without losing one.
    const MIN_BUFFERS: u32 = 3;

    pub(in crate::media) fn new(device: &Device, config: QueueConfig) -> Result<Pin<KBox<Self>>> {
        if config.buffers.has_queue.xchg(true, Relaxed) {
            return Err(EBUSY);
        }
        let allocators = Allocators::new(device, config.access)?;
        let this = try_pin_init!(&this in Self {
            config,
            allocators,
            _device: device.into(),
            // SAFETY: The slot is valid for writes, and pinned.
            lock <- Opaque::ffi_init(|slot| unsafe { bindings::rust_shim_vb2_queue_lock_init(slot) }),
            raw <- Opaque::try_ffi_init(|slot: *mut bindings::vb2_queue| {
                // SAFETY: The slot is ours to write, and all zeros are what videobuf2 expects.
                let raw = unsafe {
                    slot.write_bytes(0, 1);
                    &mut *slot
                };
                raw.type_ = config.buffer_type()?;
                raw.io_modes = bindings::vb2_io_modes_VB2_MMAP
                    | bindings::vb2_io_modes_VB2_USERPTR
                    | bindings::vb2_io_modes_VB2_DMABUF;
                raw.dev = raw_device(device);
                raw.lock = lock.get();
                raw.ops = Self::OPERATIONS;
                raw.drv_priv = this.as_ptr().cast();
                raw.timestamp_flags =
                    bindings::V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC | config.timestamp_source;
                raw.min_reqbufs_allocation = Self::MIN_BUFFERS;
                raw.max_num_buffers = MAX_BUFFERS;
                raw.mem_ops = allocators.choose(bindings::vb2_memory_VB2_MEMORY_MMAP);
                if config.access == Access::Dma32 {
                    raw.gfp_flags = bindings::GFP_DMA32;
                    // What the CPU writes has to reach a bounce buffer too.
                    raw.set_bidirectional((config.types == Capture::TYPES).into());
                }
                // SAFETY: The queue is complete and pinned.
                to_result(unsafe { bindings::vb2_queue_init(raw) })
            }),
        });
        KBox::pin_init(this, GFP_KERNEL)
    }

    pub(in crate::media) fn as_raw(&self) -> *mut bindings::vb2_queue {
        self.raw.get()
    }

    pub(in crate::media) fn has_buffers(&self) -> bool {
        self.config.buffers.are_allocated.load(Relaxed)
    }

    /// Turns the `result` of a dequeue past the last buffer into the stream's error, if any.
    pub(in crate::media) fn map_epipe(&self, result: c_int) -> c_int {
        match self.config.buffers.error.load(Relaxed) {
            error @ ..0 if result == EPIPE.to_errno() => error,
            _ => result,
        }
    }

    /// Runs an `ioctl` that allocates or frees buffers.
    ///
    /// # Safety
    ///
    /// The queue is locked.
    pub(in crate::media) unsafe fn allocate(&self, ioctl: impl FnOnce() -> c_int) -> c_int {
        let Ok(kind) = self.config.buffer_type() else {
            return EINVAL.to_errno();
        };
        // SAFETY: The queue is locked. While it has buffers, it keeps its type.
        unsafe { bindings::vb2_queue_change_type(self.as_raw(), kind) };
        let result = ioctl();
        // SAFETY: The queue is locked.
        let is_busy = unsafe { (*self.as_raw()).is_busy() } != 0;
        self.config.buffers.are_allocated.store(is_busy, Relaxed);
        result
    }

    /// Tells the driver of the buffers that an ioctl with this `result` has handed over.
    ///
    /// Told any earlier, it could finish one before `VIDIOC_QBUF` has described it as queued.
    pub(in crate::media) fn notify_queued(&self, result: c_int) -> c_int {
        if result == 0 {
            self.config.ops.buffer_queued();
        }
        result
    }

    /// Corrects the `result` of preparing `buffer`: the DMA allocator gives `ENOMEM` for a bad
    /// address, where V4L2 specifies `EFAULT`.
    pub(in crate::media) fn fixup_userptr_errno(
        &self,
        result: c_int,
        buffer: &bindings::v4l2_buffer,
    ) -> c_int {
        if result != ENOMEM.to_errno() || buffer.memory != bindings::vb2_memory_VB2_MEMORY_USERPTR {
            return result;
        }
        // SAFETY: Any bytes are a valid address, and the direction never changes. Both calls check
        // the range, and leave its contents alone.
        let missing = unsafe {
            let (start, len) = (buffer.m.userptr as *const c_char, buffer.length as usize);
            match (*self.as_raw()).is_output() {
                0 => kernel::bindings::fault_in_safe_writeable(start, len),
                _ => kernel::bindings::fault_in_readable(start, len),
            }
        };
        if missing == 0 { ENOMEM } else { EFAULT }.to_errno()
    }

    /// Stops streaming and frees the buffers, if they belong to a file that is being closed.
    pub(in crate::media) fn release_if_owned_by(&self, file: *mut bindings::v4l2_fh) {
        // SAFETY: The queue and its lock are initialised, and the lock is held in between.
        unsafe {
            bindings::rust_shim_mutex_lock(self.lock.get());
            if (*self.as_raw()).owner == file.cast() {
                bindings::vb2_queue_release(self.as_raw());
                (*self.as_raw()).owner = ptr::null_mut();
                self.config.buffers.are_allocated.store(false, Relaxed);
            }
            bindings::rust_shim_mutex_unlock(self.lock.get());
        }
    }
}
