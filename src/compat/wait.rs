// SPDX-License-Identifier: GPL-2.0

//! Ways to wait that `CondVar` lacks, such as an uninterruptible wait with a time-out.

use kernel::{
    bindings,
    prelude::*,
    static_lock_class,
    sync::{
        atomic::{
            AtomicFlag,
            Full, //
        },
        lock::{
            Backend,
            Guard, //
        },
        CondVar, //
    },
    task::{
        MAX_SCHEDULE_TIMEOUT,
        TASK_INTERRUPTIBLE,
        TASK_NORMAL, //
    },
    time::{
        msecs_to_jiffies,
        Delta, //
    },
    types::Opaque, //
};

use super::{
    bindings::{
        rust_shim_fatal_signal_pending,
        TASK_FREEZABLE,
        TASK_IDLE,
        TASK_KILLABLE, //
    },
    thread::Stop, //
};

/// A wait queue. Waits that are not killable ignore signals, and add nothing to the load average.
#[pin_data]
pub(crate) struct WaitQueue {
    #[pin]
    head: Opaque<bindings::wait_queue_head>,
}

// SAFETY: A wait queue has a lock of its own, and belongs to no thread.
unsafe impl Send for WaitQueue {}
// SAFETY: As above.
unsafe impl Sync for WaitQueue {}

impl WaitQueue {
    pub(crate) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            // SAFETY: `slot` is valid, and the name and the key are static.
            head <- Opaque::ffi_init(|slot| unsafe {
                let name = c"WaitQueue".as_char_ptr();
                bindings::__init_waitqueue_head(slot, name, static_lock_class!().as_ptr())
            }),
        })
    }

    /// Wakes all waiters, which check their conditions again. Any context may call this.
    pub(crate) fn wake(&self) {
        // SAFETY: The queue is initialised.
        unsafe { bindings::__wake_up(self.head.get(), TASK_NORMAL, 0, core::ptr::null_mut()) };
    }

    /// Sleeps until `condition`, which must not sleep, returns a value, or `timeout` has passed.
    pub(crate) fn wait_timeout<T>(
        &self,
        timeout: Option<Delta>,
        condition: impl FnMut() -> Option<T>,
    ) -> Option<T> {
        self.sleep(TASK_IDLE, timeout, condition)
    }

    /// As [`WaitQueue::wait_timeout`], for a caller that holds no lock and so may be frozen here.
    pub(crate) fn wait_freezable<T>(
        &self,
        timeout: Option<Delta>,
        condition: impl FnMut() -> Option<T>,
    ) -> Option<T> {
        self.sleep(TASK_IDLE | TASK_FREEZABLE, timeout, condition)
    }

    /// Sleeps until `condition` returns a value. Fails with `EINTR` on a fatal signal.
    pub(crate) fn wait_killable<T>(&self, mut condition: impl FnMut() -> Option<T>) -> Result<T> {
        // SAFETY: It only looks at the current task.
        let killed = || unsafe { rust_shim_fatal_signal_pending() }.then_some(Err(EINTR));
        self.sleep(TASK_KILLABLE, None, || condition().map(Ok).or_else(killed))
            .unwrap_or(Err(EINTR))
    }

    fn sleep<T>(
        &self,
        state: c_int,
        timeout: Option<Delta>,
        mut condition: impl FnMut() -> Option<T>,
    ) -> Option<T> {
        let mut remaining = timeout.map_or(MAX_SCHEDULE_TIMEOUT, |timeout| {
            let millis = super::ceil_millis(timeout);
            c_long::try_from(msecs_to_jiffies(millis)).unwrap_or(MAX_SCHEDULE_TIMEOUT)
        });
        let entry = Opaque::<bindings::wait_queue_entry>::uninit();
        // SAFETY: `entry` is valid for writes.
        unsafe { bindings::init_wait(entry.get()) };

        let found = loop {
            // SAFETY: Both are initialised, and `entry` leaves the queue before it goes away.
            unsafe { bindings::prepare_to_wait(self.head.get(), entry.get(), state) };
            let found = condition();
            if found.is_some() || remaining == 0 {
                break found;
            }
            // SAFETY: The caller may sleep, and `remaining` is not negative.
            remaining = unsafe { bindings::schedule_timeout(remaining) };
        };
        // SAFETY: Both are initialised.
        unsafe { bindings::finish_wait(self.head.get(), entry.get()) };
        found
    }
}

/// Waits for `changed` on behalf of `read()` or `write()`. Fails with `EAGAIN` unless `blocking`.
pub(crate) fn wait_for_io<T, B: Backend>(
    changed: &CondVar,
    guard: &mut Guard<'_, T, B>,
    blocking: bool,
) -> Result {
    if !blocking {
        return Err(EAGAIN);
    }
    if changed.wait_interruptible(guard) {
        // The process gets EINTR if a signal handler runs. After a stop or a freeze, the call
        // is restarted.
        return Err(ERESTARTNOHAND);
    }
    Ok(())
}

/// Sleeps for `time`, or fails with `EINTR` once there is a signal.
///
/// The caller holds no lock, and so may be frozen here without being interrupted.
pub(crate) fn sleep_interruptible(time: Delta) -> Result {
    pin_init::stack_pin_init!(let queue = WaitQueue::new());
    let signal = || current!().signal_pending().then_some(Err(EINTR));
    queue
        .sleep(TASK_INTERRUPTIBLE | TASK_FREEZABLE, Some(time), signal)
        .unwrap_or(Ok(()))
}

/// Tells one thread that it has work. Wake-ups that come before it waits count as one.
#[pin_data]
pub(crate) struct Wakeup {
    is_pending: AtomicFlag,
    #[pin]
    queue: WaitQueue,
}

impl Wakeup {
    pub(crate) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            is_pending: AtomicFlag::new(false),
            queue <- WaitQueue::new(),
        })
    }

    /// Any context may call this.
    pub(crate) fn wake(&self) {
        if !self.is_pending.xchg(true, Full) {
            self.queue.wake();
        }
    }

    /// Waits for a wake-up. Returns `false` if the thread has been asked to stop.
    pub(crate) fn wait(&self, stop: &Stop) -> bool {
        let is_woken = || (stop.is_requested() || self.is_pending.xchg(false, Full)).then_some(());
        self.queue.wait_timeout(None, is_woken);
        !stop.is_requested()
    }
}
