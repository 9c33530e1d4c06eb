// SPDX-License-Identifier: GPL-2.0

//! Compiles the driver's own queues, DMA pool and segment logic for the host, and tests them.
//!
//! `kernel_stub.rs` stands in for the `kernel` crate, and `buffer_stub.rs` for memory that is
//! mapped for DMA.

// The driver's files have more items than these tests call.
#![allow(dead_code)]

extern crate self as kernel;

mod buffer_stub;
mod kernel_stub;
#[path = "../random.rs"]
mod random;

mod blocks;
mod deque;
mod flips;
mod pool;
mod segments;

use kernel_stub::*;

// The files under test. They find what they import at the same paths as in the driver.

#[path = "../../../../src/compat"]
mod compat {
    pub(crate) mod deque;
    mod ignore;

    pub(crate) mod spinlock {
        pub(crate) use crate::sync::{new_spinlock_irq, SpinLockIrq};
    }

    pub(crate) mod dma {
        mod buffer {
            pub(crate) use crate::buffer_stub::Buffer;
        }
        mod bytes;
        mod memory;
        mod pool;
        mod ring;

        pub(crate) use self::{buffer::Buffer, memory::*, pool::*};
    }

    pub(crate) use self::ignore::Ignore;
}

#[path = "../../../../src/formats"]
mod formats {
    pub(crate) mod pts;
    pub(crate) mod words;
}

#[path = "../../../../src/capture"]
mod capture {
    pub(crate) mod queue {
        mod card_clock;
        mod clock;
        // The clocks are private to this module, so their tests have to be inside it.
        #[path = "../../../tests/host/src/queues/clock.rs"]
        mod tests;
    }
}

#[path = "../../../../src/playback/flip.rs"]
mod flip;
#[path = "../../../../src/playback/blocks.rs"]
mod playback_blocks;
#[path = "../../../../src/chip/dma/segment.rs"]
mod segment;
#[path = "../../../../src/chip/span.rs"]
mod span;

/// The blocks only ask whether they hold a raw frame.
mod raw {
    pub(crate) struct RawFrame;
}
