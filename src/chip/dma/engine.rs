// SPDX-License-Identifier: GPL-2.0

//! The state machine: one list at a time, and what to do when one fails.

mod submit;
mod timeouts;

use kernel::{
    device::Device,
    page::PAGE_SIZE,
    prelude::*,
    sync::{
        new_condvar,
        Arc,
        CondVar, //
    },
    time::Delta, //
};

use super::{
    registers::{
        log_segment,
        reported_status,
        DmaRegisters, //
    },
    scheduler::{
        Job,
        Scheduler,
        Transfer, //
    },
    segment::{
        Direction,
        DESCRIPTOR_LEN,
        DMA_ALIGN,
        LONG_SEGMENT,
        SHORT_SEGMENT, //
    },
    stream::Stream,
    upload::UploadOutcome, //
};
use crate::{
    chip::{
        bar::Bar,
        firmware::FirmwareStatus,
        irq::{
            Interrupt,
            InterruptSet,
            Irq, //
        },
        mailbox::Mailbox,
        model::Processor,
        registers::DMA_STATUS, //
    },
    compat::{
        dma::{
            Buffer,
            DeviceOwned,
            Memory, //
        },
        errno::ESTALE,
        monotonic_nanos,
        spinlock::{
            new_spinlock_irq,
            SpinLockIrq,
            SpinLockIrqGuard, //
        },
        timer::Timer, //
    },
    glue,
    options, //
};

/// Errors come in bursts, and a retry costs far less than a gap in a recording.
const MAX_RETRIES: u32 = 7;
/// Each hang holds up every stream for most of a second.
const MAX_HANGS: u32 = 2;
/// After this many fetches in a row have been given up, only a reload can help.
const MAX_FAILED_FETCHES: u32 = 3;

/// Holds the longest short segment.
const SCRATCH_LEN: usize = SHORT_SEGMENT + DMA_ALIGN;

/// How long the end of a list is waited for.
const DMA_TIMEOUT: Delta = Delta::from_millis(300);

/// How long after an interrupt that has found the engine busy it is looked at again.
const IDLE_TIMEOUT: Delta = Delta::from_millis(4);

/// Which time-out is running for a list.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Timeout {
    First,
    /// The interrupt for its end has come, but the engine was not idle yet.
    AfterInterrupt,
    Extra,
    Cancel,
}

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

#[derive(Clone, Copy, PartialEq, Eq)]
enum EngineState {
    /// Transfers fail at once.
    Stopped,
    Running,
}

struct Engine {
    attempt: Option<Attempt>,
    scheduler: Scheduler,
    state: EngineState,
    /// Gone once the chip has been shut down.
    memory: Option<EngineMemory>,
    counters: DmaCounters,
    failed_fetches: u32,
    /// How late each stream's data landed the last time. It tends to stay so.
    shifts: [usize; Stream::ALL.len()],
}

impl Engine {
    fn new(device: &Device) -> Result<Self> {
        Ok(Self {
            attempt: None,
            scheduler: Scheduler::new()?,
            state: EngineState::Stopped,
            memory: Some(EngineMemory {
                descriptor: Buffer::new(device, PAGE_SIZE)?,
                scratch: DeviceOwned::new(Buffer::new(device, SCRATCH_LEN)?, SCRATCH_LEN),
            }),
            counters: DmaCounters::default(),
            failed_fetches: 0,
            shifts: Default::default(),
        })
    }

    /// Returns the bus address of the next list of `attempt`, unless it has no more.
    fn next_list(&mut self, bar: &Bar, attempt: &mut Attempt) -> Result<Option<u32>> {
        let memory = self
            .memory
            .as_mut()
            .filter(|_| self.state == EngineState::Running)
            .ok_or(EIO)?;
        let fetch = match &attempt.transfer.job {
            Job::Fetch(fetch) => fetch,
            Job::Upload(upload) => {
                attempt.progress += 1;
                return Ok(upload.list(attempt.progress - 1));
            }
        };
        // No other driver has used long segments, so any trouble at all ends their use.
        let may_be_long = self.counters.are_zero() && !options::short_dma();
        let max_len = match fetch.request.stream {
            Stream::Yuv if may_be_long => LONG_SEGMENT,
            _ => SHORT_SEGMENT,
        };
        let Some(segment) = fetch.segment(attempt.progress, max_len, &memory.scratch)? else {
            return Ok(None);
        };
        log_segment(bar, segment);
        // A chained list to the host can choke the engine until a reboot.
        segment.describe(true, &mut memory.descriptor)?;
        memory.descriptor.sync_for_device(DESCRIPTOR_LEN);
        attempt.progress += segment.len as usize;
        let list = memory.descriptor.segment_at(0).ok_or(EIO)?;
        Ok(Some(list.address().try_into()?))
    }
}

/// A chip's DMA engine.
#[pin_data]
pub(crate) struct Dma {
    bar: Arc<Bar>,
    firmware: Arc<FirmwareStatus>,
    mailbox: Arc<Mailbox>,
    irq: Arc<Irq>,
    /// Its handler has to call [`DmaGuard::handle_timeout`].
    pub(crate) timer: Arc<Timer>,
    #[pin]
    engine: SpinLockIrq<Engine>,
    /// Notified whenever a transfer has had its outcome.
    #[pin]
    finished: CondVar,
}

impl Dma {
    pub(in crate::chip) fn new(
        bar: Arc<Bar>,
        firmware: Arc<FirmwareStatus>,
        mailbox: Arc<Mailbox>,
        irq: Arc<Irq>,
    ) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            engine <- new_spinlock_irq!(Engine::new(bar.device().as_ref())?),
            finished <- new_condvar!(),
            timer: Timer::new()?,
            bar,
            firmware,
            mailbox,
            irq,
        })
    }

    pub(crate) fn lock(&self) -> DmaGuard<'_> {
        DmaGuard {
            dma: self,
            engine: self.engine.lock(),
        }
    }

    fn registers(&self) -> DmaRegisters<'_> {
        DmaRegisters(&self.bar)
    }
}

/// The engine, while it is locked.
pub(crate) struct DmaGuard<'a> {
    dma: &'a Dma,
    engine: SpinLockIrqGuard<'a, Engine>,
}

impl DmaGuard<'_> {
    pub(crate) fn counters(&self) -> DmaCounters {
        self.engine.counters
    }

    /// Follows up those `causes` that concern the engine. [`DmaGuard::run`] has to come next.
    pub(crate) fn handle_interrupt(&mut self, causes: InterruptSet) {
        let registers = self.dma.registers();
        let Some(attempt) = &mut self.engine.attempt else {
            return;
        };
        let direction = attempt.transfer.direction();
        if !causes.contains_any(direction.interrupt() | Interrupt::DmaError) {
            return;
        }
        attempt.has_failed |= causes.contains(Interrupt::DmaError);
        // An error can be raised early, and the interrupt of a list that timed out can come late.
        let Some(status) = registers.final_status(direction) else {
            if attempt.timeout == Timeout::First && causes.contains(direction.interrupt()) {
                attempt.timeout = Timeout::AfterInterrupt;
                self.dma.timer.start(IDLE_TIMEOUT);
            }
            return;
        };
        if direction == Direction::ToHost && !attempt.has_failed {
            let reported = reported_status(&self.dma.bar, &self.dma.mailbox);
            attempt.has_failed = reported.is_some_and(|it| direction.has_failed(it));
        }
        self.end_list(status);
    }

    /// Starts the transfer whose turn it is, if the engine is idle.
    pub(crate) fn run(&mut self) {
        while self.engine.attempt.is_none() && !self.engine.scheduler.waiting().is_empty() {
            let now = monotonic_nanos();
            // Other overdue transfers go ahead of MPEG, which VBI must not.
            self.abandon(|it| it.stream() == Some(Stream::Vbi) && it.is_overdue(now));
            let Some(transfer) = self.engine.scheduler.take_next(now) else {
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

    /// Starts the next list of `attempt`, or finishes it. The engine is idle.
    fn advance(&mut self, mut attempt: Attempt) {
        match self.engine.next_list(&self.dma.bar, &mut attempt) {
            Ok(Some(list)) => {
                self.dma
                    .registers()
                    .start(attempt.transfer.direction(), list);
                self.dma.timer.start(DMA_TIMEOUT);
                attempt.timeout = Timeout::First;
                self.engine.attempt = Some(attempt);
            }
            Ok(None) => {
                self.trace(&attempt.transfer, Ok(()));
                if attempt.transfer.fetch().is_some() {
                    self.engine.failed_fetches = 0;
                }
                self.finish(attempt.transfer, Ok(()));
            }
            Err(error) => self.finish(attempt.transfer, Err(error)),
        }
    }

    /// Goes on from a list that has ended with `status`.
    fn end_list(&mut self, status: DMA_STATUS) {
        let Some(attempt) = self.engine.attempt.take() else {
            return;
        };
        let error = match attempt.timeout {
            Timeout::Cancel => ETIMEDOUT,
            _ if attempt.has_failed || attempt.transfer.direction().has_failed(status) => EIO,
            _ => return self.advance(attempt),
        };
        self.dma.registers().clear_errors();
        self.trace(&attempt.transfer, Err(error));
        self.retry(attempt.transfer, error);
    }

    /// Has all of `transfer` repeated. Repeating only the list that failed is not enough.
    fn retry(&mut self, mut transfer: Transfer, error: Error) {
        if transfer.retries < MAX_RETRIES && transfer.hangs <= MAX_HANGS {
            self.count(|counters| &mut counters.retries);
            transfer.retries += 1;
            return self.engine.scheduler.add(transfer);
        }
        if transfer.fetch().is_some() {
            let failures = &mut self.engine.failed_fetches;
            *failures = failures.saturating_add(1);
            if *failures >= MAX_FAILED_FETCHES || error == ETIMEDOUT {
                let reason = fmt!("transfers from the encoder keep failing");
                self.dma.firmware.mark_failed(Processor::Encoder, reason);
            }
        }
        self.finish(transfer, Err(error));
    }

    fn count(&mut self, counter: impl FnOnce(&mut DmaCounters) -> &mut u64) {
        let counters = &mut self.engine.counters;
        if counters.are_zero() {
            dev_info!(
                self.dma.bar.device(),
                "DMA error; using shorter transfers from now on\n"
            );
        }
        *counter(counters) += 1;
    }

    /// Fails the transfers whose data the card has overwritten, each as soon as it can be.
    fn abandon(&mut self, is_overwritten: impl Fn(&Transfer) -> bool) {
        if let Some(Attempt { transfer, .. }) = &mut self.engine.attempt {
            transfer.is_overwritten |= is_overwritten(transfer);
        }
        while let Some(transfer) = self.engine.scheduler.take(&is_overwritten) {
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
                let shifts = &mut self.engine.shifts;
                if let Some(shift) = shifts.get_mut(fetch.request.stream as usize) {
                    fetch.finish(&self.dma.bar, result, retries, shift);
                }
            }
            Job::Upload(_) => {
                let outcome = UploadOutcome { result, retries };
                self.engine
                    .scheduler
                    .store_outcome(transfer.serial, outcome);
            }
        }
        self.dma.finished.notify_all();
    }

    fn trace(&self, transfer: &Transfer, result: Result) {
        let (card, len) = match &transfer.job {
            Job::Fetch(fetch) => (fetch.request.address(), fetch.request.fetch_len()),
            Job::Upload(upload) => (upload.card, upload.len),
        };
        let (device, to_host) = (self.dma.bar.device().as_ref(), transfer.fetch().is_some());
        glue::trace::transfer(device, to_host, card, len, result);
    }
}
