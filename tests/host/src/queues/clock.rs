// SPDX-License-Identifier: GPL-2.0

use super::card_clock::CardClock;
use super::clock::{Cadence, StreamClock};
use crate::random::{for_cases, Random};

const PERIOD: u64 = 3600;
const FRAME: u64 = 40 * MS;
const MS: u64 = 1_000_000;
const BOOT: u64 = 100_000 * MS;
const FRAMES: Cadence = Cadence::Frames {
    ticks: 3600,
    every: 1,
};
const SOUND: Cadence = Cadence::Samples { byte_rate: 192_000 };
/// A block of sound has this many bytes, and lasts this many ticks.
const BLOCK: (usize, u64) = (4608, 2160);

/// Returns what `clock` takes to be missing before data that arrives `ms` after the boot.
fn missed(clock: &mut StreamClock, pts: u64, ms: u64) -> Option<u32> {
    clock.missed_before(clock.arrival(pts, BOOT + ms * MS, BLOCK.0).unwrap())
}

fn missed_frames(first: u64, second: u64, ms: u64) -> Option<u32> {
    let mut clock = StreamClock::new(FRAMES);
    assert_eq!(missed(&mut clock, first, 0), None);
    missed(&mut clock, second, ms)
}

fn start_of(clock: &mut StreamClock, card: &mut CardClock, pts: u64, time: u64) -> u64 {
    let arrival = clock.arrival(pts, time, BLOCK.0).unwrap();
    let start = clock.start_of(arrival, card);
    clock.missed_before(arrival);
    start
}

#[test]
fn counts_missed_frames_despite_jitter() {
    assert_eq!(missed_frames(0, PERIOD + 1000, 40), Some(0));
    assert_eq!(missed_frames(0, 4 * PERIOD - 1000, 0), Some(3));
}

#[test]
fn the_33_bit_time_stamp_wraps() {
    assert_eq!(missed_frames((1 << 33) - PERIOD, PERIOD, 80), Some(1));
}

#[test]
fn a_repeat_a_step_back_or_a_long_jump_tells_nothing() {
    for second in [900_000, 0, 1_900_000] {
        assert_eq!(missed_frames(900_000, second, 40), None);
    }
}

#[test]
fn a_long_silence_is_counted_with_or_without_time_stamps() {
    assert_eq!(missed_frames(0, 1500 * PERIOD, 60_000), Some(1499));
    assert_eq!(missed_frames(0, 0, 60_000), Some(1499));
}

#[test]
fn a_jump_after_a_pause_or_a_new_cadence_is_no_loss() {
    let mut clock = StreamClock::new(FRAMES);
    missed(&mut clock, 0, 0);
    clock.reset();
    assert_eq!(missed(&mut clock, 25 * PERIOD, 1000), None);
    clock.set_cadence(FRAMES);
    assert_eq!(missed(&mut clock, 27 * PERIOD, 1080), Some(1));
    clock.set_cadence(Cadence::Frames {
        ticks: 3600,
        every: 2,
    });
    assert_eq!(missed(&mut clock, 50 * PERIOD, 2000), None);
    assert_eq!(missed(&mut clock, 52 * PERIOD, 2080), Some(0));
}

#[test]
fn a_reload_costs_the_time_that_has_passed_and_at_least_a_frame() {
    for (ms, expected) in [(2000, 49), (40, 1), (0, 1)] {
        let mut clock = StreamClock::new(FRAMES);
        missed(&mut clock, 0, 0);
        clock.interrupt();
        assert_eq!(missed(&mut clock, PERIOD, ms), Some(expected));
    }
}

#[test]
fn only_exact_time_stamps_show_a_gap_in_sound() {
    let gaps = |steps: &[u64]| {
        let (mut clock, mut pts) = (StreamClock::new(SOUND), 0);
        let each = steps.iter().map(|step| {
            pts += step;
            missed(&mut clock, pts, pts / 90).unwrap_or(0)
        });
        each.sum::<u32>()
    };
    assert_eq!(gaps(&[0, BLOCK.1, 2 * BLOCK.1, BLOCK.1]), 1);
    assert_eq!(gaps(&[0, BLOCK.1, 3 * BLOCK.1 + 700]), 2);
    assert_eq!(gaps(&[0, 3600, 0, 3600, 3600, 0, 3600]), 0);
}

/// Mostly a millisecond or less, and now and then several frames.
fn latency(random: &mut Random) -> u64 {
    let limit = if random.one_in(10) { 200_000 } else { 1000 };
    random.within(0..=limit) as u64 * 1000
}

#[test]
fn frames_and_sound_follow_a_drifting_card_through_late_interrupts() {
    for_cases(20, |random| {
        let ppm = random.pick(&[-3000, -200, 0, 200, 3000]);
        let first_pts = random.pick(&[27_000, (1 << 33) - 900_000]);
        let on_host =
            |ticks: u64| BOOT + ticks * 100_000 / 9 * 1000 / (1_000_000 + ppm) as u64 * 1000;
        let mut card = CardClock::default();
        let mut streams = [(FRAMES, PERIOD), (SOUND, BLOCK.1)]
            .map(|(cadence, ticks)| (StreamClock::new(cadence), ticks, 0, 0));
        let mut now = 0;
        while now < BOOT + 600_000 * MS {
            let (clock, ticks, next, last) =
                streams.iter_mut().min_by_key(|it| it.1 + it.2).unwrap();
            // What has piled up behind a late interrupt follows it closely.
            now = match on_host(*next + *ticks) {
                ready if ready > now => ready + latency(random),
                _ => now + MS / 10,
            };
            let start = start_of(clock, &mut card, (first_pts + *next) % (1 << 33), now);
            assert!(start <= now && start > *last);
            if now > BOOT + 10_000 * MS {
                assert!(start.abs_diff(on_host(*next)) < 20 * MS, "{ppm} ppm");
                assert!((start - *last).abs_diff(*ticks * 100_000 / 9) < 6 * MS);
            }
            (*next, *last) = (*next + *ticks, start);
        }
    });
}

#[test]
fn senseless_time_stamps_give_the_arrival_and_do_not_disturb_the_other_stream() {
    for_cases(20, |random| {
        let is_stuck = random.one_in(2);
        let mut card = CardClock::default();
        let [mut sane, mut senseless] = [FRAMES; 2].map(StreamClock::new);
        for number in 0..500 {
            let (start, late) = (BOOT + number * FRAME, number % 3 * 10 * MS);
            let found = start_of(&mut sane, &mut card, number * PERIOD, start + FRAME + late);
            assert_eq!(found, start);
            let noise = if is_stuck {
                0
            } else {
                random.within(0..=1 << 31) as u64
            };
            let found = start_of(
                &mut senseless,
                &mut card,
                (1 << 30) + noise,
                start + FRAME + late,
            );
            assert_eq!(found, start + late);
        }
    });
}

#[test]
fn the_mapping_follows_a_clock_that_has_jumped() {
    let (mut card, mut clock) = (CardClock::default(), StreamClock::new(FRAMES));
    let errors = (0..100).map(|number| {
        let pts = number * PERIOD + if number < 10 { 0 } else { 1 << 30 };
        let (start, late) = (BOOT + number * FRAME, number % 2 * 10 * MS);
        start_of(&mut clock, &mut card, pts, start + FRAME + late).abs_diff(start)
    });
    assert_eq!(errors.skip(60).max(), Some(0));
}
