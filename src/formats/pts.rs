// SPDX-License-Identifier: GPL-2.0

//! Arithmetic on MPEG time stamps, which count a 90 kHz clock in 33 bits.

pub(crate) const TICKS_PER_SECOND: i64 = 90_000;

const BITS: u32 = 33;
const MASK: u64 = (1 << BITS) - 1;
/// Nine ticks last this many nanoseconds.
const NANOS_PER_NINE_TICKS: i64 = 100_000;

/// Returns how many ticks `later` lies after `earlier`, the shorter way round the wrap.
pub(crate) fn difference(later: u64, earlier: u64) -> i64 {
    const UNUSED_BITS: u32 = u64::BITS - BITS;

    (later.wrapping_sub(earlier) << UNUSED_BITS) as i64 >> UNUSED_BITS
}

pub(crate) fn add(pts: u64, ticks: i64) -> u64 {
    pts.wrapping_add_signed(ticks) & MASK
}

pub(crate) fn to_nanos(ticks: i64) -> i64 {
    ticks.saturating_mul(NANOS_PER_NINE_TICKS) / 9
}

pub(crate) fn from_nanos(nanos: i64) -> i64 {
    nanos.saturating_mul(9) / NANOS_PER_NINE_TICKS
}
