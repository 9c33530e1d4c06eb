// SPDX-License-Identifier: GPL-2.0
//! What the digitisers report of the source's standard.

use super::*;

impl Rig {
    fn i2c_write(&mut self, address: u8, bytes: &[u8]) {
        Bus(&mut self.card.chips, &mut self.card.hw).write(address, bytes);
    }

    fn i2c_read<const N: usize>(&mut self, address: u8, register: &[u8]) -> [u8; N] {
        self.i2c_write(address, register);
        let mut bus = Bus(&mut self.card.chips, &mut self.card.hw);
        std::array::from_fn(|index| bus.read(address, index))
    }
}

#[test]
fn a_saa7115_detects_the_source_whatever_it_is_set_to() {
    let (ntsc, pal, secam) = ([0x81, 0xb1], [0x82, 0x91], [0x83, 0x91]);
    for (sync_control, followed) in [(0x68, ntsc), (0x28, pal)] {
        let mut rig = Rig::new("pvr250");
        rig.i2c_write(0x21, &[0x08, sync_control]);
        for (command, status) in [
            ("source-standard ntsc", ntsc),
            ("source-standard pal", pal),
            ("source-standard secam", secam),
            ("signal off", [0x40, 0x40]),
            ("clear", followed),
        ] {
            rig.cardctl(command);
            assert_eq!(rig.i2c_read(0x21, &[0x1e]), status, "{command}");
        }
    }
}

#[test]
fn a_cx25840_detects_the_source_and_says_ntsc_without_one() {
    let mut rig = Rig::new("pvr150");
    for (command, forced, status) in [
        ("source-standard follow", 0, [1, 0x7f]),
        ("source-standard follow", 0xc, [0xc, 0x7f]),
        ("source-standard follow", 0, [0xc, 0x7f]),
        ("source-standard ntsc", 0, [1, 0x7f]),
        ("source-standard pal", 0, [4, 0x7f]),
        ("source-standard pal", 1, [4, 0x73]),
        ("source-standard secam", 4, [0xc, 0x77]),
        ("source-standard secam", 0, [0xc, 0x7f]),
        ("signal off", 4, [1, 0]),
    ] {
        rig.cardctl(command);
        rig.i2c_write(0x44, &[0x04, 0x00, forced]);
        assert_eq!(rig.i2c_read(0x44, &[0x04, 0x0d]), status, "{command}");
    }
}
