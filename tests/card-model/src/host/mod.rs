// SPDX-License-Identifier: GPL-2.0
//! The card's connections to the host: sockets, threads and the clock.

mod commands;
mod control;
mod processors;
mod slot;
mod steal_time;
mod vfio;

use std::{fs, path::PathBuf, process, sync::Arc, thread};

use anyhow::{Context, Result, ensure};

use crate::{board::Board, card::Card, firmware::Stimulus, journal::Journal, mpeg::clips::Clips};
#[cfg(test)]
pub use commands::apply;
use slot::Slot;

#[derive(clap::Args)]
pub struct Options {
    /// Where to create cardN.sock, control.sock and violations
    #[arg(long)]
    dir: PathBuf,
    /// A program stream for the encoder to emit in a loop
    #[arg(long)]
    source: Option<PathBuf>,
    /// Where to keep encoded clips between runs
    #[arg(long)]
    cache: Option<PathBuf>,
    /// Have the encoder wait for a guest that is too slow to keep up
    #[arg(long)]
    lenient: bool,
    /// pvr150, pvr250, pvr350 or pvr500, with -pal for 50 Hz; see README.md for options
    #[arg(long = "card", value_name = "CARD", required = true)]
    cards: Vec<String>,
}

fn stimulus(options: &Options) -> Result<Stimulus> {
    let mut source = None;
    if let Some(path) = &options.source {
        let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        ensure!(!bytes.is_empty(), "the source is empty");
        source = Some(bytes.into());
    }
    if let Some(cache) = &options.cache {
        fs::create_dir_all(cache).with_context(|| format!("cannot create {}", cache.display()))?;
    }
    Ok(Stimulus {
        clips: Arc::new(Clips::new(options.cache.clone())),
        source,
        all_vbi_lines: false,
    })
}

pub fn serve(options: Options) -> Result<()> {
    let stimulus = stimulus(&options)?;
    let boards = options
        .cards
        .iter()
        .map(|spec| Board::parse(spec))
        .collect::<Result<Vec<_>>>()?;
    let mut slots = Vec::new();
    for (index, board) in boards.into_iter().flatten().enumerate() {
        let journal = Journal::new(index, options.dir.join("violations"));
        let mut card = Card::new(board, stimulus.clone(), journal)?;
        card.hw.modes.lenient = options.lenient;
        let slot = Slot::start(card);
        let mut device =
            vfio::Device::listen(&options.dir.join(format!("card{index}.sock")), slot.clone())?;
        thread::spawn(move || {
            if let Err(error) = device.run() {
                eprintln!("card-model: card{index}: {error:#}");
                process::exit(1);
            }
        });
        slots.push(slot);
    }
    control::serve(&options.dir.join("control.sock"), &slots)
}
