// SPDX-License-Identifier: GPL-2.0
//! The scatter-gather engine. "Write" and "read" are what the card does to the guest's memory.

mod list;
mod transfer;

use std::{ops::Range, time::Duration};

use super::{
    Hardware, interrupts as irq,
    mailbox::{DMA_STATUS_BOX, Unit},
};
use crate::{board::Codec, faults::Fault, firmware::encoder::Stream, journal::Event};
use {list::Descriptor, transfer::Transfer};

pub const CONTROL: u32 = 0x00;
pub const STATUS: u32 = 0x04;
pub const READ_LIST: u32 = 0x08;
pub const WRITE_LIST: u32 = 0x0c;
const ENABLE: u32 = 0x10;

const BOTH_DONE: u32 = 0b11;
const LIST_ERROR: u32 = 1 << 4;

/// How long after the hardware the firmware reports the end of a transfer with an early error.
const REPORT_DELAY: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Read,
    Write,
}

impl Direction {
    /// The start bit in the control register, and the done bit in the status register.
    fn bit(self) -> u32 {
        match self {
            Self::Read => 1,
            Self::Write => 2,
        }
    }

    fn error_bit(self) -> u32 {
        self.bit() << 2
    }

    fn interrupt(self) -> u32 {
        match self {
            Self::Read => irq::READ_DONE,
            Self::Write => irq::WRITE_DONE,
        }
    }
}

/// Card memory that the firmware has asked the driver to fetch.
struct Source {
    memory: Range<u32>,
    stream: Stream,
    /// Its data arrives this many bytes late in the guest's memory.
    shift: u32,
}

/// The end of a transfer to the host, as the encoder's firmware learns of it.
pub struct Completion {
    /// The card memory that reached the guest intact.
    pub moved: Option<Range<u32>>,
    status: u32,
    interrupt: u32,
    due: Duration,
}

pub struct Dma {
    codec: Codec,
    status: u32,
    transfer: Option<Transfer>,
    unreported: Vec<Completion>,
    sources: Vec<Source>,
    /// The engine has stopped working, until the card is reset.
    stalled: bool,
}

impl Dma {
    pub fn new(codec: Codec) -> Self {
        Self {
            codec,
            status: BOTH_DONE,
            transfer: None,
            unreported: Vec::new(),
            sources: Vec::new(),
            stalled: false,
        }
    }

    pub fn control(&self) -> u32 {
        self.transfer
            .as_ref()
            .map_or(0, |transfer| transfer.direction.bit())
    }

    pub fn status(&self) -> u32 {
        self.status
    }

    pub fn is_idle(&self) -> bool {
        self.transfer.is_none()
    }

    pub fn write_control(&mut self, hw: &mut Hardware, value: u32) {
        // A driver that has given up on a transfer writes the old start bit back along with the new
        // one.
        let fresh = match self.overdue() {
            Some(old) if value & BOTH_DONE == BOTH_DONE => BOTH_DONE & !old.direction.bit(),
            _ => value & BOTH_DONE,
        };
        match fresh {
            0 => self.cancel(),
            1 => self.start(hw, Direction::Read, hw.registers.get(READ_LIST)),
            2 => self.start(hw, Direction::Write, hw.registers.get(WRITE_LIST)),
            _ => hw.violation("DMA was started in both directions at once"),
        }
    }

    pub fn write_status(&mut self, hw: &mut Hardware, value: u32) {
        if value & BOTH_DONE != BOTH_DONE && self.overdue().is_none() {
            hw.violation(format_args!(
                "writing {value:#x}, which says busy, to the DMA status stalled the engine"
            ));
            self.stalled = true;
        }
        self.status &= BOTH_DONE | value;
    }

    /// A transfer that a fault holds up for longer than stock waits.
    fn overdue(&self) -> Option<&Transfer> {
        let transfer = self.transfer.as_ref();
        transfer.filter(|transfer| transfer.is_late() || transfer.is_hung())
    }

    /// The status is about to be read. Returns whether a transfer may have to end first.
    pub fn reading_status(&mut self, hw: &mut Hardware) -> bool {
        let transfer = self.transfer.as_mut();
        transfer.is_some_and(|transfer| transfer.reading_status(hw))
    }

    pub fn cancel(&mut self) {
        self.transfer = None;
        self.status |= BOTH_DONE;
    }

    /// The engine runs on without the processors, but no firmware reports on it any more.
    pub fn processors_reset(&mut self) {
        self.unreported.clear();
        if let Some(transfer) = &mut self.transfer {
            transfer.outlived_reset = true;
        }
    }

    /// Bus mastering is back, so a transfer that was never cancelled goes on, even a hung one.
    pub fn mastering_resumed(&mut self, hw: &mut Hardware) {
        let Some(transfer) = self.transfer.as_mut().filter(|_| !self.stalled) else {
            return;
        };
        if transfer.is_hung() {
            transfer.fault = None;
        }
        if transfer.outlived_reset {
            hw.violation("a transfer from before the processors' reset resumed with bus mastering");
        }
        hw.wake_at(hw.now);
    }

    /// The firmware asks for `memory` to be fetched, which will arrive `shift` bytes late.
    pub fn requested(&mut self, stream: Stream, memory: Range<u32>, shift: u32) {
        self.sources
            .retain(|old| old.memory.end <= memory.start || memory.end <= old.memory.start);
        self.sources.push(Source {
            memory,
            stream,
            shift,
        });
    }

    fn source(&self, address: u32) -> Option<&Source> {
        let mut sources = self.sources.iter();
        sources.find(|source| source.memory.contains(&address))
    }

    pub fn start(&mut self, hw: &mut Hardware, direction: Direction, list: u32) {
        hw.journal.stats.dma_starts += 1;
        match &self.transfer {
            // Stock starts a transfer here after its time-out, so this is counted and is not a
            // violation.
            Some(old) if old.is_hung() => return hw.journal.stats.unsafe_dma_starts += 1,
            Some(old) if old.is_late() => {
                hw.journal.stats.unsafe_dma_starts += 1;
                self.cancel();
            }
            Some(_) => return hw.violation("DMA was started during a transfer"),
            None => (),
        }
        let descriptors = self
            .check_setup(hw, direction)
            .and_then(|()| list::read(&hw.guest, self.codec, direction, list))
            .inspect_err(|why| hw.violation(why))
            .ok();
        let listed = descriptors.as_deref().unwrap_or_default();
        let to_host = direction == Direction::Write;
        if to_host && listed.len() > 1 {
            hw.violation("a chained list to the host stalled the engine");
            self.stalled = true;
        }
        let card_address = listed.first().map_or(0, |first| first.card);
        let source = self.source(card_address).filter(|_| to_host);
        hw.journal.stats.dma_descriptors += listed.len() as u64;
        hw.record(Event::Dma {
            to_host,
            descriptors: listed.len(),
            bytes: transfer::bytes(listed),
            card_address,
            stream: source.map(|source| source.stream),
        });

        self.status = BOTH_DONE & !direction.bit();
        let transfer = Transfer::new(hw, direction, descriptors);
        if transfer.fault == Some(Fault::DmaEarlyError) {
            self.status |= LIST_ERROR;
            hw.irq.raise(irq::DMA_ERROR);
        }
        self.transfer = Some(transfer);
    }

    fn check_setup(&self, hw: &Hardware, direction: Direction) -> Result<(), String> {
        let missing = if !hw.config.bus_master() {
            "bus mastering"
        } else if !hw.config.timeouts_raised() {
            "0xffff in configuration register 0x40"
        } else if self.codec == Codec::Cx23416 && hw.registers.get(ENABLE) & direction.bit() == 0 {
            "its enable bit in register 0x10"
        } else {
            return Ok(());
        };
        Err(format!("DMA was started without {missing}"))
    }

    /// Ends the transfer if its time has come. Returns what the firmware has now reported.
    pub fn advance(&mut self, hw: &mut Hardware) -> Vec<Completion> {
        let stalled = self.stalled;
        if let Some(transfer) = self
            .transfer
            .take_if(|transfer| !stalled && transfer.has_ended(hw))
        {
            self.finish(hw, &transfer);
        }
        let reported: Vec<_> = self
            .unreported
            .extract_if(.., |completion| hw.reached(completion.due))
            .collect();
        for completion in &reported {
            hw.memory
                .set_words(Unit::Encoder.params(DMA_STATUS_BOX), &[completion.status]);
            hw.irq.raise(completion.interrupt);
        }
        reported
    }

    fn finish(&mut self, hw: &mut Hardware, transfer: &Transfer) {
        let Transfer {
            direction, fault, ..
        } = *transfer;
        let is_corrupt = transfer.is_corrupt();
        let descriptors = transfer.descriptors.as_deref();
        let copied = descriptors.filter(|list| self.copy(hw, direction, list, is_corrupt));

        self.status |= BOTH_DONE;
        let interrupt = match fault {
            _ if copied.is_none() => irq::DMA_ERROR,
            Some(Fault::DmaErrorIrq) => irq::DMA_ERROR,
            Some(Fault::DmaTimeout) => 0,
            _ => direction.interrupt(),
        };
        if interrupt == irq::DMA_ERROR {
            self.status |= LIST_ERROR;
        } else if fault == Some(Fault::DmaError) {
            self.status |= direction.error_bit();
        }

        let moved = copied.filter(|_| !is_corrupt).unwrap_or_default();
        if direction == Direction::Read {
            hw.irq.raise(interrupt);
            // Uploads from user pages belong to no request, and are one list each.
            if moved.len() > 1 && fault.is_none() {
                hw.faults.request_done();
            }
        } else if !transfer.outlived_reset {
            let early = fault == Some(Fault::DmaEarlyError);
            self.unreported.push(Completion {
                moved: moved.first().map(|one| one.card..one.card + one.count),
                status: self.status,
                interrupt,
                due: hw.now + if early { REPORT_DELAY } else { Duration::ZERO },
            });
        }
    }

    fn copy(
        &self,
        hw: &mut Hardware,
        direction: Direction,
        list: &[Descriptor],
        is_corrupt: bool,
    ) -> bool {
        for &Descriptor { card, host, count } in list {
            let corrupt = |mut bytes: Vec<u8>| {
                if is_corrupt {
                    bytes.iter_mut().for_each(|byte| *byte = !*byte);
                }
                bytes
            };
            let copied = match direction {
                Direction::Write => {
                    let source = card - self.source(card).map_or(0, |source| source.shift);
                    hw.guest
                        .write(host, &corrupt(hw.memory.read(source, count as usize)))
                }
                Direction::Read => {
                    let bytes = hw.guest.read(host, count as usize);
                    bytes.map(|bytes| hw.memory.write(card, &corrupt(bytes)))
                }
            };
            if copied.is_none() {
                hw.violation(format_args!(
                    "DMA of {count} bytes at {host:#x} lies outside guest memory"
                ));
                return false;
            }
            hw.journal.transferred(host, count);
        }
        true
    }
}
