// SPDX-License-Identifier: GPL-2.0
//! One DMA transfer: which fault affects it, and when it ends.

use std::time::Duration;

use super::{
    Direction,
    list::{Descriptor, MAX_KNOWN_COUNT},
};
use crate::{
    chip::{Hardware, interrupts as irq},
    faults::Fault,
};

const SETUP_TIME: Duration = Duration::from_micros(100);
const NANOSECONDS_PER_BYTE: u64 = 8;
const LATE_BY: Duration = Duration::from_millis(500);
/// How long a transfer runs on after an early error, if the driver does not read the status.
const EARLY_ERROR_LEAD: Duration = Duration::from_millis(50);

pub struct Transfer {
    pub direction: Direction,
    /// None if the list was refused.
    pub descriptors: Option<Vec<Descriptor>>,
    pub fault: Option<Fault>,
    /// The processors were reset while it ran.
    pub outlived_reset: bool,
    ends: Duration,
    /// After an early error, the transfer stays busy until this guest time or until the status is
    /// read. Stock copes only if its handler finds the engine busy, which on a real card is a race.
    busy_until: Option<Duration>,
}

impl Transfer {
    pub fn new(
        hw: &mut Hardware,
        direction: Direction,
        descriptors: Option<Vec<Descriptor>>,
    ) -> Self {
        let listed = descriptors.as_deref().unwrap_or_default();
        let fault = choose_fault(hw, direction, listed);
        let mut ends = hw.now;
        if hw.paced {
            ends += SETUP_TIME + Duration::from_nanos(bytes(listed) * NANOSECONDS_PER_BYTE);
        }
        if fault == Some(Fault::DmaLate) {
            ends += LATE_BY;
        }
        hw.wake_at(ends);
        Self {
            direction,
            descriptors,
            fault,
            outlived_reset: false,
            ends,
            busy_until: (fault == Some(Fault::DmaEarlyError))
                .then(|| hw.guest_time() + EARLY_ERROR_LEAD),
        }
    }

    pub fn is_hung(&self) -> bool {
        matches!(self.fault, Some(Fault::DmaHang | Fault::LongSegmentHang))
    }

    pub fn is_late(&self) -> bool {
        self.fault == Some(Fault::DmaLate)
    }

    pub fn is_corrupt(&self) -> bool {
        use Fault::*;
        matches!(self.fault, Some(DmaError | DmaErrorIrq | DmaEarlyError))
    }

    /// The status is about to be read. Returns whether the transfer should end first.
    ///
    /// After the host has stalled, the guest's time-outs can expire at once. Stock then writes back
    /// the status that it read, which would stall an engine whose transfer was on time.
    pub fn reading_status(&mut self, hw: &mut Hardware) -> bool {
        if self.busy_until.take().is_some() {
            self.ends = hw.now + SETUP_TIME;
            hw.wake_at(self.ends);
            return false;
        }
        if !self.is_late() {
            self.ends = hw.now;
        }
        true
    }

    pub fn has_ended(&mut self, hw: &mut Hardware) -> bool {
        if self.is_hung() || self.descriptors.is_some() && !hw.config.bus_master() {
            return false;
        }
        if let Some(time) = &mut self.busy_until {
            if hw.irq.is_raised(irq::DMA_ERROR & !hw.irq.mask) {
                *time = hw.guest_time() + EARLY_ERROR_LEAD;
            }
            return hw.guest_reached(*time);
        }
        hw.reached(self.ends)
    }
}

pub fn bytes(descriptors: &[Descriptor]) -> u64 {
    descriptors.iter().map(|one| u64::from(one.count)).sum()
}

fn choose_fault(hw: &mut Hardware, direction: Direction, list: &[Descriptor]) -> Option<Fault> {
    use Fault::*;
    let to_host = direction == Direction::Write;
    let long = list.iter().any(|one| one.count > MAX_KNOWN_COUNT);
    [
        (LongSegmentHang, to_host && long),
        (DmaHang, true),
        (DmaError, true),
        (DmaErrorIrq, true),
        (DmaEarlyError, to_host),
        (DmaTimeout, true),
        (DmaLate, true),
    ]
    .into_iter()
    .find_map(|(fault, possible)| (possible && hw.faults.fires(fault)).then_some(fault))
}
