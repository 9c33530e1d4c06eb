// SPDX-License-Identifier: GPL-2.0
//! When the encoder makes its requests, what they hold, and what a late host loses.

use serde_json::json;

use super::*;

fn recording_at(bitrate: u32) -> Rig {
    let mut rig = Rig::running("cx23416");
    rig.call(0x95, &[1, bitrate, bitrate / 400]).unwrap();
    rig.start_capture(0, 3);
    rig
}

#[test]
fn any_completion_ends_a_request_and_its_data_stays() {
    for lone_vbi in [false, true] {
        let mut rig = Rig::recording();
        rig.start_vbi();
        let (offset, size) = rig.request(0);
        let first_word = rig.read(offset);
        rig.write(offset, 0x1fe);
        rig.wait(200);
        assert_eq!(rig.take(CAPTURE_REQUEST), 0);
        let block = rig.vbi_request();
        rig.fetch(if lone_vbi { block + 12 } else { offset }, 256);
        assert_eq!(rig.take(CAPTURE_REQUEST), CAPTURE_REQUEST);

        let [_, next, length, _] = rig.words(mailbox(0, 9) + 16);
        rig.write(offset, first_word);
        let data = [rig.fetch(offset, size), rig.fetch(next, length)].concat();
        assert!(source().starts_with(&data));
    }
}

#[test]
fn a_request_that_is_not_read_after_a_completion_is_lost() {
    let mut rig = Rig::recording();
    rig.wait(200);
    let offset = |rig: &Rig| rig.card.hw.memory.word(mailbox(0, 9) + 20);
    let first = offset(&rig);
    rig.fetch(0x20_0000, 256);
    rig.wait(95);
    assert_eq!(offset(&rig), first);
    rig.wait(10);
    rig.record(1);
    assert!(offset(&rig) > first && rig.stat("requests_ignored") == 1);
}

#[test]
fn mpeg_requests_can_be_large_and_end_anywhere() {
    let mut rig = recording_at(6_000_000);
    let pieces: Vec<_> = (0..60).map(|_| rig.record(1)).collect();
    assert!(source().starts_with(&pieces.concat()));
    let count = |test: fn(usize) -> bool| pieces.iter().filter(|one| test(one.len())).count();
    assert_eq!(count(|size| size > 128 * 1024), 2);
    assert!(count(|size| size % 256 != 0) > 50);
}

#[test]
fn mpeg_waits_for_the_frames_that_b_pictures_need() {
    let mut rig = Rig::running("cx23416");
    rig.call(0x97, &[12, 3]).unwrap();
    rig.call(0xd0, &[9]).unwrap();
    rig.start_capture(0, 3);
    let started = rig.card.hw.now;
    let frames = [(); 6].map(|()| {
        rig.record(1);
        (rig.card.hw.now - started).as_millis() * 30 / 1000
    });
    assert_eq!(frames, [30, 31, 32, 60, 61, 62]);
}

#[test]
fn a_late_host_finds_each_ring_overwritten() {
    // MPEG, YUV, PCM and VBI, with the milliseconds that their rings hold.
    for (kind, subtype, length) in [(0, 3, 1250), (1, 1, 200), (1, 2, 1152), (1, 4, 133)] {
        let mut rig = Rig::running("cx23416");
        rig.call(0x95, &[1, 6_000_000, 15_000]).unwrap();
        rig.call(0x91, &[32, 64]).unwrap();
        match subtype {
            4 => rig.start_vbi(),
            _ => rig.start_capture(kind, subtype),
        }
        rig.wait(length);
        assert_eq!(rig.stat("overwritten"), 0, "{subtype}");
        rig.wait(150 + length / 3);
        assert!(rig.stat("overwritten") > 0, "{subtype}");
    }
}

#[test]
fn vbi_takes_turns_in_four_slots_without_waiting() {
    let mut rig = Rig::running("cx23416");
    rig.start_vbi();
    let blocks = [(); 9].map(|()| rig.vbi_request());
    assert!(blocks[..5] == blocks[4..] && blocks[..4].is_sorted_by(|a, b| a < b));
    assert_eq!(rig.read(blocks[0]), 8, "the frame's number");
}

#[test]
fn steal_time_is_not_held_against_the_guest() {
    let mut rig = recording_at(6_000_000);
    rig.wait(40);
    for _ in 0..5000 {
        rig.card.hw.now += Duration::from_millis(1);
        rig.card.hw.steal_time += Duration::from_millis(1);
        rig.wait(0);
    }
    assert!(source().starts_with(&rig.record(30)));
    assert_eq!(rig.stat("overwritten"), 0);
}

#[test]
fn the_stream_ends_even_if_its_last_requests_are_ignored() {
    let mut rig = recording_at(20_000_000);
    rig.request(0);
    rig.call(0x82, &[0, 0, 3]).unwrap();
    while rig.interrupt(CAPTURE_REQUEST | END_OF_STREAM) == CAPTURE_REQUEST {
        rig.words(mailbox(0, 9) + 16);
    }
    assert_eq!(rig.card.state()["encoder"]["streams"], json!([]));
}

#[test]
fn the_trace_names_the_stream_of_a_transfer() {
    let mut rig = Rig::recording();
    rig.start_vbi();
    rig.record(1);
    let block = rig.vbi_request();
    rig.fetch(block + 12, VBI_BLOCK);
    rig.fetch(0x20_0000, 256);
    let trace = json!(rig.card.hw.journal.take_trace());
    let events = trace.as_array().unwrap().iter();
    let transfers = events.filter(|event| event["kind"] == "dma");
    let streams: Value = transfers.map(|event| event["stream"].clone()).collect();
    assert_eq!(streams, json!(["mpeg", "vbi", null]));
}
