// SPDX-License-Identifier: GPL-2.0
//! The two I2C lines, bit by bit: an untimed, edge-driven wired AND.

/// The chips behind the lines, byte by byte.
pub trait Targets {
    /// Whether anything acknowledges `address`.
    fn present(&self, address: u8) -> bool;
    /// A whole write message, delivered at the stop or repeated start that ends it.
    fn write(&mut self, address: u8, bytes: &[u8]);
    /// Byte number `index` of a read message.
    fn read(&mut self, address: u8, index: usize) -> u8;
}

#[derive(Default)]
enum Phase {
    #[default]
    Idle,
    Address,
    Writing {
        address: u8,
        bytes: Vec<u8>,
    },
    Reading {
        address: u8,
        index: usize,
    },
}

#[derive(Default)]
pub struct Wire {
    master_clock_low: bool,
    master_data_low: bool,
    target_data_low: bool,
    /// A hung chip holds the data line down.
    pub data_stuck_low: bool,
    phase: Phase,
    /// Rising clock edges in this byte; the ninth carries the acknowledgement.
    clocks: u8,
    shifter: u8,
    acknowledged: bool,
}

impl Wire {
    pub fn clock(&self) -> bool {
        !self.master_clock_low
    }

    pub fn data(&self) -> bool {
        !(self.master_data_low || self.target_data_low || self.data_stuck_low)
    }

    pub fn drive_data(&mut self, low: bool, targets: &mut impl Targets) {
        let before = self.data();
        self.master_data_low = low;
        if !self.clock() || self.data() == before {
            return;
        }
        let next = if low { Phase::Address } else { Phase::Idle };
        if let Phase::Writing { address, bytes } = std::mem::replace(&mut self.phase, next) {
            targets.write(address, &bytes);
        }
        self.clocks = 0;
    }

    pub fn drive_clock(&mut self, low: bool, targets: &mut impl Targets) {
        if std::mem::replace(&mut self.master_clock_low, low) == low {
            return;
        }
        if self.data_stuck_low {
            self.phase = Phase::Idle;
        }
        match self.phase {
            Phase::Idle => self.target_data_low = false,
            _ if low => self.clock_fell(targets),
            _ => self.clock_rose(),
        }
    }

    fn clock_rose(&mut self) {
        self.clocks += 1;
        if self.clocks == 9 {
            self.acknowledged = !self.data();
        } else if !matches!(self.phase, Phase::Reading { .. }) {
            self.shifter = self.shifter << 1 | u8::from(self.data());
        }
    }

    fn clock_fell(&mut self, targets: &mut impl Targets) {
        if self.clocks == 8 {
            self.target_data_low = self.accept_byte(targets);
            return;
        }
        if self.clocks == 9 {
            self.clocks = 0;
            match &mut self.phase {
                Phase::Reading { address, index } if self.acknowledged => {
                    self.shifter = targets.read(*address, *index);
                    *index += 1;
                }
                Phase::Reading { .. } => self.phase = Phase::Idle,
                _ => (),
            }
        }
        let sending = matches!(self.phase, Phase::Reading { .. });
        self.target_data_low = sending && self.shifter << self.clocks & 0x80 == 0;
    }

    /// Returns whether the target acknowledges.
    fn accept_byte(&mut self, targets: &impl Targets) -> bool {
        match &mut self.phase {
            Phase::Address => {
                let address = self.shifter >> 1;
                self.phase = match (targets.present(address), self.shifter & 1) {
                    (false, _) => Phase::Idle,
                    (true, 0) => Phase::Writing {
                        address,
                        bytes: Vec::new(),
                    },
                    (true, _) => Phase::Reading { address, index: 0 },
                };
                targets.present(address)
            }
            Phase::Writing { bytes, .. } => {
                bytes.push(self.shifter);
                true
            }
            Phase::Reading { .. } | Phase::Idle => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A master, and at 0x50 a chip that reads back what was written.
    #[derive(Default)]
    struct Rig(Wire, Echo);

    #[derive(Default)]
    struct Echo(Vec<u8>);

    impl Targets for Echo {
        fn present(&self, address: u8) -> bool {
            address == 0x50
        }
        fn write(&mut self, _: u8, bytes: &[u8]) {
            self.0 = bytes.to_vec();
        }
        fn read(&mut self, _: u8, index: usize) -> u8 {
            self.0[index]
        }
    }

    impl Rig {
        fn start(&mut self) {
            self.0.drive_data(false, &mut self.1);
            self.0.drive_clock(false, &mut self.1);
            self.0.drive_data(true, &mut self.1);
            self.0.drive_clock(true, &mut self.1);
        }

        fn bit(&mut self, bit: bool) -> bool {
            self.0.drive_data(!bit, &mut self.1);
            self.0.drive_clock(false, &mut self.1);
            let seen = self.0.data();
            self.0.drive_clock(true, &mut self.1);
            seen
        }

        /// Returns the byte on the wire and whether it was acknowledged.
        fn byte(&mut self, byte: u8, acknowledge: bool) -> (u8, bool) {
            let seen = (0..8).fold(0, |seen, bit| {
                seen << 1 | u8::from(self.bit(byte << bit & 0x80 != 0))
            });
            (seen, !self.bit(!acknowledge))
        }
    }

    #[test]
    fn a_write_is_read_back_after_a_repeated_start() {
        let mut rig = Rig::default();
        rig.start();
        for byte in [0xa0, 0x12, 0x85] {
            assert!(rig.byte(byte, false).1);
        }
        rig.start();
        assert!(rig.byte(0xa1, false).1);
        assert_eq!(
            [rig.byte(0xff, true).0, rig.byte(0xff, false).0],
            [0x12, 0x85]
        );
        assert!(rig.0.data());
    }

    #[test]
    fn an_absent_chip_does_not_acknowledge() {
        let mut rig = Rig::default();
        rig.start();
        assert!(!rig.byte(0xa2, false).1);
    }
}
