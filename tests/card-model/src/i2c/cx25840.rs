// SPDX-License-Identifier: GPL-2.0
//! The cx25843 video and audio digitiser.

use serde_json::{Value, json};

use super::{Chip, Digitiser, Slicer, register_file::RegisterFile};
use crate::{
    images,
    signal::{
        ColourSystem, Connector, Standard,
        vbi::{self, Line, Service},
    },
};

const INPUT_MUX: u16 = 0x103;
const OUTPUT_PINS: u16 = 0x115;
const CLOCK_PINS: u16 = 0x116;
const VIDEO_FORMAT: u16 = 0x400;
const INPUT_MODE: u16 = 0x401;
const OUTPUT_MODE: u16 = 0x404;
const FORMAT_STATUS: u16 = 0x40d;
const LOCK_STATUS: u16 = 0x40e;
/// One register for each VBI line; the high nibble is the first field's.
const LINE_CONTROL: u16 = 0x424;
const DOWNLOAD_ADDRESS: u16 = 0x800;
const DOWNLOAD_DATA: u16 = 0x802;
const DOWNLOAD_CONTROL: u16 = 0x803;
const AUDIO_PATH: u16 = 0x8d0;
const VOLUME: u16 = 0x8d4;

const POWER_ON: &[(u16, u8)] = &[(0x100, 0x34), (0x101, 0x84), (VOLUME, 0x24)];
const LOWEST_VOLUME: u8 = 228;

/// Video formats, as both the setting and the status number them.
const AUTO_DETECT: u8 = 0;
const NTSC_M: u8 = 1;
const PAL_BDGHI: u8 = 4;
const SECAM: u8 = 0xc;

const PRESENT_AND_LOCKED: u8 = 0x7f;
const VERTICAL_LOCK: u8 = 0x04;
const COLOUR_LOCK: u8 = 0x08;

fn line_standard(format: u8) -> Standard {
    Standard::from_fifty_hz(matches!(format, 4 | 6 | 7 | SECAM))
}

/// Where the chip takes its sound from.
pub enum AudioPath {
    Muted,
    Serial,
    Demodulator,
}

pub struct Cx25840 {
    broadcast: Standard,
    signal: bool,
    source: Option<ColourSystem>,
    /// The last format that was forced, which a source that follows the setting keeps.
    followed: u8,
    registers: RegisterFile,
    firmware: Vec<u8>,
    firmware_intact: bool,
    downloads: u64,
}

impl Cx25840 {
    pub fn new(broadcast: Standard) -> Self {
        let registers = RegisterFile::new(2, POWER_ON);
        Self {
            broadcast,
            signal: true,
            source: None,
            followed: match broadcast {
                Standard::Ntsc => NTSC_M,
                Standard::Pal => PAL_BDGHI,
            },
            registers,
            firmware: Vec::new(),
            firmware_intact: false,
            downloads: 0,
        }
    }

    /// Broadcast sound needs the microcontroller, and so its firmware.
    pub fn audio_path(&self) -> AudioPath {
        let controller_runs =
            self.firmware_intact && self.registers.get(DOWNLOAD_CONTROL) & 0x10 != 0;
        match self.registers.get(AUDIO_PATH) {
            _ if self.registers.get(VOLUME) >= LOWEST_VOLUME => AudioPath::Muted,
            0x12 => AudioPath::Serial,
            _ if controller_runs => AudioPath::Demodulator,
            _ => AudioPath::Muted,
        }
    }

    fn source_format(&self) -> u8 {
        match self.source {
            None => self.followed,
            Some(ColourSystem::Ntsc) => NTSC_M,
            Some(ColourSystem::Pal) => PAL_BDGHI,
            Some(ColourSystem::Secam) => SECAM,
        }
    }

    /// The format that the chip decodes.
    fn format(&self) -> u8 {
        match self.registers.get(VIDEO_FORMAT) & 0xf {
            AUTO_DETECT => self.source_format(),
            forced => forced,
        }
    }

    /// The line rates of all standards are within 1%, so the horizontal lock holds in any format.
    fn locks(&self) -> u8 {
        let (format, source) = (self.format(), self.source_format());
        if !self.signal {
            0
        } else if line_standard(format) != line_standard(source) {
            PRESENT_AND_LOCKED & !(VERTICAL_LOCK | COLOUR_LOCK)
        } else if (format == SECAM) != (source == SECAM) {
            PRESENT_AND_LOCKED & !COLOUR_LOCK
        } else {
            PRESENT_AND_LOCKED
        }
    }

    fn download(&mut self, data: &[u8]) {
        let address = [DOWNLOAD_ADDRESS, DOWNLOAD_ADDRESS + 1];
        let start = u16::from_le_bytes(address.map(|register| self.registers.get(register)));
        self.downloads += u64::from(start == 0);
        self.firmware.resize(start.into(), 0);
        self.firmware.extend(data);
        self.firmware_intact = self.firmware == images::cx25840();
        for (register, byte) in address.into_iter().zip(self.firmware.len().to_le_bytes()) {
            self.registers.set(register, byte);
        }
    }
}

impl Chip for Cx25840 {
    fn write(&mut self, _: u8, bytes: &[u8]) {
        let data = self.registers.point(bytes);
        if self.registers.pointer() == DOWNLOAD_DATA && !data.is_empty() {
            return self.download(data);
        }
        for &byte in data {
            if self.registers.store(byte) == VIDEO_FORMAT && byte & 0xf != AUTO_DETECT {
                self.followed = byte & 0xf;
            }
        }
    }

    fn read(&mut self, _: u8, _: usize) -> u8 {
        let ntsc = self.broadcast == Standard::Ntsc;
        match self.registers.step() {
            FORMAT_STATUS if self.signal => self.source_format(),
            // A real chip that was set to PAL has been logged saying so.
            FORMAT_STATUS => NTSC_M,
            LOCK_STATUS => self.locks(),
            0x804 => 0x01, // stereo
            0x805 => {
                if ntsc {
                    0x0e
                } else {
                    0x03
                }
            } // detected audio standard
            register => self.registers.get(register),
        }
    }

    fn set_signal(&mut self, present: bool, source: Option<ColourSystem>) {
        (self.signal, self.source) = (present, source);
    }

    fn state(&self) -> Value {
        json!({ "firmware_loaded": self.firmware_intact, "registers": self.registers.written() })
    }
}

impl Digitiser for Cx25840 {
    fn connector(&self) -> Connector {
        let separate_chroma = self.registers.get(INPUT_MODE) & 0x06 != 0;
        match (separate_chroma, self.registers.get(INPUT_MUX) & 7) {
            (false, 6) => Connector::Tuner,
            (false, 2) => Connector::Composite(1),
            (false, 3) => Connector::Composite(2),
            (true, 0) => Connector::SVideo(1),
            (true, 1) => Connector::SVideo(2),
            (_, luma) => Connector::Unwired(u8::from(separate_chroma) << 3 | luma),
        }
    }

    fn standard(&self) -> Standard {
        line_standard(self.format())
    }

    fn video_on(&self) -> bool {
        self.registers.get(OUTPUT_PINS) & 0x0c != 0 && self.registers.get(CLOCK_PINS) & 0x04 != 0
    }

    fn audio_clock_on(&self) -> bool {
        self.registers.get(OUTPUT_PINS) & 0x80 != 0 && self.registers.get(CLOCK_PINS) & 0x03 == 0x03
    }

    fn resets(&self) -> u64 {
        self.downloads
    }

    fn slicer(&self) -> Slicer {
        const RAW_SAMPLES: u8 = 0x08;
        if self.registers.get(OUTPUT_MODE) & RAW_SAMPLES != 0 {
            return Slicer {
                raw: true,
                line_size: 1444,
                start_codes: [0x20, 0x60],
            };
        }
        let line_size = if self.standard() == Standard::Pal {
            284
        } else {
            272
        };
        Slicer {
            raw: false,
            line_size,
            start_codes: [0xb0, 0xf0],
        }
    }

    fn slice(&self, field: u8, line: u8, signal: Option<&Line>) -> Option<Vec<u8>> {
        let (first_line, line_bias) = match self.standard() {
            Standard::Pal => (7, 5),
            Standard::Ntsc => (10, 8),
        };
        let control = self
            .registers
            .get(LINE_CONTROL + u16::from(line.checked_sub(first_line)?));
        let kind = control >> (4 * (1 - field)) & 0xf;
        let signal = signal?;
        let payload = match (kind, signal.service) {
            (1, Service::Teletext) | (4, Service::Wss) | (6, Service::Caption) => {
                signal.data.clone()
            }
            (9, Service::Vps) => vbi::vps_biphase(&signal.data),
            _ => return None,
        };
        let field_id = if field == 0 { 0x91 } else { 0x55 };
        let words = payload.len().div_ceil(4) as u8;
        let header = [0x00, 0xff, 0xff, field_id, kind, words, line - line_bias, 0];
        Some([&header[..], &payload].concat())
    }
}
