// SPDX-License-Identifier: GPL-2.0

//! The DMA engine, which all streams share.
//!
//! A transfer blocks its caller, and the engine's lock is the queue of those who wait. It owns the
//! retries and the time limit, and has one outcome. After that, the card no longer touches the
//! memory.

mod fetch;
mod relay;
mod segments;
mod upload;

use kernel::{
    device::Device,
    page::PAGE_SIZE,
    prelude::*,
    sync::atomic::{
        Atomic,
        Relaxed, //
    },
    time::Delta, //
};

pub(super) use self::relay::Relay;
use self::segments::{
    Extent,
    Segment, //
};
pub(crate) use self::{
    fetch::{
        fetch_len,
        suits_fetch,
        Fetcher, //
    },
    upload::suits_upload, //
};
use super::{
    interrupts::{
        Interrupt,
        InterruptSet, //
    },
    mailbox::Slot,
    registers::*,
    Chip,
    Processor, //
};
use crate::{
    options::{
        self,
        Topic, //
    },
    subsys::{
        self,
        dma::{
            Buffer,
            Memory, //
        }, //
    }, //
};

/// Captured data moves in multiples of this.
const GRAIN: usize = 256;
/// With a last grain added, the most that a descriptor's 18-bit count holds.
const LONGEST_SEGMENT: usize = (1 << 18) - 2 * GRAIN;
/// A length that is known to work on every mainboard.
const CAUTIOUS_SEGMENT: usize = 32 * 1024;

const DESCRIPTOR_LEN: usize = 3 * size_of::<u32>();
const LAST_DESCRIPTOR: u32 = 1 << 31;

/// Errors come in bursts, and a retry costs far less than a gap in a recording.
const RETRIES: usize = 7;
/// How long the end of a transfer is waited for.
const PATIENCE: Delta = Delta::from_millis(300);
/// How much longer one may take that is seen to be still running.
const GRACE: Delta = Delta::from_millis(600);

/// Which way a transfer goes. The value is its bit in the start and status registers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    ToCard = 1 << 0,
    ToHost = 1 << 1,
}

const BOTH_ENDED: u32 = Direction::ToCard as u32 | Direction::ToHost as u32;
/// The other bits of the status. Reading and writing are the card's, of the host's memory.
const READ_ERROR: u32 = 1 << 2;
const WRITE_ERROR: u32 = 1 << 3;
const BAD_LIST: u32 = 1 << 4;

impl Direction {
    fn list_register(self) -> Register {
        match self {
            Self::ToCard => DMA_LIST_TO_CARD,
            Self::ToHost => DMA_LIST_TO_HOST,
        }
    }

    fn interrupt(self) -> Interrupt {
        match self {
            Self::ToCard => Interrupt::SentToCard,
            Self::ToHost => Interrupt::SentToHost,
        }
    }

    /// Returns the status bits that mean failure.
    fn error_bits(self) -> u32 {
        match self {
            Self::ToCard => BAD_LIST | READ_ERROR,
            Self::ToHost => BAD_LIST | WRITE_ERROR,
        }
    }
}

/// How one start of the engine ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Done,
    Failed,
    Stuck,
}

/// What has gone wrong with transfers, since the driver was bound.
#[derive(Clone, Copy, Default)]
pub(crate) struct Troubles {
    pub(crate) retries: u64,
    pub(crate) lost_interrupts: u64,
}

pub(super) struct Engine {
    descriptors: Buffer,
    troubles: Troubles,
}

impl Engine {
    pub(super) fn new(device: &Device) -> Result<Self> {
        Ok(Self {
            descriptors: Buffer::new(device, PAGE_SIZE)?,
            troubles: Troubles::default(),
        })
    }

    /// Returns the longest segment to use.
    fn longest_segment(&self) -> usize {
        match self.troubles.retries {
            0 => LONGEST_SEGMENT,
            _ => CAUTIOUS_SEGMENT,
        }
    }

    /// Chains are only untried on the way to the host.
    fn may_chain(&self, direction: Direction) -> bool {
        direction == Direction::ToCard || (options::chains_dma() && self.troubles.retries == 0)
    }

    /// Writes descriptors for as many `segments` as fit. Returns how many lists they make, and how
    /// many bytes those take.
    fn describe(
        &mut self,
        direction: Direction,
        segments: impl Iterator<Item = Segment>,
    ) -> (usize, usize) {
        let is_chained = self.may_chain(direction);
        let pitch = if is_chained {
            DESCRIPTOR_LEN
        } else {
            relay::LIST_PITCH
        };
        let mut segments = segments.take(PAGE_SIZE / pitch).peekable();
        let (mut lists, mut used) = (0, 0);
        for place in self.descriptors.chunks_exact_mut(pitch) {
            let Some(Segment {
                card,
                host,
                mut len,
            }) = segments.next()
            else {
                break;
            };
            if !is_chained || segments.peek().is_none() {
                len |= LAST_DESCRIPTOR;
                lists += 1;
            }
            let words = match direction {
                Direction::ToCard => [host, card, len],
                Direction::ToHost => [card, host, len],
            };
            let (descriptor, _) = place.split_at_mut(DESCRIPTOR_LEN);
            descriptor.copy_from_slice(words.map(u32::to_le_bytes).as_flattened());
            used += pitch;
        }
        (lists, used)
    }
}

impl Chip {
    pub(crate) fn dma_troubles(&self) -> Troubles {
        let engine = self.engine.lock();
        engine.as_ref().map(|it| it.troubles).unwrap_or_default()
    }

    /// Moves `extents` between the card and `memory`, which the caller has lent to the device, and
    /// counts the `retries` of the caller's stream.
    fn transfer(
        &self,
        direction: Direction,
        extents: &[Extent],
        memory: &impl Memory,
        retries: &Atomic<u64>,
    ) -> Result {
        segments::check(extents, memory)?;
        let mut engine = self.engine.lock();
        let engine = Option::as_mut(&mut engine).ok_or(ENODEV)?;

        for _ in 0..=RETRIES {
            if !self.is_healthy() {
                break;
            }
            let outcome = self.attempt(engine, direction, extents, memory);
            self.trace(direction, extents, outcome);
            match outcome {
                Outcome::Done => return Ok(()),
                // Repeating only the segment that failed is not enough.
                Outcome::Failed => {
                    if engine.troubles.retries == 0 {
                        dev_info!(
                            self.device(),
                            "DMA error; using shorter transfers from now on\n"
                        );
                    }
                    engine.troubles.retries += 1;
                    retries.add(1, Relaxed);
                }
                Outcome::Stuck => {
                    // It must not finish later, into memory that has been handed back.
                    subsys::pci::set_bus_master(&self.device, false);
                    self.condemn(fmt!("a DMA transfer does not end"));
                }
            }
        }
        Err(EIO)
    }

    fn trace(&self, direction: Direction, extents: &[Extent], outcome: Outcome) {
        let card = extents.first().map_or(0, |extent| extent.card);
        let len = extents.iter().map(|extent| extent.len).sum();
        let outcome = match outcome {
            Outcome::Done => Ok(()),
            Outcome::Failed => Err(EIO),
            Outcome::Stuck => Err(ETIMEDOUT),
        };
        let to_host = direction == Direction::ToHost;
        subsys::trace::transfer(self.device.as_ref(), to_host, card, len, outcome);
    }

    fn attempt(
        &self,
        engine: &mut Engine,
        direction: Direction,
        extents: &[Extent],
        memory: &impl Memory,
    ) -> Outcome {
        let mut segments =
            segments::split(extents, memory, engine.longest_segment()).inspect(|it| {
                if Topic::Dma.is_logged() {
                    let Segment { card, host, len } = it;
                    dev_info!(
                        self.device(),
                        "DMA card {card:#x} host {host:#x} length {len}\n"
                    );
                }
            });
        loop {
            let (lists, len) = engine.describe(direction, segments.by_ref());
            if lists == 0 {
                return Outcome::Done;
            }
            let troubles = &mut engine.troubles;
            let outcome = engine.descriptors.lend(len, |descriptors| {
                let first = descriptors
                    .runs()
                    .next()
                    .map_or(0, |run| run.address as u32);
                self.run(direction, Relay::new(direction, first, lists), troubles)
            });
            if outcome != Outcome::Done {
                return outcome;
            }
        }
    }

    /// Normally this goes round once, and the interrupt handler starts all but the first list.
    fn run(&self, direction: Direction, mut relay: Relay, troubles: &mut Troubles) -> Outcome {
        let awaited = direction.interrupt() | Interrupt::TransferError;
        let mut outcome = Outcome::Done;
        while outcome == Outcome::Done && !relay.is_over() {
            self.take(awaited);
            self.start_next(&mut relay);
            let happened = self.while_relaying(&mut relay, || self.wait_for(awaited, PATIENCE));
            outcome = self.conclude(direction, happened, troubles);
        }
        outcome
    }

    /// Sees the list that was started last to its end, given what has `happened` so far.
    fn conclude(
        &self,
        direction: Direction,
        mut happened: InterruptSet,
        troubles: &mut Troubles,
    ) -> Outcome {
        let ended = direction.interrupt();
        // An error can be raised early, and the interrupt at the end can be lost.
        if !happened.contains(ended) && !self.has_ended(direction) {
            happened = self.wait_for(ended, GRACE);
            if !happened.contains(ended) && !self.has_ended(direction) {
                return Outcome::Stuck;
            }
        }

        let failed = happened.contains(Interrupt::TransferError) || self.has_failed(direction);
        if failed || !happened.contains(ended) {
            self.clear_errors();
            // Were it only late, it would pass for the end of the next transfer.
            self.discard(ended | Interrupt::TransferError);
        }
        if failed {
            return Outcome::Failed;
        }
        if !happened.contains(ended) {
            troubles.lost_interrupts += 1;
        }
        Outcome::Done
    }

    fn has_ended(&self, direction: Direction) -> bool {
        let bit = direction as u32;
        self.read(DMA_START) & bit == 0 && self.read(DMA_STATUS) & bit != 0
    }

    fn has_failed(&self, direction: Direction) -> bool {
        let [status] = match direction {
            Direction::ToCard => [self.read(DMA_STATUS)],
            Direction::ToHost => self
                .mailbox_data(Processor::Encoder, Slot::TransferStatus)
                .map_or([u32::MAX], |status| self.read_words(status)),
        };
        status & direction.error_bits() != 0
    }

    fn clear_errors(&self) {
        // Writing "running" over a direction that has just ended stalls the engine until a reboot.
        if self.read(DMA_STATUS) & BOTH_ENDED == BOTH_ENDED {
            self.write(DMA_STATUS, BOTH_ENDED);
        }
    }
}
