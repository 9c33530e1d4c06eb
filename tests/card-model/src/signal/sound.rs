// SPDX-License-Identifier: GPL-2.0
//! A tone for each audio connector.

use std::{f64::consts::TAU, ops::Range};

use serde::Serialize;

const AMPLITUDE: f64 = 8192.0;
const RAMP_LENGTH: u64 = 16384;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    Silence,
    Tuner,
    Line1,
    Line2,
    Radio,
}

impl Source {
    pub fn hertz(self) -> u64 {
        match self {
            Self::Silence => 0,
            Self::Tuner => 1000,
            Self::Line1 => 1500,
            Self::Line2 => 2000,
            Self::Radio => 2500,
        }
    }

    /// S16_LE stereo: the tone on the left, and on the right a ramp that shows any lost sample.
    pub fn pcm(self, rate: u32, samples: Range<u64>) -> Vec<u8> {
        let ramp = |n| match self {
            Self::Silence => 0,
            _ => (n % RAMP_LENGTH) as i16 - (RAMP_LENGTH / 2) as i16,
        };
        samples
            .flat_map(|n| [sine(self.hertz(), rate.into(), n), ramp(n)])
            .flat_map(i16::to_le_bytes)
            .collect()
    }
}

/// Sample `n` of a wave with `cycles` cycles in every `period` samples.
pub fn sine(cycles: u64, period: u64, n: u64) -> i16 {
    (AMPLITUDE * (TAU * (cycles * n % period) as f64 / period as f64).sin()).round() as i16
}
