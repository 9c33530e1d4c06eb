// SPDX-License-Identifier: GPL-2.0
//! The register sequence that stops the processors, starts the SDRAM and lets firmware run.

use std::time::Duration;

use super::{Hardware, Registers};
use crate::board::Codec;

const DISPLAY: u32 = 0x2800;
const AUDIO_OUT: u32 = 0x2d00;
const APU: u32 = 0xa064;
const SPU: u32 = 0x9050;
const BLOCK_RESET: u32 = 0x9054;
const VPU: u32 = 0x9058;

/// The document asks for 512 ms. Half of it is allowed for a busy host delivering writes late.
const SDRAM_SETTLING: Duration = Duration::from_millis(256);

/// What a register write did to the processors.
#[derive(Debug, PartialEq, Eq)]
pub enum Change {
    Stopped,
    Released,
}

pub struct Boot {
    steps: Vec<(u32, u32)>,
    vpu_stop_bits: u32,
    steps_done: usize,
    sdram_started: Duration,
    spu_stopped: bool,
    vpu_stopped: bool,
}

impl Boot {
    pub fn new(codec: Codec, registers: &mut Registers) -> Self {
        let (vpu_stop, vpu_stop_bits) = match codec {
            Codec::Cx23415 => (0xffff_fffe, 0b1001),
            Codec::Cx23416 => (0xffff_ffee, 0b0100),
        };
        let mut steps = vec![
            (DISPLAY, 0),
            (AUDIO_OUT, 5),
            (APU, 0),
            (VPU, vpu_stop),
            (BLOCK_RESET, u32::MAX),
            (SPU, 1),
            (0x7fc, 0x1a),
            (0x7f8, 0x8000_0640),
        ];
        if codec == Codec::Cx23415 {
            steps.extend([(0x8fc, 0x1a), (0x8f8, 0x8000_0640)]);
        }
        registers.set(SPU, 1);
        registers.set(VPU, u32::MAX);
        Self {
            steps,
            vpu_stop_bits,
            steps_done: 0,
            sdram_started: Duration::ZERO,
            spu_stopped: true,
            vpu_stopped: true,
        }
    }

    pub fn register_written(
        &mut self,
        hw: &mut Hardware,
        offset: u32,
        value: u32,
    ) -> Option<Change> {
        if (offset, value) == self.steps[0] {
            self.steps_done = 1;
        } else if self.steps.get(self.steps_done) == Some(&(offset, value)) {
            self.steps_done += 1;
            self.sdram_started = hw.now;
        }

        let was_running = !self.spu_stopped && !self.vpu_stopped;
        match offset {
            SPU => self.spu_stopped = value & 1 != 0,
            VPU => self.vpu_stopped = value & self.vpu_stop_bits != 0,
            _ => return None,
        }
        match (was_running, !self.spu_stopped && !self.vpu_stopped) {
            (true, false) => Some(Change::Stopped),
            (false, true) => self.release(hw, offset).then_some(Change::Released),
            _ => None,
        }
    }

    /// Notes a firmware upload, which the model sees when it overwrites the mailbox page.
    pub fn image_written(&mut self, hw: &mut Hardware) {
        if self.steps_done == self.steps.len() && hw.now < self.sdram_started + SDRAM_SETTLING {
            hw.violation("firmware was uploaded before the SDRAM had 512 ms to settle");
            self.steps_done = 0;
        }
    }

    fn release(&mut self, hw: &mut Hardware, last_register: u32) -> bool {
        if let Some((offset, value)) = self.steps.get(std::mem::take(&mut self.steps_done)) {
            hw.violation(format_args!(
                "the processors were released, but the halt sequence lacks {value:#x} to register {offset:#x}"
            ));
            return false;
        }
        if last_register != VPU {
            hw.violation("the VPU was released before the SPU");
        }
        last_register == VPU
    }
}
