// SPDX-License-Identifier: GPL-2.0
//! The silicon of the cx2341x: what works before any firmware runs.

pub mod boot;
pub mod config_space;
pub mod dma;
pub mod interrupts;
pub mod mailbox;
pub mod memory;

use std::{fmt::Display, time::Duration};

use crate::{
    faults::Faults,
    journal::{Event, Journal},
    modes::Modes,
};
use config_space::ConfigSpace;
use interrupts::Interrupts;
use memory::{CardMemory, GuestMemory};

pub const BAR_SIZE: u32 = 0x0400_0000;
pub const REGISTER_BASE: u32 = 0x0200_0000;
pub const REGISTER_SPACE: u32 = 0x1_0000;

/// Converts between stream order and the order of MPEG and VBI data in card memory.
pub fn swap_words(bytes: &mut [u8]) {
    bytes.chunks_exact_mut(4).for_each(<[u8]>::reverse);
}

/// The last value written to each register.
#[derive(Clone)]
pub struct Registers(Vec<u32>);

impl Default for Registers {
    fn default() -> Self {
        Self(vec![0; REGISTER_SPACE as usize / 4])
    }
}

impl Registers {
    pub fn get(&self, offset: u32) -> u32 {
        self.0[offset as usize / 4]
    }

    pub fn set(&mut self, offset: u32, value: u32) {
        self.0[offset as usize / 4] = value;
    }

    pub fn set_bits(&mut self, offset: u32, mask: u32, bits: u32) {
        self.set(offset, self.get(offset) & !mask | bits & mask);
    }

    pub fn set_flag(&mut self, offset: u32, mask: u32, on: bool) {
        self.set_bits(offset, mask, if on { mask } else { 0 });
    }

    /// The low and the high 16 bits.
    pub fn halves(&self, offset: u32) -> (u32, u32) {
        (self.get(offset) & 0xffff, self.get(offset) >> 16)
    }
}

/// The state that all parts of a card share.
pub struct Hardware {
    /// Time since the model started.
    pub now: Duration,
    /// How much of that time the emulator has kept the guest from running.
    pub steal_time: Duration,
    /// When the card's next timed event is due.
    pub alarm: Option<Duration>,
    pub config: ConfigSpace,
    pub memory: CardMemory,
    pub guest: GuestMemory,
    pub registers: Registers,
    pub irq: Interrupts,
    pub journal: Journal,
    pub faults: Faults,
    pub modes: Modes,
    /// Whether raw frames and transfers take time. If they do not, the host sets the speed.
    pub paced: bool,
}

impl Hardware {
    pub fn wake_at(&mut self, time: Duration) {
        self.alarm = Some(self.alarm.map_or(time, |alarm| alarm.min(time)));
    }

    /// Whether `time` has come. If not, the card is woken when it does.
    pub fn reached(&mut self, time: Duration) -> bool {
        if self.now < time {
            self.wake_at(time);
        }
        self.now >= time
    }

    /// Time without steal time. The driver's deadlines are measured on this clock.
    pub fn guest_time(&self) -> Duration {
        self.now - self.steal_time
    }

    /// As `reached`, on the guest's clock.
    pub fn guest_reached(&mut self, time: Duration) -> bool {
        self.reached(time + self.steal_time)
    }

    pub fn violation(&mut self, what: impl Display) {
        self.journal.violation(self.now, what);
    }

    pub fn record(&mut self, event: Event) {
        self.journal.record(self.now, event);
    }
}
