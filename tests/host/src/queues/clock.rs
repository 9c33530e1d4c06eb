// SPDX-License-Identifier: GPL-2.0

use crate::frame_clock::FrameClock;

const PERIOD: u64 = 3003;

fn missed(first: u64, second: u64) -> Option<u32> {
    let mut clock = FrameClock::new(PERIOD);
    assert_eq!(clock.missed_before(first), None);
    clock.missed_before(second)
}

#[test]
fn counts_missed_frames_despite_jitter() {
    assert_eq!(missed(0, PERIOD + 1000), Some(0));
    assert_eq!(missed(0, 4 * PERIOD - 1000), Some(3));
}

#[test]
fn the_33_bit_time_stamp_wraps() {
    assert_eq!(missed((1 << 33) - PERIOD, PERIOD), Some(1));
}

#[test]
fn a_repeat_a_step_back_or_a_long_jump_tells_nothing() {
    for second in [900_000, 0, 1_800_001] {
        assert_eq!(missed(900_000, second), None);
    }
}

#[test]
fn a_jump_after_a_reset_is_no_loss() {
    let mut clock = FrameClock::new(PERIOD);
    clock.missed_before(0);
    clock.reset(2 * PERIOD);
    assert_eq!(clock.missed_before(50 * PERIOD), None);
    assert_eq!(clock.missed_before(52 * PERIOD), Some(0));
}
