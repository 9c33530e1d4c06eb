// SPDX-License-Identifier: GPL-2.0

//! The DMA engine, which all streams share.
//!
//! It is a state machine under a spinlock, driven by the interrupt handler and by a timer. A
//! transfer brings its memory along, and nobody holds the engine, so no process or thread can keep
//! a recording waiting. Each transfer has one outcome, after which the card leaves its memory alone.
//!
//! - `engine` runs one segment after the other, and deals with errors and time-outs.
//! - `scheduler` chooses among the transfers that wait.
//! - `fetch` and `upload` are the two kinds of transfer, and `segment` is one descriptor of either.

mod engine;
mod fetch;
mod registers;
mod scheduler;
mod segment;
mod stream;
mod upload;

pub(crate) use self::{
    engine::{
        Dma,
        DmaGuard, //
    },
    fetch::{
        can_fetch_into,
        Destination,
        DmaRequest,
        Fetched,
        Receiver, //
    },
    segment::fetch_len,
    stream::Stream,
    upload::{
        can_upload_from,
        DescriptorBuffer,
        ListShape, //
    }, //
};
