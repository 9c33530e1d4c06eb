// SPDX-License-Identifier: GPL-2.0

use crate::formats::words::swap;

#[test]
fn whole_words_are_reversed_and_the_tail_is_not() {
    let mut data = *b"abcdefghij";
    swap(&mut data);
    assert_eq!(&data, b"dcbahgfeij");
}
