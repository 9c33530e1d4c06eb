// SPDX-License-Identifier: GPL-2.0
//! The EEPROM in which Hauppauge describes a card.

use serde_json::{Value, json};

use super::Chip;
use crate::{
    board::{Board, EepromContents, Part},
    signal::Standard,
};

const SIZE: usize = 256;
const SERIAL_NUMBER: u32 = 8_675_309;

pub struct Eeprom {
    contents: Vec<u8>,
    pointer: u8,
}

impl Eeprom {
    pub fn new(board: &Board) -> Self {
        let mut contents = match board.eeprom_info.contents {
            EepromContents::Hauppauge => packets(board),
            EepromContents::Blank => Vec::new(),
            EepromContents::Foreign => b"Another maker's data".to_vec(),
        };
        contents.resize(SIZE, 0xff);
        Self {
            contents,
            pointer: 0,
        }
    }
}

fn packets(board: &Board) -> Vec<u8> {
    let eeprom_info = &board.eeprom_info;
    let revision = eeprom_info.revision.iter().fold(0u32, |packed, letter| {
        packed << 6 | u32::from(letter.saturating_sub(b' '))
    });
    let standards = match board.standard {
        Standard::Ntsc => 0x08,
        Standard::Pal => 0x04,
    };
    let receiver = board.parts.contains(&Part::Ir) || board.parts.contains(&Part::Zilog);

    let mut payloads = vec![
        [
            &[0x06],
            &eeprom_info.model.to_le_bytes()[..],
            &revision.to_le_bytes()[..3],
        ]
        .concat(),
        [[0x04, 0, 0, 0, 0].as_slice(), &SERIAL_NUMBER.to_le_bytes()].concat(),
        vec![0x0a, standards, eeprom_info.tuner],
        vec![0x05, eeprom_info.audio],
        vec![0x09, eeprom_info.decoder],
        vec![0x0e, 1],
        vec![
            0x0f,
            u8::from(receiver) | u8::from(eeprom_info.blaster) << 1,
        ],
    ];
    payloads.extend(eeprom_info.radio_tuner.map(|tuner| vec![0x0a, 0, tuner]));

    let mut bytes = Vec::new();
    for payload in payloads {
        match payload.len() as u8 {
            short @ ..8 => bytes.push(0x70 | short),
            long => bytes.extend([0x84, long, 0]),
        }
        bytes.extend(payload);
    }
    bytes.push(0x78);
    bytes
}

impl Chip for Eeprom {
    fn write(&mut self, _: u8, bytes: &[u8]) {
        self.pointer = bytes.first().copied().unwrap_or(self.pointer);
    }

    fn read(&mut self, _: u8, _: usize) -> u8 {
        let byte = self.contents[usize::from(self.pointer)];
        self.pointer = self.pointer.wrapping_add(1);
        byte
    }

    fn state(&self) -> Value {
        json!({})
    }
}
