// SPDX-License-Identifier: GPL-2.0

//! Streaming I/O through videobuf2.
//!
//! The wrapper keeps the buffers that a process has queued, and returns them all when streaming
//! ends, so a driver cannot keep one too long or forget one.

mod allocator;
mod buffers;
mod queue;

use kernel::{
    prelude::*,
    sync::Arc, //
};

pub(crate) use self::buffers::{
    Buffer,
    Buffers,
    Filled, //
};
pub(super) use self::queue::{
    FileHistory,
    Queue,
    Switch, //
};

/// The driver's side of a queue. The queue is locked during every call.
pub(crate) trait Stream: Send + Sync {
    /// Returns the type of buffer that the present format calls for.
    fn buffer_type(&self) -> u32;

    /// Returns the sizes of buffer that the present format calls for, or why there can be none.
    fn buffer_size(&self) -> Result<BufferSize>;

    /// Returns the field order of the present format, for an output queue.
    fn output_field(&self) -> u32 {
        super::v4l2::uapi::field::NONE
    }

    fn start(&self) -> Result;

    /// Stops the hardware. The buffers are returned afterwards.
    fn stop(&self);

    /// Tells that more buffers may wait in [`Buffers`].
    fn buffer_queued(&self);
}

/// How large buffers are.
pub(crate) struct BufferSize {
    /// Anything smaller is refused.
    pub(crate) minimum: usize,
    /// What to allocate for a process that leaves it to the driver.
    pub(crate) preferred: usize,
}

/// Who moves the data into and out of buffers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Processor,
    /// A device that addresses 32 bits may too, where that takes no bounce buffer.
    Dma32,
}

/// Describes a node's queue.
pub(crate) struct QueueConfig {
    pub(crate) stream: Arc<dyn Stream>,
    /// Where the driver will find the buffers. It can serve only one queue.
    pub(crate) buffers: Arc<Buffers>,
    pub(crate) access: Access,
}
