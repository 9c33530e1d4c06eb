// SPDX-License-Identifier: GPL-2.0

//! Copying to and from a process without holding anything during a page fault.
//!
//! A fault can take for ever, for example under userfaultfd or on a dead network file system. So a
//! caller that holds a lock or DMA memory copies with faults disabled. If that fails, it releases
//! them, faults the pages in, and tries again. The page cache does the same.

use core::ops::{
    Deref,
    DerefMut, //
};

use kernel::{
    page::PAGE_SIZE,
    prelude::*,
    uaccess::{
        UserSlice,
        UserSliceReader, //
    }, //
};

use super::bindings;

/// A `UserSliceReader` that can say where it is, so that its pages can be pinned.
pub(crate) struct UserReader {
    reader: UserSliceReader,
    start: UserPtr,
    len: usize,
}

impl UserReader {
    pub(crate) fn new(start: UserPtr, len: usize) -> Self {
        let reader = UserSlice::new(start, len).reader();
        Self { reader, start, len }
    }

    /// Returns the address of the next byte.
    pub(crate) fn position(&self) -> UserPtr {
        (self.start).wrapping_byte_add(self.len.wrapping_sub(self.reader.len()))
    }
}

impl Deref for UserReader {
    type Target = UserSliceReader;

    fn deref(&self) -> &UserSliceReader {
        &self.reader
    }
}

impl DerefMut for UserReader {
    fn deref_mut(&mut self) -> &mut UserSliceReader {
        &mut self.reader
    }
}

/// User memory that is filled from its start. Unlike a `UserSliceWriter`, it can be faulted in.
pub(crate) struct UserWriter {
    next: UserPtr,
    len: usize,
}

impl UserWriter {
    pub(crate) fn new(start: UserPtr, len: usize) -> Self {
        Self { next: start, len }
    }

    /// Returns how many more bytes fit.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Appends all of `bytes`, and waits for any page that is missing.
    pub(crate) fn write_slice(&mut self, bytes: &[u8]) -> Result {
        let mut writer = UserSlice::new(self.next, self.len).writer();
        writer.write_slice(bytes)?;
        (self.next, self.len) = (self.next.wrapping_byte_add(bytes.len()), writer.len());
        Ok(())
    }
}

/// The user memory that a copy failed to read or write, and its length.
enum FaultedRange {
    Read(UserSliceReader, usize),
    Write(UserPtr, usize),
}

impl FaultedRange {
    fn fault_in(self) -> Result {
        match self {
            Self::Read(mut source, mut len) => {
                while len > 1 {
                    let step = (len - 1).min(PAGE_SIZE);
                    source.read::<u8>()?;
                    source.skip(step - 1)?;
                    len -= step;
                }
                source.read::<u8>().map(drop)
            }
            Self::Write(start, len) => {
                let start = start.as_const_ptr().cast();
                // SAFETY: It checks the range, and leaves its contents alone.
                let left = unsafe { kernel::bindings::fault_in_safe_writeable(start, len) };
                (left == 0).then_some(()).ok_or(EFAULT)
            }
        }
    }
}

/// Makes copies that fail with `EFAULT` instead of waiting for a page.
pub(crate) struct NoFault(Option<FaultedRange>);

impl NoFault {
    /// Fills all of `to`.
    pub(crate) fn read(&mut self, from: &mut UserSliceReader, to: &mut [u8]) -> Result {
        with_faults_disabled(|| from.read_slice(to))
            .inspect_err(|_| self.0 = Some(FaultedRange::Read(from.clone_reader(), to.len())))
    }

    /// Appends all of `from`.
    pub(crate) fn write(&mut self, to: &mut UserWriter, from: &[u8]) -> Result {
        with_faults_disabled(|| to.write_slice(from))
            .inspect_err(|_| self.0 = Some(FaultedRange::Write(to.next, from.len().min(to.len))))
    }
}

fn with_faults_disabled(copy: impl FnOnce() -> Result) -> Result {
    // SAFETY: It only counts, for the current task, and is undone below.
    unsafe { bindings::rust_shim_pagefault_disable() };
    let result = copy();
    // SAFETY: It undoes the call above.
    unsafe { bindings::rust_shim_pagefault_enable() };
    result
}

/// Runs `step`. If one of its copies finds a page missing, faults that in and runs it again.
pub(crate) fn retry_on_fault<R>(mut step: impl FnMut(&mut NoFault) -> Result<R>) -> Result<R> {
    /// Bounds the loop if a page is evicted again each time that it has been faulted in.
    const MAX_RETRIES: usize = 64;

    for _ in 0..MAX_RETRIES {
        let mut copies = NoFault(None);
        match (step(&mut copies), copies.0) {
            (Err(_), Some(range)) => range.fault_in()?,
            (result, _) => return result,
        }
    }
    Err(EFAULT)
}
