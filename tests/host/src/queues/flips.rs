// SPDX-License-Identifier: GPL-2.0

use crate::{
    flip::{Flip, FlipQueue, Vsync},
    prelude::*,
};

fn flip(buffer: char, on_odd_field: Option<bool>, after_fields: u64) -> Flip<char> {
    Flip {
        buffer,
        on_odd_field,
        after_fields,
        rescales: false,
    }
}

/// Returns what is on the screen in each of six fields, of which the first is even.
fn screen(flips: [Flip<char>; 3]) -> String {
    let mut queue = FlipQueue::new().unwrap();
    flips.into_iter().for_each(|it| queue.push(it).unwrap());
    let field = |count| {
        queue.take_due(Vsync {
            count,
            is_odd: count % 2 == 1,
        });
        queue.shown().unwrap_or('-')
    };
    (0..6).map(field).collect()
}

#[test]
fn each_frame_gets_its_fields() {
    assert_eq!(
        screen(['a', 'b', 'c'].map(|it| flip(it, None, 2))),
        "aabbcc"
    );
    assert_eq!(
        screen(['a', 'b', 'c'].map(|it| flip(it, None, 1))),
        "abcccc"
    );
}

#[test]
fn an_interlaced_frame_waits_for_its_first_field() {
    assert_eq!(
        screen(['a', 'b', 'c'].map(|it| flip(it, Some(true), 1))),
        "-aabbc"
    );
}

#[test]
fn only_a_full_queue_gives_its_newest_frame_up() {
    let mut queue = FlipQueue::new().unwrap();
    for buffer in ['a', 'b', 'c'] {
        assert!(queue.make_room().is_none());
        queue.push(flip(buffer, None, 1)).unwrap();
    }
    assert_eq!(queue.push(flip('d', None, 1)), Err(ENOSPC));
    assert_eq!(queue.make_room().unwrap().buffer, 'c');
}
