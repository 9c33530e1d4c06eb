// SPDX-License-Identifier: GPL-2.0

//! A queue that never allocates once it exists.

use kernel::prelude::*;

/// A double-ended queue of fixed capacity.
pub(crate) struct Deque<T> {
    slots: KVVec<Option<T>>,
    front: usize,
    len: usize,
}

impl<T> Deque<T> {
    /// Creates an empty queue with room for `capacity` items.
    pub(crate) fn new(capacity: usize) -> Result<Self> {
        let mut slots = KVVec::with_capacity(capacity, GFP_KERNEL)?;
        for _ in 0..capacity {
            slots.push(None, GFP_KERNEL)?;
        }
        Ok(Self {
            slots,
            front: 0,
            len: 0,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Appends `item`, or hands it back if the queue is full.
    pub(crate) fn push_back(&mut self, item: T) -> Result<(), T> {
        let Some(slot) = self.free_slot(self.len) else {
            return Err(item);
        };
        *slot = Some(item);
        self.len += 1;
        Ok(())
    }

    /// Prepends `item`, or hands it back if the queue is full.
    pub(crate) fn push_front(&mut self, item: T) -> Result<(), T> {
        let last = self.slots.len().saturating_sub(1);
        let Some(slot) = self.free_slot(last) else {
            return Err(item);
        };
        *slot = Some(item);
        self.front = self.index(last);
        self.len += 1;
        Ok(())
    }

    pub(crate) fn pop_front(&mut self) -> Option<T> {
        let item = self.slot(0)?.take()?;
        self.front = self.index(1);
        self.len -= 1;
        Some(item)
    }

    pub(crate) fn pop_back(&mut self) -> Option<T> {
        let item = self.slot(self.len.checked_sub(1)?)?.take()?;
        self.len -= 1;
        Some(item)
    }

    pub(crate) fn front(&self) -> Option<&T> {
        self.slots.get(self.front)?.as_ref()
    }

    pub(crate) fn front_mut(&mut self) -> Option<&mut T> {
        self.slot(0)?.as_mut()
    }

    pub(crate) fn back(&self) -> Option<&T> {
        let index = self.index(self.len.checked_sub(1)?);
        self.slots.get(index)?.as_ref()
    }

    /// Goes from the front to the back.
    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        let front = self.front.min(self.slots.len());
        let (wrapped, first) = self.slots.split_at_mut(front);
        Iterator::chain(first.iter_mut(), wrapped).map_while(Option::as_mut)
    }

    pub(crate) fn clear(&mut self) {
        while self.pop_front().is_some() {}
    }

    fn index(&self, position: usize) -> usize {
        (self.front + position)
            .checked_rem(self.slots.len())
            .unwrap_or(0)
    }

    fn slot(&mut self, position: usize) -> Option<&mut Option<T>> {
        let index = self.index(position);
        self.slots.get_mut(index)
    }

    fn free_slot(&mut self, position: usize) -> Option<&mut Option<T>> {
        self.slot(position).filter(|slot| slot.is_none())
    }
}
