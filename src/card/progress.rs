// SPDX-License-Identifier: GPL-2.0

//! The timer that looks at a recording while all is well, so that the card's thread can sleep.
//!
//! It judges nothing. At the first period that gives cause for doubt, it wakes the thread.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    watchdog::PERIOD,
    Card, //
};
use crate::compat::{
    monotonic_nanos,
    spinlock::{
        new_spinlock_irq,
        SpinLockIrq, //
    },
    thread::Stop,
    timer::{
        self,
        Timer, //
    }, //
};

/// The periods in a row in which the encoder has delivered.
#[derive(Clone, Copy, Default)]
pub(super) struct GoodPeriods {
    pub(super) count: u32,
    /// The count of blocks at the end of the last.
    pub(super) blocks: u64,
    /// When that was; see [`monotonic_nanos`].
    pub(super) ended_at: u64,
    /// The next has ended too, and is for the thread to judge.
    pub(super) is_check_due: bool,
}

#[derive(Default)]
struct TimerState {
    periods: GoodPeriods,
    /// The count at which the thread takes over, whatever has happened.
    limit: u32,
}

#[pin_data]
pub(super) struct ProgressTimer {
    pub(super) timer: Arc<Timer>,
    #[pin]
    state: SpinLockIrq<TimerState>,
}

impl ProgressTimer {
    pub(super) fn new() -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            timer: Timer::new()?,
            state <- new_spinlock_irq!(TimerState::default()),
        })
    }
}

impl Card {
    /// Sleeps through up to `limit` periods that each bring more than these `blocks`, unless there
    /// is other work for the thread.
    pub(super) fn sleep_while_delivering(
        &self,
        stop: &Stop,
        blocks: u64,
        limit: u32,
    ) -> GoodPeriods {
        let ProgressTimer { timer, state } = &self.progress;
        let periods = GoodPeriods {
            blocks,
            ended_at: monotonic_nanos(),
            ..Default::default()
        };
        *state.lock() = TimerState { periods, limit };
        timer.start(PERIOD);
        (self.lifecycle).await_timer(stop, || state.lock().periods.is_check_due);
        // With no limit left, the timer does not start itself again.
        core::mem::take(&mut *state.lock()).periods
    }
}

impl timer::Handler for Card {
    fn expire(&self) {
        let blocks = self.capture.progress().blocks;
        let TimerState { periods, limit } = &mut *self.progress.state.lock();
        if periods.count < *limit && blocks != periods.blocks && self.has_firmware() {
            periods.count += 1;
            (periods.blocks, periods.ended_at) = (blocks, monotonic_nanos());
            self.progress.timer.start(PERIOD);
        } else {
            periods.is_check_due = true;
            self.lifecycle.wake_thread();
        }
    }
}
