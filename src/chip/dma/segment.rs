// SPDX-License-Identifier: GPL-2.0

//! What one descriptor describes, and how long that may be.

use kernel::prelude::*;

use crate::compat::dma::{
    FromDevice,
    Segment, //
};

/// Captured data moves in multiples of this.
pub(super) const DMA_ALIGN: usize = 256;
/// The C driver's length for captured data, which is known to work on every mainboard.
pub(super) const SHORT_SEGMENT: usize = 32 * 1024;
/// With a last [`DMA_ALIGN`] added, the most that a descriptor's 18-bit count holds.
pub(super) const LONG_SEGMENT: usize = (1 << 18) - 2 * DMA_ALIGN;

pub(super) const DESCRIPTOR_LEN: usize = 3 * size_of::<u32>();

/// Which way a transfer goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    ToCard,
    ToHost,
}

/// A range that is contiguous on the card and on the bus.
#[derive(Clone, Copy)]
pub(super) struct DmaSegment {
    direction: Direction,
    pub(super) card: u32,
    pub(super) host: u32,
    pub(super) len: u32,
}

impl DmaSegment {
    pub(super) fn to_host(
        card: u32,
        host: Option<Segment<FromDevice>>,
        len: usize,
    ) -> Result<Self> {
        Self::new(Direction::ToHost, card, host, len)
    }

    pub(super) fn to_card(card: u32, host: Option<Segment>, len: usize) -> Result<Self> {
        Self::new(Direction::ToCard, card, host, len)
    }

    /// Covers as much of `len` bytes as `host` holds. Fails if the engine cannot reach that.
    fn new<D>(
        direction: Direction,
        card: u32,
        host: Option<Segment<D>>,
        len: usize,
    ) -> Result<Self> {
        let host = host.ok_or(EOVERFLOW)?;
        let this = Self {
            direction,
            card,
            host: host.address().try_into()?,
            len: len.min(host.len()).try_into()?,
        };
        let last_byte = this.len.checked_sub(1).ok_or(EINVAL)?;
        this.host.checked_add(last_byte).ok_or(EINVAL)?;
        Ok(this)
    }

    /// Writes the segment's descriptor at the start of `place`.
    pub(super) fn describe(self, is_last: bool, place: &mut [u8]) -> Result {
        const LAST: u32 = 1 << 31;

        let count = if is_last { self.len | LAST } else { self.len };
        let words = match self.direction {
            Direction::ToCard => [self.host, self.card, count],
            Direction::ToHost => [self.card, self.host, count],
        };
        let descriptor = place.get_mut(..DESCRIPTOR_LEN).ok_or(EOVERFLOW)?;
        descriptor.copy_from_slice(words.map(u32::to_le_bytes).as_flattened());
        Ok(())
    }
}

/// Returns how much memory it takes to fetch `len` bytes.
pub(crate) const fn fetch_len(len: usize) -> usize {
    len.next_multiple_of(DMA_ALIGN) + DMA_ALIGN
}

/// Returns where the second plane of a fetch lands, after a first of `len` bytes.
pub(super) const fn second_plane_offset(len: usize) -> usize {
    len.next_multiple_of(DMA_ALIGN)
}

/// Returns the address on the card and the length of the segment that begins `offset` bytes into a
/// fetch, unless the fetch ends there. Each plane is an address and a length.
///
/// The 256 bytes that are added at the end never make a segment of their own.
pub(super) fn fetch_segment(
    (first, second): ((u32, usize), Option<(u32, usize)>),
    offset: usize,
    max_len: usize,
) -> Option<(u32, usize)> {
    let split = second_plane_offset(first.1);
    let (address, part) = match second {
        None => (first.0, 0..fetch_len(first.1)),
        Some(_) if offset < split => (first.0, 0..split),
        Some((address, len)) => (address, split..fetch_len(split + len)),
    };
    let len = match part.end.saturating_sub(offset) {
        0 => return None,
        rest if rest <= max_len + DMA_ALIGN => rest,
        _ => max_len,
    };
    Some((address + (offset - part.start) as u32, len))
}
