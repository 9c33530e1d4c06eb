// SPDX-License-Identifier: GPL-2.0

//! Compiles the driver's own `src/formats` for the host, and tests it.
//!
//! From the top of the checkout:
//! `cargo test --manifest-path tests/host/Cargo.toml --target-dir build/cargo`

// Naming the directory, not the file, lets `formats.rs` find its modules as it does in the kernel.
#[path = "../../../src"]
mod driver {
    pub(crate) mod formats;
}

mod embedded;
mod hm12;
mod osd;
mod program_stream;
mod pts;
mod random;
mod scaler;
mod services;
mod sliced;
mod speed;
mod timeline;
mod vbi_block;
mod words;

use driver::formats;
