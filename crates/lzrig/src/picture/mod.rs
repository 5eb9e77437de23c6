//! Data as the machines would show it: Spectrum screens and Mega Drive tiles.

mod animation;
mod screen;
mod tiles;

use lzrig_codecs::{Format, Window};
use lzrig_machine::{Clock, Cpu, Machine};

pub(crate) use self::animation::animation;
pub(crate) use self::screen::screen;
pub(crate) use self::tiles::{TILE_BYTES, looks_like_tiles, tiles};
use crate::error::{Error, Result};
use crate::text::counted;

/// Pixels, row by row, as indices into a palette of `0xRRGGBB` colours.
pub(crate) struct Picture {
    pub width: usize,
    pub pixels: Vec<u8>,
    pub palette: &'static [u32],
}

impl Picture {
    /// A screen if the data has a screen's size, and else a sheet of tiles.
    pub(crate) fn of(bytes: &[u8]) -> Result<Self> {
        match bytes.len() {
            Window::SCREEN_BYTES => Ok(screen(bytes)),
            ..TILE_BYTES => Err(Error::data(format!(
                "a picture needs at least one tile of {TILE_BYTES} bytes, and the routine wrote {}",
                counted(bytes.len(), "byte")
            ))),
            _ => Ok(tiles(bytes)),
        }
    }

    pub(crate) fn height(&self) -> usize {
        self.pixels.len() / self.width
    }

    pub(crate) fn png(&self) -> Vec<u8> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width as u32, self.height() as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette_bytes());
        encoder.set_compression(png::Compression::Default);
        encoder.set_filter(png::FilterType::NoFilter);
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&self.pixels));
        written.expect("a picture is a whole number of rows, and at least one");
        file
    }

    fn palette_bytes(&self) -> Vec<u8> {
        self.palette.iter().flat_map(|colour| colour.to_be_bytes().into_iter().skip(1)).collect()
    }
}

/// The machine whose frames are counted, and its clock. `bare` has none, so it borrows the routine's usual machine.
pub(crate) fn frame_clock(machine: Machine, cpu: Cpu, format: Option<Format>) -> (Machine, Clock) {
    let usual = Machine::usual(cpu, format.is_some_and(|format| format.facts().z80_is_sound_cpu));
    let with_clock = |machine: Machine| Some((machine, machine.clock(cpu)?));
    with_clock(machine).or(with_clock(usual)).expect("the usual machine has the processor")
}
