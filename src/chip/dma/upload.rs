// SPDX-License-Identifier: GPL-2.0

//! Sending data to the card.

use kernel::{
    prelude::*,
    sync::atomic::Atomic, //
};

use super::{
    segments::Extent,
    Direction, //
};
use crate::{
    chip::{
        Chip,
        Span, //
    },
    subsys::dma::Memory, //
};

const WORD: usize = size_of::<u32>();

/// Whether the engine can read `memory`, as it moves whole words only.
pub(crate) fn suits_upload(memory: &impl Memory) -> bool {
    let mut runs = memory.runs().peekable();
    runs.peek().is_some() && runs.all(|run| (run.address as usize | run.len) % WORD == 0)
}

impl Chip {
    /// Fills each span with the bytes of `memory` from the offset that is paired with it.
    ///
    /// Offsets and lengths must be whole words. Failed attempts are added to `retries`.
    pub(crate) fn upload<const N: usize>(
        &self,
        parts: [(usize, Span); N],
        memory: &mut impl Memory,
        retries: &Atomic<u64>,
    ) -> Result {
        let extents = parts.map(|(offset, span)| Extent {
            card: span.dma_address(),
            offset,
            len: span.len(),
        });
        if extents.iter().any(|it| (it.offset | it.len) % WORD != 0) {
            return Err(EINVAL);
        }
        let ends = extents.iter().map(|it| it.offset.saturating_add(it.len));
        memory.lend(ends.max().unwrap_or(0), |memory| {
            self.transfer(Direction::ToCard, &extents, memory, retries)
        })
    }
}
