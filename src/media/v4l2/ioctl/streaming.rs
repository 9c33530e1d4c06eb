// SPDX-License-Identifier: GPL-2.0

//! The ioctls of streaming I/O, which videobuf2 carries out with the node's queue locked.

use super::{
    super::node::Node,
    *, //
};
use crate::media::vb2;

/// Defines a function for the table that runs `$body` if the node has a queue.
macro_rules! with_queue {
    (fn $name:ident($file:ident, $arg:ident: $type:ty) |$queue:pat_param, $history:pat_param| $body:expr) => {
        /// # Safety
        ///
        /// Only the V4L2 core calls this, through the table.
        unsafe extern "C" fn $name(
            $file: *mut bindings::file,
            _: *mut c_void,
            $arg: $type,
        ) -> c_int {
            // SAFETY: The file is ours.
            let (node, handle) = unsafe { (Node::<F>::of($file), Handle::<F>::of($file)) };
            let Some($queue) = &node.queue else {
                return ENOTTY.to_errno();
            };
            let $history = &handle.history;
            // SAFETY: The node has a queue, which the core has locked, and the argument is valid.
            unsafe { $body }
        }
    };
}

const NONE: *mut c_void = core::ptr::null_mut();

impl<F: File> Ioctls<F> {
    /// Adds streaming I/O, for nodes that have a [`vb2::QueueConfig`].
    pub(crate) const fn with_streaming(mut self) -> Self {
        self.0.vidioc_reqbufs = Some(Self::request_buffers);
        self.0.vidioc_create_bufs = Some(Self::create_buffers);
        self.0.vidioc_querybuf = Some(Self::query_buffer);
        self.0.vidioc_prepare_buf = Some(Self::prepare_buffer);
        self.0.vidioc_qbuf = Some(Self::queue_buffer);
        self.0.vidioc_dqbuf = Some(Self::dequeue_buffer);
        self.0.vidioc_expbuf = Some(Self::export_buffer);
        self.0.vidioc_streamon = Some(Self::stream_on);
        self.0.vidioc_streamoff = Some(Self::stream_off);
        self
    }

    with_queue!(fn request_buffers(file, request: *mut bindings::v4l2_requestbuffers) |queue, history| {
        queue.allocate(history, || bindings::vb2_ioctl_reqbufs(file, NONE, request))
    });
    with_queue!(fn create_buffers(file, request: *mut bindings::v4l2_create_buffers) |queue, history| {
        queue.allocate(history, || bindings::vb2_ioctl_create_bufs(file, NONE, request))
    });
    with_queue!(fn query_buffer(file, buffer: *mut bindings::v4l2_buffer) |_, _| {
        bindings::vb2_ioctl_querybuf(file, NONE, buffer)
    });
    with_queue!(fn prepare_buffer(file, buffer: *mut bindings::v4l2_buffer) |queue, _| {
        queue.blame_address(bindings::vb2_ioctl_prepare_buf(file, NONE, buffer), &*buffer)
    });
    with_queue!(fn queue_buffer(file, buffer: *mut bindings::v4l2_buffer) |queue, _| {
        queue.announce(queue.blame_address(bindings::vb2_ioctl_qbuf(file, NONE, buffer), &*buffer))
    });
    with_queue!(fn dequeue_buffer(file, buffer: *mut bindings::v4l2_buffer) |queue, _| {
        queue.explain(bindings::vb2_ioctl_dqbuf(file, NONE, buffer))
    });
    with_queue!(fn export_buffer(file, export: *mut bindings::v4l2_exportbuffer) |_, _| {
        bindings::vb2_ioctl_expbuf(file, NONE, export)
    });
    with_queue!(fn stream_on(file, buffer_type: u32) |queue, history| {
        if queue.ignores(history, vb2::Switch::On, buffer_type) {
            return 0;
        }
        queue.announce(bindings::vb2_ioctl_streamon(file, NONE, buffer_type))
    });
    with_queue!(fn stream_off(file, buffer_type: u32) |queue, history| {
        if queue.ignores(history, vb2::Switch::Off, buffer_type) {
            return 0;
        }
        bindings::vb2_ioctl_streamoff(file, NONE, buffer_type)
    });
}
