// SPDX-License-Identifier: GPL-2.0

//! Streaming I/O through videobuf2.
//!
//! A driver has a [`Buffers`] for each queue, from which it takes the buffers that a process has
//! queued. It owns each [`Buffer`] until it finishes or drops it, and may hold several. When
//! streaming ends the wrapper returns all buffers to videobuf2, so a driver cannot forget one.
//!
//! # Examples
//!
//! ```
//! use kernel::sync::Arc;
//!
//! use crate::compat::{dma::Writable, monotonic_nanos};
//! use crate::media::v4l2::{BufferType, Field};
//! use crate::media::vb2::{self, BufferFlags, BufferInfo, BufferSize, Buffers, Capture};
//!
//! struct Sensor {
//!     buffers: Buffers<Capture>,
//! }
//!
//! impl Sensor {
//!     fn queue_config(self: Arc<Self>) -> vb2::QueueConfig {
//!         vb2::QueueConfig::new(self.clone(), &self.buffers, vb2::Access::Cpu)
//!     }
//!
//!     fn frame_interrupt(&self, pixels: &[u8], sequence: u32) {
//!         // Without a buffer the frame is lost, which shows in the sequence numbers.
//!         if let Some(mut buffer) = self.buffers.take_oldest() {
//!             let is_too_small = buffer.bytes().write(0, pixels).is_err();
//!             buffer.finish(BufferInfo {
//!                 bytes_used: pixels.len(),
//!                 sequence,
//!                 field: Field::None,
//!                 timestamp: monotonic_nanos(),
//!                 flags: BufferFlags::NONE.with_if(BufferFlags::ERROR, is_too_small),
//!             });
//!         }
//!     }
//! }
//!
//! impl vb2::QueueOps for Sensor {
//!     fn buffer_type(&self) -> BufferType {
//!         BufferType::VideoCapture
//!     }
//!
//!     fn buffer_size(&self) -> Result<BufferSize> {
//!         Ok(BufferSize::exactly(640 * 480))
//!     }
//!
//!     fn start_streaming(&self) -> Result {
//!         // Enable the interrupt.
//!         Ok(())
//!     }
//!
//!     fn stop_streaming(&self) {
//!         // Disable the interrupt.
//!     }
//! }
//! ```

mod allocator;
mod buffer;
mod buffers;
mod dmabuf;
mod operations;
mod queue;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::v4l2::{
    BufferType,
    Field, //
};
use crate::compat::bindings;

pub(super) use self::queue::Queue;
pub(crate) use self::{
    buffer::{
        Buffer,
        BufferFlags,
        BufferInfo, //
    },
    buffers::{
        Buffers,
        MAX_BUFFERS, //
    }, //
};

/// Marks buffers that the driver fills.
pub(crate) enum Capture {}

/// Marks buffers that a process fills. Their pages may be read-only, so the driver cannot write.
pub(crate) enum Output {}

/// [`Capture`] or [`Output`].
pub(crate) trait Direction: 'static {
    /// The types of buffer that go this way.
    const TYPES: &[BufferType];
}

impl Direction for Capture {
    const TYPES: &[BufferType] = &[
        BufferType::VideoCapture,
        BufferType::VbiCapture,
        BufferType::SlicedVbiCapture,
    ];
}

impl Direction for Output {
    const TYPES: &[BufferType] = &[
        BufferType::VideoOutput,
        BufferType::VbiOutput,
        BufferType::SlicedVbiOutput,
    ];
}

/// The driver's side of a queue. The methods run in process context, one at a time.
pub(crate) trait QueueOps: Send + Sync {
    /// Returns the type of buffer that the present format calls for.
    ///
    /// If that does not go in the queue's [`Direction`], whatever asked fails with `EINVAL`.
    fn buffer_type(&self) -> BufferType;

    /// Returns the sizes of buffer that the present format calls for, or why there can be none.
    fn buffer_size(&self) -> Result<BufferSize>;

    /// Returns the field order of the present format, for an output queue.
    fn output_field(&self) -> Field {
        Field::None
    }

    /// Starts the hardware. If this fails, it must leave no [`Buffer`] with the driver.
    fn start_streaming(&self) -> Result;

    /// Stops the hardware. The caller then waits until each [`Buffer`] is finished or dropped.
    fn stop_streaming(&self);

    /// Tells that more buffers may wait in [`Buffers`].
    fn buffer_queued(&self) {}
}

/// How large buffers are, in bytes.
pub(crate) struct BufferSize {
    /// Anything smaller is refused when buffers are requested.
    pub(crate) minimum: usize,
    /// What to allocate for a process that leaves it to the driver.
    pub(crate) preferred: usize,
}

impl BufferSize {
    /// Returns the size for a driver that has no use for more than `len` bytes.
    pub(crate) const fn exactly(len: usize) -> Self {
        Self {
            minimum: len,
            preferred: len,
        }
    }
}

/// Who moves the data into and out of buffers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    /// Only the CPU.
    Cpu,
    /// A device that addresses 32 bits may too, where that takes no bounce buffer.
    Dma32,
}

/// Describes a node's queue, which offers MMAP, USERPTR and DMABUF buffers of one plane.
pub(crate) struct QueueConfig {
    ops: Arc<dyn QueueOps>,
    buffers: Arc<buffers::Shared>,
    types: &'static [BufferType],
    access: Access,
    timestamp_source: u32,
}

impl QueueConfig {
    /// Describes a queue whose buffers turn up in `buffers`, which can serve only one queue.
    pub(crate) fn new<D: Direction>(
        ops: Arc<dyn QueueOps>,
        buffers: &Buffers<D>,
        access: Access,
    ) -> Self {
        Self {
            ops,
            buffers: buffers.shared().clone(),
            types: D::TYPES,
            access,
            timestamp_source: bindings::V4L2_BUF_FLAG_TSTAMP_SRC_EOF,
        }
    }

    /// Tells processes that a video capture buffer's time stamp is that of its frame's start.
    pub(crate) fn with_start_timestamps(self) -> Self {
        Self {
            timestamp_source: bindings::V4L2_BUF_FLAG_TSTAMP_SRC_SOE,
            ..self
        }
    }

    /// Returns the present type of buffer, having checked what `Buffer<Capture>` relies on.
    fn buffer_type(&self) -> Result<u32> {
        let kind = self.ops.buffer_type();
        self.types
            .contains(&kind)
            .then(|| kind.into())
            .ok_or(EINVAL)
    }
}
