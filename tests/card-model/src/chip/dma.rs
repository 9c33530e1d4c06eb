// SPDX-License-Identifier: GPL-2.0
//! The scatter-gather engine. "Write" and "read" are what the card does to the guest's memory.

use std::{ops::Range, time::Duration};

use super::{
    Hardware, interrupts as irq,
    mailbox::{DMA_STATUS_BOX, Unit},
    memory::{DECODER_BASE, MEMORY_SIZE},
};
use crate::{board::Codec, faults::Fault, journal::Event};

pub const CONTROL: u32 = 0x00;
pub const STATUS: u32 = 0x04;
pub const READ_LIST: u32 = 0x08;
pub const WRITE_LIST: u32 = 0x0c;
const ENABLE: u32 = 0x10;

const BOTH_DONE: u32 = 0b11;
const LIST_ERROR: u32 = 1 << 4;

const LAST: u32 = 1 << 31;
const COUNT: u32 = (1 << 18) - 1;
const MOST_DESCRIPTORS: u32 = 4096;
/// The document wants multiples of 256. Up to this count, cards are known to take any whole words.
const LONGEST_ODD_COUNT: u32 = 0x8100;

const SETUP_TIME: Duration = Duration::from_micros(100);
const NANOSECONDS_PER_BYTE: u64 = 8;
const EARLY_ERROR_LEAD: Duration = Duration::from_millis(50);
const LATE_BY: Duration = Duration::from_millis(500);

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

struct Descriptor {
    card: u32,
    host: u32,
    count: u32,
}

struct Transfer {
    direction: Direction,
    /// None if the list was refused.
    descriptors: Option<Vec<Descriptor>>,
    ends: Duration,
    fault: Option<Fault>,
}

/// A buffer whose data arrives late in the guest's memory.
struct Shift {
    buffer: Range<u32>,
    bytes: u32,
}

pub struct Dma {
    codec: Codec,
    status: u32,
    transfer: Option<Transfer>,
    shifts: Vec<Shift>,
    /// Lasts until the card is reset.
    stalled: bool,
}

impl Dma {
    pub fn new(codec: Codec) -> Self {
        Self {
            codec,
            status: BOTH_DONE,
            transfer: None,
            shifts: Vec::new(),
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
        // A driver that gave up on a late transfer reads its start bit back, along with the new one.
        let fresh = match &self.transfer {
            Some(late) if late.fault == Some(Fault::DmaLate) && value & BOTH_DONE == BOTH_DONE => {
                BOTH_DONE & !late.direction.bit()
            }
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
        let fault = self.transfer.as_ref().and_then(|transfer| transfer.fault);
        if value & BOTH_DONE != BOTH_DONE && fault != Some(Fault::DmaLate) {
            hw.violation(format_args!(
                "writing {value:#x}, which says busy, to the DMA status stalled the engine"
            ));
            self.stalled = true;
        }
        self.status &= BOTH_DONE | value;
    }

    /// Makes a transfer due now, unless a fault holds it up. Returns whether there was one.
    ///
    /// After a stall of the host, a guest's time limits can run out at once. Stock then writes
    /// back the status that it reads, and would stall an engine that was only being punctual.
    pub fn hurry(&mut self, now: Duration) -> bool {
        let transfer = self.transfer.as_mut();
        transfer
            .filter(|transfer| {
                !matches!(transfer.fault, Some(Fault::DmaLate | Fault::DmaEarlyError))
            })
            .map(|transfer| transfer.ends = now)
            .is_some()
    }

    pub fn cancel(&mut self) {
        self.transfer = None;
        self.status |= BOTH_DONE;
    }

    /// The firmware has filled `buffer` anew; it may be the one that `dma-shift` hits.
    pub fn buffer_filled(&mut self, hw: &mut Hardware, buffer: Range<u32>) {
        self.shifts.retain(|shift| shift.buffer != buffer);
        let shifts = [(Fault::DmaShift, 1..32), (Fault::DmaShiftFar, 32..64)];
        if let Some((_, words)) = shifts
            .into_iter()
            .find(|(fault, _)| hw.faults.strikes(*fault))
        {
            let bytes = 4 * hw.faults.random.u32(words);
            self.shifts.push(Shift { buffer, bytes });
        }
    }

    pub fn start(&mut self, hw: &mut Hardware, direction: Direction, list: u32) {
        hw.journal.stats.dma_starts += 1;
        match &self.transfer {
            Some(late) if late.fault == Some(Fault::DmaLate) => self.cancel(),
            Some(_) => return hw.violation("DMA was started during a transfer"),
            None => (),
        }
        let descriptors = self
            .check_setup(hw, direction)
            .and_then(|()| self.fetch_list(hw, direction, list))
            .inspect_err(|why| hw.violation(why))
            .ok();
        let listed = descriptors.as_deref().unwrap_or_default();
        let bytes = listed
            .iter()
            .map(|descriptor| u64::from(descriptor.count))
            .sum();
        hw.journal.stats.dma_descriptors += listed.len() as u64;
        hw.record(Event::Dma {
            to_host: direction == Direction::Write,
            descriptors: listed.len(),
            bytes,
            card_address: listed.first().map_or(0, |first| first.card),
        });

        self.status = BOTH_DONE & !direction.bit();
        let mut ends = hw.now;
        if hw.paced {
            ends += SETUP_TIME + Duration::from_nanos(bytes * NANOSECONDS_PER_BYTE);
        }
        let fault = Self::choose_fault(hw, direction);
        match fault {
            Some(Fault::DmaEarlyError) => {
                self.status |= LIST_ERROR;
                hw.irq.raise(irq::DMA_ERROR);
                ends += EARLY_ERROR_LEAD;
            }
            Some(Fault::DmaLate) => ends += LATE_BY,
            _ => (),
        }
        self.transfer = Some(Transfer {
            direction,
            descriptors,
            ends,
            fault,
        });
        hw.wake_at(ends);
    }

    fn choose_fault(hw: &mut Hardware, direction: Direction) -> Option<Fault> {
        use Fault::*;
        [DmaError, DmaErrorIrq, DmaEarlyError, DmaTimeout, DmaLate]
            .into_iter()
            .filter(|&fault| fault != DmaEarlyError || direction == Direction::Write)
            .find(|&fault| hw.faults.strikes(fault))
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

    fn fetch_list(
        &self,
        hw: &Hardware,
        direction: Direction,
        list: u32,
    ) -> Result<Vec<Descriptor>, String> {
        let mut descriptors = Vec::new();
        for index in 0..MOST_DESCRIPTORS {
            let bytes = list
                .checked_add(12 * index)
                .and_then(|address| hw.guest.read(address, 12))
                .ok_or_else(|| format!("the DMA list at {list:#x} lies outside guest memory"))?;
            let [source, target, size] = std::array::from_fn(|word| {
                u32::from_le_bytes(std::array::from_fn(|byte| bytes[4 * word + byte]))
            });
            let (card, host) = match direction {
                Direction::Write => (source, target),
                Direction::Read => (target, source),
            };
            let descriptor = Descriptor {
                card,
                host,
                count: size & !LAST,
            };
            if let Some(flaw) = self.flaw(&descriptor, direction) {
                return Err(format!(
                    "DMA descriptor {index} (source {source:#x}, destination {target:#x}, size {size:#x}) {flaw}"
                ));
            }
            descriptors.push(descriptor);
            if size & LAST != 0 {
                return Ok(descriptors);
            }
        }
        Err(format!("the DMA list at {list:#x} has no last descriptor"))
    }

    fn flaw(&self, descriptor: &Descriptor, direction: Direction) -> Option<&'static str> {
        let Descriptor { card, count, .. } = *descriptor;
        let memory_end = match self.codec {
            Codec::Cx23415 => MEMORY_SIZE,
            Codec::Cx23416 => DECODER_BASE,
        };
        let granule = if count > LONGEST_ODD_COUNT { 256 } else { 4 };
        if count == 0 || count > COUNT {
            Some("has a count of zero or beyond 18 bits")
        } else if card.saturating_add(count) > memory_end {
            Some("reaches outside card memory")
        } else if direction == Direction::Read && card < DECODER_BASE {
            Some("writes to the encoder's memory")
        } else if direction == Direction::Write && count % granule != 0 {
            Some("has a count that is not a multiple of 256 (or of 4, up to 33024)")
        } else {
            None
        }
    }

    /// Ends the transfer if its time has come. Returns the card memory that reached the guest.
    pub fn advance(&mut self, hw: &mut Hardware) -> Vec<Range<u32>> {
        let stalled = self.stalled;
        let Some(transfer) = self
            .transfer
            .take_if(|transfer| !stalled && hw.reached(transfer.ends))
        else {
            return Vec::new();
        };
        let Transfer {
            direction,
            descriptors,
            fault,
            ..
        } = transfer;
        let spoiled = matches!(
            fault,
            Some(Fault::DmaError | Fault::DmaErrorIrq | Fault::DmaEarlyError)
        );
        let moved = descriptors.filter(|list| self.copy(hw, direction, list, spoiled));

        self.status |= BOTH_DONE;
        let cause = if moved.is_none() || fault == Some(Fault::DmaErrorIrq) {
            self.status |= LIST_ERROR;
            irq::DMA_ERROR
        } else {
            if fault == Some(Fault::DmaError) {
                self.status |= direction.error_bit();
            }
            direction.interrupt()
        };
        if direction == Direction::Write {
            hw.memory
                .set_words(Unit::Encoder.params(DMA_STATUS_BOX), &[self.status]);
        }
        if fault != Some(Fault::DmaTimeout) {
            hw.irq.raise(cause);
        }

        let moved = moved.filter(|_| !spoiled).unwrap_or_default();
        if direction == Direction::Read {
            // Uploads from user pages belong to no request, and are one list each.
            if moved.len() > 1 && fault.is_none() {
                hw.faults.request_done();
            }
            return Vec::new();
        }
        moved
            .iter()
            .map(|done| done.card..done.card + done.count)
            .collect()
    }

    fn copy(
        &self,
        hw: &mut Hardware,
        direction: Direction,
        list: &[Descriptor],
        spoiled: bool,
    ) -> bool {
        if !hw.config.bus_master() {
            return false;
        }
        for &Descriptor { card, host, count } in list {
            let spoil = |mut bytes: Vec<u8>| {
                if spoiled {
                    bytes.iter_mut().for_each(|byte| *byte = !*byte);
                }
                bytes
            };
            let copied = match direction {
                Direction::Write => {
                    let shift = self
                        .shifts
                        .iter()
                        .find(|shift| shift.buffer.contains(&card));
                    let source = card - shift.map_or(0, |shift| shift.bytes);
                    hw.guest
                        .write(host, &spoil(hw.memory.read(source, count as usize)))
                }
                Direction::Read => {
                    let bytes = hw.guest.read(host, count as usize);
                    bytes.map(|bytes| hw.memory.write(card, &spoil(bytes)))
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
