// SPDX-License-Identifier: GPL-2.0
//! The decoder's pace, and what it tells a driver about its progress.

use super::*;
use crate::mpeg::{
    VIDEO_STREAM,
    mux::{Layout, Stamps},
};

/// Picture headers of the types named, in one packet.
fn pictures(types: &str) -> Vec<u8> {
    let header = |kind| {
        [
            0,
            0,
            1,
            0,
            0,
            (" IPB".find(kind).unwrap() as u8) << 3,
            9,
            9,
            9,
            9,
            9,
            9,
        ]
    };
    let video: Vec<u8> = types.chars().flat_map(header).collect();
    let (mut stream, stamps) = (
        Vec::new(),
        Stamps {
            pts: 9000,
            dts: None,
        },
    );
    Layout::Program.write(&mut stream, &mut 0, VIDEO_STREAM, stamps, &video);
    stream
}

/// Stock stops when the fullness is the same twice, 100 ms apart.
#[test]
fn the_fullness_falls_until_the_last_picture_has_been_shown() {
    let mut rig = Rig::playing();
    rig.feed(&pictures(&"IPBB".repeat(10)));
    let mut last = None;
    while last.replace(rig.call(0x09, &[]).unwrap()[3]) != last {
        rig.wait(100);
    }
    assert_eq!(last, Some(0));
    assert_eq!(rig.decoder("frames"), 40);
}

#[test]
fn running_dry_does_not_upset_the_display_order() {
    let mut rig = Rig::playing();
    rig.feed(&pictures("IP"));
    rig.wait(500);
    assert_eq!(rig.decoder("frames"), 2);
    rig.call(0x0d, &[0]).unwrap();
    rig.feed(&pictures("BBP"));
    for frames in [2, 3, 4, 5] {
        rig.call(0x05, &[0]).unwrap();
        assert_eq!(rig.decoder("frames"), frames);
    }
}

#[test]
fn the_speed_sets_the_pace() {
    for (code, frames) in [(0, 30), (2, 15), (0xc000_0001, 45), (0xc000_0002, 60)] {
        let mut rig = Rig::playing();
        rig.call(0x0d, &[0]).unwrap();
        rig.feed(&pictures(&"I".repeat(100)));
        rig.call(0x03, &[code, 0, 7]).unwrap();
        rig.wait(1001);
        assert_eq!(rig.call(0x15, &[]).unwrap()[0], frames);
    }
}

#[test]
fn a_full_decoder_asks_for_no_more() {
    let mut rig = Rig::playing();
    rig.call(0x0d, &[0]).unwrap();
    for _ in 0..10 {
        rig.feed(&[0xff; 0x1_0000]);
    }
    assert_eq!(rig.interrupt(PLAYBACK_REQUEST), 0);
    rig.call(0x01, &[]).unwrap();
    rig.request(DECODER);
}

#[test]
fn data_without_pictures_can_stall_the_decoder() {
    let mut rig = Rig::playing();
    rig.cardctl("no-pictures stall");
    rig.feed(&pictures("IPBB"));
    for _ in 0..10 {
        rig.feed(&[0xff; 0x1_0000]);
    }
    assert_eq!(rig.interrupt(PLAYBACK_REQUEST), 0);
    assert_eq!(rig.decoder("frames"), 4);
    assert_eq!(rig.decoder("buffered"), 10 * 0x1_0000);
    rig.cardctl("clear");
    rig.request(DECODER);
}
