// SPDX-License-Identifier: GPL-2.0

//! Commands to the decoder.

use super::*;

pub(crate) struct Ping;

pub(crate) struct Halt;

pub(crate) struct GetVersion;

commands! {
    Ping = 0x00, Awaited, |_| [];
    Halt = 0x0e, Awaited, |_| [];
    GetVersion = 0x11, Awaited, |_| [], -> u32, |[version, ..]| version;
}
