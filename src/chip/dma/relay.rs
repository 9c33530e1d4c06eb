// SPDX-License-Identifier: GPL-2.0

//! Going from one list to the next in the interrupt handler, so that a transfer wakes its caller
//! only once. Whatever is out of the ordinary is left to that caller.

use super::Direction;
use crate::chip::{
    interrupts::{
        Interrupt,
        InterruptSet, //
    },
    registers::DMA_START,
    Chip, //
};

/// How far apart the lists of one descriptor are. Each is aligned as if it were allocated alone.
pub(super) const LIST_PITCH: usize = 16;

/// The lists of a transfer that have not been started.
#[derive(Clone, Copy)]
pub(in crate::chip) struct Relay {
    direction: Direction,
    next: u32,
    left: usize,
}

impl Relay {
    pub(super) fn new(direction: Direction, first: u32, lists: usize) -> Self {
        Self {
            direction,
            next: first,
            left: lists,
        }
    }

    pub(super) fn is_over(&self) -> bool {
        self.left == 0
    }
}

impl Chip {
    /// Starts the engine on the next list, of which there has to be one.
    pub(super) fn start_next(&self, relay: &mut Relay) {
        self.write(relay.direction.list_register(), relay.next);
        self.write_now(DMA_START, self.read(DMA_START) | relay.direction as u32);
        relay.next = relay.next.wrapping_add(LIST_PITCH as u32);
        relay.left = relay.left.saturating_sub(1);
    }

    /// Starts the next list if `raised` says that one has ended well. Returns the other interrupts.
    pub(in crate::chip) fn pass_on(&self, relay: &mut Relay, raised: InterruptSet) -> InterruptSet {
        let ended = relay.direction.interrupt();
        if relay.is_over()
            || !raised.contains(ended)
            || raised.contains(Interrupt::TransferError)
            || self.has_failed(relay.direction)
        {
            return raised;
        }
        self.start_next(relay);
        raised & !ended
    }
}
