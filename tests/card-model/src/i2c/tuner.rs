// SPDX-License-Identifier: GPL-2.0
//! The TV tuner's PLL, its tda9887 demodulator, and the TEA5767 radio.

use serde_json::{Value, json};

use super::{Chip, register_file::RegisterFile};

const FM_INTERMEDIATE_KHZ: u32 = 10_700;

#[derive(Default)]
pub struct Pll {
    divider: u16,
    control: [u8; 2],
}

impl Pll {
    /// The channel in units of 62.5 kHz, given the intermediate frequency in the same units.
    pub fn frequency(&self, intermediate: u16) -> u16 {
        self.divider.saturating_sub(intermediate)
    }

    /// Only radio is tuned in steps of 50 kHz.
    pub fn radio_khz(&self) -> Option<u32> {
        let fm = self.control[0] & 0x86 == 0x80;
        fm.then(|| (u32::from(self.divider) * 50).saturating_sub(FM_INTERMEDIATE_KHZ))
    }
}

impl Chip for Pll {
    fn write(&mut self, _: u8, bytes: &[u8]) {
        for pair in bytes.as_chunks::<2>().0 {
            match pair[0] & 0x80 {
                0 => self.divider = u16::from_be_bytes(*pair),
                _ => self.control = *pair,
            }
        }
    }

    fn read(&mut self, _: u8, _: usize) -> u8 {
        const LOCKED_AND_STEREO: u8 = 0x44;
        LOCKED_AND_STEREO
    }

    fn state(&self) -> Value {
        json!({ "divider": self.divider, "control": self.control })
    }
}

pub struct Tda9887(RegisterFile);

impl Default for Tda9887 {
    fn default() -> Self {
        Self(RegisterFile::new(1, &[]))
    }
}

impl Tda9887 {
    /// The picture's intermediate frequency in units of 62.5 kHz, once it has been chosen.
    pub fn intermediate(&self) -> Option<u16> {
        Some(match self.0.lookup(2)? >> 2 & 7 {
            0 => 940,
            1 => 732,
            4 => 543,
            _ => 623,
        })
    }
}

impl Chip for Tda9887 {
    fn write(&mut self, _: u8, bytes: &[u8]) {
        for &byte in self.0.point(bytes) {
            self.0.store(byte);
        }
    }

    fn read(&mut self, _: u8, _: usize) -> u8 {
        const STRONG_AND_CENTRED: u8 = 0xe0;
        STRONG_AND_CENTRED
    }

    fn state(&self) -> Value {
        json!({ "registers": self.0.written() })
    }
}

#[derive(Default)]
pub struct Tea5767(Option<[u8; 5]>);

impl Tea5767 {
    /// The station, on the 50 kHz grid, unless the chip is in standby.
    pub fn radio_khz(&self) -> Option<u32> {
        const STANDBY: u8 = 0x40;
        const INTERMEDIATE_HZ: u32 = 225_000;
        let bytes = self.0.filter(|bytes| bytes[3] & STANDBY == 0)?;
        let divider = u32::from(u16::from_be_bytes([bytes[0] & 0x3f, bytes[1]]));
        let hertz = (divider * 8192).saturating_sub(INTERMEDIATE_HZ);
        Some((hertz + 25_000) / 50_000 * 50)
    }
}

impl Chip for Tea5767 {
    fn write(&mut self, _: u8, bytes: &[u8]) {
        self.0 = bytes.try_into().ok().or(self.0);
    }

    fn read(&mut self, _: u8, index: usize) -> u8 {
        let [high, low, ..] = self.0.unwrap_or_default();
        let ready_stereo_and_strong = [0x80 | high & 0x3f, low, 0xb7, 0xf0];
        ready_stereo_and_strong.get(index).copied().unwrap_or(0)
    }

    fn state(&self) -> Value {
        json!({ "bytes": self.0 })
    }
}
