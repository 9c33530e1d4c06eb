// SPDX-License-Identifier: GPL-2.0
//! The faults that a test can inject, and the decision when each fires.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// What `bad-offset` reports: beyond the memory of any card.
pub const BAD_OFFSET: u32 = 0x0fff_f000;

/// Stock gives up after three retries, so random faults cause fewer than that.
const RANDOM_DMA_FAULTS_PER_REQUEST: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fault {
    DmaError,
    DmaErrorIrq,
    DmaEarlyError,
    DmaTimeout,
    DmaLate,
    DmaHang,
    LongSegmentHang,
    DmaShift,
    DmaShiftFar,
    VbiConfusion,
    FrameSkip,
    PcmSkip,
    PostedWrite,
    FirmwareHang,
    DecoderHang,
    AudioHang,
    EncoderSilent,
    NoMailbox,
    BadOffset,
    EmptyRequest,
    RandomReply,
    IrqStorm,
    VsyncMiss,
    VsyncRepeat,
    I2cStuck,
    ZilogHang,
    Vanish,
    PowerCut,
}

impl Fault {
    fn costs_a_retry(self) -> bool {
        use Fault::*;
        matches!(
            self,
            DmaError
                | DmaErrorIrq
                | DmaEarlyError
                | DmaTimeout
                | DmaLate
                | DmaHang
                | LongSegmentHang
        )
    }
}

#[derive(Default, Serialize)]
pub struct FaultCounts {
    armed: u64,
    fired: u64,
    #[serde(skip)]
    probability: f64,
}

pub struct Faults {
    counts_by_fault: BTreeMap<Fault, FaultCounts>,
    retries_caused: u32,
    pub random: fastrand::Rng,
}

impl Default for Faults {
    fn default() -> Self {
        Self {
            counts_by_fault: BTreeMap::new(),
            retries_caused: 0,
            random: fastrand::Rng::with_seed(1),
        }
    }
}

impl Faults {
    pub fn arm(&mut self, fault: Fault, count: u32) {
        self.counts_by_fault.entry(fault).or_default().armed += u64::from(count);
    }

    pub fn inject_at_random(&mut self, seed: u64, probability: f64, faults: &[Fault]) {
        self.random.seed(seed);
        for &fault in faults {
            self.counts_by_fault.entry(fault).or_default().probability = probability;
        }
    }

    pub fn disarm(&mut self) {
        for counts in self.counts_by_fault.values_mut() {
            (counts.armed, counts.probability) = (0, 0.0);
        }
    }

    /// Whether `fault` is armed; if so, it counts as fired.
    pub fn fires_if_armed(&mut self, fault: Fault) -> bool {
        let Some(counts) = self
            .counts_by_fault
            .get_mut(&fault)
            .filter(|counts| counts.armed > 0)
        else {
            return false;
        };
        counts.armed -= 1;
        counts.fired += 1;
        true
    }

    /// Whether `fault` takes this opportunity, because it is armed or at random.
    pub fn fires(&mut self, fault: Fault) -> bool {
        if self.fires_if_armed(fault) {
            return true;
        }
        let Some(counts) = self
            .counts_by_fault
            .get_mut(&fault)
            .filter(|counts| counts.probability > 0.0)
        else {
            return false;
        };
        let is_over_limit =
            fault.costs_a_retry() && self.retries_caused >= RANDOM_DMA_FAULTS_PER_REQUEST;
        if is_over_limit || self.random.f64() >= counts.probability {
            return false;
        }
        self.retries_caused += u32::from(fault.costs_a_retry());
        counts.fired += 1;
        true
    }

    /// How many bytes late the data of a request lands, which is none unless a shift fault fires.
    pub fn shift(&mut self) -> u32 {
        [(Fault::DmaShift, 1..32), (Fault::DmaShiftFar, 32..64)]
            .into_iter()
            .find(|(fault, _)| self.fires(*fault))
            .map_or(0, |(_, words)| 4 * self.random.u32(words))
    }

    /// Notes that the driver has fetched a whole request, which resets the count of its retries.
    pub fn request_done(&mut self) {
        self.retries_caused = 0;
    }

    /// Replaces some of `words` if `random-reply` fires. It favours boundary values, which find the
    /// most bugs.
    pub fn corrupt(&mut self, words: &mut [u32]) {
        if words.is_empty() || !self.fires(Fault::RandomReply) {
            return;
        }
        let certain = self.random.usize(..words.len());
        for (index, word) in words.iter_mut().enumerate() {
            if index == certain || self.random.bool() {
                *word = match self.random.u8(..4) {
                    0 => self.random.u32(..16),
                    1 => u32::MAX - self.random.u32(..16),
                    2 => self.random.u32(..0x0100_0000),
                    _ => self.random.u32(..),
                };
            }
        }
    }

    pub fn counts_by_fault(&self) -> &BTreeMap<Fault, FaultCounts> {
        &self.counts_by_fault
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_armed_fault_fires_as_often_as_it_was_armed() {
        let mut faults = Faults::default();
        faults.arm(Fault::DmaError, 3);
        assert_eq!((0..9).filter(|_| faults.fires(Fault::DmaError)).count(), 3);
    }

    #[test]
    fn random_dma_faults_leave_room_for_a_retry() {
        let mut faults = Faults::default();
        faults.inject_at_random(7, 1.0, &[Fault::DmaError]);
        assert_eq!((0..9).filter(|_| faults.fires(Fault::DmaError)).count(), 2);
        faults.request_done();
        assert!(faults.fires(Fault::DmaError));
    }
}
