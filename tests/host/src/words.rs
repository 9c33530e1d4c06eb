// SPDX-License-Identifier: GPL-2.0

use crate::formats::words::swap;

#[test]
fn whole_words_are_reversed_and_the_tail_is_not() {
    let mut data = *b"abcdefghij";
    swap(&mut data);
    assert_eq!(&data, b"dcbahgfeij");
}

#[test]
fn every_length_has_its_whole_words_reversed() {
    for len in 0..=200 {
        let mut data: Vec<u8> = (0..len).collect();
        swap(&mut data);
        let expected = (0..len).map(|at| if at < len / 4 * 4 { at ^ 3 } else { at });
        assert!(data.into_iter().eq(expected), "{len} bytes");
    }
}
