// SPDX-License-Identifier: GPL-2.0

//! The operations that videobuf2 calls on a queue.

use core::ptr::NonNull;

use kernel::{
    error::from_result,
    prelude::*, //
};

use super::{
    buffers::Active,
    dmabuf,
    Queue,
    QueueConfig, //
};
use crate::compat::bindings;

impl Queue {
    /// Keeps a request for absurdly large buffers from using up memory.
    const MAX_BUFFER_LEN: u32 = 16 << 20;

    pub(super) const OPERATIONS: &bindings::vb2_ops = &bindings::vb2_ops {
        queue_setup: Some(Self::queue_setup),
        buf_out_validate: Some(Self::buf_out_validate),
        buf_prepare: Some(Self::buf_prepare),
        buf_finish: Some(Self::buf_finish),
        buf_queue: Some(Self::buf_queue),
        start_streaming: Some(Self::start_streaming),
        stop_streaming: Some(Self::stop_streaming),
        // SAFETY: The other fields are optional functions.
        ..unsafe { core::mem::zeroed() }
    };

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
            let wanted = config.ops.buffer_size()?;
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
            if *planes != 1 || !(wanted.minimum.try_into()?..=Self::MAX_BUFFER_LEN).contains(size) {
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
            let field = Self::config((*buffer).vb2_queue).ops.output_field();
            (*buffer.cast::<bindings::vb2_v4l2_buffer>()).field = field.into();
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
        // SAFETY: The buffer has its memory. If this succeeds, `buf_finish` will follow.
        unsafe { dmabuf::begin_cpu_access(buffer) }
    }

    /// # Safety
    ///
    /// Only videobuf2 calls this.
    unsafe extern "C" fn buf_finish(buffer: *mut bindings::vb2_buffer) {
        // SAFETY: The buffer has been prepared, and still has the same memory.
        unsafe { dmabuf::end_cpu_access(buffer) };
    }

    /// # Safety
    ///
    /// Only videobuf2 calls this.
    unsafe extern "C" fn buf_queue(buffer: *mut bindings::vb2_buffer) {
        // SAFETY: The buffer is the driver's now. It begins a `vb2_v4l2_buffer`, and `buf_prepare`
        // has mapped it. Only the DMA allocator has a cookie, which is its table.
        let (config, active) = unsafe {
            // INVARIANT: videobuf2 queues a buffer once, until it is given back.
            let active = Active {
                raw: NonNull::new_unchecked(buffer.cast()),
                start: bindings::vb2_plane_vaddr(buffer, 0).cast(),
                len: (*buffer).planes[0].length as usize,
                table: bindings::vb2_plane_cookie(buffer, 0).cast(),
            };
            (Self::config((*buffer).vb2_queue), active)
        };
        config.buffers.add(active);
    }

    /// # Safety
    ///
    /// Only videobuf2 calls this.
    unsafe extern "C" fn start_streaming(raw: *mut bindings::vb2_queue, _count: c_uint) -> c_int {
        // SAFETY: The queue is ours.
        let config = unsafe { Self::config(raw) };
        from_result(|| {
            config.ops.start_streaming().map(|()| 0).inspect_err(|_| {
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
        config.ops.stop_streaming();
        config
            .buffers
            .give_back_all(bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR);
    }
}
