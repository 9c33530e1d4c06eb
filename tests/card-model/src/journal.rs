// SPDX-License-Identifier: GPL-2.0
//! What a card has seen: counters, a trace and violations.

use std::{
    collections::VecDeque, fmt::Display, fs::OpenOptions, io::Write, path::PathBuf, time::Duration,
};

use serde::Serialize;

const TRACE_LENGTH: usize = 200_000;
/// A driver that goes wrong in a loop must not fill the disk.
const VIOLATIONS_LOGGED: u64 = 200;

#[derive(Default, Serialize)]
pub struct Stats {
    pub interrupts: u64,
    pub dma_starts: u64,
    pub dma_descriptors: u64,
    pub dma_bytes: u64,
    pub register_reads: u64,
    pub register_writes: u64,
    pub memory_reads: u64,
    pub memory_writes: u64,
    pub commands: u64,
    pub requests: u64,
    pub requests_ignored: u64,
    pub firmware_boots: u64,
    pub digitiser_resets: u64,
    pub ir_resets: u64,
    pub unsafe_input_inits: u64,
    pub unsynced_standard_changes: u64,
    pub violations: u64,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Event {
    Command {
        name: &'static str,
        opcode: u32,
        params: Vec<u32>,
    },
    Register {
        offset: u32,
        value: u32,
    },
    I2c {
        address: u8,
        bytes: Vec<u8>,
    },
    Dma {
        to_host: bool,
        descriptors: usize,
        bytes: u64,
        card_address: u32,
    },
}

#[derive(Serialize)]
pub struct TimedEvent {
    t: f64,
    #[serde(flatten)]
    event: Event,
}

#[derive(Default)]
pub struct Journal {
    pub stats: Stats,
    pub last_violation: Option<String>,
    card: usize,
    violations: Option<PathBuf>,
    trace: VecDeque<TimedEvent>,
}

impl Journal {
    pub fn new(card: usize, violations: PathBuf) -> Self {
        Self {
            card,
            violations: Some(violations),
            ..Self::default()
        }
    }

    pub fn record(&mut self, now: Duration, event: Event) {
        if self.trace.len() == TRACE_LENGTH {
            self.trace.pop_front();
        }
        self.trace.push_back(TimedEvent {
            t: now.as_secs_f64(),
            event,
        });
    }

    pub fn take_trace(&mut self) -> VecDeque<TimedEvent> {
        std::mem::take(&mut self.trace)
    }

    pub fn violation(&mut self, now: Duration, what: impl Display) {
        self.stats.violations += 1;
        let line = format!("card{} at {:.3} s: {what}\n", self.card, now.as_secs_f64());
        if let Some(path) = &self.violations
            && self.stats.violations <= VIOLATIONS_LOGGED
        {
            OpenOptions::new()
                .append(true)
                .create(true)
                .open(path)
                .and_then(|mut file| file.write_all(line.as_bytes()))
                .expect("a violation that cannot be logged must still fail the run");
        }
        self.last_violation = Some(what.to_string());
    }
}
