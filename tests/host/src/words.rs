// SPDX-License-Identifier: GPL-2.0

use crate::formats::words::{copy_swapped, swap};
use crate::random::for_cases;

#[test]
fn whole_words_are_reversed_and_the_tail_is_not() {
    let mut data = *b"abcdefghij";
    swap(&mut data);
    assert_eq!(&data, b"dcbahgfeij");
}

#[test]
fn copying_equals_swapping_in_place_and_stops_at_the_shorter_end() {
    for_cases(2000, |random| {
        let from = random.bytes_up_to(70);
        let mut to = random.bytes_up_to(70);
        let count = from.len().min(to.len());
        let mut expected = to.clone();
        expected[..count].copy_from_slice(&from[..count]);
        swap(&mut expected[..count]);

        assert_eq!(copy_swapped(&from, &mut to), count);
        assert_eq!(to, expected);
    });
}
