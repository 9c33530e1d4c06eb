// SPDX-License-Identifier: GPL-2.0
//! Just enough letters to name an input and a frequency.

pub const WIDTH: usize = 3;
pub const HEIGHT: usize = 5;

/// Each octal digit is one row, from the top.
fn glyph(character: u8) -> u16 {
    match character.to_ascii_uppercase() {
        b'0' => 0o75557,
        b'1' => 0o26227,
        b'2' => 0o71747,
        b'3' => 0o71317,
        b'4' => 0o55711,
        b'5' => 0o74717,
        b'6' => 0o74757,
        b'7' => 0o71122,
        b'8' => 0o75757,
        b'9' => 0o75717,
        b'C' => 0o34443,
        b'D' => 0o65556,
        b'E' => 0o74647,
        b'H' => 0o55755,
        b'I' => 0o72227,
        b'M' => 0o57755,
        b'N' => 0o65555,
        b'O' => 0o25552,
        b'P' => 0o65644,
        b'R' => 0o65655,
        b'S' => 0o34216,
        b'T' => 0o72222,
        b'U' => 0o55557,
        b'V' => 0o55552,
        b'Z' => 0o71247,
        b'-' => 0o00700,
        b'.' => 0o00002,
        _ => 0,
    }
}

pub fn is_lit(character: u8, column: usize, row: usize) -> bool {
    column < WIDTH
        && row < HEIGHT
        && glyph(character) >> (WIDTH * HEIGHT - 1 - row * WIDTH - column) & 1 != 0
}
