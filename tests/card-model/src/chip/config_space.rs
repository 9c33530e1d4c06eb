// SPDX-License-Identifier: GPL-2.0
//! PCI configuration space.

use super::BAR_SIZE;
use crate::board::{Board, Codec};

pub const SIZE: usize = 256;

const VENDOR: u32 = 0x4444;
const COMMAND: usize = 0x04;
const LATENCY_TIMER: usize = 0x0d;
const BUS_TIMEOUTS: usize = 0x40;
const BUS_MASTER: u8 = 1 << 2;

pub struct ConfigSpace {
    bytes: [u8; SIZE],
    writable: [u8; SIZE],
}

impl ConfigSpace {
    pub fn new(board: &Board) -> Self {
        let device: u32 = match board.codec {
            Codec::Cx23415 => 0x0803,
            Codec::Cx23416 => 0x0016,
        };
        let subsystem = u32::from(board.subsystem.0) | u32::from(board.subsystem.1) << 16;
        let mut space = Self {
            bytes: [0; SIZE],
            writable: [0; SIZE],
        };
        for (offset, value, writable) in [
            (0x00, VENDOR | device << 16, 0),
            (COMMAND, 0x0200_0000, 0x0546),
            (0x08, 0x0400_0001, 0),  // multimedia video controller, revision 1
            (0x0c, 32 << 8, 0xffff), // cache line size and latency timer
            (0x10, 0x8, !(BAR_SIZE - 1)), // BAR0, prefetchable
            (0x2c, subsystem, 0),
            (0x3c, 0x0880_0100, 0xff), // INTA#
            (BUS_TIMEOUTS, 0x8080, 0xffff),
        ] {
            space.bytes[offset..offset + 4].copy_from_slice(&value.to_le_bytes());
            space.writable[offset..offset + 4].copy_from_slice(&u32::to_le_bytes(writable));
        }
        space
    }

    pub fn read(&self, offset: usize, data: &mut [u8]) {
        for (at, byte) in (offset..).zip(data) {
            *byte = self.bytes.get(at).copied().unwrap_or(0);
        }
    }

    pub fn write(&mut self, offset: usize, data: &[u8]) {
        for (at, byte) in (offset..SIZE).zip(data) {
            self.bytes[at] = self.bytes[at] & !self.writable[at] | byte & self.writable[at];
        }
    }

    /// Takes on another board's IDs. The guest's BAR assignment stays.
    pub fn set_ids(&mut self, board: &Board) {
        let mut fresh = Self::new(board);
        fresh.write(0, &self.bytes[..BUS_TIMEOUTS]);
        *self = fresh;
    }

    pub fn bus_master(&self) -> bool {
        self.bytes[COMMAND] & BUS_MASTER != 0
    }

    pub fn latency(&self) -> u8 {
        self.bytes[LATENCY_TIMER]
    }

    /// With the power-on time-outs, real cards suffer DMA errors.
    pub fn timeouts_raised(&self) -> bool {
        self.bytes[BUS_TIMEOUTS..][..2] == [0xff; 2]
    }
}
