//! The Spectrum's screen: 6,144 bytes of pixels in the ULA's order, then an attribute for each cell.

use lzrig_codecs::Window;

use super::Picture;

const WIDTH: usize = 256;
const HEIGHT: usize = 192;
const ATTRIBUTES: usize = WIDTH * HEIGHT / 8;
const BLACK_ON_WHITE: u8 = 0x38;

/// The eight colours, then their bright forms.
const PALETTE: [u32; 16] = [
    0x000000, 0x0000D7, 0xD70000, 0xD700D7, 0x00D700, 0x00D7D7, 0xD7D700, 0xD7D7D7, //
    0x000000, 0x0000FF, 0xFF0000, 0xFF00FF, 0x00FF00, 0x00FFFF, 0xFFFF00, 0xFFFFFF,
];

/// `bytes` is a whole screen. Flashing cells are drawn in their first phase.
pub(crate) fn screen(bytes: &[u8]) -> Picture {
    let mut pixels = Vec::with_capacity(WIDTH * HEIGHT);
    for y in 0..HEIGHT {
        let row = (y & 0xC0) << 5 | (y & 7) << 8 | (y & 0x38) << 2;
        for column in 0..WIDTH / 8 {
            let (bits, attribute) = (bytes[row + column], bytes[ATTRIBUTES + y / 8 * (WIDTH / 8) + column]);
            let (ink, paper) = (attribute & 7 | attribute >> 3 & 8, attribute >> 3 & 15);
            pixels.extend([7, 6, 5, 4, 3, 2, 1, 0].map(|bit| if bits >> bit & 1 == 1 { ink } else { paper }));
        }
    }
    Picture { width: WIDTH, pixels, palette: &PALETTE }
}

/// The screen as BASIC's `CLS` leaves it.
pub(super) fn cleared() -> Vec<u8> {
    let mut bytes = vec![0; ATTRIBUTES];
    bytes.resize(Window::SCREEN_BYTES, BLACK_ON_WHITE);
    bytes
}
