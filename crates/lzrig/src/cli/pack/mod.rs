//! The commands that pack and unpack files on the PC.

mod compress;
mod decompress;
mod goal;
mod repack;
mod summary;
mod zxsc;

use super::Held;
use crate::error::Result;
use crate::files::MAX_FILE_BYTES;
use crate::routine::number;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Compress(compress::Arguments),
    Decompress(decompress::Arguments),
    Repack(repack::Arguments),
    Zxsc(zxsc::Arguments),
}

impl Command {
    pub(super) fn run(self) -> Result<Held> {
        match self {
            Self::Compress(arguments) => arguments.run(),
            Self::Decompress(arguments) => arguments.run(),
            Self::Repack(arguments) => arguments.run(),
            Self::Zxsc(arguments) => arguments.run(),
        }
        .map(|()| true)
    }
}

/// The value of `--pad-to`.
fn multiple(text: &str) -> Result<usize, String> {
    match number(text)? {
        multiple @ 1..=MAX_FILE_BYTES => Ok(multiple as usize),
        _ => Err(format!("it needs a number of bytes from 1 to ${MAX_FILE_BYTES:X}")),
    }
}

/// Rounded up, so that the figure can be given as a budget.
pub(super) fn frames_as_budget(frames: f64) -> String {
    format!("{:.2}", (frames * 100.0).ceil() / 100.0)
}
