// SPDX-License-Identifier: GPL-2.0

//! Access by the processor to memory that a process shares.

use core::{
    marker::PhantomData,
    ops::Range,
    ptr, //
};

use kernel::{
    prelude::*,
    types::Opaque, //
};

/// One of some [`SharedBytes`]. It can only be written.
#[repr(transparent)]
pub(crate) struct SharedByte(Opaque<u8>);

impl SharedByte {
    pub(crate) fn store<const N: usize>(to: &mut [Self; N], bytes: [u8; N]) {
        // SAFETY: The two arrays have the same layout, and `to` is valid for writes.
        unsafe { ptr::from_mut(to).cast::<[u8; N]>().write(bytes) };
    }
}

/// Bytes that a process may be changing too, so that they can be copied but not borrowed.
///
/// # Invariants
///
/// `start` is valid for reading and writing `len` bytes, to which there is no reference, for `'a`.
pub(crate) struct SharedBytes<'a> {
    start: *mut u8,
    len: usize,
    _memory: PhantomData<&'a mut [u8]>,
}

impl SharedBytes<'_> {
    /// # Safety
    ///
    /// The arguments must meet the type's invariants.
    pub(crate) unsafe fn new(start: *mut u8, len: usize) -> Self {
        Self {
            start,
            len,
            _memory: PhantomData,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    fn at(&self, offset: usize, len: usize) -> Result<*mut u8> {
        match offset.checked_add(len) {
            Some(end) if end <= self.len => Ok(self.start.wrapping_add(offset)),
            _ => Err(EOVERFLOW),
        }
    }

    pub(crate) fn read(&self, offset: usize, to: &mut [u8]) -> Result {
        let from = self.at(offset, to.len())?;
        // SAFETY: The range is within our bytes, which the reference cannot overlap.
        unsafe { ptr::copy_nonoverlapping(from, to.as_mut_ptr(), to.len()) };
        Ok(())
    }

    pub(crate) fn write(&mut self, offset: usize, from: &[u8]) -> Result {
        let to = self.at(offset, from.len())?;
        // SAFETY: The range is within our bytes, which the reference cannot overlap.
        unsafe { ptr::copy_nonoverlapping(from.as_ptr(), to, from.len()) };
        Ok(())
    }

    /// Lends the bytes, to be written piece by piece.
    pub(crate) fn as_mut_slice(&mut self) -> &mut [SharedByte] {
        // SAFETY: By the invariants they are valid. A reference to `Opaque` bytes promises neither
        // that they stay as they are, nor that it is the only way to them.
        unsafe { core::slice::from_raw_parts_mut(self.start.cast(), self.len) }
    }

    /// Moves the bytes in `range` to the start.
    pub(crate) fn move_to_start(&mut self, range: Range<usize>) -> Result {
        let from = self.at(range.start, range.len())?;
        // SAFETY: The source is within our bytes, and so is the same length from the start.
        unsafe { ptr::copy(from, self.start, range.len()) };
        Ok(())
    }
}
