// SPDX-License-Identifier: GPL-2.0

//! The file operations that the V4L2 core calls, which lead to a [`File`].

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
    sync::poll::PollTable,
    types::Opaque, //
};

use super::{
    AccessMode,
    File,
    Poll,
    PollEvents, //
};
use crate::{
    compat::{
        bindings,
        this_module,
        uaccess::{
            UserReader,
            UserWriter, //
        }, //
    },
    media::v4l2::node::Node, //
};

/// What an open file's private data points to.
#[repr(C)]
#[pin_data]
pub(in crate::media::v4l2) struct Handle<F: File> {
    #[pin]
    raw: Opaque<bindings::v4l2_fh>,
    pub(in crate::media::v4l2) file: F,
}

impl<F: File> Handle<F> {
    pub(in crate::media::v4l2) const OPERATIONS: &'static bindings::v4l2_file_operations =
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
    pub(in crate::media::v4l2) unsafe fn of<'a>(file: *mut bindings::file) -> &'a Self {
        // SAFETY: `open` made the private data point to `raw`, the first field of a handle.
        unsafe { &*bindings::rust_shim_file_to_v4l2_fh(file).cast() }
    }

    /// # Safety
    ///
    /// `file` is being opened on a `Node<F>`.
    unsafe extern "C" fn open(file: *mut bindings::file) -> c_int {
        // SAFETY: The caller's promise.
        let (node, flags) = unsafe { (Node::<F>::of(file), flags(file)) };
        let mode = match flags & fs::file::flags::O_ACCMODE {
            fs::file::flags::O_RDONLY => AccessMode::ReadOnly,
            fs::file::flags::O_WRONLY => AccessMode::WriteOnly,
            _ => AccessMode::ReadWrite,
        };
        from_result(|| {
            let handle = try_pin_init!(Self {
                raw <- Opaque::zeroed(),
                file: F::open(&node.shared, mode)?,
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
        let mut from = UserReader::new(UserPtr::from_addr(from.addr()), len);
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
        let PollEvents(events) = poll(core::ptr::null_mut(), requested);
        // SAFETY: The caller's promise.
        let has_event = unsafe {
            bindings::rust_shim_poll_wait_for_events(file, this.raw.get(), table);
            bindings::v4l2_event_pending(this.raw.get()) != 0
        };
        events | if has_event { bindings::EPOLLPRI } else { 0 }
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
            let _guard = node.querycap_lock.lock();
            dispatch()
        } else {
            dispatch()
        };
        match result {
            Ok(()) => 0,
            Err(error) if node.is_registered() => error.to_errno() as c_long,
            // Removal causes other errors too, for example by stopping the queue.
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
