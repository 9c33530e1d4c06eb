// SPDX-License-Identifier: GPL-2.0

//! A node's queue, and the operations that videobuf2 calls on it.

use core::ptr::{
    self,
    NonNull, //
};

use kernel::{
    device::Device,
    error::{
        from_result,
        to_result, //
    },
    prelude::*,
    sync::{
        aref::ARef,
        atomic::{
            AtomicFlag,
            Relaxed, //
        }, //
    },
    types::Opaque, //
};

use super::{
    allocator::Allocators,
    buffers::Active,
    Access,
    Buffers,
    QueueConfig, //
};
use crate::compat::{
    bindings,
    raw_device, //
};

/// What a file has done with its node's queue.
pub(in crate::media) struct FileHistory {
    asked_for_buffers: AtomicFlag,
    switched_off: AtomicFlag,
}

impl FileHistory {
    pub(in crate::media) fn new() -> Self {
        Self {
            asked_for_buffers: AtomicFlag::new(false),
            switched_off: AtomicFlag::new(false),
        }
    }
}

/// `VIDIOC_STREAMON` or `VIDIOC_STREAMOFF`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::media) enum Switch {
    On,
    Off,
}

/// # Invariants
///
/// `raw` is initialised. Its `lock` points to `lock`, and its `drv_priv` to the whole.
#[pin_data]
pub(in crate::media) struct Queue {
    config: QueueConfig,
    allocators: Allocators,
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
    const FEWEST_BUFFERS: u32 = 3;
    /// Keeps a request for absurdly large buffers from using up memory.
    const LARGEST_BUFFER: u32 = 16 << 20;

    const OPERATIONS: &bindings::vb2_ops = &bindings::vb2_ops {
        queue_setup: Some(Self::queue_setup),
        buf_out_validate: Some(Self::buf_out_validate),
        buf_prepare: Some(Self::buf_prepare),
        buf_queue: Some(Self::buf_queue),
        start_streaming: Some(Self::start_streaming),
        stop_streaming: Some(Self::stop_streaming),
        // SAFETY: The other fields are optional functions.
        ..unsafe { core::mem::zeroed() }
    };

    pub(in crate::media) fn new(device: &Device, config: QueueConfig) -> Result<Pin<KBox<Self>>> {
        if config.buffers.is_attached.xchg(true, Relaxed) {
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
                raw.type_ = config.stream.buffer_type();
                raw.io_modes = bindings::vb2_io_modes_VB2_MMAP
                    | bindings::vb2_io_modes_VB2_USERPTR
                    | bindings::vb2_io_modes_VB2_DMABUF;
                raw.dev = raw_device(device);
                raw.lock = lock.get();
                raw.ops = Self::OPERATIONS;
                raw.drv_priv = this.as_ptr().cast();
                raw.timestamp_flags = bindings::V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
                raw.min_reqbufs_allocation = Self::FEWEST_BUFFERS;
                raw.max_num_buffers = Buffers::LIMIT;
                raw.mem_ops = allocators.choose(bindings::vb2_memory_VB2_MEMORY_MMAP);
                if config.access == Access::Dma32 {
                    raw.gfp_flags = bindings::GFP_DMA32;
                    // What the processor writes has to reach a bounce buffer too.
                    let is_output = raw.type_ == bindings::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_OUTPUT;
                    raw.set_bidirectional((!is_output).into());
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
        self.config.buffers.exist()
    }

    /// Turns the `result` of a dequeue past the last buffer into the stream's failure, if any.
    pub(in crate::media) fn explain(&self, result: c_int) -> c_int {
        match self.config.buffers.failure.load(Relaxed) {
            failure @ ..0 if result == EPIPE.to_errno() => failure,
            _ => result,
        }
    }

    /// Runs an `ioctl` that allocates or frees buffers.
    ///
    /// # Safety
    ///
    /// The queue is locked.
    pub(in crate::media) unsafe fn allocate(
        &self,
        history: &FileHistory,
        ioctl: impl FnOnce() -> c_int,
    ) -> c_int {
        history.asked_for_buffers.store(true, Relaxed);
        // SAFETY: The queue is locked. While it has buffers, it keeps its type.
        unsafe { bindings::vb2_queue_change_type(self.as_raw(), self.config.stream.buffer_type()) };
        let result = ioctl();
        // SAFETY: The queue is locked.
        let exist = unsafe { (*self.as_raw()).is_busy() } != 0;
        self.config.buffers.exist.store(exist, Relaxed);
        result
    }

    /// Tells the stream of the buffers that an ioctl with this `result` has handed over.
    ///
    /// Told any earlier, it could finish one before `VIDIOC_QBUF` has described it as queued.
    pub(in crate::media) fn announce(&self, result: c_int) -> c_int {
        if result == 0 {
            self.config.stream.buffer_queued();
        }
        result
    }

    /// Corrects the `result` of preparing `buffer`: the DMA allocator says `ENOMEM` of a bad address.
    pub(in crate::media) fn blame_address(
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

    /// Whether to let a switch succeed and do nothing.
    ///
    /// MythTV puts an off and an on around each change of input, on a file that has no buffers,
    /// and perhaps while another file records.
    pub(in crate::media) fn ignores(
        &self,
        history: &FileHistory,
        switch: Switch,
        buffer_type: u32,
    ) -> bool {
        if history.asked_for_buffers.load(Relaxed)
            || buffer_type != self.config.stream.buffer_type()
        {
            return false;
        }
        let was_off = history.switched_off.xchg(switch == Switch::Off, Relaxed);
        was_off || switch == Switch::Off
    }

    /// Stops streaming and frees the buffers, if they belong to a file that is being closed.
    pub(in crate::media) fn release_if_owned_by(&self, file: *mut bindings::v4l2_fh) {
        // SAFETY: The queue and its lock are initialised, and the lock is held in between.
        unsafe {
            bindings::rust_shim_mutex_lock(self.lock.get());
            if (*self.as_raw()).owner == file.cast() {
                bindings::vb2_queue_release(self.as_raw());
                (*self.as_raw()).owner = ptr::null_mut();
                self.config.buffers.exist.store(false, Relaxed);
            }
            bindings::rust_shim_mutex_unlock(self.lock.get());
        }
    }

    /// # Safety
    ///
    /// `raw` belongs to a `Queue` that outlives `'a`.
    unsafe fn config<'a>(raw: *mut bindings::vb2_queue) -> &'a QueueConfig {
        // SAFETY: The caller's promise, and the invariants.
        unsafe { &(*(*raw).drv_priv.cast::<Self>()).config }
    }

    /// # Safety
    ///
    /// Only videobuf2 calls this.
    unsafe extern "C" fn queue_setup(
        raw: *mut bindings::vb2_queue,
        _count: *mut c_uint,
        planes: *mut c_uint,
        size: *mut c_uint,
        _devices: *mut *mut bindings::device,
    ) -> c_int {
        // SAFETY: The queue is ours and locked, and the rest is valid for the call.
        let (config, memory, planes, size) =
            unsafe { (Self::config(raw), (*raw).memory, &mut *planes, &mut *size) };
        // SAFETY: As above, and `drv_priv` is the whole. A queue with no buffers has nothing of its
        // allocator's, and one with buffers keeps its kind of memory.
        unsafe {
            if (*raw).is_busy() == 0 {
                (*raw).mem_ops = (*(*raw).drv_priv.cast::<Self>()).allocators.choose(memory);
            }
        }
        from_result(|| {
            let wanted = config.stream.buffer_size()?;
            if *planes == 0 {
                let is_ours = memory == bindings::vb2_memory_VB2_MEMORY_MMAP;
                *planes = 1;
                *size = if is_ours {
                    wanted.preferred
                } else {
                    wanted.minimum
                }
                .try_into()?;
            }
            if *planes != 1 || !(wanted.minimum.try_into()?..=Self::LARGEST_BUFFER).contains(size) {
                return Err(EINVAL);
            }
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// Only videobuf2 calls this.
    unsafe extern "C" fn buf_out_validate(buffer: *mut bindings::vb2_buffer) -> c_int {
        // SAFETY: The queue is ours and locked. The buffer begins a `vb2_v4l2_buffer`.
        unsafe {
            let field = Self::config((*buffer).vb2_queue).stream.output_field();
            (*buffer.cast::<bindings::vb2_v4l2_buffer>()).field = field;
        }
        0
    }

    /// # Safety
    ///
    /// Only videobuf2 calls this.
    unsafe extern "C" fn buf_prepare(buffer: *mut bindings::vb2_buffer) -> c_int {
        // SAFETY: The buffer has its memory. The mapping that this makes is kept with it.
        if unsafe { bindings::vb2_plane_vaddr(buffer, 0) }.is_null() {
            return ENOMEM.to_errno();
        }
        0
    }

    /// # Safety
    ///
    /// Only videobuf2 calls this.
    unsafe extern "C" fn buf_queue(buffer: *mut bindings::vb2_buffer) {
        // SAFETY: The buffer is the driver's now. It begins a `vb2_v4l2_buffer`, and `buf_prepare`
        // has mapped it. Only the DMA allocator has a cookie, which is its table.
        let (config, active) = unsafe {
            let active = Active {
                raw: NonNull::new_unchecked(buffer.cast()),
                start: bindings::vb2_plane_vaddr(buffer, 0).cast(),
                len: (*buffer).planes[0].length as usize,
                table: bindings::vb2_plane_cookie(buffer, 0).cast(),
            };
            (Self::config((*buffer).vb2_queue), active)
        };
        if let Err(active) = config.buffers.add(active) {
            // SAFETY: This is the only copy.
            unsafe { active.give_back(bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR) };
        }
    }

    /// # Safety
    ///
    /// Only videobuf2 calls this.
    unsafe extern "C" fn start_streaming(raw: *mut bindings::vb2_queue, _count: c_uint) -> c_int {
        // SAFETY: The queue is ours.
        let config = unsafe { Self::config(raw) };
        from_result(|| {
            config.stream.start().map(|()| 0).inspect_err(|_| {
                config
                    .buffers
                    .give_back_all(bindings::vb2_buffer_state_VB2_BUF_STATE_QUEUED)
            })
        })
    }

    /// # Safety
    ///
    /// Only videobuf2 calls this.
    unsafe extern "C" fn stop_streaming(raw: *mut bindings::vb2_queue) {
        // SAFETY: The queue is ours.
        let config = unsafe { Self::config(raw) };
        config.stream.stop();
        config
            .buffers
            .give_back_all(bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR);
    }
}
