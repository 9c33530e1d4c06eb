// SPDX-License-Identifier: GPL-2.0
//! One PCI function. It routes the guest's accesses to the card's parts, and advances their clocks.

mod card_faults;
mod report;
#[cfg(test)]
mod tests;

use std::time::Duration;

use anyhow::Result;

use crate::{
    board::Board,
    chip::{
        Hardware, REGISTER_BASE, REGISTER_SPACE, Registers,
        boot::{Boot, Change},
        config_space::ConfigSpace,
        dma::{self, Dma},
        interrupts::{self as irq, Interrupts},
        mailbox::Unit,
        memory::{CardMemory, GuestMemory, MEMORY_SIZE},
    },
    faults::Faults,
    firmware::{Context, Firmware, Status, Stimulus, decoder::display},
    i2c::{Bus, Chips, Digitiser, wire::Wire},
    journal::{Event, Journal},
    modes::Modes,
};
use card_faults::CardFaults;

const I2C_DRIVE_CLOCK: u32 = 0x7000;
const I2C_DRIVE_DATA: u32 = 0x7004;
const I2C_CLOCK: u32 = 0x7008;
const I2C_DATA: u32 = 0x700c;
const GPIO_INPUT: u32 = 0x9008;
const GPIO_OUTPUT: u32 = 0x900c;
const GPIO_DIRECTION: u32 = 0x9020;

/// Only bit 0 of the I2C registers means anything.
const I2C_JUNK: u32 = 0xa5a5_a5a4;

pub struct Card {
    pub hw: Hardware,
    pub firmware: Firmware,
    pub chips: Chips,
    pub stimulus: Stimulus,
    board: Board,
    dma: Dma,
    boot: Boot,
    wire: Wire,
    card_faults: CardFaults,
}

impl Card {
    pub fn new(board: Board, stimulus: Stimulus, journal: Journal) -> Result<Self> {
        let mut hw = Hardware {
            now: Duration::ZERO,
            steal_time: Duration::ZERO,
            alarm: None,
            config: ConfigSpace::new(&board),
            memory: CardMemory::new()?,
            guest: GuestMemory::default(),
            registers: Registers::default(),
            irq: Interrupts::default(),
            journal,
            faults: Faults::default(),
            modes: Modes::default(),
            paced: true,
        };
        Ok(Self {
            firmware: Firmware::default(),
            chips: Chips::new(&board),
            dma: Dma::new(board.codec),
            boot: Boot::new(board.codec, &mut hw.registers),
            wire: Wire::default(),
            card_faults: CardFaults::default(),
            hw,
            stimulus,
            board,
        })
    }

    /// A PCI reset, as at power-on and after suspend.
    pub fn reset(&mut self) {
        self.hw.config = ConfigSpace::new(&self.board);
        self.power_cycle();
    }

    /// Becomes another board in the same slot.
    pub fn refit(&mut self, board: Board) {
        self.hw.config.set_ids(&board);
        self.board = board;
        self.power_cycle();
    }

    fn power_cycle(&mut self) {
        self.hw.registers = Registers::default();
        self.hw.irq.reset();
        self.hw.memory.erase();
        self.firmware = Firmware::default();
        self.chips = Chips::new(&self.board);
        self.dma = Dma::new(self.board.codec);
        self.boot = Boot::new(self.board.codec, &mut self.hw.registers);
        self.wire = Wire::default();
        self.card_faults = CardFaults::default();
    }

    fn with_firmware(&mut self, action: impl FnOnce(&mut Firmware, &mut Context)) {
        let Self {
            hw,
            dma,
            chips,
            stimulus,
            board,
            firmware,
            ..
        } = self;
        action(
            firmware,
            &mut Context {
                hw,
                dma,
                chips,
                stimulus,
                board,
            },
        );
    }

    /// Runs every event that is due, and sets the next alarm.
    pub fn advance(&mut self) {
        self.hw.alarm = None;
        self.advance_card_faults();
        for completion in self.dma.advance(&mut self.hw) {
            let encoder = &mut self.firmware.encoder;
            encoder.transfer_ended(&mut self.hw, completion.moved);
        }
        self.with_firmware(Firmware::advance);
    }

    pub fn catch_up(&mut self) {
        if self.hw.alarm.is_some_and(|alarm| alarm <= self.hw.now) {
            self.advance();
        }
    }

    /// Updates the interrupt line. Call it after every operation on the card.
    pub fn settle(&mut self) {
        if let Some(retry) = self.hw.irq.drive_line(self.hw.now) {
            self.hw.wake_at(retry);
        }
    }

    pub fn read_config(&self, offset: usize, data: &mut [u8]) {
        match self.card_faults.vanished {
            true => data.fill(0xff),
            false => self.hw.config.read(offset, data),
        }
    }

    pub fn write_config(&mut self, offset: usize, data: &[u8]) {
        if self.card_faults.vanished {
            return;
        }
        let was_master = self.hw.config.bus_master();
        self.hw.config.write(offset, data);
        match (was_master, self.hw.config.bus_master()) {
            (true, false) => self.mastering_ended(),
            (false, true) => self.dma.mastering_resumed(&mut self.hw),
            _ => (),
        }
    }

    pub fn read_bar(&mut self, address: u32, data: &mut [u8]) {
        self.flush_posted_writes();
        data.fill(0xff);
        if self.card_faults.vanished {
            return;
        }
        self.hw.journal.access(address).reads += 1;
        if is_memory(address, data.len()) {
            self.hw.journal.stats.memory_reads += 1;
            if let Some(unit) = Unit::watching(address) {
                self.with_firmware(|firmware, cx| firmware.reading(cx, unit, address));
            }
            self.hw.memory.read_into(address, data);
        } else if let Some(offset) = self.register_offset(address, data.len()) {
            self.hw.journal.stats.register_reads += 1;
            data.copy_from_slice(&self.read_register(offset).to_le_bytes());
        }
    }

    pub fn write_bar(&mut self, address: u32, data: &[u8]) {
        if !self.card_faults.vanished && !self.delay_posted_write(address, data) {
            self.perform_write(address, data);
        }
    }

    fn perform_write(&mut self, address: u32, data: &[u8]) {
        self.hw.journal.access(address).writes += 1;
        if is_memory(address, data.len()) {
            self.hw.journal.stats.memory_writes += 1;
            self.hw.memory.write(address, data);
            if let Some(unit) = Unit::watching(address) {
                self.boot.image_written(&mut self.hw);
                self.with_firmware(|firmware, cx| firmware.written(cx, unit, address));
            }
        } else if let (Some(offset), Ok(bytes)) =
            (self.register_offset(address, data.len()), data.try_into())
        {
            self.hw.journal.stats.register_writes += 1;
            self.write_register(offset, u32::from_le_bytes(bytes));
        }
    }

    fn register_offset(&mut self, address: u32, length: usize) -> Option<u32> {
        let offset = address.wrapping_sub(REGISTER_BASE);
        let valid = offset < REGISTER_SPACE && offset.is_multiple_of(4) && length == 4;
        if !valid {
            self.hw.violation(format_args!("an access of {length} bytes at {address:#x} is neither to memory nor to one register"));
        }
        valid.then_some(offset)
    }

    fn read_register(&mut self, offset: u32) -> u32 {
        if offset == dma::STATUS && self.dma.reading_status(&mut self.hw) {
            self.advance();
        }
        let registers = &self.hw.registers;
        match (offset, &mut self.firmware.decoder) {
            (dma::CONTROL, _) => self.dma.control(),
            (dma::STATUS, _) => self.dma.status(),
            (irq::STATUS, _) => self.hw.irq.read_status(),
            (irq::MASK, _) => self.hw.irq.mask,
            (I2C_CLOCK, _) => I2C_JUNK | u32::from(self.wire.clock()),
            (I2C_DATA, _) => I2C_JUNK | u32::from(self.wire.data()),
            (GPIO_INPUT, _) => registers.get(GPIO_OUTPUT) & registers.get(GPIO_DIRECTION),
            (display::POSITION, Some(decoder)) => decoder.display.read_position(self.hw.now),
            _ => registers.get(offset),
        }
    }

    fn write_register(&mut self, offset: u32, value: u32) {
        let hw = &mut self.hw;
        match offset {
            I2C_DRIVE_CLOCK => self
                .wire
                .drive_clock(value & 1 != 0, &mut Bus(&mut self.chips, hw)),
            I2C_DRIVE_DATA => self
                .wire
                .drive_data(value & 1 != 0, &mut Bus(&mut self.chips, hw)),
            irq::STATUS => hw.irq.clear(value),
            dma::CONTROL => self.dma.write_control(hw, value),
            dma::READ_LIST | dma::WRITE_LIST => hw.registers.set(offset, value),
            _ => self.write_traced_register(offset, value),
        }
    }

    fn write_traced_register(&mut self, offset: u32, value: u32) {
        let previous = self.hw.registers.get(offset);
        self.hw.record(Event::Register { offset, value });
        self.hw.registers.set(offset, value);
        match offset {
            dma::STATUS => self.dma.write_status(&mut self.hw, value),
            irq::SOFTWARE => self.hw.irq.raise(value),
            irq::MASK => {
                self.hw.irq.set_mask(value);
                self.hw.wake_at(self.hw.now);
            }
            GPIO_OUTPUT if (previous & 0xf, value & 0xf) == (1, 3) => self.reset_zilog(),
            _ => (),
        }
        if let Some(decoder) = &mut self.firmware.decoder {
            decoder.register_written(&self.hw, offset, value);
        }
        match self.boot.register_written(&mut self.hw, offset, value) {
            Some(Change::Released) => self.firmware = Firmware::boot(&mut self.hw, &self.board),
            Some(Change::Stopped) => {
                self.check_reset();
                self.stop_processors();
            }
            None => (),
        }
    }

    /// Checks that a reset is safe. The document stops the streams and the digitiser first. Stock
    /// leaves the digitiser on, but cuts a capture off only if the firmware has hung, so that case
    /// is counted and is not a violation.
    fn check_reset(&mut self) {
        let digitiser_on = self.chips.digitiser().is_some_and(Digitiser::video_on);
        let cut_off = self.firmware.encoder.cut_off.filter(|_| digitiser_on);
        if self.firmware.is_streaming() {
            self.hw
                .violation("the processors were reset while streaming, without STOP or HALT");
        } else if cut_off == Some(Status::Halted) {
            self.hw.violation(
                "the processors were reset with the digitiser's output on and a capture not stopped",
            );
        } else if cut_off.is_none() {
            return;
        }
        self.hw.journal.stats.unsafe_resets += 1;
    }

    fn stop_processors(&mut self) {
        self.firmware.stop();
        self.dma.processors_reset();
        self.hw.irq.clear(u32::MAX);
    }
}

fn is_memory(address: u32, length: usize) -> bool {
    address as usize + length <= MEMORY_SIZE as usize
}
