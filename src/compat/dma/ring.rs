// SPDX-License-Identifier: GPL-2.0

//! Hands out ranges of a ring in turn, without allocating.

use core::ops::Range;

use kernel::prelude::*;

use crate::compat::deque::Deque;

struct Allocation {
    range: Range<usize>,
    /// It has been freed, and waits for its neighbour on either side to be.
    is_free: bool,
}

/// Keeps track of which ranges of a ring are in use.
///
/// # Invariants
///
/// The allocations lie within `0..len`, do not overlap, and are listed oldest first.
pub(super) struct RingAllocator {
    len: usize,
    allocations: Deque<Allocation>,
}

impl RingAllocator {
    pub(super) fn new(len: usize, max_allocations: usize) -> Result<Self> {
        Ok(Self {
            len,
            allocations: Deque::new(max_allocations)?,
        })
    }

    /// Returns how many bytes are taken, including any that are left over at the end.
    pub(super) fn used(&self) -> usize {
        match self.bounds() {
            None => 0,
            Some((first, end)) if first < end => end - first,
            Some((first, end)) => self.len - first + end,
        }
    }

    /// Takes the `len` bytes after the newest allocation, or else at the start, if they are free.
    pub(super) fn allocate(&mut self, len: usize) -> Option<Range<usize>> {
        let free = match self.bounds() {
            None => 0..self.len,
            Some((first, end)) if first >= end => end..first,
            Some((_, end)) if self.len - end >= len => end..self.len,
            Some((first, _)) => 0..first,
        };
        let range = (1..=free.len())
            .contains(&len)
            .then(|| free.start..free.start + len)?;
        // INVARIANT: The range is free, and follows the newest.
        let allocation = Allocation {
            range: range.clone(),
            is_free: false,
        };
        self.allocations.push_back(allocation).ok().map(|()| range)
    }

    /// Frees a range. It is reused once all that are older, or all that are newer, are free too.
    pub(super) fn free(&mut self, range: &Range<usize>) {
        if let Some(allocation) = self.allocations.iter_mut().find(|it| it.range == *range) {
            allocation.is_free = true;
        }
        while self.allocations.front().is_some_and(|it| it.is_free) {
            self.allocations.pop_front();
        }
        while self.allocations.back().is_some_and(|it| it.is_free) {
            self.allocations.pop_back();
        }
    }

    /// Returns where the oldest allocation begins, and where the newest ends.
    fn bounds(&self) -> Option<(usize, usize)> {
        Some((
            self.allocations.front()?.range.start,
            self.allocations.back()?.range.end,
        ))
    }
}
