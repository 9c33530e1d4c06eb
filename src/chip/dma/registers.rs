// SPDX-License-Identifier: GPL-2.0

//! The engine's registers, 0x0000 to 0x000c.

use crate::chip::{
    interrupts::Interrupt,
    mailbox::Slot,
    registers::*,
    Chip,
    Processor, //
};

/// Which way a transfer goes. The value is its bit in [`DMA_START`] and [`DMA_STATUS`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    ToCard = 1 << 0,
    ToHost = 1 << 1,
}

impl Direction {
    /// Returns the interrupt that tells of the end of a list.
    pub(super) fn interrupt(self) -> Interrupt {
        match self {
            Self::ToCard => Interrupt::SentToCard,
            Self::ToHost => Interrupt::SentToHost,
        }
    }
}

const BOTH_DIRECTIONS: u32 = Direction::ToCard as u32 | Direction::ToHost as u32;
// The other bits of the status. It is the card that reads and writes, and the host's memory.
const READ_ERROR: u32 = 1 << 2;
const WRITE_ERROR: u32 = 1 << 3;
const LIST_ERROR: u32 = 1 << 4;

/// A value of [`DMA_STATUS`], or the firmware's copy of one.
#[derive(Clone, Copy)]
pub(super) struct DmaStatus(u32);

impl DmaStatus {
    pub(super) fn has_error(self, direction: Direction) -> bool {
        let error = match direction {
            Direction::ToCard => READ_ERROR,
            Direction::ToHost => WRITE_ERROR,
        };
        self.0 & (error | LIST_ERROR) != 0
    }
}

#[derive(Clone, Copy)]
pub(super) struct DmaRegisters<'a>(pub(super) &'a Chip);

impl DmaRegisters<'_> {
    /// Starts the list at this bus address. The engine has to be idle.
    pub(super) fn start(self, direction: Direction, list: u32) {
        let register = match direction {
            Direction::ToCard => DMA_LIST_TO_CARD,
            Direction::ToHost => DMA_LIST_TO_HOST,
        };
        self.0.write(register, list);
        let bits = self.0.read(DMA_START) | direction as u32;
        self.0.write_now(DMA_START, bits);
    }

    /// Only the chip's document vouches for this, so it is for a transfer that does not end.
    pub(super) fn cancel(self) {
        self.0.write_now(DMA_START, 0);
    }

    pub(super) fn is_started(self) -> bool {
        self.0.read(DMA_START) & BOTH_DIRECTIONS != 0
    }

    /// Returns the status, unless the list that was started in `direction` still runs.
    pub(super) fn final_status(self, direction: Direction) -> Option<DmaStatus> {
        let status = (!self.is_started()).then(|| self.0.read(DMA_STATUS))?;
        (status & direction as u32 != 0).then_some(DmaStatus(status))
    }

    /// Returns what the firmware says of the last transfer to the host, along with its interrupt.
    pub(super) fn reported_status(self) -> Option<DmaStatus> {
        let mailbox = self
            .0
            .mailbox_data(Processor::Encoder, Slot::TransferStatus);
        let [status] = self.0.read_words(mailbox.ok()?);
        Some(DmaStatus(status))
    }

    pub(super) fn clear_errors(self) {
        // Writing "running" over a direction that has just ended stalls the engine until a reboot.
        if self.0.read(DMA_STATUS) & BOTH_DIRECTIONS == BOTH_DIRECTIONS {
            self.0.write(DMA_STATUS, BOTH_DIRECTIONS);
        }
    }
}
