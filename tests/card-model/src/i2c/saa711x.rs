// SPDX-License-Identifier: GPL-2.0
//! The saa7114 and saa7115 video digitisers.

use serde_json::{Value, json};

use super::{Chip, Digitiser, Slicer, register_file::RegisterFile};
use crate::signal::{
    ColourSystem, Connector, Standard,
    vbi::{self, Line, Service},
};

const INPUT: u16 = 0x02;
const SYNC: u16 = 0x08;
/// One register for each VBI line from line 2 on; the high nibble is the first field's.
const LINE_CONTROL: u16 = 0x41;
const OUTPUT_ENABLE: u16 = 0x87;
const POWER: u16 = 0x88;
const RAW_LINE: u8 = 0xdd;
/// In both status bytes: the horizontal loop has no lock.
const UNLOCKED: u8 = 0x40;
/// The second status byte: interlaced, of standard timing, and ready for capture.
const LOCKED: u8 = 0x91;
const SIXTY_HZ: u8 = 0x20;
const NO_SIGNAL: u8 = 0xa0;

pub struct Saa711x {
    last_digit: u8,
    signal: bool,
    source: Option<ColourSystem>,
    registers: RegisterFile,
    resets: u64,
    /// The frame on air, for the registers that read captions and WSS back.
    pub frame: u64,
}

impl Saa711x {
    pub fn new(last_digit: u8) -> Self {
        Self {
            last_digit,
            signal: true,
            source: None,
            registers: RegisterFile::new(1, &[]),
            resets: 0,
            frame: 0,
        }
    }

    fn status(&self, register: u16) -> Option<u8> {
        let source = self.source.unwrap_or(match self.standard() {
            Standard::Ntsc => ColourSystem::Ntsc,
            Standard::Pal => ColourSystem::Pal,
        });
        let on_air = |field, line, byte: usize| {
            let lines = vbi::on_air(self.standard(), self.frame, false);
            let found = lines
                .iter()
                .find(|found| (found.field, found.line) == (field, line));
            found.map_or(0, |found| found.data[byte])
        };
        let missing_unless = |standard, flags| {
            if self.standard() == standard {
                0
            } else {
                flags
            }
        };
        Some(match register {
            0x00 => *[1, 0xf, 7, 1, 1, self.last_digit]
                .get(usize::from(self.registers.get(0)))
                .unwrap_or(&0),
            0x1e | 0x1f if !self.signal => UNLOCKED,
            0x1e => match source {
                ColourSystem::Ntsc => 0x81,
                ColourSystem::Pal => 0x82,
                ColourSystem::Secam => 0x83,
            },
            0x1f if source == ColourSystem::Ntsc => LOCKED | SIXTY_HZ,
            0x1f => LOCKED,
            0x66 => missing_unless(Standard::Ntsc, 0xf0),
            0x67 | 0x68 => on_air(1, 21, usize::from(register - 0x67)),
            0x69 | 0x6a => on_air(0, 21, usize::from(register - 0x69)),
            0x6b => missing_unless(Standard::Pal, 0xc0),
            0x6c | 0x6d => on_air(0, 23, usize::from(register - 0x6c)),
            _ => return None,
        })
    }

    fn line_control(&self, line: u8) -> u8 {
        self.registers.get(LINE_CONTROL + u16::from(line) - 2)
    }
}

impl Chip for Saa711x {
    fn write(&mut self, _: u8, bytes: &[u8]) {
        for &byte in self.registers.point(bytes) {
            let scaler_reset = self.registers.store(byte) == POWER && byte & 0x20 == 0;
            self.resets += u64::from(scaler_reset && !self.video_on());
        }
    }

    fn read(&mut self, _: u8, _: usize) -> u8 {
        let register = self.registers.step();
        self.status(register)
            .unwrap_or(self.registers.get(register))
    }

    fn set_signal(&mut self, present: bool, source: Option<ColourSystem>) {
        (self.signal, self.source) = (present, source);
    }

    fn state(&self) -> Value {
        json!({ "registers": self.registers.written() })
    }
}

impl Digitiser for Saa711x {
    fn connector(&self) -> Connector {
        match self.registers.get(INPUT) & 0xf {
            4 => Connector::Tuner,
            6 => Connector::SVideo(1),
            7 => Connector::SVideo(2),
            0 => Connector::Composite(1),
            1 => Connector::Composite(2),
            5 => Connector::Composite(3),
            mux => Connector::Unwired(mux),
        }
    }

    fn standard(&self) -> Standard {
        Standard::from_fifty_hz(self.registers.get(SYNC) & 0x40 == 0)
    }

    fn video_on(&self) -> bool {
        self.registers.get(OUTPUT_ENABLE) & 1 != 0
    }

    fn audio_clock_on(&self) -> bool {
        true
    }

    fn resets(&self) -> u64 {
        self.resets
    }

    fn slicer(&self) -> Slicer {
        match self.line_control(10) {
            RAW_LINE => Slicer {
                raw: true,
                line_size: 1443,
                start_codes: [0x25, 0x62],
            },
            _ => Slicer {
                raw: false,
                line_size: 51,
                start_codes: [0xab, 0xec],
            },
        }
    }

    fn slice(&self, field: u8, line: u8, signal: Option<&Line>) -> Option<Vec<u8>> {
        let kind = self.line_control(line) >> (4 * (1 - field)) & 0xf;
        let wanted = match kind {
            1 => Service::Teletext,
            4 => Service::Caption,
            5 => Service::Wss,
            7 => Service::Vps,
            _ => return None,
        };
        let payload = match signal.filter(|signal| signal.service == wanted) {
            None => vec![NO_SIGNAL; 42],
            Some(signal) if wanted == Service::Vps => vbi::vps_biphase(&signal.data),
            Some(signal) if wanted == Service::Wss => vbi::bits_lsb_first(&signal.data)
                .map(|bit| if bit { 0b111_000 } else { 0b000_111 })
                .collect(),
            Some(signal) => signal.data.clone(),
        };
        // At 60 Hz the chip numbers the fields the other way round.
        let field_flag = field ^ u8::from(self.standard() == Standard::Ntsc);
        let header = [
            0x85,
            0x0b,
            field_flag << 6 | line >> 3,
            (line & 7) << 4 | kind,
        ];
        Some([&header[..], &payload].concat())
    }
}
