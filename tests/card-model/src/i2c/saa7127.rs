// SPDX-License-Identifier: GPL-2.0
//! The saa7127 TV encoder.

use serde_json::{Value, json};

use super::{Chip, register_file::RegisterFile};

const BURST_END_AT_POWER_ON: (u16, u8) = (0x29, 0x1d);
/// Only an saa7129 lets this register be written.
const FADE_KEY: u16 = 0x4f;
/// The second caption byte of each field.
const CAPTION_ENDS: [u16; 2] = [0x68, 0x6a];
const CAPTION_BYTES_KEPT: usize = 1 << 20;

pub struct Saa7127 {
    registers: RegisterFile,
    captions: [Vec<u8>; 2],
}

impl Default for Saa7127 {
    fn default() -> Self {
        Self {
            registers: RegisterFile::new(1, &[BURST_END_AT_POWER_ON]),
            captions: Default::default(),
        }
    }
}

impl Saa7127 {
    pub fn take_captions(&mut self, field: usize) -> Vec<u8> {
        std::mem::take(&mut self.captions[field])
    }

    pub fn enabled(&self) -> bool {
        self.registers.get(0x61) & 0xc0 == 0
    }

    pub fn shows_colour_bars(&self) -> bool {
        self.registers.get(0x3a) & 0x80 != 0
    }
}

impl Chip for Saa7127 {
    fn write(&mut self, _: u8, bytes: &[u8]) {
        for &byte in self.registers.point(bytes) {
            let register = self.registers.store(byte);
            if let Some(field) = CAPTION_ENDS.iter().position(|&end| end == register)
                && self.registers.get(0x6f) & 0x40 << field != 0
                && self.captions[field].len() < CAPTION_BYTES_KEPT
            {
                self.captions[field].extend([self.registers.get(register - 1), byte]);
            }
        }
    }

    fn read(&mut self, _: u8, _: usize) -> u8 {
        match self.registers.step() {
            0 | FADE_KEY => 0,
            register => self.registers.get(register),
        }
    }

    fn state(&self) -> Value {
        let get = |register| self.registers.get(register);
        let wss = u16::from_le_bytes([get(0x26), get(0x27) & 0x3f]);
        let vps: Vec<u8> = (0x55..=0x59).map(get).collect();
        json!({
            "enabled": self.enabled(),
            "colour_bars": self.shows_colour_bars(),
            "captions": ([get(0x6f) & 0x40 != 0, get(0x6f) & 0x80 != 0]),
            "wss": (get(0x27) & 0x80 != 0).then_some(wss),
            "vps": (get(0x54) & 0x80 != 0).then_some(vps),
            "registers": self.registers.written(),
        })
    }
}
