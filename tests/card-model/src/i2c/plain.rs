// SPDX-License-Identifier: GPL-2.0
//! Chips that only have to acknowledge their address and store what is written.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{
    Chip,
    register_file::{RegisterFile, by_hex_address},
};

pub struct Plain {
    registers: RegisterFile,
    unwritten: u8,
}

impl Plain {
    pub fn new(unwritten: u8) -> Self {
        Self {
            registers: RegisterFile::new(1, &[]),
            unwritten,
        }
    }

    pub fn saa717x() -> Self {
        const SAA7173_ID: (u16, u8) = (0x5a0, 0xc2);
        Self {
            registers: RegisterFile::new(2, &[SAA7173_ID]),
            unwritten: 0,
        }
    }
}

impl Chip for Plain {
    fn write(&mut self, _: u8, bytes: &[u8]) {
        for &byte in self.registers.point(bytes) {
            self.registers.store(byte);
        }
    }

    fn read(&mut self, _: u8, _: usize) -> u8 {
        let register = self.registers.step();
        self.registers.lookup(register).unwrap_or(self.unwritten)
    }

    fn state(&self) -> Value {
        json!({ "registers": self.registers.written() })
    }
}

/// A switch without registers: each message replaces the last.
#[derive(Default)]
pub struct Latch(Vec<u8>);

impl Chip for Latch {
    fn write(&mut self, _: u8, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.0 = bytes.to_vec();
        }
    }

    fn read(&mut self, _: u8, _: usize) -> u8 {
        0xff
    }

    fn state(&self) -> Value {
        json!({ "bytes": self.0 })
    }
}

/// A Wolfson audio converter: write-only, seven bits of address and nine of data.
#[derive(Default)]
pub struct Wolfson(BTreeMap<u16, u16>);

impl Wolfson {
    /// The wm8775's input selector: a bit for each of four inputs, and 0xc0 to mute.
    pub fn mux(&self) -> Option<u16> {
        self.0.get(&21).copied()
    }
}

impl Chip for Wolfson {
    fn write(&mut self, _: u8, bytes: &[u8]) {
        if let &[high, low] = bytes {
            let word = u16::from_be_bytes([high, low]);
            self.0.insert(word >> 9, word & 0x1ff);
        }
    }

    fn read(&mut self, _: u8, _: usize) -> u8 {
        0xff
    }

    fn state(&self) -> Value {
        json!({ "mux": self.mux(), "registers": by_hex_address(&self.0) })
    }
}
