// SPDX-License-Identifier: GPL-2.0

//! What is asked of the card's thread, and how far it is.
//!
//! This has a lock of its own, so that an open never has to wait.

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        new_spinlock,
        SpinLock, //
    },
    time::Delta, //
};

use crate::compat::{
    thread::Stop,
    wait::WaitQueue, //
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Power {
    On,
    /// From the notice of a system sleep until its end. Other drivers may be frozen, or unable to
    /// probe, so the thread works only for a process that waits. Nothing is frozen until that ends.
    Suspended,
    Removed,
}

/// The thread's next load of the firmware. It finds out for itself whether one is needed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Load {
    None,
    Requested,
    Awaited,
    Running,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum WatchdogState {
    Idle,
    /// A stream may be running.
    Active,
    /// The streams that run are well, and a timer looks at them. Another start ends that.
    OnTimer,
}

struct LifecycleState {
    power: Power,
    load: Load,
    /// How many loads have ended. They are numbered from 1.
    loads: u64,
    last_success: u64,
    /// That of the last load which failed.
    error: Error,
    watchdog: WatchdogState,
    /// Subscriptions to changes of the source.
    subscriptions: usize,
}

impl LifecycleState {
    fn is_load_due(&self) -> bool {
        matches!(
            (self.power, self.load),
            (Power::On, Load::Requested) | (Power::On | Power::Suspended, Load::Awaited)
        )
    }
}

/// The number of the load that a file has asked for last, or 0.
///
/// If that fails, the file does not ask again, so that a process which insists cannot flood the log.
pub(super) struct LoadRequest(Atomic<u64>);

impl LoadRequest {
    pub(super) fn none() -> Self {
        Self(Atomic::new(0))
    }
}

#[pin_data]
pub(super) struct Lifecycle {
    #[pin]
    state: SpinLock<LifecycleState>,
    #[pin]
    work: WaitQueue,
    #[pin]
    load_ended: WaitQueue,
}

impl Lifecycle {
    pub(super) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            state <- new_spinlock!(LifecycleState {
                power: Power::On,
                load: Load::None,
                loads: 0,
                last_success: 0,
                error: ENXIO,
                watchdog: WatchdogState::Idle,
                subscriptions: 0,
            }),
            work <- WaitQueue::new(),
            load_ended <- WaitQueue::new(),
        })
    }

    pub(super) fn power(&self) -> Power {
        self.state.lock().power
    }

    /// Also lets a load that is under way finish. Removal is for good.
    pub(super) fn set_power(&self, power: Power) {
        self.change(|state| {
            if state.power != Power::Removed {
                state.power = power;
            }
        });
        self.load_ended.wake();
        if power != Power::On {
            let is_idle = || (self.state.lock().load != Load::Running).then_some(());
            self.load_ended.wait_timeout(None, is_idle);
        }
    }

    pub(super) fn set_watchdog(&self, watchdog: WatchdogState) {
        self.change(|state| state.watchdog = watchdog);
    }

    pub(super) fn watchdog(&self) -> WatchdogState {
        self.state.lock().watchdog
    }

    pub(super) fn count_subscription(&self, is_added: bool) {
        self.change(|state| match is_added {
            true => state.subscriptions += 1,
            false => state.subscriptions -= 1,
        });
    }

    pub(super) fn has_subscriptions(&self) -> bool {
        self.state.lock().subscriptions > 0
    }

    /// Whether [`Lifecycle::await_load`] would wait for a load that is under way, or fail.
    pub(super) fn has_to_wait(&self) -> bool {
        let state = self.state.lock();
        state.load == Load::Running || state.power == Power::Removed
    }

    /// Asks for a load, or joins the one that is under way, and does not wait.
    pub(super) fn request_load(&self, request: &LoadRequest) {
        self.change(|state| {
            if state.load == Load::None {
                state.load = Load::Requested;
            }
            request.0.store(state.loads + 1, Relaxed);
        });
    }

    /// Fails as the load of `request` did, unless one has succeeded since.
    pub(super) fn check(&self, request: &LoadRequest) -> Result {
        let (state, number) = (self.state.lock(), request.0.load(Relaxed));
        match state.last_success < number && number <= state.loads {
            true => Err(state.error),
            false => Ok(()),
        }
    }

    /// Waits for any load that has been asked for. Only a fatal signal ends the wait early.
    pub(super) fn await_load(&self) -> Result {
        let awaited = {
            let mut state = self.state.lock();
            if state.load == Load::Requested {
                state.load = Load::Awaited;
                self.work.wake();
            }
            state.loads + u64::from(state.load != Load::None)
        };
        self.load_ended.wait_killable(|| {
            let state = self.state.lock();
            match state.power {
                Power::Removed => Some(Err(ENODEV)),
                _ => (state.loads >= awaited).then_some(Ok(())),
            }
        })?
    }

    /// Runs `load`, on the card's thread, if one is due.
    pub(super) fn serve(&self, load: impl FnOnce() -> Result) {
        {
            let mut state = self.state.lock();
            if !state.is_load_due() {
                return;
            }
            state.load = Load::Running;
        }
        let result = load();
        let mut state = self.state.lock();
        state.load = Load::None;
        state.loads += 1;
        match result {
            Ok(()) => state.last_success = state.loads,
            Err(error) => state.error = error,
        }
        self.load_ended.wake();
    }

    /// Lets the card's thread sleep, or be frozen, until a load is due or it is to stop.
    ///
    /// While streams or the source are watched, it sleeps for `limit` at the most. Returns whether
    /// that is so.
    pub(super) fn await_work(&self, stop: &Stop, limit: Delta) -> bool {
        let is_watching = |state: &LifecycleState| {
            (state.watchdog == WatchdogState::Active || state.subscriptions > 0)
                && state.power == Power::On
        };
        let was_watching = is_watching(&self.state.lock());
        self.work.wait_freezable(was_watching.then_some(limit), || {
            let state = self.state.lock();
            let has_work = state.is_load_due() || is_watching(&state) != was_watching;
            (has_work || stop.is_requested()).then_some(())
        });
        was_watching
    }

    /// Lets the card's thread sleep, or be frozen, until the timer `has_ended` or there is more to
    /// do than it can.
    pub(super) fn await_timer(&self, stop: &Stop, has_ended: impl Fn() -> bool) {
        self.work.wait_freezable(None, || {
            let mut state = self.state.lock();
            let can_sleep = state.watchdog == WatchdogState::OnTimer
                && state.power == Power::On
                && state.subscriptions == 0
                && !state.is_load_due();
            let is_over = !can_sleep || has_ended() || stop.is_requested();
            is_over.then(|| state.watchdog = WatchdogState::Active)
        });
    }

    /// Any context may call this.
    pub(super) fn wake_thread(&self) {
        self.work.wake();
    }

    fn change(&self, change: impl FnOnce(&mut LifecycleState)) {
        change(&mut self.state.lock());
        self.work.wake();
    }
}
