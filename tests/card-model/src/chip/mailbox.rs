// SPDX-License-Identifier: GPL-2.0
//! The mailboxes through which a driver calls the firmware.
//!
//! Their page is kept out of QEMU's mapping, so every access to it is seen: nothing needs polling,
//! and a busy host cannot make a command time out.

use std::{collections::VecDeque, time::Duration};

use super::{
    Hardware,
    memory::{CardMemory, DECODER_BASE},
};

/// The watched page in each half of the memory. It lies within the image, so an upload wipes it.
pub const PAGE: u32 = 0x4000;
pub const PAGE_SIZE: u32 = 0x1000;

pub const DMA_STATUS_BOX: u32 = 8;
pub const REQUEST_BOX: u32 = 9;

const SIGNATURE_OFFSET: u32 = 0x100;
const SIGNATURE: [u32; 4] = [0x1234_5678, 0x3456_7812, 0x5678_1234, 0x7812_3456];
const BOXES: u32 = 20;
const BOX_SIZE: u32 = 80;
const COMMAND: u32 = 4;
const RETURN_VALUE: u32 = 8;
const PARAMS: u32 = 16;

const IN_USE: u32 = 1;
const POSTED: u32 = 2;
const DONE: u32 = 4;

/// A command ends when the driver reads its flags a second time, or after this long.
const COMMAND_TIME: Duration = Duration::from_millis(2);

pub type Params = [u32; 16];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Encoder,
    Decoder,
}

impl Unit {
    pub const BOTH: [Self; 2] = [Self::Encoder, Self::Decoder];

    pub fn base(self) -> u32 {
        match self {
            Self::Encoder => 0,
            Self::Decoder => DECODER_BASE,
        }
    }

    /// The unit whose watched page holds `address`.
    pub fn watching(address: u32) -> Option<Self> {
        Self::BOTH
            .into_iter()
            .find(|unit| address & !(PAGE_SIZE - 1) == unit.base() + PAGE)
    }

    /// The address of the first parameter of a mailbox.
    pub fn params(self, index: u32) -> u32 {
        self.flags(index) + PARAMS
    }

    fn flags(self, index: u32) -> u32 {
        self.base() + PAGE + SIGNATURE_OFFSET + 16 + index * BOX_SIZE
    }

    fn command_boxes(self) -> u32 {
        match self {
            Self::Encoder => 3,
            Self::Decoder => 2,
        }
    }
}

pub struct Call {
    index: u32,
    pub opcode: u32,
    pub params: Params,
    due: Duration,
    looked_at: bool,
}

/// The mailboxes of a firmware that is running.
pub struct Mailboxes {
    unit: Unit,
    calls: VecDeque<Call>,
}

impl Mailboxes {
    pub fn publish(unit: Unit, memory: &CardMemory) -> Self {
        memory.write(unit.base() + PAGE, &[0; PAGE_SIZE as usize]);
        memory.set_words(unit.base() + PAGE + SIGNATURE_OFFSET, &SIGNATURE);
        Self {
            unit,
            calls: VecDeque::new(),
        }
    }

    /// Which mailbox holds `address`, and the offset in it.
    fn locate(&self, address: u32) -> Option<(u32, u32)> {
        let offset = address.checked_sub(self.unit.flags(0))?;
        (offset < BOXES * BOX_SIZE).then_some((offset / BOX_SIZE, offset % BOX_SIZE))
    }

    /// Notes a write that has reached memory. Returns whether it posted a command.
    pub fn written(&mut self, hw: &mut Hardware, address: u32) -> bool {
        let Some((index, offset)) = self.locate(address) else {
            return false;
        };
        let (unit, flags) = (self.unit, self.unit.flags(index));
        if let Some(position) = self.calls.iter().position(|call| call.index == index) {
            let opcode = self.calls[position].opcode;
            hw.violation(format_args!(
                "{unit:?} mailbox {index} was overwritten while busy with command {opcode:#04x}"
            ));
            self.calls.remove(position);
        }
        let state = hw.memory.word(flags);
        if offset != 0 || state & (POSTED | DONE) != POSTED {
            return false;
        }
        if index >= unit.command_boxes() || state & IN_USE == 0 {
            hw.violation(format_args!(
                "{unit:?} mailbox {index} cannot take a command with flags {state:#x}"
            ));
            return false;
        }
        self.calls.push_back(Call {
            index,
            opcode: hw.memory.word(flags + COMMAND),
            params: std::array::from_fn(|word| hw.memory.word(flags + PARAMS + 4 * word as u32)),
            due: hw.now + COMMAND_TIME,
            looked_at: false,
        });
        true
    }

    /// Notes a read that is about to happen.
    pub fn reading(&mut self, now: Duration, address: u32) {
        let Some((index, 0)) = self.locate(address) else {
            return;
        };
        let Some(position) = self.calls.iter().position(|call| call.index == index) else {
            return;
        };
        if std::mem::replace(&mut self.calls[position].looked_at, true) {
            self.calls
                .range_mut(..=position)
                .for_each(|call| call.due = now);
        }
    }

    pub fn are_idle(&self) -> bool {
        self.calls.is_empty()
    }

    /// The next call to carry out, in the order of posting.
    pub fn next_due(&mut self, hw: &mut Hardware) -> Option<Call> {
        let due = self.calls.front()?.due;
        hw.reached(due).then(|| self.calls.pop_front())?
    }
}

impl Call {
    /// Answers with `results`, or with "undefined command".
    pub fn answer(self, unit: Unit, memory: &CardMemory, results: Option<&[u32]>) {
        let flags = unit.flags(self.index);
        memory.set_words(flags + PARAMS, results.unwrap_or_default());
        memory.set_words(
            flags + RETURN_VALUE,
            &[if results.is_some() { 0 } else { u32::MAX }],
        );
        memory.set_words(flags, &[IN_USE | POSTED | DONE]);
    }
}
