// SPDX-License-Identifier: GPL-2.0

//! Telling the exporter of an imported DMABUF that the CPU may access it.
//!
//! videobuf2 leaves this to the driver. Both calls may sleep, while a driver may touch a buffer in
//! an interrupt. So the access lasts from when a buffer is prepared until it is dequeued. A device
//! may use the buffer meanwhile, as [`Buffer`](super::Buffer) synchronises its own mapping.

use kernel::prelude::*;

use crate::compat::bindings;

/// Returns 0 or a negative error number.
///
/// # Safety
///
/// `buffer` has its memory, and the caller may sleep.
pub(super) unsafe fn begin_cpu_access(buffer: *mut bindings::vb2_buffer) -> c_int {
    // SAFETY: The caller's promise.
    unsafe { imported(buffer) }.map_or(0, |(dmabuf, direction)| {
        // SAFETY: The buffer holds a reference to it.
        unsafe { bindings::dma_buf_begin_cpu_access(dmabuf, direction) }
    })
}

/// # Safety
///
/// [`begin_cpu_access`] has succeeded for the memory that `buffer` has, and the caller may sleep.
pub(super) unsafe fn end_cpu_access(buffer: *mut bindings::vb2_buffer) {
    // SAFETY: The caller's promise.
    if let Some((dmabuf, direction)) = unsafe { imported(buffer) } {
        // videobuf2 has no way to report a failure here.
        // SAFETY: The buffer holds a reference to it.
        unsafe { bindings::dma_buf_end_cpu_access(dmabuf, direction) };
    }
}

/// Returns the DMABUF behind `buffer`, if there is one, and the direction to name for it.
///
/// # Safety
///
/// `buffer` has its memory.
unsafe fn imported(
    buffer: *mut bindings::vb2_buffer,
) -> Option<(*mut bindings::dma_buf, bindings::dma_data_direction)> {
    // SAFETY: The caller's promise. Only the DMA allocator has a cookie.
    let (dmabuf, is_output, is_mapped) = unsafe {
        let is_mapped = !bindings::vb2_plane_cookie(buffer, 0).is_null();
        (
            (*buffer).planes[0].dbuf,
            (*(*buffer).vb2_queue).is_output() != 0,
            is_mapped,
        )
    };
    let direction = match (is_output, is_mapped) {
        (false, _) => bindings::dma_data_direction_DMA_BIDIRECTIONAL,
        // For the CPU, this means reading.
        (true, false) => bindings::dma_data_direction_DMA_FROM_DEVICE,
        // Exporters pass it on to synchronise our mapping, which allows only its own direction.
        (true, true) => bindings::dma_data_direction_DMA_TO_DEVICE,
    };
    (!dmabuf.is_null()).then_some((dmabuf, direction))
}
