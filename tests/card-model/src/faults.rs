// SPDX-License-Identifier: GPL-2.0
//! Faults that a test has ordered, and when they strike.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// What `bad-offset` reports: beyond the memory of any card.
pub const BAD_OFFSET: u32 = 0x0fff_f000;

/// Drivers give up after three retries, so random faults stop short of that.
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
pub struct Tally {
    armed: u64,
    fired: u64,
    #[serde(skip)]
    chance: f64,
}

pub struct Faults {
    tallies: BTreeMap<Fault, Tally>,
    retries_caused: u32,
    pub random: fastrand::Rng,
}

impl Default for Faults {
    fn default() -> Self {
        Self {
            tallies: BTreeMap::new(),
            retries_caused: 0,
            random: fastrand::Rng::with_seed(1),
        }
    }
}

impl Faults {
    pub fn arm(&mut self, fault: Fault, count: u32) {
        self.tallies.entry(fault).or_default().armed += u64::from(count);
    }

    pub fn strike_at_random(&mut self, seed: u64, chance: f64, faults: &[Fault]) {
        self.random.seed(seed);
        for &fault in faults {
            self.tallies.entry(fault).or_default().chance = chance;
        }
    }

    pub fn disarm(&mut self) {
        for tally in self.tallies.values_mut() {
            (tally.armed, tally.chance) = (0, 0.0);
        }
    }

    /// Whether `fault` is armed; if so, it counts as fired.
    pub fn strikes_if_armed(&mut self, fault: Fault) -> bool {
        let Some(tally) = self.tallies.get_mut(&fault).filter(|tally| tally.armed > 0) else {
            return false;
        };
        tally.armed -= 1;
        tally.fired += 1;
        true
    }

    /// Whether `fault` takes this opportunity, by order or by chance.
    pub fn strikes(&mut self, fault: Fault) -> bool {
        if self.strikes_if_armed(fault) {
            return true;
        }
        let Some(tally) = self
            .tallies
            .get_mut(&fault)
            .filter(|tally| tally.chance > 0.0)
        else {
            return false;
        };
        let spared = fault.costs_a_retry() && self.retries_caused >= RANDOM_DMA_FAULTS_PER_REQUEST;
        if spared || self.random.f64() >= tally.chance {
            return false;
        }
        self.retries_caused += u32::from(fault.costs_a_retry());
        tally.fired += 1;
        true
    }

    /// How many bytes late the data of a request lands, which is none unless a shift strikes.
    pub fn shift(&mut self) -> u32 {
        [(Fault::DmaShift, 1..32), (Fault::DmaShiftFar, 32..64)]
            .into_iter()
            .find(|(fault, _)| self.strikes(*fault))
            .map_or(0, |(_, words)| 4 * self.random.u32(words))
    }

    /// The driver has got a whole request through.
    pub fn request_done(&mut self) {
        self.retries_caused = 0;
    }

    /// Replaces some of `words` if `random-reply` strikes. Small and near values find most bugs.
    pub fn garble(&mut self, words: &mut [u32]) {
        if words.is_empty() || !self.strikes(Fault::RandomReply) {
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

    pub fn tallies(&self) -> &BTreeMap<Fault, Tally> {
        &self.tallies
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_armed_fault_strikes_as_often_as_ordered() {
        let mut faults = Faults::default();
        faults.arm(Fault::DmaError, 3);
        assert_eq!(
            (0..9).filter(|_| faults.strikes(Fault::DmaError)).count(),
            3
        );
    }

    #[test]
    fn random_dma_faults_leave_room_for_a_retry() {
        let mut faults = Faults::default();
        faults.strike_at_random(7, 1.0, &[Fault::DmaError]);
        assert_eq!(
            (0..9).filter(|_| faults.strikes(Fault::DmaError)).count(),
            2
        );
        faults.request_done();
        assert!(faults.strikes(Fault::DmaError));
    }
}
