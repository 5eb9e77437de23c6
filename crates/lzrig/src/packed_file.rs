//! Reads a packed file as users keep it, and tells its format.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use lzrig_codecs::{Format, Window};

use crate::error::{Error, Result};
use crate::files;
use crate::pack::source::{self, Source};
use crate::text::counted;

pub(crate) struct PackedFile {
    /// From `offset` to the end of the file, or of the data in its source.
    pub bytes: Vec<u8>,
    /// What its source, its magic or its name says.
    pub format: Option<Format>,
    /// What its source says.
    pub window: Option<Window>,
    /// The assembler source that held the bytes, if any did.
    pub source: Option<Source>,
}

impl PackedFile {
    pub(crate) fn read(path: &Path, offset: usize) -> Result<Self> {
        let mut bytes = files::read(path)?;
        let mut source = None;
        if source::is_source(path, &bytes) {
            bytes = source.insert(Source::assemble(files::name(path), bytes)?).stream().to_vec();
        }
        if offset > bytes.len() {
            let cause = format!("--offset ${offset:X} lies past its {}", counted(bytes.len(), "byte"));
            return Err(Error::usage(cause).within(files::name(path)));
        }
        bytes.drain(..offset);
        let (format, window) = source.as_ref().map(Source::stated).unwrap_or_default();
        let format = format.or_else(|| Format::from_magic(&bytes)).or_else(|| format_by_name(path));
        Ok(Self { bytes, format, window, source })
    }
}

/// By extension, or by a folder named after the format: `font.kos`, `font.kos.asm`, `art/kosinski/font.bin`,
/// `zxsc-screen/title.lzf`.
pub(crate) fn format_by_name(path: &Path) -> Option<Format> {
    let extension = files::extension(&source::without_extension(path));
    let by_folder =
        path.parent().and_then(Path::file_name).and_then(|name| name.to_str()?.to_lowercase().parse::<Format>().ok());
    by_folder
        .filter(|format| extension == "bin" || (extension == Format::Zxsc.extension() && format.is_screen()))
        .or_else(|| Format::from_extension(&extension))
}

/// The format of a file that is packed by the look of its name or its first bytes.
///
/// Users give all ZXSC modes one extension, so `given` decides among those.
pub(crate) fn packed_format(path: &Path, given: Option<Format>) -> Option<Format> {
    let named = format_by_name(path).or_else(|| format_by_magic(path))?;
    Some(given.filter(|given| named == Format::Zxsc && given.is_screen()).unwrap_or(named))
}

fn format_by_magic(path: &Path) -> Option<Format> {
    let mut start = [0; 4];
    path.is_file().then(|| File::open(path).ok())??.read_exact(&mut start).ok()?;
    Format::from_magic(&start)
}
