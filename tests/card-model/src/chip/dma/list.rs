// SPDX-License-Identifier: GPL-2.0
//! Reads a scatter-gather list from the guest's memory, and checks its descriptors.

use super::Direction;
use crate::{
    board::Codec,
    chip::memory::{DECODER_BASE, GuestMemory, MEMORY_SIZE},
};

const LAST: u32 = 1 << 31;
const COUNT: u32 = (1 << 18) - 1;
const MAX_DESCRIPTORS: u32 = 4096;
/// The largest count that a driver is known to have used in one descriptor. Up to this count, cards
/// accept any whole number of words, although the document asks for multiples of 256.
pub const MAX_KNOWN_COUNT: u32 = 0x8100;

pub struct Descriptor {
    pub card: u32,
    pub host: u32,
    pub count: u32,
}

pub fn read(
    guest: &GuestMemory,
    codec: Codec,
    direction: Direction,
    list: u32,
) -> Result<Vec<Descriptor>, String> {
    let mut descriptors = Vec::new();
    for index in 0..MAX_DESCRIPTORS {
        let bytes = list
            .checked_add(12 * index)
            .and_then(|address| guest.read(address, 12))
            .ok_or_else(|| format!("the DMA list at {list:#x} lies outside guest memory"))?;
        let [source, target, size] = std::array::from_fn(|word| {
            u32::from_le_bytes(std::array::from_fn(|byte| bytes[4 * word + byte]))
        });
        let (card, host) = match direction {
            Direction::Write => (source, target),
            Direction::Read => (target, source),
        };
        let descriptor = Descriptor {
            card,
            host,
            count: size & !LAST,
        };
        if let Some(defect) = defect(&descriptor, codec, direction) {
            return Err(format!(
                "DMA descriptor {index} (source {source:#x}, destination {target:#x}, size {size:#x}) {defect}"
            ));
        }
        descriptors.push(descriptor);
        if size & LAST != 0 {
            return Ok(descriptors);
        }
    }
    Err(format!("the DMA list at {list:#x} has no last descriptor"))
}

fn defect(descriptor: &Descriptor, codec: Codec, direction: Direction) -> Option<&'static str> {
    let Descriptor { card, count, .. } = *descriptor;
    let memory_end = match codec {
        Codec::Cx23415 => MEMORY_SIZE,
        Codec::Cx23416 => DECODER_BASE,
    };
    let granule = if count > MAX_KNOWN_COUNT { 256 } else { 4 };
    if count == 0 || count > COUNT {
        Some("has a count of zero or beyond 18 bits")
    } else if card.saturating_add(count) > memory_end {
        Some("reaches outside card memory")
    } else if direction == Direction::Read && card < DECODER_BASE {
        Some("writes to the encoder's memory")
    } else if direction == Direction::Write && count % granule != 0 {
        Some("has a count that is not a multiple of 256 (or of 4, up to 33024)")
    } else {
        None
    }
}
