// SPDX-License-Identifier: GPL-2.0

//! HM12 (`V4L2_PIX_FMT_NV12_16L16`), the card's raw video format.
//!
//! It is NV12 with both planes cut into tiles of 16 bytes by 16 rows. Tiles are stored one after
//! another, 45 to a band, however narrow the picture is.

use super::ShortBuffer;

/// Bytes in a row of either plane, and the widest picture.
pub(crate) const STRIDE: u32 = 720;
/// The tallest picture.
pub(crate) const MAX_HEIGHT: u32 = 576;
/// Planes are padded to this many picture lines, which is one band of chroma tiles.
pub(crate) const HEIGHT_STEP: u32 = 32;

/// Bytes across a tile, and rows down it.
const TILE_SIDE: usize = 16;
const TILE: usize = TILE_SIDE * TILE_SIDE;
const BAND: usize = STRIDE as usize * TILE_SIDE;

/// How a picture in plain rows holds its chroma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Chroma {
    /// NV12: one plane of U and V in turn.
    Interleaved,
    /// YU12: a plane of U, and then one of V.
    Planar,
}

/// The size of a picture.
///
/// Both dimensions are even, at least 2, and at most [`STRIDE`] by [`MAX_HEIGHT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Size {
    width: u16,
    height: u16,
}

impl Size {
    /// The given size, brought into range and rounded up to whole chroma samples.
    pub(crate) fn new(width: u32, height: u32) -> Self {
        let fit = |value: u32, limit: u32| value.max(2).min(limit).next_multiple_of(2) as u16;
        Self {
            width: fit(width, STRIDE),
            height: fit(height, MAX_HEIGHT),
        }
    }

    /// Pixels in a line, which is also `bytesperline` of the picture in plain rows.
    pub(crate) fn width(self) -> u32 {
        self.width.into()
    }

    /// Lines in the picture.
    pub(crate) fn height(self) -> u32 {
        self.height.into()
    }

    /// Bytes in the HM12 luma plane.
    pub(crate) fn luma_len(self) -> usize {
        (STRIDE * self.height().next_multiple_of(HEIGHT_STEP)) as usize
    }

    /// Bytes in the HM12 chroma plane.
    pub(crate) fn chroma_len(self) -> usize {
        self.luma_len() / 2
    }

    /// Bytes in an HM12 frame: luma, then chroma.
    pub(crate) fn frame_len(self) -> usize {
        self.luma_len() + self.chroma_len()
    }

    /// Bytes in the frame that [`Self::detile`] makes.
    pub(crate) fn linear_len(self) -> usize {
        self.pixels() + self.pixels() / 2
    }

    fn pixels(self) -> usize {
        usize::from(self.width) * usize::from(self.height)
    }

    /// Rearranges the two HM12 planes into the first [`Self::linear_len`] bytes of `linear`.
    pub(crate) fn detile(
        self,
        luma: &[u8],
        chroma: &[u8],
        layout: Chroma,
        linear: &mut [u8],
    ) -> Result<(), ShortBuffer> {
        let luma = luma.get(..self.luma_len()).ok_or(ShortBuffer)?;
        let chroma = chroma.get(..self.chroma_len()).ok_or(ShortBuffer)?;
        let (linear_luma, linear_chroma) = linear
            .get_mut(..self.linear_len())
            .and_then(|it| it.split_at_mut_checked(self.pixels()))
            .ok_or(ShortBuffer)?;

        detile_plane(luma, linear_luma, self.width);
        match layout {
            Chroma::Interleaved => detile_plane(chroma, linear_chroma, self.width),
            Chroma::Planar => separate_chroma(chroma, linear_chroma, self.width),
        }
        Ok(())
    }
}

/// Writes in order and reads within one band at a time, which stays in the first-level cache.
fn detile_plane(tiled: &[u8], linear: &mut [u8], width: u16) {
    let mut rows = linear.chunks_exact_mut(usize::from(width).max(1));
    for band in tiled.chunks_exact(BAND) {
        for (index, row) in (0..TILE_SIDE).zip(&mut rows) {
            gather_row(band.get(index * TILE_SIDE..).unwrap_or_default(), row);
        }
    }
}

/// Fills the first half of `linear` with rows of U, and the second with rows of V.
fn separate_chroma(tiled: &[u8], linear: &mut [u8], width: u16) {
    const PAIRS_IN_TILE: usize = TILE_SIDE / 2;

    let (u, v) = linear.split_at_mut(linear.len() / 2);
    let row_len = usize::from(width / 2).max(1);
    let mut rows = u.chunks_exact_mut(row_len).zip(v.chunks_exact_mut(row_len));
    for band in tiled.chunks_exact(BAND) {
        for (index, (u, v)) in (0..TILE_SIDE).zip(&mut rows) {
            let tiles = band.get(index * TILE_SIDE..).unwrap_or_default();
            let spans = u.chunks_mut(PAIRS_IN_TILE).zip(v.chunks_mut(PAIRS_IN_TILE));
            for ((u, v), tile) in spans.zip(tiles.chunks(TILE)) {
                for ((u, v), pair) in u.iter_mut().zip(v).zip(tile.chunks_exact(2)) {
                    if let [from_u, from_v] = *pair {
                        (*u, *v) = (from_u, from_v);
                    }
                }
            }
        }
    }
}

/// Fills `row` from the 16 bytes that begin each tile-sized step of `from`.
fn gather_row(from: &[u8], row: &mut [u8]) {
    let mut tiles = from.chunks(TILE);
    let mut spans = row.chunks_exact_mut(TILE_SIDE);
    for (span, tile) in (&mut spans).zip(&mut tiles) {
        if let (Some(span), Some(tile)) = (span.first_chunk_mut::<TILE_SIDE>(), tile.first_chunk())
        {
            *span = *tile;
        }
    }
    let partial_tile = tiles.next().unwrap_or_default();
    for (to, from) in spans.into_remainder().iter_mut().zip(partial_tile) {
        *to = *from;
    }
}
