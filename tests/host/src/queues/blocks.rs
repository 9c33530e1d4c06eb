// SPDX-License-Identifier: GPL-2.0

use crate::{device::Device, playback_blocks::Blocks};

const BLOCK_LEN: usize = 8;

fn blocks(count: usize) -> Blocks {
    Blocks::new(&Device(4096), BLOCK_LEN, count).unwrap()
}

/// Adds `bytes` to one block, and returns whether there was one.
fn write(blocks: &mut Blocks, bytes: &[u8]) -> bool {
    let Some(mut block) = blocks.start_filling() else {
        return false;
    };
    let (start, end) = (block.unsent.end, block.unsent.end + bytes.len());
    block.memory[start..end].copy_from_slice(bytes);
    block.unsent.end = end;
    blocks.finish_filling(block, end == BLOCK_LEN);
    true
}

/// Sends up to `len` bytes, and returns them in whole words.
fn send(blocks: &mut Blocks, len: usize, is_draining: bool) -> Option<Vec<u8>> {
    let mut block = blocks.start_sending(is_draining)?;
    let start = block.unsent.start;
    block.unsent.start += len.min(block.unsent.len());
    let sent = block.memory[start..block.unsent.start.next_multiple_of(4)].to_vec();
    blocks.finish_sending(block);
    Some(sent)
}

#[test]
fn mpeg_leaves_in_order_with_the_bytes_of_each_word_reversed() {
    let blocks = &mut blocks(2);
    for bytes in [b"abc".as_slice(), b"defgh", b"ijklmnop"] {
        assert!(write(blocks, bytes));
    }
    assert!(!write(blocks, b"q"));
    assert_eq!(send(blocks, 4, false).unwrap(), b"dcba");
    assert!(!blocks.has_room());
    assert_eq!(send(blocks, 8, false).unwrap(), b"hgfe");
    assert!(blocks.has_room());
    assert_eq!(send(blocks, 8, false).unwrap(), b"lkjiponm");
    assert_eq!((send(blocks, 8, false), blocks.usage()), (None, (0, 2)));
}

#[test]
fn a_partial_block_goes_only_when_draining_and_is_padded_with_zeros() {
    let blocks = &mut blocks(1);
    write(blocks, b"oldbytes");
    send(blocks, 8, false);
    write(blocks, b"abcde");
    assert_eq!(
        (blocks.has_backlog(false), blocks.has_backlog(true)),
        (false, true)
    );
    assert_eq!(send(blocks, 8, false), None);
    assert_eq!(send(blocks, 8, true).unwrap(), b"dcba\0\0\0e");
}

#[test]
fn one_producer_fills_at_a_time() {
    let blocks = &mut blocks(3);
    let block = blocks.start_filling().unwrap();
    assert!(!blocks.has_room() && blocks.start_filling().is_none());
    blocks.finish_filling(block, false);
    assert!(blocks.has_room() && !blocks.is_filling());
}

#[test]
fn a_failed_copy_takes_no_room() {
    let blocks = &mut blocks(2);
    write(blocks, b"abcdefgh");
    for _ in 0..3 {
        assert!(write(blocks, b""));
    }
    assert_eq!(blocks.usage(), (1, 2));
}

#[test]
fn a_block_that_is_being_sent_is_still_backlog() {
    let blocks = &mut blocks(1);
    write(blocks, b"abcdefgh");
    let _sending = blocks.start_sending(false);
    assert!(blocks.has_backlog(false) && !blocks.has_ready());
}

#[test]
fn a_writer_is_worth_waking_once_a_quarter_is_free() {
    let blocks = &mut blocks(8);
    while write(blocks, b"abcdefgh") {}
    send(blocks, 8, false);
    assert!(!blocks.is_quarter_free());
    send(blocks, 8, false);
    assert!(blocks.is_quarter_free());
}
