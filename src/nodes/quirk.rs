// SPDX-License-Identifier: GPL-2.0

//! The `VIDIOC_STREAMOFF` and `VIDIOC_STREAMON` that MythTV puts around each change of input.
//!
//! It sends them on a file that has no buffers, perhaps while another file records. videobuf2 would
//! refuse them, so they succeed and do nothing.

use core::ops::ControlFlow;

use kernel::sync::atomic::{
    AtomicFlag,
    Relaxed, //
};

use crate::media::v4l2::{
    BufferType,
    QueueIoctl, //
};

/// What the quirk has to know of one open file. The queue's lock orders the changes.
pub(super) struct MythTvQuirk {
    has_asked_for_buffers: AtomicFlag,
    /// The last of the two ioctls was an ignored `VIDIOC_STREAMOFF`.
    is_off: AtomicFlag,
}

impl MythTvQuirk {
    pub(super) fn new() -> Self {
        Self {
            has_asked_for_buffers: AtomicFlag::new(false),
            is_off: AtomicFlag::new(false),
        }
    }

    /// Breaks if `ioctl` is to be ignored. `node_type` returns the node's present type of buffer.
    pub(super) fn intercept(
        &self,
        ioctl: QueueIoctl,
        node_type: impl FnOnce() -> BufferType,
    ) -> ControlFlow<()> {
        let (kind, is_off) = match ioctl {
            QueueIoctl::Allocate => {
                self.has_asked_for_buffers.store(true, Relaxed);
                return ControlFlow::Continue(());
            }
            QueueIoctl::Dequeue => return ControlFlow::Continue(()),
            QueueIoctl::StreamOn(kind) => (kind, false),
            QueueIoctl::StreamOff(kind) => (kind, true),
        };
        if self.has_asked_for_buffers.load(Relaxed) || kind != node_type() {
            return ControlFlow::Continue(());
        }
        match self.is_off.xchg(is_off, Relaxed) || is_off {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}
