// SPDX-License-Identifier: GPL-2.0

//! Fits one axis of a picture, horizontal or vertical alike, to the scaler and the screen.

/// The scaler cannot shrink by more than this factor.
const MAX_REDUCTION: u32 = 4;
/// Fewer pixels or lines than this are not safe to show.
const MIN_LEN: u32 = 3;
/// With a longer window, the 16.16 ratio is too coarse to clip by.
const MAX_WINDOW_LEN: u32 = 0xffff;

/// A range of pixels or lines in a display buffer or on the screen. It ends below 1024.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    start: u32,
    len: u32,
}

impl Interval {
    /// The interval, if it ends by `limit`. A negative start counts as zero.
    pub(super) fn within(start: i32, len: u32, limit: u32) -> Option<Self> {
        let start = start.try_into().unwrap_or(0);
        (len.checked_add(start)? <= limit).then_some(Self { start, len })
    }

    /// The part of the interval that lies before `limit`.
    pub(super) fn clamped(start: u32, len: u32, limit: u32) -> Self {
        let start = start.min(limit);
        let len = len.min(limit - start);
        Self { start, len }
    }

    pub(super) fn start(self) -> u32 {
        self.start
    }

    pub(super) fn len(self) -> u32 {
        self.len
    }

    pub(super) fn end(self) -> u32 {
        self.start + self.len
    }
}

/// An interval of the frame and the interval of the screen that it fills.
///
/// All four numbers are even, and both lengths are at least 4. A quarter of the source, rounded
/// down, is no longer than the target.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub(super) source: Interval,
    pub(super) target: Interval,
}

impl Axis {
    /// Maps `source` to a window that begins `offset` into `visible`, and keeps what can be seen.
    pub(super) fn fit(
        mut source: Interval,
        offset: i64,
        mut len: u32,
        visible: Interval,
    ) -> Option<Self> {
        // A window that is too small shows the middle of the source.
        let excess = source.len.saturating_sub(len.saturating_mul(MAX_REDUCTION));
        if excess > 0 {
            source.start += excess / 2;
            (source.len, len) = max_reduction(source.len - excess);
        }
        if source.len < MIN_LEN || !(MIN_LEN..=MAX_WINDOW_LEN).contains(&len) {
            return None;
        }

        let hidden_before = u32::try_from(offset.min(0).unsigned_abs()).ok()?;
        let start = u32::try_from(offset.max(0)).ok()?;
        let rest = len.checked_sub(hidden_before)?;
        let shown = rest.min(visible.len.checked_sub(start)?);

        // No more than `len` is ever hidden, so this stays within the source.
        let ratio = (source.len << 16) / len;
        let in_source = |hidden: u32| (ratio * hidden) >> 16;
        source.start += in_source(hidden_before);
        source.len -= in_source(hidden_before) + in_source(rest - shown);

        // Chroma has one sample for every two pixels and lines.
        let mut source = Interval {
            start: even(source.start),
            len: even(source.len + source.start % 2),
        };
        let mut target = Interval {
            start: even(visible.start + start),
            len: even(shown),
        };
        if target.len < source.len / MAX_REDUCTION {
            (source.len, target.len) = max_reduction(source.len);
        }
        (source.len >= MIN_LEN && target.len >= MIN_LEN).then_some(Self { source, target })
    }

    /// How often the source must be halved, at most twice, to be no longer than the target.
    pub(super) fn halvings(self) -> u32 {
        u32::from(self.target.len < self.source.len)
            + u32::from(self.target.len < self.source.len / 2)
    }
}

/// Source and target lengths for the greatest reduction.
fn max_reduction(source_len: u32) -> (u32, u32) {
    let quarter = source_len / MAX_REDUCTION;
    (quarter * MAX_REDUCTION, quarter.next_multiple_of(2))
}

fn even(value: u32) -> u32 {
    value & !1
}
