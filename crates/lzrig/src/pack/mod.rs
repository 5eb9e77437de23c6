//! Packing and unpacking users' files: many at once, in place, and as assembler source.

pub(crate) mod batch;
pub(crate) mod repack;
pub(crate) mod source;

use lzrig_codecs::{Decoded, Format, Options, Window};

use crate::error::{Error, Result};
use crate::optimize::Goal;
use crate::packed_file::PackedFile;
use crate::run::codec_options;

/// A packed file's stream, decoded.
pub(crate) struct Unpacked {
    pub format: Format,
    pub options: Options,
    pub decoded: Decoded,
}

/// `format` and `window` go before what the file says of itself.
pub(crate) fn unpack(file: &PackedFile, format: Option<Format>, window: Option<Window>) -> Result<Unpacked> {
    let unknown = || Error::usage("neither its name nor its contents tell its format; give -f FORMAT");
    let (is_guess, format) = (format.is_none(), format.or(file.format).ok_or_else(unknown)?);
    let options = codec_options(window.or(file.window));
    if format == Format::ZxscWindow {
        require_window(format, options.window)?;
    }
    match lzrig_codecs::decode(format, &file.bytes, &options) {
        Ok(decoded) => Ok(Unpacked { format, options, decoded }),
        Err(error) if is_guess && format == Format::Zxsc => Err(Error::data(format!(
            "{error}\n(it was read as linear zxsc; for a screen, give -f zxsc-screen, zxsc-window or zxsc-moveable)"
        ))),
        Err(error) => Err(error.into()),
    }
}

pub(crate) fn require_window(format: Format, window: Option<Window>) -> Result<()> {
    match (format.has_window(), window) {
        (true, None) => Err(Error::usage(format!("{format} needs --window X,Y,W,H, in cells"))),
        (false, Some(_)) => {
            Err(Error::usage(format!("{format} has no window; --window goes with -f zxsc-window or -f zxsc-moveable")))
        }
        _ => Ok(()),
    }
}

/// The goal for a stream that must still fit in `--max-bytes` once it is padded.
pub(crate) fn before_padding(goal: &Goal, multiple: Option<usize>) -> Goal {
    Goal { max_bytes: goal.max_bytes.map(|limit| limit - limit % multiple.unwrap_or(1)), ..goal.clone() }
}

/// Adds zeros up to a multiple of `multiple`.
pub(crate) fn padded(format: Format, mut stream: Vec<u8>, multiple: usize) -> Result<Vec<u8>> {
    if format == Format::SaxmanHeaderless && multiple > 1 {
        return Err(Error::usage(format!("{format} ends where its file ends, so padding would be read as data")));
    }
    stream.resize(stream.len().next_multiple_of(multiple), 0);
    Ok(stream)
}
