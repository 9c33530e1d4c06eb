// SPDX-License-Identifier: GPL-2.0

//! Streaming DMA: cached memory that the processor and a device take turns with.
//!
//! A device may read any [`Memory`]. To get the addresses that it may write to, the memory has to
//! be [`Writable`] and has to be moved into a [`DeviceOwned`], where the processor cannot reach it.

mod buffer;
mod bytes;
mod memory;
mod pinned;
mod pool;
mod ring;

pub(crate) use self::{
    buffer::{
        check_reach,
        BounceMode,
        Buffer, //
    },
    bytes::{
        SharedByte,
        SharedBytes, //
    },
    memory::{
        DeviceOwned,
        FromDevice,
        Memory,
        Segment,
        Writable, //
    },
    pinned::{
        PinnedPages,
        ScatterList, //
    },
    pool::{
        Block,
        Pool, //
    }, //
};
