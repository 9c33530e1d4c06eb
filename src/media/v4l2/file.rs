// SPDX-License-Identifier: GPL-2.0

//! Open files, as a driver sees them.

mod operations;

use kernel::{
    fs,
    prelude::*,
    sync::poll::{
        PollCondVar,
        PollTable, //
    }, //
};

use super::{
    Capabilities,
    DeviceInfo,
    EventType,
    Ioctls, //
};
use crate::compat::{
    bindings,
    uaccess::{
        UserReader,
        UserWriter, //
    }, //
};

pub(super) use self::operations::Handle;

/// What a file is opened for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum AccessMode {
    /// `O_RDONLY`.
    ReadOnly,
    /// `O_WRONLY`.
    WriteOnly,
    /// `O_RDWR`.
    ReadWrite,
}

/// An open file of a node. It is dropped on close, which may be long after the hardware has gone.
///
/// The V4L2 core takes no lock for the driver, so calls can come at the same time.
///
/// # Examples
///
/// ```
/// use kernel::sync::Arc;
///
/// use crate::compat::uaccess::UserWriter;
/// use crate::media::v4l2::{self, AccessMode, Capabilities, DeviceInfo, Ioctls, Poll, PollEvents};
///
/// struct Picture([u8; 64]);
///
/// struct PictureFile(Arc<Picture>);
///
/// impl v4l2::File for PictureFile {
///     type Shared = Arc<Picture>;
///
///     const IOCTLS: &'static Ioctls<Self> = &Ioctls::new();
///
///     fn open(picture: &Arc<Picture>, _mode: AccessMode) -> Result<Self> {
///         Ok(Self(picture.clone()))
///     }
///
///     fn device_info(&self, node: Capabilities) -> DeviceInfo {
///         DeviceInfo { driver: c"picture", card: c"Picture", bus_info: None, device: node, node }
///     }
///
///     fn read(&self, to: &mut UserWriter, _blocking: bool) -> Result<usize> {
///         let Picture(pixels) = &*self.0;
///         to.write_slice(pixels).map(|()| pixels.len())
///     }
///
///     fn poll(&self, _poll: &Poll<'_>) -> PollEvents {
///         PollEvents::READABLE
///     }
/// }
/// ```
pub(crate) trait File: Sized + Send + Sync + 'static {
    /// What the files of one node have in common.
    type Shared: Send + Sync;

    /// The ioctls beyond those of every node: this trait's, controls, events and priority.
    const IOCTLS: &'static Ioctls<Self>;

    /// The events that the file can subscribe to, besides changes of controls.
    const EVENTS: &'static [EventType] = &[];

    /// `open()`.
    fn open(shared: &Self::Shared, mode: AccessMode) -> Result<Self>;

    /// `VIDIOC_QUERYCAP`, given what the `node` could do until now.
    fn device_info(&self, node: Capabilities) -> DeviceInfo;

    /// `read()`. While the node has buffers for streaming I/O, that fails with `EBUSY` instead.
    fn read(&self, _to: &mut UserWriter, _blocking: bool) -> Result<usize> {
        Err(EINVAL)
    }

    /// `write()`. While the node has buffers for streaming I/O, that fails with `EBUSY` instead.
    fn write(&self, _from: &mut UserReader, _blocking: bool) -> Result<usize> {
        Err(EINVAL)
    }

    /// `poll()`, as far as it concerns `read()` and `write()`. The caller adds buffers and events.
    ///
    /// A poll that asks for nothing must start nothing, and wait on all that any poll waits on.
    fn poll(&self, _poll: &Poll<'_>) -> PollEvents {
        PollEvents::NONE
    }

    /// Tells that the file has subscribed to one of [`File::EVENTS`].
    fn subscribed(&self, _event: EventType) {}

    /// Tells that a subscription has ended, which closing the file does too.
    fn unsubscribed(&self, _event: EventType) {}

    /// `VIDIOC_LOG_STATUS`.
    fn log_status(&self) {}

    /// Surrounds every `change` of controls that a process asks for, outside the controls' lock.
    ///
    /// If `change` fails with `EBUSY` it has had no effect, and may be tried again.
    fn change_controls(&self, change: impl Fn() -> Result) -> Result {
        change()
    }

    /// Handles an ioctl that the core does not know, given a copy of its argument.
    fn private_ioctl(&self, _command: u32, _argument: &mut [u8], _has_priority: bool) -> Result {
        Err(ENOTTY)
    }
}

/// What `poll()` asks for or reports.
#[derive(Clone, Copy)]
pub(crate) struct PollEvents(bindings::__poll_t);

impl PollEvents {
    /// The caller has to wait.
    pub(crate) const NONE: Self = Self(0);
    /// `read()` would not block.
    pub(crate) const READABLE: Self = Self(bindings::EPOLLIN | bindings::EPOLLRDNORM);
    /// `write()` would not block.
    pub(crate) const WRITABLE: Self = Self(bindings::EPOLLOUT | bindings::EPOLLWRNORM);
    /// The stream has ended.
    pub(crate) const HANG_UP: Self = Self(bindings::EPOLLHUP);
    /// The stream has failed.
    pub(crate) const ERROR: Self = Self(bindings::EPOLLERR);
}

/// A poll in progress.
pub(crate) struct Poll<'a> {
    file: &'a fs::File,
    table: PollTable<'a>,
    requested: bindings::__poll_t,
}

impl Poll<'_> {
    /// Whether the caller would like to be told of `events`.
    pub(crate) fn asks_for(&self, events: PollEvents) -> bool {
        self.requested & events.0 != 0
    }

    /// Has the caller woken, to poll again, when `changed` is notified.
    pub(crate) fn wait_on(&self, changed: &PollCondVar) {
        self.table.register_wait(self.file, changed);
    }
}
