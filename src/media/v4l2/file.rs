// SPDX-License-Identifier: GPL-2.0

//! Open files, and the file operations that lead to them.

use kernel::{
    error::{
        from_result,
        to_result, //
    },
    fs,
    ioctl::{
        _IOC_NR,
        _IOC_TYPE, //
    },
    prelude::*,
    sync::poll::{
        PollCondVar,
        PollTable, //
    },
    types::Opaque,
    uaccess::{
        UserSlice,
        UserSliceReader, //
    }, //
};

use super::{
    ioctl::Ioctls,
    node::Node,
    uapi::Capability, //
};
use crate::{
    compat::{
        bindings,
        this_module,
        uaccess::UserWriter, //
    },
    media::vb2, //
};

/// An open file of a node. It is dropped on close, which may be long after the hardware has gone.
///
/// The V4L2 core takes no lock for the driver, so calls can come at the same time.
pub(crate) trait File: Sized + Send + Sync + 'static {
    /// What the files of one node have in common.
    type Shared: Send + Sync;

    /// The ioctls beyond those of every node: this trait's, controls, events and priority.
    const IOCTLS: &'static Ioctls<Self>;

    fn open(shared: &Self::Shared) -> Result<Self>;

    /// Takes the place of [`File::open`] for `O_WRONLY`.
    fn open_write_only(shared: &Self::Shared) -> Result<Self> {
        Self::open(shared)
    }

    /// Never called while the node has buffers for streaming I/O.
    fn read(&self, _to: &mut UserWriter, _blocking: bool) -> Result<usize> {
        Err(EINVAL)
    }

    /// Never called while the node has buffers for streaming I/O.
    fn write(&self, _from: &mut UserSliceReader, _blocking: bool) -> Result<usize> {
        Err(EINVAL)
    }

    /// Answers for `read` and `write`. Buffers and events are handled by the caller.
    ///
    /// A poll that asks for nothing must start nothing, and wait on all that any poll waits on.
    fn poll(&self, _poll: &Poll<'_>) -> Readiness {
        Readiness::NONE
    }

    /// Tells that the file has subscribed to vertical syncs, or has ceased to.
    fn note_vsync_subscription(&self, _has_begun: bool) {}

    /// Fills in the names, and the capabilities of the device as a whole. It may change the node's.
    fn capabilities(&self, capabilities: &mut Capability);

    fn log_status(&self);

    /// Surrounds every `change` of controls that a process asks for.
    fn change_controls(&self, change: impl FnOnce() -> Result) -> Result;

    /// Handles an ioctl that the core does not know, given a copy of its argument.
    fn private_ioctl(&self, command: u32, argument: &mut [u8], has_priority: bool) -> Result;
}

/// The answer to a poll.
#[derive(Clone, Copy)]
pub(crate) struct Readiness(bindings::__poll_t);

impl Readiness {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const READABLE: Self = Self(bindings::EPOLLIN | bindings::EPOLLRDNORM);
    pub(crate) const WRITABLE: Self = Self(bindings::EPOLLOUT | bindings::EPOLLWRNORM);
    pub(crate) const ENDED: Self = Self(bindings::EPOLLHUP);
    pub(crate) const FAILED: Self = Self(bindings::EPOLLERR);
}

/// A poll in progress.
pub(crate) struct Poll<'a> {
    file: &'a fs::File,
    table: PollTable<'a>,
    requested: bindings::__poll_t,
}

impl Poll<'_> {
    /// Whether the caller would like to be told of `readiness`.
    pub(crate) fn asks_for(&self, readiness: Readiness) -> bool {
        self.requested & readiness.0 != 0
    }

    /// Has the caller woken, to poll again, when `changed` is notified.
    pub(crate) fn wait_on(&self, changed: &PollCondVar) {
        self.table.register_wait(self.file, changed);
    }
}

/// What an open file's private data points to.
#[repr(C)]
#[pin_data]
pub(super) struct Handle<F: File> {
    #[pin]
    raw: Opaque<bindings::v4l2_fh>,
    pub(super) history: vb2::FileHistory,
    pub(super) file: F,
}

impl<F: File> Handle<F> {
    pub(super) const OPERATIONS: &'static bindings::v4l2_file_operations =
        &bindings::v4l2_file_operations {
            owner: this_module(),
            open: Some(Self::open),
            release: Some(Self::release),
            read: Some(Self::read),
            write: Some(Self::write),
            poll: Some(Self::poll),
            mmap: Some(Self::mmap),
            get_unmapped_area: None,
            unlocked_ioctl: Some(Self::ioctl),
            #[cfg(CONFIG_COMPAT)]
            compat_ioctl32: Some(Self::ioctl),
        };

    /// # Safety
    ///
    /// `file` is open on a `Node<F>`, and stays so for `'a`.
    pub(super) unsafe fn of<'a>(file: *mut bindings::file) -> &'a Self {
        // SAFETY: `open` made the private data point to `raw`, the first field of a handle.
        unsafe { &*bindings::rust_shim_file_to_v4l2_fh(file).cast() }
    }

    /// # Safety
    ///
    /// `file` is being opened on a `Node<F>`.
    unsafe extern "C" fn open(file: *mut bindings::file) -> c_int {
        // SAFETY: The caller's promise.
        let (node, flags) = unsafe { (Node::<F>::of(file), flags(file)) };
        let open = match flags & fs::file::flags::O_ACCMODE {
            fs::file::flags::O_WRONLY => F::open_write_only,
            _ => F::open,
        };
        from_result(|| {
            let handle = try_pin_init!(Self {
                raw <- Opaque::zeroed(),
                history: vb2::FileHistory::new(),
                file: open(&node.shared)?,
            });
            let handle = KBox::pin_init(handle, GFP_KERNEL)?;
            // SAFETY: The handle stays in its box until `release`.
            unsafe {
                let raw = KBox::into_raw(Pin::into_inner_unchecked(handle)).cast();
                bindings::v4l2_fh_init(raw, node.as_raw());
                bindings::v4l2_fh_add(raw, file);
            }
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// `file` was open on a `Node<F>`, and is not used again.
    unsafe extern "C" fn release(file: *mut bindings::file) -> c_int {
        // SAFETY: The caller's promise.
        let (node, raw) = unsafe {
            (
                Node::<F>::of(file),
                bindings::rust_shim_file_to_v4l2_fh(file),
            )
        };
        if let Some(queue) = &node.queue {
            queue.release_if_owned_by(raw);
        }
        // SAFETY: `open` added it.
        unsafe {
            bindings::v4l2_fh_del(raw, file);
            bindings::v4l2_fh_exit(raw);
        }
        // SAFETY: It is the box from `open`, and nothing refers to it now.
        drop(unsafe { KBox::from_raw(raw.cast::<Self>()) });
        0
    }

    /// # Safety
    ///
    /// `file` is open on a `Node<F>`, and `position` is valid for the call.
    unsafe extern "C" fn read(
        file: *mut bindings::file,
        to: *mut c_char,
        len: usize,
        position: *mut bindings::loff_t,
    ) -> isize {
        let mut to = UserWriter::new(UserPtr::from_ptr(to.cast()), len);
        // SAFETY: The caller's promise.
        unsafe {
            Self::transfer(file, position, |file, blocking| {
                file.read(&mut to, blocking)
            })
        }
    }

    /// # Safety
    ///
    /// `file` is open on a `Node<F>`, and `position` is valid for the call.
    unsafe extern "C" fn write(
        file: *mut bindings::file,
        from: *const c_char,
        len: usize,
        position: *mut bindings::loff_t,
    ) -> isize {
        let mut from = UserSlice::new(UserPtr::from_addr(from.addr()), len).reader();
        // SAFETY: The caller's promise.
        unsafe {
            Self::transfer(file, position, |file, blocking| {
                file.write(&mut from, blocking)
            })
        }
    }

    /// Lets `copy` read or write, and tells it whether to block.
    ///
    /// # Safety
    ///
    /// `file` is open on a `Node<F>`, and `position` is valid for the call.
    unsafe fn transfer(
        file: *mut bindings::file,
        position: *mut bindings::loff_t,
        copy: impl FnOnce(&F, bool) -> Result<usize>,
    ) -> isize {
        // SAFETY: The caller's promise.
        let (node, this, position) =
            unsafe { (Node::<F>::of(file), Self::of(file), &mut *position) };
        from_result(|| {
            if node.queue.as_ref().is_some_and(|queue| queue.has_buffers()) {
                return Err(EBUSY);
            }
            // SAFETY: The file is open.
            let count = copy(&this.file, unsafe { is_blocking(file) })?;
            *position = position.wrapping_add(count.try_into()?);
            Ok(count.try_into()?)
        })
    }

    /// # Safety
    ///
    /// `file` is open on a `Node<F>`, and `table` is null or valid for the call.
    unsafe extern "C" fn poll(
        file: *mut bindings::file,
        table: *mut bindings::poll_table_struct,
    ) -> bindings::__poll_t {
        // SAFETY: The caller's promise.
        let (node, this) = unsafe { (Node::<F>::of(file), Self::of(file)) };
        // SAFETY: The caller's promise. A poll does not hold the file's position unlocked.
        let poll = |table: *mut bindings::poll_table_struct, requested| unsafe {
            this.file.poll(&Poll {
                file: fs::File::from_raw_file(file.cast()),
                table: PollTable::from_raw(table.cast()),
                requested,
            })
        };
        // epoll takes its wait queues from the first call alone, so that one has to name those of
        // both ways of I/O, whatever the file's state.
        // SAFETY: The caller's promise.
        if unsafe { table.as_ref() }.is_some_and(|table| table._qproc.is_some()) {
            poll(table, 0);
        }
        match &node.queue {
            Some(queue) if queue.has_buffers() => {
                // SAFETY: The node has a queue.
                return unsafe { bindings::vb2_fop_poll(file, table) };
            }
            // SAFETY: The caller's promise. The file keeps the node, and so its queue.
            Some(queue) => unsafe {
                bindings::rust_shim_poll_wait_for_buffers(file, queue.as_raw(), table)
            },
            None => (),
        }
        // SAFETY: The caller's promise.
        let requested = unsafe { bindings::rust_shim_poll_requested_events(table) };
        let Readiness(readiness) = poll(core::ptr::null_mut(), requested);
        // SAFETY: The caller's promise.
        let has_event = unsafe {
            bindings::rust_shim_poll_wait_for_events(file, this.raw.get(), table);
            bindings::v4l2_event_pending(this.raw.get()) != 0
        };
        readiness | if has_event { bindings::EPOLLPRI } else { 0 }
    }

    /// # Safety
    ///
    /// `file` is open on a `Node<F>`, and `area` is being set up.
    unsafe extern "C" fn mmap(
        file: *mut bindings::file,
        area: *mut bindings::vm_area_struct,
    ) -> c_int {
        // SAFETY: The caller's promise.
        match unsafe { Node::<F>::of(file) }.queue {
            // SAFETY: The node has a queue.
            Some(_) => unsafe { bindings::vb2_fop_mmap(file, area) },
            None => ENODEV.to_errno(),
        }
    }

    /// # Safety
    ///
    /// `file` is open on a `Node<F>`.
    unsafe extern "C" fn ioctl(
        file: *mut bindings::file,
        command: c_uint,
        argument: c_ulong,
    ) -> c_long {
        // SAFETY: The caller's promise.
        let (node, this) = unsafe { (Node::<F>::of(file), Self::of(file)) };
        // A 32-bit caller's commands differ in size.
        let is =
            |other| (_IOC_TYPE(command), _IOC_NR(command)) == (_IOC_TYPE(other), _IOC_NR(other));
        let dispatch = || {
            // SAFETY: The file is open.
            to_result(unsafe { bindings::video_ioctl2(file, command, argument) } as c_int)
        };

        // SAFETY: The file is open.
        let result = if is(bindings::VIDIOC_DQEVENT) && unsafe { is_blocking(file) } {
            // The core would sleep through the node's removal.
            // SAFETY: The handle has been added to its node.
            to_result(unsafe { bindings::rust_shim_wait_for_event(this.raw.get()) })
                .and_then(|()| node.is_registered().then(dispatch).unwrap_or(Err(ENODEV)))
        } else if is(bindings::VIDIOC_S_CTRL) || is(bindings::VIDIOC_S_EXT_CTRLS) {
            this.file.change_controls(dispatch)
        } else if is(bindings::VIDIOC_QUERYCAP) {
            let _unchanging = node.capabilities.lock();
            dispatch()
        } else {
            dispatch()
        };
        match result {
            Ok(()) => 0,
            Err(error) if node.is_registered() => error.to_errno() as c_long,
            // Whatever else the removal made of it, such as a queue that no longer streams.
            Err(_) => ENODEV.to_errno() as c_long,
        }
    }
}

/// # Safety
///
/// `file` is open.
unsafe fn is_blocking(file: *mut bindings::file) -> bool {
    // SAFETY: The caller's promise.
    unsafe { flags(file) & fs::file::flags::O_NONBLOCK == 0 }
}

/// # Safety
///
/// `file` is open, or is being opened.
unsafe fn flags(file: *mut bindings::file) -> u32 {
    // SAFETY: The caller's promise.
    unsafe { fs::LocalFile::from_raw_file(file.cast()) }.flags()
}
