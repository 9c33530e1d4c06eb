// SPDX-License-Identifier: GPL-2.0

//! Firmware commands. Each is a type that fixes its opcode, its parameters and its reply.
//!
//! Each is documented with its name in `cx2341x.h` and in the kernel's `cx2341x-devel.rst`.
//! Those that follow from the MPEG controls are not here: the kernel's cx2341x module makes them.

mod command;
pub(crate) mod decoder;
pub(crate) mod encoder;
pub(crate) mod osd;

pub(crate) use self::command::{
    Command,
    Delivery,
    Words, //
};
