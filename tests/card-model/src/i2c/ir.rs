// SPDX-License-Identifier: GPL-2.0
//! Hauppauge's infrared receivers: the plain one, and the Zilog with its blaster.

use std::collections::VecDeque;

use serde_json::{Value, json};

use super::Chip;

const BLASTER_ADDRESS: u8 = 0x70;

pub struct Receiver {
    zilog: bool,
    presses: VecDeque<[u8; 3]>,
    toggle: bool,
    reply: Vec<u8>,
    blaster_reply: &'static [u8],
    codes_sent: u32,
}

impl Receiver {
    pub fn new(zilog: bool) -> Self {
        Self {
            zilog,
            presses: VecDeque::new(),
            toggle: false,
            reply: Vec::new(),
            blaster_reply: &[],
            codes_sent: 0,
        }
    }

    /// Queues an RC5 key for the next poll.
    pub fn press(&mut self, device: u8, command: u8) {
        self.toggle = !self.toggle;
        let first = 0x80 | u8::from(command < 64) << 6 | u8::from(self.toggle) << 5 | device & 0x1f;
        self.presses.push_back([first, command << 2, 0]);
    }

    fn next_reply(&mut self) -> Vec<u8> {
        match self.presses.pop_front() {
            Some(press) if self.zilog => [[0x80, 0, 0], press].concat(),
            Some(press) => press.to_vec(),
            None => Vec::new(),
        }
    }
}

impl Chip for Receiver {
    fn write(&mut self, address: u8, bytes: &[u8]) {
        match (address, bytes) {
            (BLASTER_ADDRESS, [0, 0x20]) => self.blaster_reply = &[0x80, 2, 1, 0],
            (BLASTER_ADDRESS, [0, 0x40]) => self.blaster_reply = &[0xa0],
            (BLASTER_ADDRESS, [0, 0x80]) => {
                self.blaster_reply = &[0x80];
                self.codes_sent += 1;
            }
            _ => (),
        }
    }

    fn read(&mut self, address: u8, index: usize) -> u8 {
        if address == BLASTER_ADDRESS {
            return self.blaster_reply.get(index).copied().unwrap_or(0);
        }
        if index == 0 {
            self.reply = self.next_reply();
        }
        self.reply.get(index).copied().unwrap_or(0)
    }

    fn state(&self) -> Value {
        json!({ "keys_waiting": self.presses.len(), "codes_sent": self.codes_sent })
    }
}
