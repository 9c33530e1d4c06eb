// SPDX-License-Identifier: GPL-2.0
//! Stand-in firmware files: the right names and sizes, with contents that only this card knows.

use std::{fs, path::Path};

use anyhow::{Context, Result};

use crate::chip::swap_words;

const ENCODER_SIZE: usize = 376_836;
const DECODER_SIZE: usize = 262_144;
const PRIMER_SIZE: usize = 155_648;
/// The real cx25840 firmware has 16 KB, which would take many seconds over the emulated I2C bus.
const AUDIO_SIZE: usize = 256;

/// Where the scaler's coefficient tables lie in the decoder image, and their words per phase.
const FILTER_TABLES: [(usize, usize); 2] = [(0x25d8, 6), (0x3358, 3)];
const FILTERS: usize = 5;
const PHASES: usize = 16;

fn noise(seed: u64, size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

fn put_word(image: &mut [u8], offset: usize, word: u32) {
    image[offset..offset + 4].copy_from_slice(&word.to_le_bytes());
}

fn processor_image(first_word: u32, size: usize) -> Vec<u8> {
    let mut image = noise(first_word.into(), size);
    put_word(&mut image, 0, first_word);
    put_word(&mut image, 4, 0xaa55_bb66);
    image
}

pub fn encoder() -> Vec<u8> {
    processor_image(0xda7, ENCODER_SIZE)
}

/// Coefficients are noise, so that each filter is recognisable; the last one numbers the phase.
pub fn decoder() -> Vec<u8> {
    let mut image = processor_image(0x3a7, DECODER_SIZE);
    for (table, words) in FILTER_TABLES {
        for row in 0..FILTERS * PHASES {
            let last_coefficient = table + (row * words + words - 2) * 4;
            put_word(&mut image, last_coefficient, ((row % PHASES) as u32) << 16);
        }
    }
    image
}

/// The stream that primes the decoder, in stream order: packs of padding.
pub fn primer() -> Vec<u8> {
    crate::mpeg::mux::padding_pack(0).repeat(PRIMER_SIZE / crate::mpeg::mux::PACK_SIZE)
}

pub fn cx25840() -> Vec<u8> {
    noise(0x25840, AUDIO_SIZE)
}

pub fn write_all(dir: &Path) -> Result<()> {
    // The primer is copied to the card as it is, so the file has the card's byte order.
    let mut primer = primer();
    swap_words(&mut primer);
    fs::create_dir_all(dir).with_context(|| format!("cannot create {}", dir.display()))?;
    for (name, contents) in [
        ("v4l-cx2341x-enc.fw", encoder()),
        ("v4l-cx2341x-dec.fw", decoder()),
        ("v4l-cx2341x-init.mpg", primer),
        ("v4l-cx25840.fw", cx25840()),
    ] {
        let path = dir.join(name);
        fs::write(&path, contents).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
