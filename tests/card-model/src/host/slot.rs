// SPDX-License-Identifier: GPL-2.0
//! Shares a card between threads, and wakes it when it has something to do.

use std::{
    sync::{Arc, Condvar, Mutex},
    thread,
    time::{Duration, Instant},
};

use super::steal_time::StealTime;
use crate::card::Card;

pub struct Slot {
    card: Mutex<Card>,
    alarm_changed: Condvar,
    started: Instant,
    /// Locked after the card.
    steal_time: Mutex<StealTime>,
}

impl Slot {
    pub fn start(card: Card) -> Arc<Self> {
        let slot = Arc::new(Self {
            card: Mutex::new(card),
            alarm_changed: Condvar::new(),
            started: Instant::now(),
            steal_time: Mutex::default(),
        });
        let clock = slot.clone();
        thread::spawn(move || clock.run_timer());
        slot
    }

    /// Runs `action` on the card. Overdue events run here too, so the card never lags behind the
    /// guest.
    pub fn with<T>(&self, action: impl FnOnce(&mut Card) -> T) -> T {
        let mut card = self.card.lock().unwrap();
        let alarm = card.hw.alarm;
        self.set_clocks(&mut card);
        card.catch_up();
        let result = action(&mut card);
        card.catch_up();
        card.settle();
        if card.hw.alarm < alarm {
            self.alarm_changed.notify_one();
        }
        result
    }

    fn set_clocks(&self, card: &mut Card) {
        let hw = &mut card.hw;
        hw.now = self.started.elapsed();
        let mut steal_time = self.steal_time.lock().unwrap();
        if card.firmware.encoder.feeds_host() {
            let alarm_delay = hw.now.saturating_sub(hw.alarm.unwrap_or(hw.now));
            hw.steal_time += steal_time.sample(hw.now, alarm_delay);
        } else {
            steal_time.skip(hw.now);
        }
    }

    fn run_timer(&self) {
        let mut card = self.card.lock().unwrap();
        loop {
            self.set_clocks(&mut card);
            card.advance();
            card.settle();
            let sleep = card.hw.alarm.map_or(Duration::MAX, |alarm| {
                alarm.saturating_sub(self.started.elapsed())
            });
            card = self.alarm_changed.wait_timeout(card, sleep).unwrap().0;
        }
    }
}
