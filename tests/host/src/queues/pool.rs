// SPDX-License-Identifier: GPL-2.0

use std::{sync::mpsc, thread, time::Duration};

use crate::{
    buffer_stub::Buffer,
    compat::dma::{Block, Memory, Pool},
    device::Device,
    random::for_cases,
};

fn pool(len: usize, max_blocks: usize) -> Pool {
    Pool::new(&Device(64), len, max_blocks).unwrap()
}

#[test]
fn blocks_never_overlap_in_whatever_order_they_come_back() {
    for_cases(300, |random| {
        let pool = pool(1000, 12);
        let mut lent: Vec<(Block, u8)> = Vec::new();
        for tag in 0..=u8::MAX {
            let len = random.within(1..=400);
            match pool.allocate(len) {
                Some(mut block) => {
                    assert_eq!(block.len(), len);
                    block.fill(tag);
                    lent.push((block, tag));
                }
                None => assert!(!lent.is_empty()),
            }
            assert!(lent
                .iter()
                .all(|(block, tag)| block.iter().all(|byte| byte == tag)));
            let bytes = lent.iter().map(|(block, _)| block.len()).sum();
            assert!((bytes..=pool.len()).contains(&pool.used()));
            if random.one_in(2) {
                lent.remove(random.within(0..=lent.len() - 1));
            }
        }
        lent.clear();
        assert_eq!(pool.used(), 0);
    });
}

#[test]
fn wraps_once_the_oldest_block_is_back() {
    let pool = pool(100, 8);
    let (oldest, _newest) = (pool.allocate(40), pool.allocate(40));
    assert!(pool.allocate(30).is_none());
    drop(oldest);
    let wrapped = pool.allocate(30).unwrap();
    assert_eq!(wrapped.segment_at(0).unwrap().address(), 0);
    // The 20 bytes at the end are lost until the ring has gone round.
    assert_eq!(pool.used(), 90);
}

#[test]
fn the_newest_block_can_be_lent_again_at_once() {
    let pool = pool(100, 8);
    let _oldest = pool.allocate(50);
    drop(pool.allocate(50));
    assert!(pool.allocate(50).is_some());
}

#[test]
fn refuses_what_it_cannot_hold() {
    let pool = pool(100, 2);
    assert!(pool.allocate(0).is_none());
    assert!(pool.allocate(101).is_none());
    let blocks = [1, 1, 1].map(|len| pool.allocate(len));
    assert_eq!(blocks.map(|it| it.is_some()), [true, true, false]);
}

#[test]
fn segments_cover_a_block_and_no_more() {
    let pool = pool(256, 2);
    let (_before, block) = (pool.allocate(50), pool.allocate(100).unwrap());
    let segment = |offset| block.segment_at(offset).map(|it| (it.address(), it.len()));
    assert_eq!(segment(0), Some((50, 14)));
    assert_eq!(segment(14), Some((Buffer::address(64, 64), 64)));
    assert_eq!(segment(78), Some((Buffer::address(64, 128), 22)));
    assert_eq!(segment(100), None);
}

#[test]
fn tells_its_blocks_from_those_of_another() {
    let (ours, other) = (pool(8, 1), pool(8, 1));
    let block = ours.allocate(8).unwrap();
    assert!(ours.contains(&block) && !other.contains(&block));
}

#[test]
fn dropping_it_waits_for_its_blocks() {
    let pool = pool(8, 1);
    let block = pool.allocate(8);
    let (dropped, is_dropped) = mpsc::channel();
    thread::spawn(move || {
        drop(pool);
        dropped.send(()).unwrap();
    });
    if is_dropped.recv_timeout(Duration::from_millis(100)).is_ok() {
        std::mem::forget(block);
        panic!("the memory was freed under a block");
    }
    drop(block);
    is_dropped.recv_timeout(Duration::from_secs(60)).unwrap();
}
