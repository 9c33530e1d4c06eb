// SPDX-License-Identifier: GPL-2.0

//! Seeded random input for the property tests.
//!
//! Every run tries the same cases. `SEED=n` starts from another one, and `CASES=n` sets how many.

use std::{env, ops::RangeInclusive, thread};

/// The SplitMix64 generator.
pub(crate) struct Random {
    seed: u64,
    state: u64,
}

/// Checks a property on `cases` inputs.
pub(crate) fn for_cases(cases: u64, mut property: impl FnMut(&mut Random)) {
    let setting = |name| Some(env::var(name).ok()?.parse::<u64>().expect(name));
    let first = setting("SEED").unwrap_or(0);
    for seed in first..first + setting("CASES").unwrap_or(cases) {
        property(&mut Random { seed, state: seed });
    }
}

impl Random {
    pub(crate) fn next(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub(crate) fn within(&mut self, range: RangeInclusive<usize>) -> usize {
        range.start() + self.next() as usize % (range.end() - range.start() + 1)
    }

    pub(crate) fn one_in(&mut self, odds: usize) -> bool {
        self.within(1..=odds) == 1
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.within(0..=choices.len() - 1)]
    }

    pub(crate) fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.next() as u8).collect()
    }

    pub(crate) fn bytes_up_to(&mut self, limit: usize) -> Vec<u8> {
        let len = self.within(0..=limit);
        self.bytes(len)
    }

    /// Noise that is rich in the given fragments, so that it reaches deep into a parser.
    pub(crate) fn salad(&mut self, fragments: &[&[u8]], len: usize) -> Vec<u8> {
        let mut salad = Vec::new();
        while salad.len() < len {
            salad.extend(self.pick(fragments));
            salad.extend(self.bytes_up_to(2));
        }
        salad.truncate(len);
        salad
    }
}

impl Drop for Random {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("To repeat this case alone: SEED={} CASES=1", self.seed);
        }
    }
}
