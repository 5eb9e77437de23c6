//! A file that `repack` may replace: one that is a stream beyond reasonable doubt, and holds nothing else.

use std::path::PathBuf;

use lzrig_codecs::{Format, Options};

use crate::error::{Error, Result};
use crate::files::{self, Edit};
use crate::input::InputFile;
use crate::input::packed::{Evidence, PackedFile, Unpacked, split};
use crate::text::counted;

/// Games align their streams to 32 bytes at most. A longer run of zeros is more likely to be plain data.
const MAX_USUAL_PADDING: usize = 31;

pub(super) struct OldFile {
    pub path: PathBuf,
    pub format: Format,
    pub plain: Vec<u8>,
    /// They give a new stream the window and the header of the old one.
    pub options: Options,
    /// A new stream is padded to a multiple of this.
    pub multiple: usize,
    file: PackedFile,
    stream_bytes: usize,
}

impl OldFile {
    /// `given`, `options` and `pad_to` are the user's flags.
    ///
    /// # Errors
    /// The file cannot be read or decoded, may be plain data, or holds other data after its stream.
    pub(super) fn open(
        input: &InputFile,
        given: Option<Format>,
        options: Options,
        pad_to: Option<usize>,
    ) -> Result<Self> {
        let file = PackedFile::read(&input.path, 0)?;
        let within = |error: Error| error.within(files::name(&input.path));
        let Unpacked { format, options, decoded, .. } = file.unpack(given, options).map_err(within)?;
        let evidence = match given {
            Some(_) if input.is_named => Evidence::Stated,
            _ if file.format == Some(format) => file.evidence,
            _ => Evidence::Folder,
        };
        let options = format.options_of(&file.bytes, &decoded, &options);
        let multiple = pad_to.unwrap_or_else(|| kept_multiple(format, file.bytes.len()));
        let (path, plain, stream_bytes) = (input.path.clone(), decoded.bytes, decoded.packed_bytes);
        let old = Self { path, format, plain, options, multiple, file, stream_bytes };
        old.require_only_a_stream(evidence).map_err(within)?;
        Ok(old)
    }

    /// The stream with its padding.
    pub(super) fn bytes(&self) -> &[u8] {
        &self.file.bytes
    }

    pub(super) fn stream(&self) -> &[u8] {
        split(self.bytes(), self.stream_bytes, &self.options).0
    }

    /// The built-in routine that stands in front of the stream, if the file is source with code.
    ///
    /// # Errors
    /// It holds other code, which is then likely to be what unpacks the stream.
    pub(super) fn own_routine(&self) -> Result<Option<&'static str>> {
        let Some(source) = self.file.source.as_ref().filter(|source| source.has_code()) else { return Ok(None) };
        let unknown = || Error::usage("it holds code that lzrig does not know; say with --routine whose cycles count");
        source.built_in_routine(self.format).map(Some).ok_or_else(unknown)
    }

    /// What the file holds with another stream in it.
    pub(super) fn with_stream(&self, stream: Vec<u8>) -> Result<Vec<u8>> {
        match &self.file.source {
            Some(source) => source.with_stream(&stream),
            None => Ok(stream),
        }
    }

    pub(super) fn edit<'a>(&'a self, new: &'a [u8]) -> Edit<'a> {
        Edit { path: &self.path, old: Some(self.file.saved()), new: Some(new) }
    }

    fn require_only_a_stream(&self, evidence: Evidence) -> Result<()> {
        let (format, end) = (self.format, self.stream_bytes);
        let rest = self.bytes().len() - end;
        let rest_in_words = counted(rest, "byte");
        let advice = format!("if it is a stream, name the file and give -f {format}");
        Err(Error::data(if self.file.other_data(end, &self.options) > 0 {
            // Whatever else follows a stream is somebody's data, which a shorter stream would move or drop.
            self.file.describe_rest(format, end, &self.options)
        } else if self.plain.is_empty() && (rest > MAX_USUAL_PADDING || (rest > 0 && evidence == Evidence::Folder)) {
            format!("it looks like plain data: as {format} it holds nothing, and {rest_in_words} of padding")
        } else if evidence == Evidence::Folder && !format.facts().shows_own_end {
            format!("almost any bytes decode as {format}, and the file's own name does not say that it is; {advice}")
        } else if evidence == Evidence::Folder && rest > MAX_USUAL_PADDING {
            format!("it may be plain data: as {format} it ends {rest_in_words} before the file does; {advice}")
        } else {
            return Ok(());
        }))
    }
}

/// The largest power of two that divides the old length, up to the one that the format's users rely on.
fn kept_multiple(format: Format, old_length: usize) -> usize {
    1 << (old_length | format.facts().kept_alignment).trailing_zeros()
}
