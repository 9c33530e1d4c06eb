// SPDX-License-Identifier: GPL-2.0
//! The program index: a ring in card memory with an entry for each picture.

use crate::{chip::Hardware, mpeg::demux::PictureStart};

const TABLE: u32 = 0x18_0150;
const ENTRY_SIZE: u32 = 24;

#[derive(Default)]
pub struct Index {
    entries: u32,
    next: u32,
}

impl Index {
    /// Returns the firmware's reply.
    pub fn configure(&mut self, hw: &Hardware, picture_mask: u32, entries: u32) -> Vec<u32> {
        *self = Self {
            entries: if picture_mask == 0 { 0 } else { entries },
            next: 0,
        };
        hw.memory
            .write(TABLE, &vec![0; (4 + entries * ENTRY_SIZE) as usize]);
        hw.memory.set_words(TABLE, &[self.next_address()]);
        vec![TABLE, entries]
    }

    pub fn add(&mut self, hw: &mut Hardware, picture: &PictureStart, length: u64) {
        if self.entries == 0 {
            return;
        }
        let (offset, pts) = (picture.pack_offset, picture.pts.unwrap_or(0));
        let mut entry = [
            length,
            offset,
            offset >> 32,
            picture.kind as u64,
            pts,
            pts >> 32,
        ]
        .map(|word| word as u32);
        hw.faults.corrupt(&mut entry);
        hw.memory.set_words(self.next_address(), &entry);
        self.next = (self.next + 1) % self.entries;
        let mut pointer = [self.next_address()];
        hw.faults.corrupt(&mut pointer);
        hw.memory.set_words(TABLE, &pointer);
    }

    fn next_address(&self) -> u32 {
        TABLE + 4 + self.next * ENTRY_SIZE
    }
}
