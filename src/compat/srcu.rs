// SPDX-License-Identifier: GPL-2.0

//! Sleepable RCU.

#[cfg(not(HAS_SRCU))]
mod fallback;

use kernel::prelude::*;

#[cfg(HAS_SRCU)]
pub(crate) use kernel::sync::srcu::{Guard, Srcu};

#[cfg(not(HAS_SRCU))]
pub(crate) use self::fallback::{Guard, Srcu};

/// Makes an [`Srcu`]. All share one lock class.
pub(crate) fn new() -> impl PinInit<Srcu, Error> {
    #[cfg(HAS_SRCU)]
    return kernel::new_srcu!("SrcuRevocable");
    #[cfg(not(HAS_SRCU))]
    return Srcu::new();
}
