// SPDX-License-Identifier: GPL-2.0

//! Undoing the format that a viewer has set, when it closes its file.

use super::ReaderId;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// The value stays, unless the file goes on to capture with it.
    Set,
    Previewed,
    /// The file has closed. The value lasts only while it is in use.
    Closed,
}

#[derive(Clone, Copy)]
struct Change<T> {
    file: ReaderId,
    previous: T,
    phase: Phase,
}

/// Knows which file has set one part of the format last, and what that part would go back to.
pub(super) struct Undo<T>(Option<Change<T>>);

impl<T: Copy> Undo<T> {
    pub(super) fn new() -> Self {
        Self(None)
    }

    /// Records that `file` replaces the `present` value, if only with an equal one.
    pub(super) fn record(&mut self, file: ReaderId, present: T) {
        let unsettled = self
            .0
            .filter(|it| it.file == file || it.phase != Phase::Set);
        self.0 = Some(Change {
            file,
            previous: unsettled.map_or(present, |it| it.previous),
            phase: Phase::Set,
        });
    }

    /// Makes what `file` has set last only until it closes.
    pub(super) fn mark_previewed(&mut self, file: ReaderId) {
        if let Some(change) = self.0.as_mut().filter(|it| it.file == file) {
            change.phase = Phase::Previewed;
        }
    }

    pub(super) fn close(&mut self, file: ReaderId) {
        let is_preview = |it: &&mut Change<T>| it.file == file && it.phase == Phase::Previewed;
        if let Some(change) = self.0.as_mut().filter(is_preview) {
            change.phase = Phase::Closed;
        }
    }

    /// Returns the value to go back to, if that is due.
    pub(super) fn take_due(&mut self) -> Option<T> {
        let change = self.0.take_if(|it| it.phase == Phase::Closed)?;
        Some(change.previous)
    }
}
