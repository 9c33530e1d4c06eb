// SPDX-License-Identifier: GPL-2.0
//! A test rig that drives a card as a driver would, using the document's numbers and a simulated
//! clock.

mod clock;
mod faults;
mod modes;
mod playback;
mod requests;
mod source;
mod violations;

use std::{fs::File, sync::Arc, time::Duration};

use rustix::fs::{MemfdFlags, memfd_create};
use serde_json::Value;

use super::Card;
use crate::{
    board::{Board, by_name},
    chip::swap_words,
    firmware::Stimulus,
    i2c::{Bus, wire::Targets},
    images,
    journal::Journal,
    mpeg::clips::Clips,
};

const DECODER: u32 = 0x0100_0000;
const REGISTERS: u32 = 0x0200_0000;
const GUEST_SIZE: u32 = 4 << 20;
const LIST: u32 = 0x1000;
const BUFFER: u32 = 0x10_0000;
const LAST: u32 = 1 << 31;
const VBI_POINTER: u32 = 0x2f_ea00;
const VBI_BLOCK: u32 = 24 * 64;

const CAPTURE_REQUEST: u32 = 1 << 31;
const END_OF_STREAM: u32 = 1 << 30;
const VBI_REQUEST: u32 = 1 << 29;
const WRITE_DONE: u32 = 1 << 27;
const PLAYBACK_REQUEST: u32 = 1 << 22;
const DMA_ERROR: u32 = 1 << 18;
const READ_DONE: u32 = 1 << 16;
const VSYNC: u32 = 1 << 10;

fn mailbox(unit: u32, index: u32) -> u32 {
    unit + 0x4110 + 80 * index
}

/// What the encoder emits.
fn source() -> Vec<u8> {
    let mut bytes = vec![0; 1 << 22];
    fastrand::Rng::with_seed(5).fill(&mut bytes);
    bytes
}

struct Rig {
    card: Card,
}

impl Rig {
    /// A card that is powered and set up on the bus.
    fn new(spec: &str) -> Self {
        let stimulus = Stimulus {
            clips: Arc::new(Clips::new(None)),
            source: Some(source().into()),
            all_vbi_lines: false,
        };
        let board = Board::parse(spec).unwrap().remove(0);
        let mut card = Card::new(board, stimulus, Journal::default()).unwrap();
        let ram = File::from(memfd_create("guest", MemfdFlags::CLOEXEC).unwrap());
        ram.set_len(GUEST_SIZE.into()).unwrap();
        card.hw.guest.map(0, GUEST_SIZE.into(), ram, 0).unwrap();
        card.write_config(0x04, &[6, 0]);
        card.write_config(0x40, &[0xff, 0xff]);
        Self { card }
    }

    fn running(spec: &str) -> Self {
        let mut rig = Self::new(spec);
        rig.boot();
        rig
    }

    /// A cx23416 that is recording MPEG.
    fn recording() -> Self {
        let mut rig = Self::running("cx23416");
        rig.start_capture(0, 3);
        rig
    }

    /// A cx23415 that wants MPEG.
    fn playing() -> Self {
        let mut rig = Self::running("cx23415");
        rig.call(0x01, &[]).unwrap();
        rig
    }

    fn wait(&mut self, milliseconds: u64) {
        let end = self.card.hw.now + Duration::from_millis(milliseconds);
        while let Some(alarm) = self.card.hw.alarm.filter(|&alarm| alarm <= end) {
            self.card.hw.now = self.card.hw.now.max(alarm);
            self.card.advance();
        }
        self.card.hw.now = end;
    }

    fn write(&mut self, address: u32, value: u32) {
        self.card.write_bar(address, &value.to_le_bytes());
        self.wait(0);
    }

    fn read(&mut self, address: u32) -> u32 {
        let mut bytes = [0; 4];
        self.card.read_bar(address, &mut bytes);
        self.wait(0);
        u32::from_le_bytes(bytes)
    }

    fn set(&mut self, register: u32, value: u32) {
        self.write(REGISTERS + register, value);
    }

    fn get(&mut self, register: u32) -> u32 {
        self.read(REGISTERS + register)
    }

    fn halt_sequence(&self) -> Vec<(u32, u32)> {
        let both = self.card.board.has_decoder();
        let mut steps = vec![
            (0x2800, 0),
            (0x2d00, 5),
            (0xa064, 0),
            (0x9058, if both { 0xffff_fffe } else { 0xffff_ffee }),
            (0x9054, u32::MAX),
            (0x9050, 1),
            (0x7fc, 0x1a),
            (0x7f8, 0x8000_0640),
        ];
        if both {
            steps.extend([(0x8fc, 0x1a), (0x8f8, 0x8000_0640)]);
        }
        steps
    }

    fn halt(&mut self) {
        for (register, value) in self.halt_sequence() {
            self.set(register, value);
        }
    }

    fn upload(&mut self) {
        for (unit, image) in [(0, images::encoder()), (DECODER, images::decoder())] {
            for (address, page) in (unit..).step_by(4096).zip(image.chunks(4096)) {
                self.card.write_bar(address, page);
            }
        }
    }

    fn release(&mut self) {
        self.set(0x9050, 0);
        self.set(0x9058, 0xffff_ffe2);
    }

    fn boot(&mut self) {
        self.halt();
        self.wait(600);
        self.upload();
        self.release();
        self.set(0x10, 3);
        self.set(0x48, 0);
    }

    /// Posts a command, and returns the address of its mailbox.
    fn post(&mut self, index: u32, opcode: u32, params: &[u32]) -> u32 {
        let flags = mailbox(if opcode < 0x80 { DECODER } else { 0 }, index);
        self.write(flags + 4, opcode);
        for word in 0..16 {
            self.write(
                flags + 16 + 4 * word,
                *params.get(word as usize).unwrap_or(&0),
            );
        }
        self.write(flags, 3);
        flags
    }

    /// Sends a command and returns its first four results, or `None` if there is no answer.
    fn call(&mut self, opcode: u32, params: &[u32]) -> Option<[u32; 4]> {
        let flags = self.post(1, opcode, params);
        self.wait(2);
        (self.read(flags) & 4 != 0).then(|| self.words(flags + 16))
    }

    fn words(&mut self, address: u32) -> [u32; 4] {
        [0, 4, 8, 12].map(|offset| self.read(address + offset))
    }

    fn start_capture(&mut self, kind: u32, subtype: u32) {
        self.call(0xcd, &[]).unwrap();
        self.call(0x81, &[kind, subtype]).unwrap();
    }

    /// Acknowledges and returns those of `causes` that are raised.
    fn take(&mut self, causes: u32) -> u32 {
        let raised = self.get(0x40) & causes;
        self.set(0x40, raised);
        raised
    }

    /// Waits up to two seconds for any of `causes`.
    fn interrupt(&mut self, causes: u32) -> u32 {
        for _ in 0..2000 {
            match self.take(causes) {
                0 => self.wait(1),
                raised => return raised,
            }
        }
        0
    }

    /// The offset and size that a unit asks for next.
    fn request(&mut self, unit: u32) -> (u32, u32) {
        let cause = if unit == DECODER {
            PLAYBACK_REQUEST
        } else {
            CAPTURE_REQUEST
        };
        assert_eq!(self.interrupt(cause), cause, "no request");
        let [_, offset, size, _] = self.words(mailbox(unit, 9) + 16);
        (offset, size)
    }

    fn set_list(&mut self, descriptors: &[[u32; 3]]) {
        let words = descriptors.iter().flatten();
        let bytes: Vec<u8> = words.flat_map(|word| word.to_le_bytes()).collect();
        self.card.hw.guest.write(LIST, &bytes).unwrap();
        self.set(0x08, LIST);
        self.set(0x0c, LIST);
    }

    fn start_fetch(&mut self, offset: u32, size: u32) {
        let count = size.next_multiple_of(if size > 0x8100 { 256 } else { 4 });
        self.set_list(&[[offset, BUFFER, count | LAST]]);
        self.set(0x00, 2);
    }

    fn start_upload(&mut self, offset: u32, size: u32) {
        self.set_list(&[[BUFFER, DECODER + offset, size | LAST]]);
        self.set(0x00, 1);
    }

    /// What has reached the guest's buffer, in stream order.
    fn fetched(&self, size: u32) -> Vec<u8> {
        let mut bytes = self.card.hw.guest.read(BUFFER, size as usize).unwrap();
        swap_words(&mut bytes);
        bytes
    }

    fn fetch(&mut self, offset: u32, size: u32) -> Vec<u8> {
        self.start_fetch(offset, size);
        assert_eq!(self.interrupt(WRITE_DONE | DMA_ERROR), WRITE_DONE);
        self.fetched(size)
    }

    /// Answers the decoder's next request.
    fn feed(&mut self, stream: &[u8]) {
        let (offset, _) = self.request(DECODER);
        let mut bytes = stream.to_vec();
        bytes.resize(stream.len().next_multiple_of(4), 0);
        swap_words(&mut bytes);
        self.card.hw.guest.write(BUFFER, &bytes).unwrap();
        self.start_upload(offset, bytes.len() as u32);
        assert_eq!(self.interrupt(READ_DONE), READ_DONE);
        self.call(0x0b, &[0, stream.len() as u32, 0]).unwrap();
    }

    fn arm(&mut self, fault: &str) {
        self.card.hw.faults.arm(by_name(fault).unwrap(), 1);
        self.card.advance();
    }

    /// Carries out a command of `cardctl`.
    fn cardctl(&mut self, command: &str) {
        let args: Vec<_> = command.split(' ').collect();
        crate::host::apply(&mut self.card, &args, Vec::new()).unwrap();
        self.wait(0);
    }

    fn stat(&mut self, key: &str) -> u64 {
        self.card.stats()[key].as_u64().unwrap()
    }

    /// Serves the next `count` requests.
    fn record(&mut self, count: usize) -> Vec<u8> {
        let serve = |_| {
            let (offset, size) = self.request(0);
            self.fetch(offset, size)
        };
        (0..count).flat_map(serve).collect()
    }

    fn start_vbi(&mut self) {
        self.call(0xc8, &[0xbd02, 1, 0, 0xabab_ecec, 0xb6f1_f1f1, 24, 64])
            .unwrap();
        self.start_capture(1, 4);
    }

    /// Where the next frame of VBI lies.
    fn vbi_request(&mut self) -> u32 {
        assert_eq!(self.interrupt(VBI_REQUEST), VBI_REQUEST);
        self.read(VBI_POINTER)
    }

    fn set_digitiser(&mut self, audio_clock: bool, output: bool) {
        let pins = 0x80 * u8::from(audio_clock) + 0x0c * u8::from(output);
        let mut bus = Bus(&mut self.card.chips, &mut self.card.hw);
        bus.write(0x44, &[0x01, 0x15, pins]);
        bus.write(0x44, &[0x01, 0x16, 0x07]);
    }

    fn set_bus_master(&mut self, on: bool) {
        self.card.write_config(0x04, &[2 | u8::from(on) << 2, 0]);
        self.wait(0);
    }

    fn decoder(&self, key: &str) -> Value {
        self.card.state()["decoder"][key].clone()
    }

    /// Asserts that there was exactly one violation, and that its text contains `words`.
    #[track_caller]
    fn expect_violation(&mut self, words: &str) {
        let journal = &mut self.card.hw.journal;
        let text = journal.last_violation.take().unwrap_or_default();
        assert!(text.contains(words), "'{text}' lacks '{words}'");
        assert_eq!(std::mem::take(&mut journal.stats.violations), 1, "{text}");
    }
}

/// Fails the test on any unexpected violation, so that correct behaviour is never reported as one.
impl Drop for Rig {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            assert_eq!(self.card.hw.journal.last_violation, None);
        }
    }
}

#[test]
fn a_recording_is_the_source_byte_for_byte() {
    let recording = Rig::recording().record(12);
    assert!(recording.len() > 90_000 && source().starts_with(&recording));
}

#[test]
fn writing_back_the_status_that_was_read_never_stalls_a_good_transfer() {
    let mut rig = Rig::recording();
    let (offset, size) = rig.request(0);
    rig.start_fetch(offset, size);
    let status = rig.get(0x04);
    rig.set(0x04, status);
    assert_eq!(rig.take(WRITE_DONE), WRITE_DONE);
    assert!(source().starts_with(&rig.fetched(size)));
}

#[test]
fn an_unpaced_card_requests_dma_for_each_raw_frame_at_once() {
    let mut rig = Rig::running("cx23416");
    rig.card.hw.paced = false;
    rig.call(0x91, &[32, 64]).unwrap();
    rig.start_capture(1, 1);
    let started = rig.card.hw.now;
    for _ in 0..5 {
        let (luma, size) = rig.request(0);
        let chroma = rig.read(mailbox(0, 9) + 28);
        rig.fetch(luma, size);
        rig.fetch(chroma, size / 2);
    }
    assert_eq!(rig.card.hw.now, started);
}

#[test]
fn only_bytes_in_watched_pages_count_as_watched() {
    let mut rig = Rig::running("cx23416");
    let page = u64::from(BUFFER / 4096);
    rig.card.hw.journal.watched_pages = [page, page + 2, page + 3].into();
    rig.set_list(&[[0x8_0000, BUFFER + 4000, 4608 | LAST]]);
    rig.set(0x00, 2);
    rig.wait(1);
    let stats = &rig.card.hw.journal.stats;
    assert_eq!((stats.dma_bytes, stats.dma_bytes_watched), (4608, 96 + 416));
}

#[test]
fn a_transfer_pauses_without_bus_mastering_and_outlives_a_reset() {
    let mut rig = Rig::recording();
    let (offset, size) = rig.request(0);
    rig.start_fetch(offset, size);
    rig.set_bus_master(false);
    rig.wait(20);
    assert_eq!((rig.take(WRITE_DONE), rig.get(0x04)), (0, 1));
    rig.set_bus_master(true);
    assert_eq!(rig.take(WRITE_DONE), WRITE_DONE);
    assert!(source().starts_with(&rig.fetched(size)));

    let (offset, next) = rig.request(0);
    rig.call(0xc3, &[]);
    rig.start_fetch(offset, next);
    rig.halt();
    assert_eq!(rig.get(0x00), 2);
    assert_eq!(rig.interrupt(!0), 0, "no firmware reports its end");
    assert!(source()[size as usize..].starts_with(&rig.fetched(next)));
}
