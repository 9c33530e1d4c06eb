// SPDX-License-Identifier: GPL-2.0

//! Kernel threads that end when their handle is dropped.

use core::ptr::NonNull;

use kernel::{
    error::from_err_ptr,
    fmt,
    prelude::*,
    str::CString,
    sync::aref::ARef,
    task::Task,
    types::NotThreadSafe, //
};

use super::{
    bindings,
    module::ModuleGuard, //
};

/// The scheduling priority of a [`Thread`].
#[derive(Clone, Copy)]
pub(crate) enum Priority {
    Normal,
    /// Ahead of every ordinary process, but behind interrupt threads.
    LowRealTime,
    /// Ahead of every ordinary process, as interrupt threads are.
    RealTime,
}

/// Tells a thread when to stop. Only that thread can use it.
pub(crate) struct Stop(NotThreadSafe);

impl Stop {
    /// Whether the thread should return. The request also wakes it from a
    /// [`WaitQueue`](super::wait::WaitQueue).
    pub(crate) fn is_requested(&self) -> bool {
        // SAFETY: A `Stop` is made on a kernel thread and cannot leave it.
        unsafe { bindings::kthread_should_stop() }
    }

    /// Makes the thread freezable, as `set_freezable` does: it stays frozen during system sleep,
    /// until all devices have resumed.
    ///
    /// The thread freezes only in [`wait_freezable`](super::wait::WaitQueue::wait_freezable), and
    /// delays system sleep until it gets there.
    pub(crate) fn set_freezable(&self) {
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

/// Whether a signal can wake the current task. None can wake a kernel thread or an exiting task.
pub(crate) fn can_take_signals() -> bool {
    // SAFETY: The current task is valid, and only it changes its flags.
    let flags = unsafe { (*current!().as_ptr()).flags };
    flags & (kernel::bindings::PF_EXITING | kernel::bindings::PF_KTHREAD) == 0
}

type Body = KBox<dyn FnMut(&Stop) + Send>;

/// A running thread. Dropping this asks it to stop, and waits until it has.
///
/// # Invariants
///
/// `task` is a kernel thread. `body` came from a `KBox`, and belongs to that thread until it ends.
pub(crate) struct Thread {
    task: ARef<Task>,
    body: NonNull<Body>,
    _module: ModuleGuard,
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

        // SAFETY: The thread cannot end before it is woken. `Task` is a transparent wrapper.
        let task = unsafe {
            match priority {
                Priority::Normal => (),
                Priority::LowRealTime => bindings::sched_set_fifo_low(task),
                Priority::RealTime => bindings::sched_set_fifo(task),
            }
            ARef::from(&*task.cast::<Task>())
        };
        task.wake_up();
        // INVARIANT: Established just above.
        Ok(Self {
            task,
            body,
            _module: ModuleGuard::this_module(),
        })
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
        // SAFETY: By the invariants it is a kernel thread, and the body is ours once it has ended.
        unsafe {
            bindings::kthread_stop(self.task.as_ptr().cast());
            drop(KBox::from_raw(self.body.as_ptr()));
        }
    }
}
