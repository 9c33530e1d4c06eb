// SPDX-License-Identifier: GPL-2.0
//! HM12: planes 720 bytes wide, cut into tiles of 16 bytes by 16 rows.

pub const STRIDE: usize = 720;
const TILE: usize = 16;

/// Where byte `x` of row `y` lies in a plane.
pub fn offset(x: usize, y: usize) -> usize {
    y / TILE * TILE * STRIDE + x / TILE * TILE * TILE + y % TILE * TILE + x % TILE
}

/// Tiles a linear plane into one of `rows` rows. What lies outside the picture is `blank`.
pub fn tile(plane: &[u8], stride: usize, rows: usize, blank: u8) -> Vec<u8> {
    let mut tiled = vec![blank; STRIDE * rows];
    for (y, row) in plane.chunks(stride).enumerate() {
        let (pieces, rest) = row.as_chunks::<TILE>();
        for (column, piece) in pieces.iter().enumerate() {
            tiled[offset(column * TILE, y)..][..TILE].copy_from_slice(piece);
        }
        if !rest.is_empty() {
            tiled[offset(pieces.len() * TILE, y)..][..rest.len()].copy_from_slice(rest);
        }
    }
    tiled
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_run_across_and_then_down() {
        let plane: Vec<u8> = (0..32 * 17).map(|index| (index % 251) as u8).collect();
        let tiled = tile(&plane, 32, 32, 255);
        assert_eq!(tiled[16], plane[32]);
        assert_eq!(tiled[256], plane[16]);
        assert_eq!(tiled[512], 255);
        assert_eq!(tiled[45 * 256], plane[16 * 32]);
    }
}
