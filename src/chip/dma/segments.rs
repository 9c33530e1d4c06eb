// SPDX-License-Identifier: GPL-2.0

//! Cutting a transfer into the pieces that one descriptor can describe.

use kernel::{
    dma::DmaAddress,
    prelude::*, //
};

use super::GRAIN;
use crate::subsys::dma::{
    Memory,
    Run, //
};

/// A stretch that is contiguous on the card, and to the processor.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub(super) card: u32,
    /// From the start of the host's memory.
    pub(super) offset: usize,
    pub(super) len: usize,
}

/// A stretch that is contiguous on the bus too.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub(super) card: u32,
    pub(super) host: u32,
    pub(super) len: u32,
}

/// Fails unless `memory` holds all of `extents`, where the engine's 32 bits can reach.
pub(super) fn check(extents: &[Extent], memory: &impl Memory) -> Result {
    let mut len = 0usize;
    for run in memory.runs() {
        let (start, run_len) = (u32::try_from(run.address)?, u32::try_from(run.len)?);
        start.checked_add(run_len.saturating_sub(1)).ok_or(EINVAL)?;
        len = len.saturating_add(run.len);
    }
    let fits = |extent: &Extent| extent.offset.saturating_add(extent.len) <= len;
    extents.iter().all(fits).then_some(()).ok_or(EOVERFLOW)
}

/// Returns the segments of `extents`, which have passed [`check`], cut at `limit`.
///
/// A last [`GRAIN`] is never cut off. It may hold no data, and the firmware moves on once all
/// of that has been fetched, which is too early for a retry.
pub(super) fn split<'a>(
    extents: &'a [Extent],
    memory: &'a impl Memory,
    limit: usize,
) -> impl Iterator<Item = Segment> + 'a {
    let mut later = extents.iter().filter(|extent| extent.len > 0);
    let mut rest = Extent::default();
    core::iter::from_fn(move || {
        if rest.len == 0 {
            rest = *later.next()?;
        }
        let run = run_from(memory, rest.offset)?;
        let wanted = if rest.len <= limit + GRAIN {
            rest.len
        } else {
            limit
        };
        let len = wanted.min(run.len);
        let segment = Segment {
            card: rest.card,
            host: run.address as u32,
            len: len as u32,
        };
        rest.card = rest.card.wrapping_add(segment.len);
        rest.offset += len;
        rest.len -= len;
        Some(segment)
    })
}

/// Returns what is contiguous of `memory`, from `offset` on.
fn run_from(memory: &impl Memory, mut offset: usize) -> Option<Run> {
    for run in memory.runs() {
        if offset < run.len {
            return Some(Run {
                address: run.address.wrapping_add(offset as DmaAddress),
                len: run.len - offset,
            });
        }
        offset -= run.len;
    }
    None
}
