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

/// What a picture in plain rows is written to.
pub(crate) trait Byte: Sized {
    fn store<const N: usize>(to: &mut [Self; N], bytes: [u8; N]);
}

impl Byte for u8 {
    fn store<const N: usize>(to: &mut [u8; N], bytes: [u8; N]) {
        *to = bytes;
    }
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
        linear: &mut [impl Byte],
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

/// Going by rows writes in order, and reads within one band, which stays in the first-level cache.
fn rows(tiled: &[u8]) -> impl Iterator<Item = TiledRow<'_>> {
    let rows_of = |band| (0..TILE_SIDE).map(move |index| TiledRow { band, index });
    tiled.chunks_exact(BAND).flat_map(rows_of)
}

/// A row of a plane: 16 bytes in each tile of its band.
#[derive(Clone, Copy)]
struct TiledRow<'a> {
    band: &'a [u8],
    index: usize,
}

impl<'a> TiledRow<'a> {
    fn spans(self) -> impl Iterator<Item = &'a [u8; TILE_SIDE]> {
        // The remainder shows the compiler that no tile needs a check of bounds.
        let offset = self.index % TILE_SIDE * TILE_SIDE;
        self.band.chunks_exact(TILE).map(move |tile| {
            let span = tile.get(offset..).and_then(<[u8]>::first_chunk);
            span.unwrap_or(&[0; TILE_SIDE])
        })
    }

    /// Returns the bytes from the tile with this number on.
    fn bytes_from(self, tile: usize) -> impl Iterator<Item = u8> + use<'a> {
        self.spans().skip(tile).flatten().copied()
    }
}

fn store_each<B: Byte>(to: &mut [B], bytes: impl Iterator<Item = u8>) {
    for (to, byte) in to.iter_mut().zip(bytes) {
        B::store(core::array::from_mut(to), [byte]);
    }
}

fn detile_plane<B: Byte>(tiled: &[u8], linear: &mut [B], width: u16) {
    let width = usize::from(width).max(1);
    for (to, row) in linear.chunks_exact_mut(width).zip(rows(tiled)) {
        let (whole, partial) = to.split_at_mut(to.len() / TILE_SIDE * TILE_SIDE);
        for (to, span) in whole.chunks_exact_mut(TILE_SIDE).zip(row.spans()) {
            if let Some(to) = to.first_chunk_mut() {
                B::store(to, *span);
            }
        }
        store_each(partial, row.bytes_from(width / TILE_SIDE));
    }
}

/// Fills the first half of `linear` with rows of U, and the second with rows of V.
fn separate_chroma<B: Byte>(tiled: &[u8], linear: &mut [B], width: u16) {
    const PAIRS_IN_TILE: usize = TILE_SIDE / 2;

    let (u, v) = linear.split_at_mut(linear.len() / 2);
    let row_len = usize::from(width / 2).max(1);
    let planes = u.chunks_exact_mut(row_len).zip(v.chunks_exact_mut(row_len));
    for ((u, v), row) in planes.zip(rows(tiled)) {
        for (parity, to) in [u, v].into_iter().enumerate() {
            let (whole, partial) = to.split_at_mut(to.len() / PAIRS_IN_TILE * PAIRS_IN_TILE);
            for (to, span) in whole.chunks_exact_mut(PAIRS_IN_TILE).zip(row.spans()) {
                let byte = |index| span.get(2 * index + parity % 2).copied().unwrap_or(0);
                store_each(to, (0..PAIRS_IN_TILE).map(byte));
            }
            let rest = row.bytes_from(row_len / PAIRS_IN_TILE);
            store_each(partial, rest.skip(parity).step_by(2));
        }
    }
}
