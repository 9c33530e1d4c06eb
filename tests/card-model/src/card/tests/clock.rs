// SPDX-License-Identifier: GPL-2.0
//! Raw frames, sound and VBI share one clock, and carry the marks that tests measure it by.

use serde_json::json;

use super::*;
use crate::signal::hm12;

const FRAME: u64 = 3003;
const BLOCK: u64 = 2160;
const FIRST_PTS: u64 = 27_000;
const SIDE: usize = 64;
const YUV: u32 = 1;
const PCM: u32 = 2;
const VBI: u32 = 4;

/// A frame or a block of sound.
struct Unit {
    pts: u64,
    arrived: Duration,
    /// Tiled luma, or samples.
    data: Vec<u8>,
}

impl Unit {
    fn luma(&self, x: usize, y: usize) -> u8 {
        self.data[hm12::offset(x, y)]
    }

    fn code(&self, y: usize) -> u64 {
        (0..16).fold(0, |code, cell| {
            code << 1 | u64::from(self.luma(4 * cell + 2, y) > 128)
        })
    }

    fn number(&self) -> u64 {
        self.code(60)
    }

    /// The host's time at its arrival less the card's time at its end, in seconds.
    fn offset(&self, length: u64) -> f64 {
        self.arrived.as_secs_f64() - (self.pts + length) as f64 / 90e3
    }
}

#[derive(Default)]
struct Capture {
    frames: Vec<Unit>,
    blocks: Vec<Unit>,
    vbi: Vec<Unit>,
}

fn steps(units: &[Unit]) -> Vec<u64> {
    let step = |pair: &[Unit]| pair[1].pts.wrapping_sub(pair[0].pts) % (1 << 33);
    units.windows(2).map(step).collect()
}

/// The steps of the time stamps that are not one unit long.
fn jumps(units: &[Unit], length: u64) -> Vec<u64> {
    Vec::from_iter(steps(units).into_iter().filter(|&step| step != length))
}

impl Rig {
    fn capturing(commands: &[&str], streams: u32) -> Self {
        let mut rig = Self::running("cx23416");
        commands.iter().for_each(|command| rig.cardctl(command));
        rig.start_raw(streams);
        rig
    }

    fn start_raw(&mut self, streams: u32) {
        self.call(0x91, &[SIDE as u32; 2]).unwrap();
        self.call(0xbd, &[0xa9]).unwrap();
        self.call(0xc8, &[0xbd02, 1, 0, 0xabab_ecec, 0xb6f1_f1f1, 24, 64])
            .unwrap();
        self.start_capture(1, streams);
    }

    /// Serves all requests for this long.
    fn capture(&mut self, capture: &mut Capture, milliseconds: u64) {
        self.serve(CAPTURE_REQUEST | VBI_REQUEST, capture, milliseconds);
    }

    fn serve(&mut self, causes: u32, capture: &mut Capture, milliseconds: u64) {
        let end = self.card.hw.now + Duration::from_millis(milliseconds);
        while self.card.hw.now < end {
            if self.take(causes & CAPTURE_REQUEST) != 0 {
                let [kind, offset, size, chroma] = self.words(mailbox(0, 9) + 16);
                let [chroma_size, high, low, _] = self.words(mailbox(0, 9) + 32);
                if kind == YUV {
                    capture.frames.push(self.unit([high, low], offset, size));
                    self.fetch(chroma, chroma_size);
                } else {
                    let [high, low, ..] = self.words(offset);
                    (capture.blocks).push(self.unit([high, low], offset + 12, size - 12));
                }
            } else if self.take(causes & VBI_REQUEST) != 0 {
                let block = self.read(VBI_POINTER);
                let [_, high, low, _] = self.words(block);
                (capture.vbi).push(self.unit([high, low], block + 12, VBI_BLOCK));
            } else {
                self.wait(1);
            }
        }
    }

    fn unit(&mut self, [high, low]: [u32; 2], offset: u32, size: u32) -> Unit {
        let arrived = self.card.hw.now;
        let mut data = self.fetch(offset, size);
        swap_words(&mut data);
        Unit {
            pts: u64::from(high) << 32 | u64::from(low),
            arrived,
            data,
        }
    }

    fn captured(&mut self, milliseconds: u64) -> Capture {
        let mut capture = Capture::default();
        self.capture(&mut capture, milliseconds);
        capture
    }
}

/// Asserts that the last unit of each stream came when one clock says so. Returns that clock's offset.
#[track_caller]
fn assert_in_step(capture: &Capture) -> f64 {
    let offset = |units: &[Unit], length| units.last().unwrap().offset(length);
    let video = offset(&capture.frames, FRAME);
    for other in [offset(&capture.blocks, BLOCK), offset(&capture.vbi, FRAME)] {
        assert!((other - video).abs() < 0.005, "{other} against {video}");
    }
    video
}

#[test]
fn streams_that_start_apart_are_in_step() {
    let mut rig = Rig::capturing(&[], PCM);
    let mut capture = rig.captured(315);
    for stream in [YUV, VBI] {
        rig.call(0x81, &[1, stream]).unwrap();
        rig.capture(&mut capture, 215);
    }
    assert_in_step(&capture);
    assert_eq!(capture.blocks[0].pts, FIRST_PTS);
    assert_eq!(capture.frames[0].pts, FIRST_PTS + 10 * FRAME);
    assert_eq!(capture.frames[0].number(), 0);
}

#[test]
fn a_reload_starts_the_clock_again() {
    let mut rig = Rig::capturing(&[], YUV);
    rig.captured(500);
    rig.call(0xc3, &[]);
    rig.boot();
    rig.start_raw(YUV);
    assert_eq!(rig.captured(50).frames[0].pts, FIRST_PTS);
}

#[test]
fn the_clock_runs_on_without_a_signal() {
    let mut rig = Rig::capturing(&[], YUV | PCM | VBI);
    let mut capture = rig.captured(300);
    let before = assert_in_step(&capture);
    rig.cardctl("signal off");
    rig.capture(&mut capture, 2000);
    rig.cardctl("signal on");
    rig.capture(&mut capture, 300);
    assert!((assert_in_step(&capture) - before).abs() < 0.003);
    let Capture {
        frames,
        blocks,
        vbi,
    } = &capture;
    for (units, length) in [(frames, FRAME), (blocks, BLOCK), (vbi, FRAME)] {
        let jumps = jumps(units, length);
        assert!(matches!(jumps[..], [180_000..190_000]), "{jumps:?}");
    }
    for frame in frames {
        assert_eq!(frame.pts, FIRST_PTS + frame.number() * FRAME);
    }
}

#[test]
fn a_pause_stops_the_clock() {
    let mut rig = Rig::capturing(&[], YUV | PCM | VBI);
    let mut capture = rig.captured(300);
    let before = assert_in_step(&capture);
    rig.call(0xd2, &[0]).unwrap();
    rig.capture(&mut capture, 498);
    rig.call(0xd2, &[1]).unwrap();
    rig.capture(&mut capture, 300);
    assert!((assert_in_step(&capture) - before - 0.5).abs() < 0.005);
    assert!(jumps(&capture.frames, FRAME).is_empty());
}

#[test]
fn streams_catch_up_after_the_emulator_has_stalled() {
    for (stall, clock_waits) in [(400, 0.0), (3000, 2.0)] {
        let mut rig = Rig::capturing(&[], YUV | PCM | VBI);
        let mut capture = rig.captured(310);
        let before = assert_in_step(&capture);
        rig.card.hw.now += Duration::from_millis(stall);
        rig.card.hw.steal_time += Duration::from_millis(stall);
        rig.capture(&mut capture, 10_000);
        let waited = assert_in_step(&capture) - before;
        assert!((waited - clock_waits).abs() < 0.04, "{waited}");
        assert!(jumps(&capture.frames, FRAME).is_empty());
        assert!(jumps(&capture.blocks, BLOCK).is_empty());
    }
}

#[test]
fn the_clock_does_not_wait_for_a_late_stream_that_has_stopped() {
    let mut rig = Rig::capturing(&["lenient on"], YUV | VBI);
    let mut capture = Capture::default();
    rig.serve(VBI_REQUEST, &mut capture, 4000);
    rig.capture(&mut capture, 100);
    assert!(rig.captured(300).vbi.is_empty(), "the clock waits");

    rig.call(0x82, &[1, 1, YUV]).unwrap();
    let before = capture.vbi.len();
    rig.capture(&mut capture, 300);
    assert!(capture.vbi.len() >= before + 7);
    assert!(jumps(&capture.vbi, FRAME).is_empty());
}

#[test]
fn a_drifting_clock_takes_all_streams_with_it() {
    for (command, gain) in [("drift 10000", 0.05), ("drift -10000", -0.05)] {
        let mut rig = Rig::capturing(&[], YUV | PCM | VBI);
        let mut capture = rig.captured(1000);
        let before = assert_in_step(&capture);
        rig.cardctl(command);
        rig.capture(&mut capture, 5000);
        let gained = before - assert_in_step(&capture);
        assert!((gained - gain).abs() < 0.003, "{gained}");
        assert!(jumps(&capture.frames, FRAME).is_empty());
        assert!(jumps(&capture.blocks, BLOCK).is_empty());
    }
}

#[test]
fn mpeg_drifts_too() {
    let seconds = |command| {
        let mut rig = Rig::recording();
        rig.cardctl(command);
        let start = rig.card.hw.now;
        rig.record(100);
        (rig.card.hw.now - start).as_secs_f64()
    };
    let ratio = seconds("drift 0") / seconds("drift 100000");
    assert!((1.09..1.11).contains(&ratio), "{ratio}");
}

#[test]
fn the_older_field_is_the_bottom_one_at_60_hz_only() {
    for (fifty_hz, top_and_bottom) in [(0, [1, 0]), (1, [0, 1])] {
        let mut rig = Rig::running("cx23416");
        rig.cardctl("fields differ");
        rig.call(0x8f, &[fifty_hz]).unwrap();
        rig.start_raw(YUV);
        let frames = rig.captured(300).frames;
        assert!(frames.len() > 5);
        for (number, frame) in (0..).zip(&frames) {
            assert_eq!(frame.number(), number);
            let fields = top_and_bottom.map(|field| 2 * number + field);
            assert_eq!([frame.code(20), frame.code(21)], fields);
            let box_at = |y| (0..32).find(|&cell| frame.luma(2 * cell as usize, y) > 128);
            assert_eq!([box_at(12), box_at(13)], fields.map(Some));
        }
        let redrawn = rig.card.firmware.encoder.frames.redraw(3).unwrap();
        assert_eq!(hm12::tile(&redrawn.luma, SIDE, SIDE, 16), frames[3].data);
    }
}

#[test]
fn flash_and_click_have_the_same_time_stamp() {
    let mut rig = Rig::capturing(&["flash-and-click on", "drift 200"], YUV);
    let mut capture = rig.captured(250);
    rig.call(0x81, &[1, PCM]).unwrap();
    rig.capture(&mut capture, 6000);
    let flashes = (capture.frames.iter()).filter(|frame| frame.luma(SIDE - 1, 4) > 200);
    let flashes = Vec::from_iter(flashes.map(|frame| frame.pts));
    assert_eq!(flashes, [32, 96, 160].map(|n| FIRST_PTS + n * FRAME));

    let mut loud = Vec::new();
    for block in &capture.blocks {
        let samples = (0..).zip(block.data.chunks(4));
        let samples = samples.filter(|(_, sample)| sample[..2] == i16::MAX.to_le_bytes());
        loud.extend(samples.map(|(index, _)| block.pts + index * 15 / 8));
    }
    assert_eq!(loud.len(), 3 * 48);
    for (click, flash) in loud.chunks(48).zip(flashes) {
        assert!(click[0].abs_diff(flash) < 2, "{click:?} against {flash}");
    }
}

#[test]
fn time_stamps_can_be_senseless() {
    for mode in ["zero", "stuck", "random"] {
        let capture = Rig::capturing(&[&format!("pts {mode}")], YUV | PCM | VBI).captured(500);
        for units in [&capture.frames, &capture.blocks] {
            assert!(units.len() > 10 && units.iter().all(|unit| unit.pts < 1 << 33));
            assert_eq!(units[0].pts == 0, mode == "zero");
            match mode {
                "random" => assert!(steps(units).iter().all(|&step| step > 90_000)),
                _ => assert!(jumps(units, 0).is_empty()),
            }
        }
        assert!(jumps(&capture.vbi, FRAME).is_empty());
    }
}

#[test]
fn time_stamps_can_wrap() {
    let capture = Rig::capturing(&["pts wrap"], YUV | PCM | VBI).captured(2200);
    let Capture {
        frames,
        blocks,
        vbi,
    } = &capture;
    for (units, length) in [(frames, FRAME), (blocks, BLOCK), (vbi, FRAME)] {
        assert_eq!(units[0].pts, (1 << 33) - 180_000);
        assert!(units.last().unwrap().pts < 18_000);
        assert!(jumps(units, length).is_empty());
    }
}

#[test]
fn a_skipped_unit_leaves_a_gap_in_its_own_stream() {
    for (fault, in_video, in_sound) in [
        ("frame-skip", &[2 * FRAME][..], &[][..]),
        ("pcm-skip", &[], &[2 * BLOCK]),
    ] {
        let mut rig = Rig::capturing(&[], YUV | PCM);
        let mut capture = rig.captured(200);
        rig.arm(fault);
        rig.capture(&mut capture, 200);
        assert_eq!(jumps(&capture.frames, FRAME), in_video);
        assert_eq!(jumps(&capture.blocks, BLOCK), in_sound);
        let last = capture.frames.last().unwrap();
        assert_eq!(last.pts, FIRST_PTS + last.number() * FRAME);
        assert_eq!(rig.stat("requests_ignored"), 0);
    }
}

#[test]
fn the_state_shows_each_mode_until_clear() {
    let mut rig = Rig::new("cx23416");
    let defaults = rig.card.state()["modes"].clone();
    for (command, key, value) in [
        ("source-standard secam", "source_standard", json!("secam")),
        ("drift -200", "drift", json!(-200)),
        ("fields differ", "fields", json!("differ")),
        ("flash-and-click on", "flash_and_click", json!("on")),
        ("pts wrap", "pts", json!("wrap")),
    ] {
        rig.cardctl(command);
        assert_eq!(rig.card.state()["modes"][key], value);
    }
    rig.cardctl("clear");
    assert_eq!(rig.card.state()["modes"], defaults);
    for ppm in ["-1000000", "0.5", "fast"] {
        assert!(crate::host::apply(&mut rig.card, &["drift", ppm], Vec::new()).is_err());
    }
}
