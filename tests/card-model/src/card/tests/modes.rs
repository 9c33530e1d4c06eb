// SPDX-License-Identifier: GPL-2.0
//! Each of the encoder's modes does what the README says.

use super::*;

#[test]
fn a_lenient_card_waits_for_the_whole_request_and_overwrites_nothing() {
    let mut rig = Rig::recording();
    rig.cardctl("lenient on");
    rig.cardctl("clear");
    rig.start_vbi();
    rig.wait(10_000);
    let (offset, size) = rig.request(0);
    rig.fetch(offset, 256);
    rig.wait(500);
    assert_eq!(rig.take(CAPTURE_REQUEST), 0);
    let data = [rig.fetch(offset, size), rig.record(20)].concat();
    assert!(source().starts_with(&data));
    let block = rig.vbi_request();
    assert_eq!((rig.read(block), rig.stat("overwritten")), (0, 0));
}

#[test]
fn an_ignored_request_lapses_unless_requests_wait() {
    let mut rig = Rig::recording();
    rig.cardctl("requests wait");
    rig.arm("bad-offset");
    rig.request(0);
    rig.request(0);
    assert_eq!(rig.interrupt(CAPTURE_REQUEST), 0);
    rig.cardctl("clear");
    rig.request(0);
    assert_eq!(rig.stat("requests_ignored"), 2);
}

#[test]
fn a_waiting_request_outlasts_stop_and_start() {
    for (mode, left_over) in [("requests lapse", false), ("requests wait", true)] {
        let mut rig = Rig::recording();
        rig.cardctl(mode);
        let first = rig.record(1);
        rig.set(0x48, CAPTURE_REQUEST);
        rig.wait(50);
        rig.call(0x82, &[1, 0, 3]).unwrap();
        rig.wait(5000);
        rig.start_capture(0, 3);
        rig.set(0x48, 0);
        if left_over {
            assert!(source()[first.len()..].starts_with(&rig.record(1)));
        }
        assert!(source().starts_with(&rig.record(3)));
    }
}

#[test]
fn without_a_signal_data_stops_or_goes_on() {
    let mut rig = Rig::recording();
    rig.start_vbi();
    rig.cardctl("signal off");
    assert_eq!(rig.interrupt(CAPTURE_REQUEST | VBI_REQUEST), 0);
    rig.call(0x80, &[]).unwrap();
    rig.cardctl("signal off-with-data");
    assert!(source().starts_with(&rig.record(3)));
    rig.vbi_request();
}

#[test]
fn both_digitisers_report_the_signal() {
    // The bits that the kernel's g_tuner and g_input_status test, and their values with a signal.
    let statuses: [(&str, u8, &[u8], u8, u8); 3] = [
        ("pvr150", 0x44, &[0x04, 0x0e], 0x21, 0x21),
        ("pvr250", 0x21, &[0x1e], 0xc0, 0x80),
        ("pvr250", 0x21, &[0x1f], 0xc1, 0x81),
    ];
    for (board, address, register, mask, locked) in statuses {
        let mut rig = Rig::new(board);
        for command in ["signal off", "signal on", "signal off-with-data", "clear"] {
            rig.cardctl(command);
            let mut bus = Bus(&mut rig.card.chips, &mut rig.card.hw);
            bus.write(address, register);
            let flipped = if command.contains("off") { mask } else { 0 };
            assert_eq!(bus.read(address, 0) & mask, locked ^ flipped);
        }
    }
}
