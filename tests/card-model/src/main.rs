// SPDX-License-Identifier: GPL-2.0
//! A software cx23415/cx23416 TV card, served to QEMU over vfio-user.

#![forbid(unsafe_code)]

mod board;
mod card;
mod chip;

mod faults;
mod firmware;
mod host;
mod i2c;
mod images;
mod journal;
mod modes;
mod mpeg;
mod signal;

use std::path::PathBuf;

use clap::Parser;

#[derive(Parser)]
#[command(about)]
enum Cli {
    /// Write stand-in firmware files, which only this card accepts
    Firmware { dir: PathBuf },
    /// Serve cards until killed
    Serve(host::Options),
}

fn main() -> anyhow::Result<()> {
    match Cli::parse() {
        Cli::Firmware { dir } => images::write_all(&dir),
        Cli::Serve(options) => host::serve(options),
    }
}
