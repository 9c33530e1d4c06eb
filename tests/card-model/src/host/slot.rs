// SPDX-License-Identifier: GPL-2.0
//! Shares a card between threads, and wakes it when it has something to do.

use std::{
    sync::{Arc, Condvar, Mutex},
    thread,
    time::{Duration, Instant},
};

use crate::card::Card;

pub struct Slot {
    card: Mutex<Card>,
    alarm_changed: Condvar,
    started: Instant,
}

impl Slot {
    pub fn start(card: Card) -> Arc<Self> {
        let slot = Arc::new(Self {
            card: Mutex::new(card),
            alarm_changed: Condvar::new(),
            started: Instant::now(),
        });
        let clock = slot.clone();
        thread::spawn(move || clock.keep_time());
        slot
    }

    /// What is overdue is done here too, so a guest that runs never outpaces its card.
    pub fn with<T>(&self, action: impl FnOnce(&mut Card) -> T) -> T {
        let mut card = self.card.lock().unwrap();
        let alarm = card.hw.alarm;
        card.hw.now = self.started.elapsed();
        card.catch_up();
        let result = action(&mut card);
        card.catch_up();
        card.settle();
        if card.hw.alarm < alarm {
            self.alarm_changed.notify_one();
        }
        result
    }

    fn keep_time(&self) {
        let mut card = self.card.lock().unwrap();
        loop {
            card.hw.now = self.started.elapsed();
            card.advance();
            card.settle();
            let sleep = card.hw.alarm.map_or(Duration::MAX, |alarm| {
                alarm.saturating_sub(self.started.elapsed())
            });
            card = self.alarm_changed.wait_timeout(card, sleep).unwrap().0;
        }
    }
}
