// SPDX-License-Identifier: GPL-2.0

//! Kernel threads that end when their handle is dropped.

use core::ptr::NonNull;

use kernel::{
    error::from_err_ptr,
    fmt,
    prelude::*,
    str::CString,
    types::NotThreadSafe, //
};

use super::bindings;

/// How urgently a [`Thread`] runs.
#[derive(Clone, Copy)]
pub(crate) enum Priority {
    Normal,
    /// Ahead of every ordinary process, but behind interrupt threads.
    LowRealTime,
    /// Ahead of every ordinary process, as interrupt threads are.
    RealTime,
}

/// A thread's view of its handle.
pub(crate) struct Stop(NotThreadSafe);

impl Stop {
    /// Whether the thread should return. The request also wakes it from a
    /// [`WaitQueue`](super::wait::WaitQueue).
    pub(crate) fn is_requested(&self) -> bool {
        // SAFETY: A `Stop` is made on a kernel thread and cannot leave it.
        unsafe { bindings::kthread_should_stop() }
    }

    /// Makes the thread stand still while the system sleeps, and until all devices are back.
    ///
    /// It does so in [`WaitQueue::wait_freezable`](super::wait::WaitQueue::wait_freezable), and holds up system sleep
    /// until it gets there.
    pub(crate) fn freeze_with_processes(&self) {
        // SAFETY: A `Stop` is made on a kernel thread and cannot leave it.
        unsafe { bindings::rust_shim_set_freezable() };
    }
}

/// Whether the current task is exiting because of a signal.
pub(crate) fn is_being_killed() -> bool {
    const SIGNAL_BITS: c_int = 0x7f;

    // SAFETY: The current task is valid, and only it sets the code, as it begins to exit.
    unsafe { (*current!().as_ptr()).exit_code & SIGNAL_BITS != 0 }
}

/// Whether a signal could wake the current task, as it could no kernel thread, nor one that exits.
pub(crate) fn takes_signals() -> bool {
    // SAFETY: The current task is valid, and only it changes its flags.
    let flags = unsafe { (*current!().as_ptr()).flags };
    flags & (kernel::bindings::PF_EXITING | kernel::bindings::PF_KTHREAD) == 0
}

type Body = KBox<dyn FnMut(&Stop) + Send>;

/// A running thread. Dropping this asks it to stop, and waits until it has.
///
/// # Invariants
///
/// `task` is a kernel thread to which we hold a reference. `body` came from a `KBox`, and belongs
/// to that thread until it ends.
pub(crate) struct Thread {
    task: *mut bindings::task_struct,
    body: NonNull<Body>,
}

// SAFETY: Any thread may stop a kernel thread, and the body is `Send`.
unsafe impl Send for Thread {}
// SAFETY: A shared reference gives access to nothing.
unsafe impl Sync for Thread {}

impl Thread {
    /// Runs `body` once, on a new thread.
    pub(crate) fn spawn(
        name: fmt::Arguments<'_>,
        priority: Priority,
        body: impl FnMut(&Stop) + Send + 'static,
    ) -> Result<Self> {
        let name = CString::try_from_fmt(name)?;
        let body: Body = KBox::new(body, GFP_KERNEL)?;
        let body = NonNull::from(KBox::leak(KBox::new(body, GFP_KERNEL)?));

        // SAFETY: `run` expects a `Body`, and the format takes one string.
        let task = from_err_ptr(unsafe {
            bindings::kthread_create_on_node(
                Some(Self::run),
                body.as_ptr().cast(),
                bindings::NUMA_NO_NODE,
                c"%s".as_char_ptr(),
                name.as_char_ptr(),
            )
        })
        // SAFETY: There is no thread, so the box is still ours.
        .inspect_err(|_| drop(unsafe { KBox::from_raw(body.as_ptr()) }))?;

        // SAFETY: The thread cannot end before it is woken, by when we hold a reference.
        unsafe {
            bindings::rust_shim_get_task_struct(task);
            match priority {
                Priority::Normal => (),
                Priority::LowRealTime => bindings::sched_set_fifo_low(task),
                Priority::RealTime => bindings::sched_set_fifo(task),
            }
            bindings::wake_up_process(task);
        }
        // INVARIANT: Established just above.
        Ok(Self { task, body })
    }

    /// # Safety
    ///
    /// The caller is a kernel thread, and has the only access to the `Body` at `body`.
    unsafe extern "C" fn run(body: *mut c_void) -> c_int {
        // SAFETY: The caller's promise.
        let body = unsafe { &mut *body.cast::<Body>() };
        body(&Stop(NotThreadSafe));
        0
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        // SAFETY: By the invariants we hold a reference, and the body is ours once the thread ends.
        unsafe {
            bindings::kthread_stop_put(self.task);
            drop(KBox::from_raw(self.body.as_ptr()));
        }
    }
}
