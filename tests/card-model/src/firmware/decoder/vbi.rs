// SPDX-License-Identifier: GPL-2.0
//! Hands the VBI packets of a stream that is playing back to the driver.

use std::time::Duration;

use super::player::Player;
use crate::chip::{Hardware, interrupts as irq, mailbox::PAGE, memory::DECODER_BASE, swap_words};

/// Two words: where the newest packet lies, relative to here, and its length. The page is watched.
pub const TABLE: u32 = PAGE + 0xf00;
const FIRST_SLOT: u32 = 0x100;
const SLOT_SIZE: u32 = 0x800;
const SLOTS: u32 = 16;
pub const TABLE_SIZE: u32 = FIRST_SLOT + SLOTS * SLOT_SIZE;
const MAX_PACKET_SIZE: usize = 1552;
const READ_TIMEOUT: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Reinsertion {
    pub enabled: bool,
    next_slot: u32,
    /// Which words of the table the driver has yet to read, and how long it has for that.
    unread: [bool; 2],
    deadline: Duration,
}

impl Reinsertion {
    pub fn reading(&mut self, address: u32) {
        for (word, unread) in (0..).zip(&mut self.unread) {
            *unread &= address != DECODER_BASE + TABLE + 4 * word;
        }
    }

    pub fn advance(&mut self, hw: &mut Hardware, player: &mut Player) {
        if !self.enabled || hw.irq.mask & irq::PLAYBACK_VBI != 0 {
            while player.take_vbi().is_some() {}
            return;
        }
        if self.unread.contains(&true) && hw.now < self.deadline {
            return;
        }
        let Some(mut packet) = player.take_vbi() else {
            return;
        };
        packet.resize(packet.len().next_multiple_of(4).min(MAX_PACKET_SIZE), 0);
        swap_words(&mut packet);
        let offset = FIRST_SLOT + self.next_slot * SLOT_SIZE;
        self.next_slot = (self.next_slot + 1) % SLOTS;
        hw.memory.write(DECODER_BASE + TABLE + offset, &packet);
        let mut table = [offset, packet.len() as u32];
        hw.faults.corrupt(&mut table);
        hw.memory.set_words(DECODER_BASE + TABLE, &table);
        (self.unread, self.deadline) = ([true; 2], hw.now + READ_TIMEOUT);
        hw.irq.raise(irq::PLAYBACK_VBI);
    }
}
