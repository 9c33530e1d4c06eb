// SPDX-License-Identifier: GPL-2.0

//! The ioctls of streaming I/O, which videobuf2 carries out with the node's queue locked.

use core::{
    mem::transmute,
    ops::ControlFlow,
    ptr::null_mut, //
};

use kernel::prelude::*;

use super::{
    file::Handle,
    node::Node,
    BufferType,
    File,
    Ioctls, //
};
use crate::compat::bindings;

/// An ioctl that changes the state of a node's queue.
#[derive(Clone, Copy)]
pub(crate) enum QueueIoctl {
    /// `VIDIOC_REQBUFS` or `VIDIOC_CREATE_BUFS`.
    Allocate,
    /// `VIDIOC_STREAMON`, with a type that nobody has checked yet.
    StreamOn(BufferType),
    /// `VIDIOC_STREAMOFF`, with a type that nobody has checked yet.
    StreamOff(BufferType),
    /// `VIDIOC_DQBUF`.
    Dequeue,
}

/// Streaming I/O, for a node that has a queue in its [`NodeConfig`](super::NodeConfig).
pub(crate) trait StreamingOps: File {
    /// Sees `ioctl` ahead of videobuf2, with the queue locked. `Break` makes it succeed at once.
    ///
    /// This is for quirks that old programs rely on. A new driver keeps the default.
    fn intercept(&self, _ioctl: QueueIoctl) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// `enum v4l2_buf_type` as the argument of a callback.
///
/// kCFI tells a C enum from an integer by its name, which bindgen's alias loses. A `repr(C)` type
/// keeps the name. It cannot be a Rust enum, because a process may pass any value.
#[allow(non_camel_case_types, reason = "kCFI goes by the name")]
#[cfg_attr(CONFIG_CFI, repr(C))]
#[cfg_attr(not(CONFIG_CFI), repr(transparent))]
struct v4l2_buf_type(c_uint);

/// The C prototype of `vidioc_streamon` and `vidioc_streamoff`, or bindgen's idea of it.
type StreamFn<Type> = unsafe extern "C" fn(*mut bindings::file, *mut c_void, Type) -> c_int;

const fn for_table(function: StreamFn<v4l2_buf_type>) -> Option<StreamFn<c_uint>> {
    // SAFETY: Only C calls through the table, and it does so with the function's real prototype.
    Some(unsafe { transmute::<StreamFn<v4l2_buf_type>, StreamFn<c_uint>>(function) })
}

/// Defines a function for the table. If the node has a queue, and the file does not intercept
/// `$ioctl`, it runs `$body`.
macro_rules! queue_handler {
    (
        fn $name:ident($file:ident, $queue:pat_param, $arg:ident: $type:ty)
        $(as $ioctl:expr)? => $body:expr
    ) => {
        /// # Safety
        ///
        /// Only the V4L2 core calls this, through the table.
        unsafe extern "C" fn $name(
            $file: *mut bindings::file,
            _: *mut c_void,
            $arg: $type,
        ) -> c_int {
            // SAFETY: The file is ours.
            let Some($queue) = &unsafe { Node::<F>::of($file) }.queue else {
                return ENOTTY.to_errno();
            };
            $(
                // SAFETY: The file is ours.
                if unsafe { Handle::<F>::of($file) }.file.intercept($ioctl).is_break() {
                    return 0;
                }
            )?
            // SAFETY: The node has a queue, which the core has locked, and the argument is valid.
            unsafe { $body }
        }
    };
}

impl<F: StreamingOps> Ioctls<F> {
    /// Adds the ioctls of streaming I/O.
    pub(crate) const fn with_streaming(mut self) -> Self {
        self.0.vidioc_reqbufs = Some(Self::reqbufs);
        self.0.vidioc_create_bufs = Some(Self::create_bufs);
        self.0.vidioc_querybuf = Some(Self::querybuf);
        self.0.vidioc_prepare_buf = Some(Self::prepare_buf);
        self.0.vidioc_qbuf = Some(Self::qbuf);
        self.0.vidioc_dqbuf = Some(Self::dqbuf);
        self.0.vidioc_expbuf = Some(Self::expbuf);
        self.0.vidioc_streamon = for_table(Self::streamon);
        self.0.vidioc_streamoff = for_table(Self::streamoff);
        self
    }

    queue_handler! {
        fn reqbufs(file, queue, raw: *mut bindings::v4l2_requestbuffers) as QueueIoctl::Allocate =>
        queue.allocate(|| bindings::vb2_ioctl_reqbufs(file, null_mut(), raw))
    }
    queue_handler! {
        fn create_bufs(file, queue, raw: *mut bindings::v4l2_create_buffers)
        as QueueIoctl::Allocate =>
        queue.allocate(|| bindings::vb2_ioctl_create_bufs(file, null_mut(), raw))
    }
    queue_handler! {
        fn querybuf(file, _, raw: *mut bindings::v4l2_buffer) =>
        bindings::vb2_ioctl_querybuf(file, null_mut(), raw)
    }
    queue_handler! {
        fn prepare_buf(file, queue, raw: *mut bindings::v4l2_buffer) =>
        queue.fixup_userptr_errno(bindings::vb2_ioctl_prepare_buf(file, null_mut(), raw), &*raw)
    }
    queue_handler! {
        fn qbuf(file, queue, raw: *mut bindings::v4l2_buffer) => {
            let result = bindings::vb2_ioctl_qbuf(file, null_mut(), raw);
            queue.notify_queued(queue.fixup_userptr_errno(result, &*raw))
        }
    }
    queue_handler! {
        fn dqbuf(file, queue, raw: *mut bindings::v4l2_buffer) as QueueIoctl::Dequeue =>
        queue.map_epipe(bindings::vb2_ioctl_dqbuf(file, null_mut(), raw))
    }
    queue_handler! {
        fn expbuf(file, _, raw: *mut bindings::v4l2_exportbuffer) =>
        bindings::vb2_ioctl_expbuf(file, null_mut(), raw)
    }
    queue_handler! {
        fn streamon(file, queue, kind: v4l2_buf_type) as QueueIoctl::StreamOn(kind.0.into()) =>
        queue.notify_queued(bindings::vb2_ioctl_streamon(file, null_mut(), kind.0))
    }
    queue_handler! {
        fn streamoff(file, _, kind: v4l2_buf_type) as QueueIoctl::StreamOff(kind.0.into()) =>
        bindings::vb2_ioctl_streamoff(file, null_mut(), kind.0)
    }
}
