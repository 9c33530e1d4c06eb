// SPDX-License-Identifier: GPL-2.0

use std::collections::VecDeque;

use crate::{compat::deque::Deque, random::for_cases};

#[test]
fn behaves_like_the_standard_deque_up_to_its_capacity() {
    for_cases(200, |random| {
        let capacity = random.within(0..=9);
        let (mut ours, mut judge) = (Deque::new(capacity).unwrap(), VecDeque::new());
        for item in 0..200 {
            let is_full = judge.len() == capacity;
            match random.within(0..=3) {
                0 if is_full => assert_eq!(ours.push_back(item), Err(item)),
                1 if is_full => assert_eq!(ours.push_front(item), Err(item)),
                0 => {
                    ours.push_back(item).unwrap();
                    judge.push_back(item);
                }
                1 => {
                    ours.push_front(item).unwrap();
                    judge.push_front(item);
                }
                2 => assert_eq!(ours.pop_front(), judge.pop_front()),
                _ => assert_eq!(ours.pop_back(), judge.pop_back()),
            }
            assert_eq!(
                (ours.front(), ours.back(), ours.len()),
                (judge.front(), judge.back(), judge.len())
            );
            assert!(ours.iter_mut().eq(judge.iter_mut()));
        }
    });
}
