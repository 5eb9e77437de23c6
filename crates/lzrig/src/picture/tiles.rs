//! Mega Drive tiles: 8 by 8 pixels of four bits, the left pixel in the high half of a byte.

use super::Picture;

pub(crate) const TILE_BYTES: usize = 32;
const TILES_ACROSS: usize = 16;

/// Tiles hold no colours, so these stand in: sixteen that the console can show, from dark to light.
const PALETTE: [u32; 16] = [
    0x000000, 0x004422, 0x662200, 0x222288, 0x444466, 0xAA2222, 0x228822, 0xCC6622, //
    0x8888AA, 0x4488EE, 0xAAAAAA, 0x66CC22, 0x66AAEE, 0xAACCEE, 0xEEEE66, 0xEEEEEE,
];

/// A sheet of at least one tile, in reading order. What the last row lacks is colour 0.
pub(crate) fn tiles(bytes: &[u8]) -> Picture {
    let count = bytes.len().div_ceil(TILE_BYTES);
    let across = count.min(TILES_ACROSS);
    let width = across * 8;
    let mut pixels = vec![0; width * count.div_ceil(across) * 8];
    for (offset, byte) in bytes.iter().enumerate() {
        let (tile, row, pair) = (offset / TILE_BYTES, offset / 4 % 8, offset % 4);
        let at = (tile / across * 8 + row) * width + tile % across * 8 + pair * 2;
        (pixels[at], pixels[at + 1]) = (byte >> 4, byte & 15);
    }
    Picture { width, pixels, palette: &PALETTE }
}

/// A guess, to keep noise off the report.
///
/// In art a pixel often equals the one below it, unlike in code, text or music. And art uses the same colours in both
/// halves of a byte and of a word, unlike maps.
pub(crate) fn looks_like_tiles(bytes: &[u8]) -> bool {
    const MIN_REPEATED: f64 = 0.3;
    const MAX_UNEVEN: f64 = 0.18;
    let (mut repeated, mut drawn) = (0_u32, 0_u32);
    let (mut in_byte, mut in_word) = ([0_i32; 16], [0_i32; 16]);
    for (offset, (byte, below)) in bytes.iter().zip(bytes.iter().skip(4)).enumerate() {
        for (side, colour, below) in [(1, byte >> 4, below >> 4), (-1, byte & 15, below & 15)] {
            repeated += u32::from(colour == below);
            drawn += u32::from(*byte != 0);
            in_byte[usize::from(colour)] += side;
            in_word[usize::from(colour)] += if offset % 2 == 0 { 1 } else { -1 };
        }
    }
    let is_even = |excesses: [i32; 16]| {
        f64::from(excesses.iter().map(|excess| excess.abs()).sum::<i32>()) < f64::from(drawn) * MAX_UNEVEN
    };
    bytes.len().is_multiple_of(TILE_BYTES)
        && f64::from(repeated) > bytes.len() as f64 * 2.0 * MIN_REPEATED
        && is_even(in_byte)
        && is_even(in_word)
}
