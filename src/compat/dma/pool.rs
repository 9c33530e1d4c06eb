// SPDX-License-Identifier: GPL-2.0

//! Blocks of DMA memory that are lent out in turn, even in an interrupt.

use core::{
    ops::{
        Deref,
        DerefMut,
        Range, //
    },
    ptr::NonNull, //
};

use kernel::{
    device::Device,
    prelude::*,
    sync::{
        new_condvar,
        CondVar, //
    }, //
};

use super::{
    buffer::Buffer,
    bytes::SharedBytes,
    ring::RingAllocator,
    Memory,
    Segment,
    Writable, //
};
use crate::compat::spinlock::{
    new_spinlock_irq,
    SpinLockIrq, //
};

/// # Invariants
///
/// The bytes of `buffer` are reached only through [`Block`]s, one for each range in use.
#[pin_data]
struct PoolInner {
    buffer: Buffer,
    #[pin]
    ranges: SpinLockIrq<RingAllocator>,
    #[pin]
    emptied: CondVar,
}

/// One allocation of DMA memory, which is used as a ring.
///
/// Dropping the pool waits for every block to come back, and then frees the memory. So that never
/// happens in an interrupt, and no block outlives the device's binding if the pool does not.
/// Whoever holds a block must not wait for a process, nor for the one who drops the pool.
pub(crate) struct Pool(Pin<KBox<PoolInner>>);

impl Pool {
    /// Allocates `len` bytes, for up to `max_blocks` at a time.
    pub(crate) fn new(device: &Device, len: usize, max_blocks: usize) -> Result<Self> {
        let inner = try_pin_init!(PoolInner {
            buffer: Buffer::new(device, len)?,
            ranges <- new_spinlock_irq!(RingAllocator::new(len, max_blocks)?),
            emptied <- new_condvar!(),
        });
        KBox::pin_init(inner, GFP_KERNEL).map(Self)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.buffer.len
    }

    /// Returns how many bytes cannot be lent at present.
    pub(crate) fn used(&self) -> usize {
        self.0.ranges.lock().used()
    }

    /// Lends `len` bytes, if there is room for them.
    pub(crate) fn allocate(&self, len: usize) -> Option<Block> {
        let range = self.0.ranges.lock().allocate(len)?;
        // INVARIANT: The range has just been allocated.
        Some(Block {
            pool: NonNull::from(&*self.0),
            range,
        })
    }

    pub(crate) fn contains(&self, block: &Block) -> bool {
        block.pool == NonNull::from(&*self.0)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let mut ranges = self.0.ranges.lock();
        while ranges.used() > 0 {
            self.0.emptied.wait(&mut ranges);
        }
    }
}

/// Memory on loan from a [`Pool`]. Any context may drop it.
///
/// # Invariants
///
/// `range` is in use in `pool`, and belongs to no other block. That keeps `pool` allocated.
pub(crate) struct Block {
    pool: NonNull<PoolInner>,
    range: Range<usize>,
}

// SAFETY: It owns plain bytes, and any thread may use the pool.
unsafe impl Send for Block {}

impl Block {
    fn pool(&self) -> &PoolInner {
        // SAFETY: By the invariants, the pool is not freed while this block exists.
        unsafe { self.pool.as_ref() }
    }

    fn start(&self) -> *mut u8 {
        self.pool()
            .buffer
            .start
            .as_ptr()
            .wrapping_add(self.range.start)
    }

    fn first(&self, len: usize) -> Range<usize> {
        self.range.start..self.range.start + len.min(self.range.len())
    }
}

impl Memory for Block {
    fn segment_at(&self, offset: usize) -> Option<Segment> {
        let rest = self.range.len().checked_sub(offset).filter(|it| *it > 0)?;
        let segment = self.pool().buffer.segment_at(self.range.start + offset)?;
        Some(Segment::new(segment.address(), segment.len().min(rest)))
    }

    fn sync_for_device(&mut self, len: usize) {
        self.pool().buffer.sync_range_for_device(self.first(len));
    }

    fn sync_for_cpu(&mut self, len: usize) {
        self.pool().buffer.sync_range_for_cpu(self.first(len));
    }
}

// SAFETY: By the invariants, this part of the pool's buffer is ours alone.
unsafe impl Writable for Block {
    fn bytes(&mut self) -> SharedBytes<'_> {
        // SAFETY: By the invariants the bytes are ours alone, and we are borrowed exclusively.
        unsafe { SharedBytes::new(self.start(), self.range.len()) }
    }
}

impl Deref for Block {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: By the invariants the bytes are ours alone. A buffer is initialised.
        unsafe { core::slice::from_raw_parts(self.start(), self.range.len()) }
    }
}

impl DerefMut for Block {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: As in `deref`, and we are borrowed exclusively.
        unsafe { core::slice::from_raw_parts_mut(self.start(), self.range.len()) }
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        let pool = self.pool();
        // The pool may be freed as soon as this lock is released, so the wake-up comes before.
        let mut ranges = pool.ranges.lock();
        ranges.free(&self.range);
        if ranges.used() == 0 {
            pool.emptied.notify_all();
        }
    }
}
