//! The inputs that lzrig makes for itself.
//!
//! Users' baselines hold figures for these samples by name, so a sample's bytes never change: a better sample gets a
//! new name. That is why nothing here uses floating point or another crate's random numbers.

mod boundaries;
mod conformance;
mod random;
mod realistic;
mod scene;
mod script;
#[cfg(test)]
mod tests;

use lzrig_codecs::Window;

pub(crate) use self::boundaries::boundaries;
pub(crate) use self::conformance::{GROUP as CONFORMANCE, conformance};
pub(crate) use self::realistic::realistic;

pub(crate) struct Sample {
    pub name: String,
    /// Samples of one group share a row in the table of verdicts.
    pub group: Option<&'static str>,
    pub bytes: Vec<u8>,
    /// Whether `bytes` is a stream already, and not data to be packed.
    pub is_packed: bool,
    pub window: Option<Window>,
}

impl Sample {
    fn plain(name: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self { name: name.into(), group: None, bytes, is_packed: false, window: None }
    }
}

/// The size of a module, and the most that the Z80 Saxman routines can write.
const MODULE_BYTES: usize = 0x1000;
/// A cell of a Spectrum screen is its attribute, then its eight rows of pixels.
const CELL_BYTES: usize = 9;

fn window(x: u8, y: u8, width: u8, height: u8) -> Window {
    Window::new(x, y, width, height).expect("the suite's windows lie on the screen")
}

/// The bits of one descriptor; 0 where the format has none.
fn descriptor_bits(format: lzrig_codecs::Format) -> usize {
    match format.module_format().unwrap_or(format) {
        lzrig_codecs::Format::Kosinski => 16,
        _ => 8 * format.forms()[0].descriptor_bits as usize,
    }
}
