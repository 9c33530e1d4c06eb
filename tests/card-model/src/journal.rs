// SPDX-License-Identifier: GPL-2.0
//! What a card has seen: counters, a trace and violations.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    fmt::Display,
    fs::OpenOptions,
    io::Write,
    path::PathBuf,
    time::Duration,
};

use serde::Serialize;

use crate::firmware::encoder::Stream;

const GUEST_PAGE: u64 = 4096;
/// A driver that scans card memory must not make the table of accesses grow without end.
const MAX_ADDRESSES_COUNTED: usize = 4096;
const TRACE_LENGTH: usize = 200_000;
/// A driver that goes wrong in a loop must not fill the disk.
const VIOLATIONS_LOGGED: u64 = 200;

#[derive(Default, Serialize)]
pub struct Stats {
    pub interrupts: u64,
    pub dma_starts: u64,
    pub dma_descriptors: u64,
    pub dma_bytes: u64,
    pub dma_bytes_watched: u64,
    pub register_reads: u64,
    pub register_writes: u64,
    pub memory_reads: u64,
    pub memory_writes: u64,
    pub commands: u64,
    pub requests: u64,
    pub requests_ignored: u64,
    pub overwritten: u64,
    pub firmware_boots: u64,
    pub digitiser_resets: u64,
    pub ir_resets: u64,
    pub unsafe_dma_starts: u64,
    pub unsafe_input_inits: u64,
    pub unsafe_resets: u64,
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
        stream: Option<Stream>,
    },
    Request {
        stream: Stream,
        bytes: u32,
    },
}

#[derive(Default, Serialize)]
pub struct Accesses {
    pub reads: u64,
    pub writes: u64,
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
    /// Page frame numbers of the guest.
    pub watched_pages: BTreeSet<u64>,
    /// By offset in the BAR. `u32::MAX` stands for those that found the table full.
    pub accesses: BTreeMap<u32, Accesses>,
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

    pub fn access(&mut self, address: u32) -> &mut Accesses {
        let fits =
            self.accesses.len() < MAX_ADDRESSES_COUNTED || self.accesses.contains_key(&address);
        let key = if fits { address } else { u32::MAX };
        self.accesses.entry(key).or_default()
    }

    /// DMA has moved `count` bytes to or from the guest's address `host`.
    pub fn transferred(&mut self, host: u32, count: u32) {
        let (start, end) = (u64::from(host), u64::from(host) + u64::from(count));
        let pages = start / GUEST_PAGE..end.div_ceil(GUEST_PAGE);
        let watched = self.watched_pages.range(pages);
        self.stats.dma_bytes += u64::from(count);
        self.stats.dma_bytes_watched += watched
            .map(|page| end.min((page + 1) * GUEST_PAGE) - start.max(page * GUEST_PAGE))
            .sum::<u64>();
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
