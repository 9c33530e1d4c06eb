// SPDX-License-Identifier: GPL-2.0
//! Each fault does what the README says, once, and ends as it says.

use std::io::Seek;

use super::*;

const ENDINGS: u32 = WRITE_DONE | READ_DONE | DMA_ERROR;
const PING_ENCODER: u32 = 0x80;
const PING_DECODER: u32 = 0x00;

/// Starts to fetch the first request with `fault` armed. Returns what it should bring.
fn fetch_with(fault: &str) -> (Rig, u32, Vec<u8>) {
    let mut rig = Rig::recording();
    let (offset, size) = rig.request(0);
    rig.arm(fault);
    rig.start_fetch(offset, size);
    (rig, offset, source()[..size as usize].to_vec())
}

fn holds(rig: &Rig, data: &[u8]) -> bool {
    rig.fetched(data.len() as u32) == data
}

fn a_retry_succeeds(rig: &mut Rig, offset: u32, data: &[u8]) {
    assert!(!holds(rig, data));
    rig.set(0x04, 3);
    assert_eq!(rig.get(0x04), 3);
    assert_eq!(rig.fetch(offset, data.len() as u32), data);
}

#[test]
fn dma_error() {
    let (mut rig, offset, data) = fetch_with("dma-error");
    assert_eq!(rig.interrupt(ENDINGS), WRITE_DONE);
    assert_eq!([rig.get(0x04), rig.read(mailbox(0, 8) + 16)], [0x0b; 2]);
    a_retry_succeeds(&mut rig, offset, &data);
}

#[test]
fn dma_error_towards_the_card() {
    let mut rig = Rig::running("cx23415");
    rig.arm("dma-error");
    for (status, word) in [(0x07, u32::MAX), (0x03, 0)] {
        rig.start_upload(0x10_0000, 256);
        assert_eq!(rig.interrupt(ENDINGS), READ_DONE);
        assert_eq!(
            (rig.get(0x04), rig.read(DECODER + 0x10_0000)),
            (status, word)
        );
    }
}

#[test]
fn dma_error_irq() {
    let (mut rig, offset, data) = fetch_with("dma-error-irq");
    assert_eq!((rig.interrupt(ENDINGS), rig.get(0x04)), (DMA_ERROR, 0x13));
    assert_eq!(rig.take(ENDINGS), 0);
    a_retry_succeeds(&mut rig, offset, &data);
}

#[test]
fn dma_early_error() {
    let (mut rig, offset, data) = fetch_with("dma-early-error");
    let report = |rig: &mut Rig| (rig.take(ENDINGS), rig.read(mailbox(0, 8) + 16));
    let before = rig.read(mailbox(0, 8) + 16);
    rig.wait(200);
    assert_eq!((rig.take(ENDINGS), rig.get(0x04)), (DMA_ERROR, 0x11));
    rig.wait(49);
    assert_eq!((rig.get(0x00), rig.get(0x04)), (0, 0x13));
    assert_eq!(report(&mut rig), (0, before));
    rig.wait(2);
    assert_eq!(report(&mut rig), (WRITE_DONE, 0x13));
    a_retry_succeeds(&mut rig, offset, &data);
}

#[test]
fn dma_early_error_ends_even_if_nobody_reads_the_status() {
    let (mut rig, ..) = fetch_with("dma-early-error");
    assert_eq!(rig.take(ENDINGS), DMA_ERROR);
    assert_eq!(rig.interrupt(ENDINGS), WRITE_DONE);
}

#[test]
fn dma_hang() {
    let (mut rig, offset, data) = fetch_with("dma-hang");
    assert_eq!(rig.interrupt(ENDINGS), 0);
    // What stock does after its time-out.
    rig.set(0x04, 1);
    rig.set(0x00, 2);
    assert_eq!(rig.interrupt(ENDINGS), 0);
    assert_eq!((rig.get(0x00), rig.get(0x04)), (2, 1));
    assert_eq!(rig.stat("unsafe_dma_starts"), 1);
    rig.set(0x00, 0);
    assert_eq!((rig.get(0x00), rig.get(0x04)), (0, 3));
    rig.set_bus_master(false);
    rig.set_bus_master(true);
    assert!(rig.interrupt(ENDINGS) == 0 && !holds(&rig, &data));
    rig.fetch(offset, 256);
}

#[test]
fn a_hung_transfer_resumes_with_bus_mastering() {
    for reset in [false, true] {
        let (mut rig, _, data) = fetch_with("dma-hang");
        if reset {
            rig.call(0xc3, &[]);
            rig.boot();
        }
        rig.set_bus_master(false);
        rig.wait(100);
        assert!(rig.get(0x00) == 2 && !holds(&rig, &data));
        rig.set_bus_master(true);
        assert!(rig.get(0x00) == 0 && holds(&rig, &data));
        if reset {
            rig.expect_violation("resumed with bus mastering");
        }
    }
}

#[test]
fn long_segment_hang() {
    let mut rig = Rig::running("cx23415");
    rig.arm("long-segment-hang");
    rig.start_upload(0x10_0000, 0x1_0000);
    assert_eq!(rig.interrupt(ENDINGS), READ_DONE);
    for (size, ending) in [(33_024, WRITE_DONE), (33_280, 0), (33_280, WRITE_DONE)] {
        rig.start_fetch(0x8_0000, size);
        assert_eq!(rig.interrupt(ENDINGS), ending);
        rig.set(0x00, 0);
    }
}

#[test]
fn dma_timeout() {
    let (mut rig, _, data) = fetch_with("dma-timeout");
    assert_eq!((rig.interrupt(ENDINGS), rig.get(0x04)), (0, 3));
    assert!(holds(&rig, &data));
}

#[test]
fn dma_late() {
    let (mut rig, _, data) = fetch_with("dma-late");
    rig.wait(499);
    assert!(rig.take(ENDINGS) == 0 && !holds(&rig, &data));
    rig.wait(2);
    assert!(rig.take(ENDINGS) == WRITE_DONE && holds(&rig, &data));
}

#[test]
fn another_start_cancels_a_late_transfer() {
    let (mut rig, offset, data) = fetch_with("dma-late");
    rig.wait(300);
    assert_eq!(rig.fetch(offset, data.len() as u32), data);
    assert_eq!(rig.interrupt(ENDINGS), 0);
}

#[test]
fn dma_shift_near_and_far() {
    for (fault, distances) in [("dma-shift", 4..=124), ("dma-shift-far", 128..=252)] {
        let (mut rig, mut rest) = (Rig::recording(), &source()[..]);
        for has_fault in [true, true, true, true, true, true, true, true, false] {
            if has_fault {
                rig.arm(fault);
            }
            let (offset, size) = rig.request(0);
            let data = rest.split_off(..size as usize).unwrap();
            let attempt = rig.fetch(offset, size + 256);
            assert_eq!(rig.fetch(offset, size + 256), attempt);
            let shift = (0..256)
                .step_by(4)
                .find(|&at| attempt[at..].starts_with(data))
                .unwrap();
            assert!(
                if has_fault {
                    distances.contains(&shift)
                } else {
                    shift == 0
                },
                "{shift}"
            );
        }
    }
}

#[test]
fn vbi_confusion() {
    for vbi_first in [false, true] {
        let mut rig = Rig::recording();
        rig.start_vbi();
        rig.arm("vbi-confusion");
        let (offset, size) = rig.request(0);
        let block = rig.vbi_request();
        let mut order = [(offset, size), (block + 12, VBI_BLOCK)];
        order.rotate_left(vbi_first.into());
        for (offset, size) in order {
            rig.fetch(offset, size);
        }
        let (next, length) = rig.request(0);
        let unbroken = source()[size as usize..].starts_with(&rig.fetch(next, length));
        assert_eq!(unbroken, !vbi_first);
    }
}

#[test]
fn posted_write() {
    let mut rig = Rig::running("cx23416");
    let landed = |rig: &Rig| [rig.card.hw.irq.mask, rig.card.hw.registers.get(0x9020)];
    rig.arm("posted-write");
    rig.set(0x48, 5);
    rig.set(0x9020, 6);
    rig.wait(19);
    assert_eq!(landed(&rig), [0, 0]);
    rig.wait(1);
    assert_eq!(landed(&rig), [5, 6]);

    rig.arm("posted-write");
    rig.set(0x48, 7);
    assert_eq!(landed(&rig), [5, 6]);
    rig.get(0x04);
    assert_eq!(landed(&rig), [7, 6]);
}

fn answers(rig: &mut Rig) -> [bool; 2] {
    [PING_ENCODER, PING_DECODER].map(|ping| rig.call(ping, &[]).is_some())
}

#[test]
fn firmware_hang() {
    let mut rig = Rig::playing();
    rig.start_capture(0, 3);
    rig.arm("firmware-hang");
    assert_eq!(answers(&mut rig), [false; 2]);
    assert_eq!(rig.interrupt(CAPTURE_REQUEST), 0);
    rig.card.clear_faults();
    assert_eq!(rig.card.state()["firmware"], "hung");
    rig.boot();
    assert_eq!(answers(&mut rig), [true; 2]);
}

#[test]
fn a_fault_of_the_firmware_waits_for_one() {
    let mut rig = Rig::new("cx23415");
    rig.arm("firmware-hang");
    rig.wait(3000);
    assert_eq!(rig.card.stats()["faults"]["firmware-hang"]["fired"], 0);
    rig.boot();
    assert_eq!(answers(&mut rig), [false; 2]);
}

#[test]
fn decoder_hang() {
    let mut rig = Rig::running("cx23415");
    rig.arm("decoder-hang");
    assert_eq!(answers(&mut rig), [true, false]);
    assert_eq!(vsyncs(&mut rig, 1001), 60);
    rig.boot();
    assert_eq!(answers(&mut rig), [true; 2]);
}

#[test]
fn the_encoder_records_on_when_the_decoder_or_its_audio_hangs() {
    for fault in ["decoder-hang", "audio-hang"] {
        let mut rig = Rig::running("cx23415");
        rig.start_capture(0, 3);
        let before = rig.record(2);
        rig.arm(fault);
        assert!(source().starts_with(&[before, rig.record(20)].concat()));
    }
}

#[test]
fn audio_hang() {
    let mut rig = Rig::running("cx23415");
    let alive = |rig: &mut Rig| rig.read(DECODER + 0x100) == rig.read(DECODER + 0x104);
    assert!(alive(&mut rig));
    rig.arm("audio-hang");
    rig.wait(1000);
    assert!(!alive(&mut rig) && answers(&mut rig) == [true; 2]);
    rig.boot();
    assert!(alive(&mut rig));
}

#[test]
fn encoder_silent() {
    let mut rig = Rig::recording();
    rig.arm("encoder-silent");
    rig.call(0x82, &[1, 0, 3]).unwrap();
    rig.start_capture(0, 3);
    assert_eq!(rig.interrupt(CAPTURE_REQUEST), 0);
    rig.call(0xc3, &[]);
    rig.boot();
    rig.start_capture(0, 3);
    rig.request(0);
}

#[test]
fn no_mailbox() {
    let mut rig = Rig::running("cx23416");
    rig.arm("no-mailbox");
    for found in [false, true] {
        rig.boot();
        assert_eq!(rig.read(0x4100) == 0x1234_5678, found);
    }
}

#[test]
fn bad_offset_costs_no_mpeg() {
    let mut rig = Rig::recording();
    rig.arm("bad-offset");
    assert!(rig.request(0).0 >= REGISTERS);
    let (offset, size) = rig.request(0);
    assert!(source().starts_with(&rig.fetch(offset, size)));
}

#[test]
fn empty_request() {
    let mut rig = Rig::recording();
    rig.cardctl("fault empty-request 2");
    let [first, second, (offset, size)] = [(); 3].map(|()| rig.request(0));
    assert_eq!([first, second], [(offset, 0), (0, size)]);
    assert!(source().starts_with(&rig.fetch(offset, size)));
}

#[test]
fn empty_request_costs_no_vbi() {
    let mut rig = Rig::running("cx23416");
    rig.start_vbi();
    rig.arm("empty-request");
    assert_eq!(rig.vbi_request(), 0);
    let block = rig.vbi_request();
    assert_eq!((block, rig.read(block)), (VBI_POINTER + 4, 0));
}

#[test]
fn bad_offset_costs_no_vbi() {
    let mut rig = Rig::running("cx23416");
    rig.start_vbi();
    rig.arm("bad-offset");
    assert!(rig.vbi_request() >= REGISTERS);
    let block = rig.vbi_request();
    assert_eq!(rig.read(block), 0, "the frame's number");
}

#[test]
fn bad_offset_does_not_end_playback() {
    let mut rig = Rig::running("cx23415");
    rig.arm("bad-offset");
    rig.call(0x01, &[]).unwrap();
    assert!(rig.request(DECODER).0 >= DECODER);
    rig.feed(b"data");
    assert_eq!(rig.decoder("received"), 4);
}

#[test]
fn random_reply() {
    let mut rig = Rig::recording();
    rig.arm("random-reply");
    assert_ne!(rig.call(0xc4, &[]).unwrap()[0], 0x0206_0039);
    assert_eq!(rig.call(0xc4, &[]).unwrap()[0], 0x0206_0039);

    let first_request = |rig: &mut Rig| (rig.request(0), rig.read(mailbox(0, 9) + 16));
    rig.arm("random-reply");
    assert_ne!(
        first_request(&mut rig),
        first_request(&mut Rig::recording())
    );
}

#[test]
fn irq_storm() {
    let mut rig = Rig::running("cx23416");
    let mut line = File::from(memfd_create("line", MemfdFlags::CLOEXEC).unwrap());
    rig.card.hw.irq.connect(line.try_clone().ok());
    rig.arm("irq-storm");
    for _ in 0..20 {
        rig.card.settle();
        assert_eq!(rig.get(0x40), 0);
        rig.wait(100);
        rig.card.hw.irq.release_line(rig.card.hw.now);
    }
    assert_eq!(line.stream_position().unwrap() / 8, 10, "signals");
}

fn vsyncs(rig: &mut Rig, milliseconds: u64) -> usize {
    rig.take(VSYNC);
    (0..milliseconds)
        .filter(|_| {
            rig.wait(1);
            rig.take(VSYNC) != 0
        })
        .count()
}

#[test]
fn vsync_miss_and_repeat() {
    for (fault, count) in [("vsync-miss", 59), ("vsync-repeat", 61)] {
        let mut rig = Rig::running("cx23415");
        rig.wait(8);
        rig.arm(fault);
        assert_eq!(vsyncs(&mut rig, 1001), count);
        assert_eq!(vsyncs(&mut rig, 1001), 60);
    }
}

#[test]
fn i2c_stuck_and_zilog_hang() {
    for (fault, freed_by_the_pin) in [("i2c-stuck", 0), ("zilog-hang", 1)] {
        let mut rig = Rig::new("pvr150");
        rig.arm(fault);
        for clock in 0..32 {
            rig.set(0x7000, !clock & 1);
            assert_eq!(rig.get(0x700c) & 1, 0);
        }
        rig.set(0x900c, 1);
        rig.set(0x900c, 3);
        assert_eq!(rig.get(0x700c) & 1, freed_by_the_pin);
        rig.card.clear_faults();
        assert_eq!(rig.get(0x700c) & 1, 1);
    }
}

fn config_word(rig: &Rig, offset: usize) -> u32 {
    let mut bytes = [0; 4];
    rig.card.read_config(offset, &mut bytes);
    u32::from_le_bytes(bytes)
}

#[test]
fn vanish() {
    let mut rig = Rig::recording();
    rig.arm("vanish");
    rig.set(0x48, 5);
    rig.card.write_config(0x40, &[0, 0]);
    let mapped = rig.card.hw.memory.word(0x8_0000);
    assert_eq!(
        [
            rig.get(0x48),
            rig.read(0x4100),
            config_word(&rig, 0),
            mapped
        ],
        [u32::MAX; 4]
    );
    rig.card.clear_faults();
    assert_eq!(
        [
            rig.read(0x4100),
            config_word(&rig, 0),
            config_word(&rig, 0x40)
        ],
        [0, 0x16_4444, 0xffff]
    );
    rig.boot();
    rig.call(PING_ENCODER, &[]).unwrap();
}

#[test]
fn power_cut() {
    let mut rig = Rig::recording();
    rig.card.write_config(0x10, &0xf000_0000u32.to_le_bytes());
    rig.arm("power-cut");
    for (command, firmware) in [(6, "running"), (2, "off")] {
        rig.card.write_config(0x04, &[command, 0]);
        assert_eq!(rig.card.state()["firmware"], firmware);
    }
    assert_eq!(
        [
            config_word(&rig, 0x10),
            config_word(&rig, 0x40),
            rig.get(0x48)
        ],
        [0xf000_0008, 0x8080, u32::MAX]
    );
}

/// The attempts that each request of a recording needed.
fn attempts_under_chaos(seed: u64) -> Vec<usize> {
    let mut rig = Rig::recording();
    let faults = ["dma-error", "dma-error-irq"].map(|name| by_name(name).unwrap());
    rig.card.hw.faults.inject_at_random(seed, 0.4, &faults);
    let attempts = |_| {
        let (offset, size) = rig.request(0);
        let succeeds = |_: &usize| {
            rig.start_fetch(offset, size);
            rig.interrupt(ENDINGS);
            rig.get(0x04) == 3
        };
        (1..9).find(succeeds).unwrap()
    };
    (0..30).map(attempts).collect()
}

#[test]
fn chaos_follows_its_seed_and_leaves_room_for_a_retry() {
    let attempts = attempts_under_chaos(1);
    assert_eq!(attempts, attempts_under_chaos(1));
    assert_ne!(attempts, attempts_under_chaos(2));
    assert_eq!(
        (attempts.iter().min(), attempts.iter().max()),
        (Some(&1), Some(&3))
    );
}

#[test]
fn chaos_gives_a_sudden_fault_one_opportunity_a_second() {
    let mut rig = Rig::running("cx23415");
    rig.card
        .hw
        .faults
        .inject_at_random(1, 1.0, &[by_name("audio-hang").unwrap()]);
    rig.wait(5000);
    rig.card.clear_faults();
    rig.wait(5000);
    assert_eq!(rig.card.stats()["faults"]["audio-hang"]["fired"], 5);
}
