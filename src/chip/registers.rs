// SPDX-License-Identifier: GPL-2.0

//! The register map.
//!
//! - VPU, APU and SPU: the video, audio and system processors.
//! - VDM: the video decoder.
//! - AO: audio output.

use kernel::io::Io;

use super::Chip;

const BASE: usize = 0x0200_0000;
/// How much of BAR0 is used: both memories, then the registers.
pub(super) const BAR_LEN: usize = BASE + 0x1_0000;

/// The offset of a 32-bit register.
#[derive(Clone, Copy)]
pub(super) struct Register(u16);

impl Register {
    /// For the blocks whose registers are named in modules of their own.
    pub(super) const fn at(offset: u16) -> Self {
        Self(offset)
    }
}

/// Starts a transfer. Its bits, one per direction, clear themselves.
pub(super) const DMA_START: Register = Register(0x0000);
/// Has a bit per direction that is set when its transfer has ended, and error bits above those.
pub(super) const DMA_STATUS: Register = Register(0x0004);
/// The bus address of the descriptors of a transfer to the card.
pub(super) const DMA_LIST_TO_CARD: Register = Register(0x0008);
/// The bus address of the descriptors of a transfer to the host.
pub(super) const DMA_LIST_TO_HOST: Register = Register(0x000c);
pub(super) const DMA_CONTROL: Register = Register(0x0010);

/// Writing a one acknowledges that interrupt.
pub(super) const INTERRUPT_STATUS: Register = Register(0x0040);
/// A one keeps that interrupt from raising the line.
pub(super) const INTERRUPT_MASK: Register = Register(0x0048);

pub(super) const ENCODER_SDRAM_REFRESH: Register = Register(0x07f8);
pub(super) const ENCODER_SDRAM_PRECHARGE: Register = Register(0x07fc);
pub(super) const DECODER_SDRAM_REFRESH: Register = Register(0x08f8);
pub(super) const DECODER_SDRAM_PRECHARGE: Register = Register(0x08fc);

pub(super) const VDM_CONTROL: Register = Register(0x2800);
pub(super) const AO_CONTROL: Register = Register(0x2d00);

/// Bit 0 pulls the line low.
pub(super) const I2C_CLOCK_OUT: Register = Register(0x7000);
/// Bit 0 pulls the line low.
pub(super) const I2C_DATA_OUT: Register = Register(0x7004);
/// Bit 0 is the line's level. The rest is junk.
pub(super) const I2C_CLOCK_IN: Register = Register(0x7008);
/// Bit 0 is the line's level. The rest is junk.
pub(super) const I2C_DATA_IN: Register = Register(0x700c);

pub(super) const GPIO_IN: Register = Register(0x9008);
pub(super) const GPIO_OUT: Register = Register(0x900c);
/// A one makes that pin an output.
pub(super) const GPIO_DIRECTION: Register = Register(0x9020);

pub(super) const SPU_CONTROL: Register = Register(0x9050);
pub(super) const BLOCK_RESET: Register = Register(0x9054);
pub(super) const VPU_CONTROL: Register = Register(0x9058);
pub(super) const APU_CONTROL: Register = Register(0xa064);

impl Chip {
    pub(super) fn read(&self, register: Register) -> u32 {
        self.read_bar(BASE + usize::from(register.0))
    }

    pub(super) fn write(&self, register: Register, value: u32) {
        self.write_bar(BASE + usize::from(register.0), value);
    }

    /// Writes, and reads back so that no bridge holds on to the write.
    pub(super) fn write_now(&self, register: Register, value: u32) {
        self.write(register, value);
        self.read(register);
    }

    /// Gives the bits in `mask` the values that they have in `bits`.
    pub(super) fn modify(&self, register: Register, mask: u32, bits: u32) {
        self.write(register, (self.read(register) & !mask) | (bits & mask));
    }

    pub(super) fn read_bar(&self, offset: usize) -> u32 {
        let bar = self.bar.try_access().filter(|_| !self.is_asleep());
        bar.and_then(|bar| bar.try_read32(offset).ok())
            .unwrap_or(u32::MAX)
    }

    pub(super) fn write_bar(&self, offset: usize, value: u32) {
        if let Some(bar) = self.bar.try_access().filter(|_| !self.is_asleep()) {
            // Registers and spans lie within the BAR, so this cannot fail.
            let _ = bar.try_write32(value, offset);
        }
    }
}
