//! Reads a packed file as users keep it, and tells its format.

use std::path::Path;

use lzrig_codecs::Format;

use crate::error::{Error, Result};
use crate::files;
use crate::text::counted;

pub(crate) struct PackedFile {
    /// From `offset` to the end of the file.
    pub bytes: Vec<u8>,
    /// What its magic or its name says.
    pub format: Option<Format>,
}

impl PackedFile {
    pub(crate) fn read(path: &Path, offset: usize) -> Result<Self> {
        let mut bytes = files::read(path)?;
        if offset > bytes.len() {
            let cause = format!("--offset ${offset:X} lies past its {}", counted(bytes.len(), "byte"));
            return Err(Error::usage(cause).within(files::name(path)));
        }
        bytes.drain(..offset);
        Ok(Self { format: Format::from_magic(&bytes).or_else(|| format_by_name(path)), bytes })
    }
}

/// By extension, or by a folder named after the format: `art/kosinski/font.bin`, `zxsc-screen/title.lzf`.
pub(crate) fn format_by_name(path: &Path) -> Option<Format> {
    let extension = files::extension(path);
    let by_folder =
        path.parent().and_then(Path::file_name).and_then(|name| name.to_str()?.to_lowercase().parse::<Format>().ok());
    by_folder
        .filter(|format| extension == "bin" || (extension == Format::Zxsc.extension() && format.is_screen()))
        .or_else(|| Format::from_extension(&extension))
}
