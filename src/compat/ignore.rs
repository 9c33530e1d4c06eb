// SPDX-License-Identifier: GPL-2.0

//! Names for the reasons to ignore an error, so that none is dropped without one.

/// Drops a [`Result`]. Each method says why that is right.
pub(crate) trait Ignore: Sized {
    /// Room was reserved beforehand, or the range was checked, so the call cannot fail.
    fn ignore_as_infallible(self) {}

    /// The work is optional: the caller is correct without it, only slower or less complete.
    fn ignore_as_best_effort(self) {}

    /// The object is being taken down, and nobody is left to tell.
    fn ignore_on_teardown(self) {}
}

impl<T, E> Ignore for Result<T, E> {}
