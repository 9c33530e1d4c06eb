// SPDX-License-Identifier: GPL-2.0
//! The chips around the cx2341x, as far as the kernel's drivers and the signal path need them.

mod cx25840;
mod eeprom;
mod ir;
mod msp3400;
mod plain;
mod register_file;
mod route;
mod saa711x;
mod saa7127;
mod tuner;
pub mod wire;

use std::{any::Any, collections::BTreeMap};

use serde_json::Value;

use crate::{
    board::{Board, Part},
    chip::Hardware,
    journal::Event,
    modes::Signal,
    signal::ColourSystem,
};
pub use {
    ir::Receiver,
    route::{Digitiser, Route, Slicer},
    saa711x::Saa711x,
    saa7127::Saa7127,
};

trait Chip: Any + Send {
    fn write(&mut self, address: u8, bytes: &[u8]);
    fn read(&mut self, address: u8, index: usize) -> u8;
    /// Tells a digitiser whether its input has a signal, and of which standard if that does not
    /// follow the digitiser's setting.
    fn set_signal(&mut self, _present: bool, _source: Option<ColourSystem>) {}
    /// What the driver has set.
    fn state(&self) -> Value;
}

pub struct Chips {
    board: Board,
    chips: BTreeMap<Part, Box<dyn Chip>>,
}

impl Chips {
    pub fn new(board: &Board) -> Self {
        let chips = board
            .parts
            .iter()
            .map(|&part| (part, Self::make(part, board)))
            .collect();
        Self {
            board: board.clone(),
            chips,
        }
    }

    fn make(part: Part, board: &Board) -> Box<dyn Chip> {
        match part {
            Part::Eeprom => Box::new(eeprom::Eeprom::new(board)),
            Part::Tuner => Box::<tuner::Pll>::default(),
            Part::Tda9887 => Box::<tuner::Tda9887>::default(),
            Part::Tea5767 => Box::<tuner::Tea5767>::default(),
            Part::Saa7114 => Box::new(Saa711x::new(4)),
            Part::Saa7115 => Box::new(Saa711x::new(5)),
            Part::Saa717x => Box::new(plain::Plain::saa717x()),
            Part::Cx25840 => Box::new(cx25840::Cx25840::new(board.standard)),
            Part::Msp3400 => Box::new(msp3400::Msp3400::new(board.standard)),
            Part::Saa7127 => Box::<Saa7127>::default(),
            Part::Wm8775 | Part::Wm8739 => Box::<plain::Wolfson>::default(),
            Part::Cs53l32a | Part::Upd64031a | Part::Upd64083 | Part::Vp27smpx => {
                Box::new(plain::Plain::new(0))
            }
            Part::M52790 => Box::<plain::Latch>::default(),
            Part::Ir => Box::new(Receiver::new(false)),
            Part::Zilog => Box::new(Receiver::new(true)),
            // All ones is how these receivers say that no key is down.
            Part::IrAvermedia | Part::IrAdaptec => Box::new(plain::Plain::new(0xff)),
        }
    }

    fn get<T: Any>(&self, part: Part) -> Option<&T> {
        (&**self.chips.get(&part)? as &dyn Any).downcast_ref()
    }

    /// The first chip of a type.
    pub fn find<T: Any>(&mut self) -> Option<&mut T> {
        self.chips
            .values_mut()
            .find_map(|chip| (&mut **chip as &mut dyn Any).downcast_mut())
    }

    pub fn state(&self) -> BTreeMap<Part, Value> {
        self.chips
            .iter()
            .map(|(&part, chip)| (part, chip.state()))
            .collect()
    }

    fn at(&mut self, address: u8) -> Option<&mut Box<dyn Chip>> {
        let mut chips = self.chips.iter_mut();
        chips.find_map(|(part, chip)| part.addresses().contains(&address).then_some(chip))
    }
}

/// The chips as the wire sees them, with their writes traced.
pub struct Bus<'a>(pub &'a mut Chips, pub &'a mut Hardware);

impl wire::Targets for Bus<'_> {
    fn present(&self, address: u8) -> bool {
        self.0
            .chips
            .keys()
            .any(|part| part.addresses().contains(&address))
    }

    fn write(&mut self, address: u8, bytes: &[u8]) {
        self.1.record(Event::I2c {
            address,
            bytes: bytes.to_vec(),
        });
        if let Some(chip) = self.0.at(address) {
            chip.write(address, bytes);
        }
    }

    fn read(&mut self, address: u8, index: usize) -> u8 {
        self.0.at(address).map_or(0xff, |chip| {
            let modes = &self.1.modes;
            chip.set_signal(modes.signal == Signal::On, modes.source_standard.fixed());
            chip.read(address, index)
        })
    }
}
