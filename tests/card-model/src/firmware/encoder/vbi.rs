// SPDX-License-Identifier: GPL-2.0
//! Collects the digitiser's VBI lines into the block that a driver fetches.

use crate::{
    chip::mailbox::Params,
    i2c::Digitiser,
    signal::{vbi, waveform},
};

/// Holds the address of the newest block. The blocks follow it.
pub const POINTER: u32 = 0x2f_ea00;
pub const FIRST_BLOCK: u32 = POINTER + 4;
pub const FRAMES_BUFFERED: u32 = 4;

#[derive(Default)]
pub struct VbiSetup {
    /// For each field, a bit for each line that is captured; bit 0 is line 1.
    lines: [u32; 2],
    start_codes: [u8; 4],
    block_size: usize,
}

impl VbiSetup {
    /// Returns the firmware's reply.
    pub fn configure(&mut self, params: &Params) -> Vec<u32> {
        self.start_codes = params[3].to_be_bytes();
        self.block_size = ((params[5] * params[6]) as usize).next_multiple_of(4);
        vec![1, FRAMES_BUFFERED, FIRST_BLOCK]
    }

    pub fn select_line(&mut self, selector: u32, enabled: bool) {
        let all = if enabled { u32::MAX } else { 0 };
        if selector & 0x7fff_ffff > 31 {
            self.lines = [all; 2];
        } else {
            let (lines, bit) = (
                &mut self.lines[selector as usize >> 31],
                1 << (selector & 31),
            );
            *lines = *lines & !bit | all & bit;
        }
    }

    pub fn is_configured(&self) -> bool {
        self.block_size > 0
    }

    /// One frame in stream order. Lines lie back to back, and the second field starts halfway.
    pub fn block(&self, digitiser: Option<&dyn Digitiser>, frame: u64, all_lines: bool) -> Vec<u8> {
        let mut block = Vec::with_capacity(self.block_size);
        for field in 0..2 {
            if let Some(digitiser) = digitiser {
                self.append_field(
                    &mut block,
                    digitiser,
                    &vbi::on_air(digitiser.standard(), frame, all_lines),
                    field,
                );
            }
            block.resize(self.block_size / 2 * (usize::from(field) + 1), 0);
        }
        block
    }

    fn append_field(
        &self,
        block: &mut Vec<u8>,
        digitiser: &dyn Digitiser,
        on_air: &[vbi::Line],
        field: u8,
    ) {
        let slicer = digitiser.slicer();
        let code = slicer.start_codes[usize::from(field)];
        if !self.start_codes.contains(&code) {
            return;
        }
        let selected = |line: &u8| self.lines[usize::from(field)] >> (line - 1) & 1 != 0;
        for line in vbi::line_range(digitiser.standard()).filter(selected) {
            let signal = on_air
                .iter()
                .find(|signal| (signal.field, signal.line) == (field, line));
            let payload = match slicer.raw {
                true => Some(waveform::sample(signal, slicer.line_size - 4)),
                false => digitiser.slice(field, line, signal),
            };
            if let Some(payload) = payload {
                let end = block.len() + slicer.line_size;
                block.extend([0xff, 0, 0, code].into_iter().chain(payload));
                block.resize(end, 0);
            }
        }
    }
}
