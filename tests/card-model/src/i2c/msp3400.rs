// SPDX-License-Identifier: GPL-2.0
//! The MSP44x8G sound processor.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{Chip, register_file::by_hex_address};
use crate::signal::{Standard, sound::Source};

const CONTROL: u8 = 0x00;
const WRITE_DEMODULATOR: u8 = 0x10;
const READ_DEMODULATOR: u8 = 0x11;
const WRITE_DSP: u8 = 0x12;
const READ_DSP: u8 = 0x13;

const SCART1_VOLUME: u16 = 0x07;
const SCART1_SOURCE: u16 = 0x0a;
const SCART_SWITCHES: u16 = 0x13;

pub struct Msp3400 {
    broadcast: Standard,
    demodulator: BTreeMap<u16, u16>,
    dsp: BTreeMap<u16, u16>,
    reply: u16,
}

impl Msp3400 {
    pub fn new(broadcast: Standard) -> Self {
        Self {
            broadcast,
            demodulator: BTreeMap::new(),
            dsp: BTreeMap::new(),
            reply: 0,
        }
    }

    /// What reaches the encoder, which listens to the first SCART output.
    pub fn source(&self) -> Source {
        const FROM_SCART: u16 = 2;
        let dsp = |register| self.dsp.get(&register).copied().unwrap_or(0);
        if dsp(SCART1_VOLUME) >> 8 == 0 {
            return Source::Silence;
        }
        if dsp(SCART1_SOURCE) >> 8 != FROM_SCART {
            return Source::Tuner;
        }
        match dsp(SCART_SWITCHES) & 0x320 {
            0x000 => Source::Line1,
            0x100 => Source::Tuner,
            0x200 => Source::Radio,
            0x300 => Source::Line2,
            _ => Source::Silence,
        }
    }

    fn lookup(&self, subaddress: u8, register: u16) -> u16 {
        let ntsc = self.broadcast == Standard::Ntsc;
        match (subaddress, register) {
            (READ_DSP, 0x1e) => 0x0217,              // family 4, revision G
            (READ_DSP, 0x1f) if ntsc => 48 << 8 | 2, // MSP4448
            (READ_DSP, 0x1f) => 18 << 8 | 2,         // MSP4418
            (READ_DSP, _) => self.dsp.get(&register).copied().unwrap_or(0),
            (_, 0x7e) if ntsc => 0x20, // BTSC detected
            (_, 0x7e) => 0x03,         // B/G dual FM detected
            (_, 0x200) => 0x40,        // stereo
            _ => 0,
        }
    }
}

impl Chip for Msp3400 {
    fn write(&mut self, _: u8, bytes: &[u8]) {
        let word = |high, low| u16::from_be_bytes([high, low]);
        match *bytes {
            [CONTROL, 0x80, _] => *self = Self::new(self.broadcast),
            [WRITE_DEMODULATOR, a, b, c, d] => _ = self.demodulator.insert(word(a, b), word(c, d)),
            [WRITE_DSP, a, b, c, d] => _ = self.dsp.insert(word(a, b), word(c, d)),
            [subaddress @ (READ_DEMODULATOR | READ_DSP), a, b] => {
                self.reply = self.lookup(subaddress, word(a, b))
            }
            _ => (),
        }
    }

    fn read(&mut self, _: u8, index: usize) -> u8 {
        self.reply.to_be_bytes()[index % 2]
    }

    fn state(&self) -> Value {
        json!({ "demodulator": by_hex_address(&self.demodulator), "dsp": by_hex_address(&self.dsp) })
    }
}
