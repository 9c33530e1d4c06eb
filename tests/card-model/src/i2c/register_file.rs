// SPDX-License-Identifier: GPL-2.0
//! Byte registers behind a pointer that counts up, as most I2C chips have them.

use std::collections::BTreeMap;

use serde_json::Value;

pub struct RegisterFile {
    pointer_bytes: usize,
    pointer: u16,
    power_on: &'static [(u16, u8)],
    written: BTreeMap<u16, u8>,
}

impl RegisterFile {
    pub fn new(pointer_bytes: usize, power_on: &'static [(u16, u8)]) -> Self {
        Self {
            pointer_bytes,
            pointer: 0,
            power_on,
            written: BTreeMap::new(),
        }
    }

    /// Sets the pointer from a write message and returns its data.
    pub fn point<'a>(&mut self, message: &'a [u8]) -> &'a [u8] {
        let Some((pointer, data)) = message.split_at_checked(self.pointer_bytes) else {
            return &[];
        };
        self.pointer = pointer
            .iter()
            .fold(0, |pointer, &byte| pointer << 8 | u16::from(byte));
        data
    }

    pub fn pointer(&self) -> u16 {
        self.pointer
    }

    /// The register that the next byte belongs to.
    pub fn step(&mut self) -> u16 {
        let register = self.pointer;
        self.pointer = register.wrapping_add(1);
        register
    }

    /// Stores a byte at the pointer, and returns where.
    pub fn store(&mut self, byte: u8) -> u16 {
        let register = self.step();
        self.written.insert(register, byte);
        register
    }

    pub fn set(&mut self, register: u16, byte: u8) {
        self.written.insert(register, byte);
    }

    pub fn lookup(&self, register: u16) -> Option<u8> {
        let power_on = || {
            self.power_on
                .iter()
                .find(|(at, _)| *at == register)
                .map(|(_, byte)| *byte)
        };
        self.written.get(&register).copied().or_else(power_on)
    }

    pub fn get(&self, register: u16) -> u8 {
        self.lookup(register).unwrap_or(0)
    }

    pub fn written(&self) -> Value {
        by_hex_address(&self.written)
    }
}

pub fn by_hex_address<T: Copy + Into<Value>>(registers: &BTreeMap<u16, T>) -> Value {
    registers
        .iter()
        .map(|(register, &value)| (format!("{register:#04x}"), value))
        .collect()
}
