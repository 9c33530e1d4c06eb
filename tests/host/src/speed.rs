// SPDX-License-Identifier: GPL-2.0

use crate::formats::speed::{Pace, Speed};

fn at(thousandths: i32) -> Speed {
    let speed = Speed::NORMAL.towards(thousandths);
    assert_eq!(speed.thousandths(), thousandths);
    speed
}

#[test]
fn a_change_is_rounded_away_from_the_present_speed() {
    for (from, wanted, result) in [
        (1000, 1001, 1500),
        (1500, 1501, 2000),
        (2000, 1999, 1500),
        (1500, 1499, 1000),
        (1000, 999, 500),
        (500, 499, 333),
        (333, 334, 500),
        (500, 501, 1000),
        (1000, -1001, -1500),
        (-500, 0, 1000),
        (1000, 2, 16),
        (1000, i32::MIN, -2000),
    ] {
        assert_eq!(at(from).towards(wanted).thousandths(), result);
    }
}

#[test]
fn requesting_the_current_speed_keeps_it() {
    for from in [2000, 1500, 1000, 500, 16, 1, -1, -333, -2000] {
        for wanted in -2100..=2100 {
            let speed = at(from).towards(wanted);
            assert_eq!(speed.towards(speed.thousandths()), speed);
            assert_eq!(speed.is_reverse(), wanted < 0);
            assert_eq!(speed.is_step(), wanted.abs() == 1);
        }
    }
}

#[test]
fn pace_and_sound() {
    for (thousandths, pace, sound) in [
        (1000, Pace::Normal, Some(true)),
        (1500, Pace::OneAndAHalf, None),
        (500, Pace::Slow(2), None),
        (333, Pace::Slow(3), Some(false)),
        (-500, Pace::Slow(2), Some(false)),
        (-2000, Pace::Double, Some(false)),
        (1, Pace::Normal, Some(false)),
    ] {
        let speed = at(thousandths);
        assert_eq!((speed.pace(), speed.has_audio()), (pace, sound));
    }
}
