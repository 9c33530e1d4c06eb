// SPDX-License-Identifier: GPL-2.0

use crate::formats::pts;

const WRAP: u64 = 1 << 33;

#[test]
fn sums_and_differences_go_round_the_wrap() {
    assert_eq!(pts::add(WRAP - 1, 3), 2);
    assert_eq!(pts::add(2, -3), WRAP - 1);
    assert_eq!(pts::difference(2, WRAP - 1), 3);
    assert_eq!(pts::difference(WRAP - 1, 2), -3);
    assert_eq!(pts::difference(u64::MAX, WRAP - 1), 0);
}

#[test]
fn ticks_and_nanoseconds_convert_both_ways() {
    assert_eq!(pts::to_nanos(-pts::TICKS_PER_SECOND), -1_000_000_000);
    assert_eq!(pts::from_nanos(40_000_000), 3600);
}
