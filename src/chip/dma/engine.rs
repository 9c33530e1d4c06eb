// SPDX-License-Identifier: GPL-2.0

//! The state machine: one list at a time, and what to do when one fails.

mod timeouts;

use kernel::{
    device::Device,
    page::PAGE_SIZE,
    prelude::*, //
};

use self::timeouts::{
    Timeout,
    DMA_TIMEOUT,
    IDLE_TIMEOUT, //
};
use super::{
    registers::{
        Direction,
        DmaRegisters,
        DmaStatus, //
    },
    scheduler::{
        Job,
        Transfer, //
    },
    segment::{
        DESCRIPTOR_LEN,
        DMA_ALIGN,
        LONG_SEGMENT,
        SHORT_SEGMENT, //
    },
    upload::UploadOutcome,
    DmaGuard,
    Stream, //
};
use crate::{
    chip::{
        interrupts::{
            Interrupt,
            InterruptSet, //
        },
        Chip,
        Processor, //
    },
    compat::{
        dma::{
            Buffer,
            DeviceOwned,
            Memory, //
        }, //
    },
    glue,
    options, //
};

/// Errors come in bursts, and a retry costs far less than a gap in a recording.
const MOST_RETRIES: u32 = 7;
/// Each hang holds up every stream for most of a second.
const MOST_HANGS: u32 = 2;
/// After this many fetches in a row have been given up, only a reload can help.
const MOST_FAILED_FETCHES: u32 = 3;

/// Holds the longest short segment.
const SCRATCH_LEN: usize = SHORT_SEGMENT + DMA_ALIGN;

/// What has gone wrong with transfers, since the driver was bound.
#[derive(Clone, Copy, Default)]
pub(crate) struct DmaCounters {
    pub(crate) retries: u64,
    pub(crate) lost_interrupts: u64,
    /// Lists that did not end, and were cancelled.
    pub(crate) hangs: u64,
}

impl DmaCounters {
    fn are_zero(&self) -> bool {
        (self.retries, self.lost_interrupts, self.hangs) == (0, 0, 0)
    }
}

/// A transfer, one of whose lists the card is working on.
struct Attempt {
    transfer: Transfer,
    /// How many bytes of a fetch, or lists of an upload, have been started.
    progress: usize,
    timeout: Timeout,
    /// The error interrupt can come long before the list ends.
    has_failed: bool,
}

/// The engine's own DMA memory.
struct EngineMemory {
    /// The one descriptor of the fetch that runs.
    descriptor: Buffer,
    /// Takes the data that nobody has room for. The firmware may wait until it has been fetched.
    scratch: DeviceOwned<Buffer>,
}

pub(super) struct Engine {
    attempt: Option<Attempt>,
    /// While it is off, transfers fail at once.
    is_on: bool,
    /// Gone once the chip has been shut down.
    memory: Option<EngineMemory>,
    counters: DmaCounters,
    failed_fetches: u32,
    /// How late each stream's data landed the last time. It tends to stay so.
    shifts: [usize; Stream::ALL.len()],
}

impl Engine {
    pub(super) fn new(device: &Device) -> Result<Self> {
        Ok(Self {
            attempt: None,
            is_on: false,
            memory: Some(EngineMemory {
                descriptor: Buffer::new(device, PAGE_SIZE)?,
                scratch: DeviceOwned::new(Buffer::new(device, SCRATCH_LEN)?, SCRATCH_LEN),
            }),
            counters: DmaCounters::default(),
            failed_fetches: 0,
            shifts: Default::default(),
        })
    }

    pub(super) fn running(&self) -> Option<&Transfer> {
        self.attempt.as_ref().map(|attempt| &attempt.transfer)
    }

    /// Returns the bus address of the next list of `attempt`, unless it has no more.
    fn next_list(&mut self, chip: &Chip, attempt: &mut Attempt) -> Result<Option<u32>> {
        let memory = self.memory.as_mut().filter(|_| self.is_on).ok_or(EIO)?;
        let fetch = match &attempt.transfer.job {
            Job::Fetch(fetch) => fetch,
            Job::Upload(upload) => {
                attempt.progress += 1;
                return Ok(upload.list(attempt.progress - 1));
            }
        };
        // No other driver has used long segments, so any trouble at all ends their use.
        let may_be_long = self.counters.are_zero() && !options::keeps_dma_short();
        let longest = match fetch.request.stream {
            Stream::Yuv if may_be_long => LONG_SEGMENT,
            _ => SHORT_SEGMENT,
        };
        let Some(segment) = fetch.segment(attempt.progress, longest, &memory.scratch)? else {
            return Ok(None);
        };
        segment.log(chip);
        // A chained list to the host can choke the engine until a reboot.
        segment.describe(true, &mut memory.descriptor)?;
        memory.descriptor.sync_for_device(DESCRIPTOR_LEN);
        attempt.progress += segment.len as usize;
        let list = memory.descriptor.segment_at(0).ok_or(EIO)?;
        Ok(Some(list.address().try_into()?))
    }
}

impl DmaGuard<'_> {
    pub(crate) fn counters(&self) -> DmaCounters {
        self.state.engine.counters
    }

    /// Follows up those `causes` that concern the engine. [`DmaGuard::run`] has to come next.
    pub(crate) fn handle_interrupt(&mut self, causes: InterruptSet) {
        let (chip, registers) = (self.chip, DmaRegisters(self.chip));
        let Some(attempt) = &mut self.state.engine.attempt else {
            return;
        };
        let direction = attempt.transfer.direction();
        if !causes.contains_any(direction.interrupt() | Interrupt::TransferError) {
            return;
        }
        attempt.has_failed |= causes.contains(Interrupt::TransferError);
        // An error can be raised early, and the interrupt of a list that timed out can come late.
        let Some(status) = registers.final_status(direction) else {
            if attempt.timeout == Timeout::First && causes.contains(direction.interrupt()) {
                attempt.timeout = Timeout::AfterInterrupt;
                chip.dma.timer.start(IDLE_TIMEOUT);
            }
            return;
        };
        if direction == Direction::ToHost && !attempt.has_failed {
            let reported = registers.reported_status();
            attempt.has_failed = reported.is_some_and(|it| it.has_error(direction));
        }
        self.end_list(status);
    }

    /// Starts the transfer whose turn it is, if the engine is idle.
    pub(crate) fn run(&mut self) {
        while self.state.engine.attempt.is_none() {
            let Some(transfer) = self.state.scheduler.take_next() else {
                return;
            };
            self.advance(Attempt {
                transfer,
                progress: 0,
                timeout: Timeout::First,
                has_failed: false,
            });
        }
    }

    /// Has `job` wait for [`DmaGuard::run`], and returns its serial number.
    pub(super) fn submit(&mut self, job: Job) -> u64 {
        let transfer = self.state.scheduler.number(job);
        let serial = transfer.serial;
        match self.state.scheduler.is_full() {
            true => self.finish(transfer, Err(ENOSPC)),
            false => self.enqueue(transfer),
        }
        serial
    }

    fn enqueue(&mut self, transfer: Transfer) {
        if let Some(transfer) = self.state.scheduler.add(transfer) {
            self.finish(transfer, Err(ENOSPC));
        }
    }

    /// Starts the next list of `attempt`, or finishes it. The engine is idle.
    fn advance(&mut self, mut attempt: Attempt) {
        match self.state.engine.next_list(self.chip, &mut attempt) {
            Ok(Some(list)) => {
                DmaRegisters(self.chip).start(attempt.transfer.direction(), list);
                self.chip.dma.timer.start(DMA_TIMEOUT);
                attempt.timeout = Timeout::First;
                self.state.engine.attempt = Some(attempt);
            }
            Ok(None) => {
                self.trace(&attempt.transfer, Ok(()));
                if attempt.transfer.fetch().is_some() {
                    self.state.engine.failed_fetches = 0;
                }
                self.finish(attempt.transfer, Ok(()));
            }
            Err(error) => self.finish(attempt.transfer, Err(error)),
        }
    }

    /// Goes on from a list that has ended with `status`.
    fn end_list(&mut self, status: DmaStatus) {
        let Some(attempt) = self.state.engine.attempt.take() else {
            return;
        };
        let error = match attempt.timeout {
            Timeout::Cancel => ETIMEDOUT,
            _ if attempt.has_failed || status.has_error(attempt.transfer.direction()) => EIO,
            _ => return self.advance(attempt),
        };
        DmaRegisters(self.chip).clear_errors();
        self.trace(&attempt.transfer, Err(error));
        self.retry(attempt.transfer, error);
    }

    /// Has all of `transfer` repeated. Repeating only the list that failed is not enough.
    fn retry(&mut self, mut transfer: Transfer, error: Error) {
        if transfer.retries < MOST_RETRIES && transfer.hangs <= MOST_HANGS {
            self.count(|counters| &mut counters.retries);
            transfer.retries += 1;
            return self.enqueue(transfer);
        }
        if transfer.fetch().is_some() {
            let failures = &mut self.state.engine.failed_fetches;
            *failures = failures.saturating_add(1);
            if *failures >= MOST_FAILED_FETCHES || error == ETIMEDOUT {
                let reason = fmt!("transfers from the encoder keep failing");
                self.chip.mark_failed(Processor::Encoder, reason);
            }
        }
        self.finish(transfer, Err(error));
    }

    fn count(&mut self, counter: impl FnOnce(&mut DmaCounters) -> &mut u64) {
        let counters = &mut self.state.engine.counters;
        if counters.are_zero() {
            dev_info!(
                self.chip.device(),
                "DMA error; using shorter transfers from now on\n"
            );
        }
        *counter(counters) += 1;
    }

    /// Fails the transfers whose data the card has overwritten, each as soon as it can be.
    pub(super) fn abandon(&mut self, is_overwritten: impl Fn(&Transfer) -> bool) {
        if let Some(Attempt { transfer, .. }) = &mut self.state.engine.attempt {
            transfer.is_overwritten |= is_overwritten(transfer);
        }
        while let Some(transfer) = self.state.scheduler.take(&is_overwritten) {
            self.finish(transfer, Err(ESTALE));
        }
    }

    /// Tells the owner of `transfer` of its outcome. The card is done with its memory.
    fn finish(&mut self, transfer: Transfer, result: Result) {
        let retries = transfer.retries;
        let result = if transfer.is_overwritten {
            Err(ESTALE)
        } else {
            result
        };
        match transfer.job {
            Job::Fetch(fetch) => {
                let shifts = &mut self.state.engine.shifts;
                if let Some(shift) = shifts.get_mut(fetch.request.stream as usize) {
                    fetch.finish(self.chip, result, retries, shift);
                }
            }
            Job::Upload(_) => {
                let outcome = UploadOutcome { result, retries };
                self.state.scheduler.store_outcome(transfer.serial, outcome);
            }
        }
        self.chip.dma.finished.notify_all();
    }

    fn trace(&self, transfer: &Transfer, result: Result) {
        let (card, len) = match &transfer.job {
            Job::Fetch(fetch) => (fetch.request.address(), fetch.request.fetch_len()),
            Job::Upload(upload) => (upload.card, upload.len),
        };
        let (device, to_host) = (self.chip.device().as_ref(), transfer.fetch().is_some());
        glue::trace::transfer(device, to_host, card, len, result);
    }
}
