// SPDX-License-Identifier: GPL-2.0

//! A DMA buffer from which regions of any length are taken in turn, even in an interrupt.

use core::ops::{
    Deref,
    DerefMut,
    Range, //
};

use kernel::{
    device::Device,
    prelude::*,
    sync::{
        new_spinlock_irq,
        Arc,
        SpinLockIrq, //
    }, //
};

use super::{
    Buffer,
    Memory,
    Segment,
    SharedBytes,
    Writable, //
};
use crate::compat::deque::Deque;

/// The place of a [`Region`]. Once that is dropped, it waits here for those that are older.
struct Allocation {
    range: Range<usize>,
    is_free: bool,
}

/// The last reference must not be dropped in an interrupt, or under a spinlock.
///
/// # Invariants
///
/// The allocations lie within `buffer`, do not overlap, and are listed oldest first. Their bytes
/// are reached only through their regions.
#[pin_data]
pub(crate) struct Ring {
    buffer: Buffer,
    #[pin]
    allocations: SpinLockIrq<Deque<Allocation>>,
}

impl Ring {
    /// Allocates `len` bytes, for up to `most_regions` at a time.
    pub(crate) fn new(device: &Device, len: usize, most_regions: usize) -> Result<Arc<Self>> {
        let this = try_pin_init!(Self {
            buffer: Buffer::new(device, len)?,
            allocations <- new_spinlock_irq!(Deque::new(most_regions)?),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(crate) fn len(&self) -> usize {
        self.buffer.len
    }

    /// Returns how many bytes are taken, including any that are left over at the end.
    pub(crate) fn used(&self) -> usize {
        match span_of(&self.allocations.lock()) {
            None => 0,
            Some((first, end)) if first < end => end - first,
            Some((first, end)) => self.len() - first + end,
        }
    }

    /// Takes the `len` bytes after the newest region, or else at the start, if they are free.
    pub(crate) fn allocate(self: &Arc<Self>, len: usize) -> Option<Region> {
        let mut allocations = self.allocations.lock();
        let free = match span_of(&allocations) {
            None => 0..self.len(),
            Some((first, end)) if first >= end => end..first,
            Some((_, end)) if self.len() - end >= len => end..self.len(),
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
        allocations.push_back(allocation).ok()?;
        Some(Region {
            ring: self.clone(),
            range,
        })
    }

    pub(crate) fn contains(&self, region: &Region) -> bool {
        core::ptr::eq(self, &*region.ring)
    }
}

/// Returns where the oldest allocation begins, and where the newest ends.
fn span_of(allocations: &Deque<Allocation>) -> Option<(usize, usize)> {
    Some((
        allocations.front()?.range.start,
        allocations.back()?.range.end,
    ))
}

/// A part of a [`Ring`], which is free again once it and all older ones have been dropped.
///
/// # Invariants
///
/// `range` is that of an allocation of `ring` which is not free, and has no other region.
pub(crate) struct Region {
    ring: Arc<Ring>,
    range: Range<usize>,
}

impl Region {
    fn start(&self) -> *mut u8 {
        let start = self.ring.buffer.start.as_ptr();
        start.wrapping_add(self.range.start)
    }

    fn first(&self, len: usize) -> Range<usize> {
        self.range.start..self.range.start + len.min(self.range.len())
    }
}

impl Memory for Region {
    fn segment_at(&self, offset: usize) -> Option<Segment> {
        let rest = self.range.len().checked_sub(offset).filter(|it| *it > 0)?;
        let segment = self.ring.buffer.segment_at(self.range.start + offset)?;
        Some(Segment {
            len: segment.len.min(rest),
            ..segment
        })
    }

    fn sync_for_device(&mut self, len: usize) {
        self.ring.buffer.sync_range_for_device(self.first(len));
    }

    fn sync_for_cpu(&mut self, len: usize) {
        self.ring.buffer.sync_range_for_cpu(self.first(len));
    }
}

// SAFETY: By the invariants, this part of the ring's buffer is ours alone.
unsafe impl Writable for Region {
    fn bytes(&mut self) -> SharedBytes<'_> {
        // SAFETY: By the invariants the bytes are ours alone, and we are borrowed exclusively.
        unsafe { SharedBytes::new(self.start(), self.range.len()) }
    }
}

impl Deref for Region {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: By the invariants the bytes are ours alone. A buffer is initialised.
        unsafe { core::slice::from_raw_parts(self.start(), self.range.len()) }
    }
}

impl DerefMut for Region {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: As in `deref`, and we are borrowed exclusively.
        unsafe { core::slice::from_raw_parts_mut(self.start(), self.range.len()) }
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        let mut allocations = self.ring.allocations.lock();
        if let Some(ours) = allocations.iter_mut().find(|it| it.range == self.range) {
            ours.is_free = true;
        }
        while allocations.front().is_some_and(|it| it.is_free) {
            allocations.pop_front();
        }
    }
}
