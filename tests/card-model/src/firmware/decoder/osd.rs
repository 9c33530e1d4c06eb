// SPDX-License-Identifier: GPL-2.0
//! The on-screen display's commands, which mostly set its registers.

use serde::Serialize;

use super::{blitter, display::OUTPUT};
use crate::{
    chip::{Hardware, Registers, mailbox::Params},
    firmware::commands::Command,
};

pub const BUFFER: u32 = 0x51_0000;
pub const BUFFER_SIZE: u32 = 1_704_960;

pub const MODE: u32 = 0x2a00;
pub const TOP_LEFT: u32 = 0x2a04;
pub const BOTTOM_RIGHT: u32 = 0x2a08;
pub const PAN: u32 = 0x2a0c;
pub const STRIDE_WORDS: u32 = 0x2a10;
const LINES: u32 = 0x2a14;
pub const KEY_COLOUR: u32 = 0x2a18;
pub const ALPHA: u32 = 0x2a1c;
const FLICKER_FILTER: u32 = 0x2b00;

/// In the display's output register.
pub const VISIBLE: u32 = 1 << 1;
pub const GLOBAL_ALPHA: u32 = 1 << 8;
pub const LOCAL_ALPHA: u32 = 1 << 9;
pub const KEYED: u32 = 1 << 10;
pub const YUV_COLOURS: u32 = 1 << 13;
const FIXED_MODE_BITS: u32 = 0x001b_0800;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Indexed,
    Rgb565,
    Argb1555,
    Argb1444,
    Argb8888,
}

impl Format {
    fn from_code(code: u32) -> Self {
        *[Self::Indexed, Self::Rgb565, Self::Argb1555, Self::Argb1444]
            .get(code as usize)
            .unwrap_or(&Self::Argb8888)
    }

    pub fn current(registers: &Registers) -> Self {
        Self::from_code(registers.get(MODE) & 7)
    }

    pub fn bytes(self) -> u32 {
        match self {
            Self::Indexed => 1,
            Self::Argb8888 => 4,
            _ => 2,
        }
    }
}

#[derive(Clone, Copy, Serialize)]
pub struct Osd {
    /// Counted from the start of the decoder's memory.
    pub address: u32,
    stride_pixels: u32,
    lines: u32,
    pub origin: [u32; 2],
    alpha_content_index: u32,
}

impl Osd {
    pub fn boot(hw: &mut Hardware) -> Self {
        let osd = Self {
            address: BUFFER,
            stride_pixels: 720,
            lines: 480,
            origin: [0, 0],
            alpha_content_index: 0,
        };
        hw.registers.set(MODE, FIXED_MODE_BITS);
        hw.registers
            .set(BOTTOM_RIGHT, osd.lines << 16 | osd.stride_pixels);
        osd.set_format(&mut hw.registers, Format::Argb8888);
        osd
    }

    pub fn execute(
        &mut self,
        hw: &mut Hardware,
        command: Command,
        params: &Params,
    ) -> Result<Vec<u32>, String> {
        use Command::*;
        let [first, second, third, fourth, fifth, ..] = *params;
        let registers = &mut hw.registers;
        let (mode, format) = (registers.get(MODE), Format::current(registers));
        match command {
            OSD_GET_FRAMEBUFFER => return Ok(vec![BUFFER, BUFFER_SIZE]),
            OSD_GET_PIXEL_FORMAT => return Ok(vec![format as u32]),
            OSD_GET_STATE => {
                let visible = u32::from(registers.get(OUTPUT) & VISIBLE != 0);
                return Ok(vec![visible | (mode >> 8 & 3) << 1 | (format as u32) << 3]);
            }
            OSD_GET_OSD_COORDS => {
                return Ok([
                    &[self.address, self.stride_pixels, self.lines],
                    &self.origin[..],
                ]
                .concat());
            }
            OSD_GET_SCREEN_COORDS => {
                return Ok([TOP_LEFT, BOTTOM_RIGHT]
                    .into_iter()
                    .flat_map(|corner| <[u32; 2]>::from(registers.halves(corner)))
                    .collect());
            }
            OSD_GET_GLOBAL_ALPHA => {
                return Ok(vec![
                    (mode & GLOBAL_ALPHA != 0).into(),
                    registers.get(ALPHA),
                ]);
            }
            OSD_GET_FLICKER_STATE => return Ok(vec![registers.get(FLICKER_FILTER) & 1]),
            OSD_GET_ALPHA_CONTENT_INDEX => return Ok(vec![self.alpha_content_index]),

            OSD_SET_PIXEL_FORMAT => self.set_format(registers, Format::from_code(first)),
            OSD_SET_STATE => registers.set_flag(OUTPUT, VISIBLE, first == 1),
            OSD_SET_OSD_COORDS => {
                (self.address, self.stride_pixels, self.lines, self.origin) =
                    (first, second, third, [fourth, fifth]);
                self.set_format(registers, format);
            }
            OSD_SET_SCREEN_COORDS => {
                registers.set(TOP_LEFT, second << 16 | first);
                registers.set(BOTTOM_RIGHT, fourth << 16 | third);
            }
            OSD_SET_GLOBAL_ALPHA => {
                registers.set_flag(MODE, GLOBAL_ALPHA, first == 1);
                registers.set(ALPHA, second);
                registers.set_flag(MODE, LOCAL_ALPHA, third == 0);
            }
            OSD_SET_BLEND_COORDS => self.origin = [first, second],
            OSD_SET_FLICKER_STATE => registers.set_bits(FLICKER_FILTER, 1, first),
            OSD_SET_CHROMA_KEY => {
                registers.set_flag(MODE, KEYED, first == 1);
                registers.set(KEY_COLOUR, second);
            }
            OSD_SET_ALPHA_CONTENT_INDEX => self.alpha_content_index = first,
            OSD_BLT_COPY | OSD_BLT_FILL | OSD_BLT_TEXT => {
                blitter::run(&hw.memory, format, command, params)?
            }
            // The decoder's remaining settings do not change what is modelled here.
            _ => (),
        }
        Ok(Vec::new())
    }

    fn set_format(&self, registers: &mut Registers, format: Format) {
        registers.set_bits(
            MODE,
            0x37,
            format as u32 | (format.bytes().ilog2() + 1) << 4,
        );
        registers.set(
            STRIDE_WORDS,
            (self.stride_pixels.wrapping_mul(format.bytes()) / 4) & 0xfff,
        );
        registers.set(LINES, self.lines & 0xffff);
    }
}
