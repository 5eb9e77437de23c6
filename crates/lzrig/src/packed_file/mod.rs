//! Reads a packed file as users keep it, tells its format, and unpacks it.

mod naming;

use std::path::Path;

use lzrig_codecs::{Decoded, Format, Options, Window};

use self::naming::read_name;
pub(crate) use self::naming::{Evidence, format_by_name, format_of_named, packed_format};
use crate::error::{Error, Result};
use crate::files;
use crate::routine::Routine;
use crate::run::codec_options;
use crate::stream_source::{self, StreamSource};
use crate::text::{counted, grouped};

/// Tools that pad a file to an even size do not always clear the byte that they add.
const MAX_STRAY_BYTES: usize = 1;

pub(crate) struct PackedFile {
    /// From `offset` to the end of the file, or of the data in its source.
    pub bytes: Vec<u8>,
    /// What its source, its magic or its name says.
    pub format: Option<Format>,
    /// What `format` rests on.
    pub evidence: Evidence,
    /// What its source says.
    pub window: Option<Window>,
    /// The assembler source that held the bytes, if any did.
    pub source: Option<StreamSource>,
    /// Whether the stream lies inside a larger file, so that other data is expected after it.
    pub is_excerpt: bool,
}

/// A packed file's stream, decoded.
pub(crate) struct Unpacked {
    pub format: Format,
    pub options: Options,
    pub decoded: Decoded,
    /// For the user, if the file holds more than the stream and its padding.
    pub note: Option<String>,
}

impl PackedFile {
    /// # Errors
    /// The file cannot be read, is source that does not assemble, or ends before `offset`.
    pub(crate) fn read(path: &Path, offset: usize) -> Result<Self> {
        let mut bytes = files::read(path)?;
        let mut source = None;
        if stream_source::is_source(path, &bytes) {
            bytes = source.insert(StreamSource::assemble(files::name(path), bytes)?).stream().to_vec();
        }
        if offset > bytes.len() {
            let cause = format!("--offset ${offset:X} lies past its {}", counted(bytes.len(), "byte"));
            return Err(Error::usage(cause).within(files::name(path)));
        }
        bytes.drain(..offset);
        let (stated, window) = source.as_ref().map(StreamSource::stated).unwrap_or_default();
        let stated = stated.or_else(|| Format::from_magic(&bytes)).map(|format| (format, Evidence::Stated));
        let (format, evidence) = stated.or_else(|| read_name(path)).unzip();
        let evidence = evidence.unwrap_or(Evidence::Stated);
        Ok(Self { bytes, format, evidence, window, source, is_excerpt: offset > 0 })
    }

    /// The whole file, as it was saved.
    pub(crate) fn saved(&self) -> &[u8] {
        self.source.as_ref().map_or(&self.bytes, StreamSource::saved)
    }

    /// Decodes the stream. `given` and the window in `options` go before what the file says of itself.
    ///
    /// # Errors
    /// Nothing tells the format or a window that it needs, the stream is bad, or [`Self::require_whole`] fails.
    pub(crate) fn unpack(&self, given: Option<Format>, mut options: Options) -> Result<Unpacked> {
        let unknown = || Error::usage("neither its name nor its contents tell its format; give -f FORMAT");
        let format = given.or(self.format).ok_or_else(unknown)?;
        options.window = options.window.or(self.window);
        let decoded = lzrig_codecs::decode(format, &self.bytes, &options).map_err(|error| match error {
            lzrig_codecs::Error::MissingWindow { .. } => missing_window(format),
            _ => match self.doubt(format).filter(|_| given.is_none()) {
                Some(doubt) => Error::data(format!("{error}\n({doubt})")),
                None => error.into(),
            },
        })?;
        let note = self.judge_rest(format, given.is_some(), decoded.packed_bytes)?;
        Ok(Unpacked { format, options, decoded, note })
    }

    /// A note if the file holds more than a stream of `format` and its padding. A bad stream is left to the caller.
    ///
    /// # Errors
    /// `format` is a guess, and another format of that extension would account for all of the file.
    pub(crate) fn require_whole(&self, format: Format, is_given: bool) -> Result<Option<String>> {
        match lzrig_codecs::decode(format, &self.bytes, &codec_options(self.window)) {
            Ok(decoded) => self.judge_rest(format, is_given, decoded.packed_bytes),
            Err(_) => Ok(None),
        }
    }

    /// The file's own format, or nothing where the routine's is the better guess. An extension is only a hint.
    pub(crate) fn guessed_format_for(&self, routine: &Routine) -> Option<Format> {
        let named = self.format.filter(|&named| routine.takes(named) || named.module_format() == routine.format())?;
        let is_in_doubt = routine.format().is_some_and(|own| named.facts().kin.contains(&own));
        (!is_in_doubt || self.evidence == Evidence::Stated || self.is_all_read_as(named)).then_some(named)
    }

    /// How the format was guessed and what settles it, to go with an error. Nothing if there is no doubt.
    pub(crate) fn doubt(&self, format: Format) -> Option<String> {
        let others: Vec<_> = format.facts().kin.iter().map(|other| other.name()).collect();
        match self.evidence {
            Evidence::Folder => Some(format!("it was read as {format} because of its folder's name")),
            Evidence::Extension if !others.is_empty() => {
                Some(format!("it was read as {format} because of its name; if it is {}, give -f", others.join(" or ")))
            }
            _ => None,
        }
    }

    /// The length of what follows the stream, or 0 if that is padding: a run of `$00` or of `$FF`.
    pub(crate) fn other_data_after(&self, stream_bytes: usize) -> usize {
        let rest = &self.bytes[stream_bytes..];
        if [0, 0xFF].iter().any(|filler| rest.iter().all(|byte| byte == filler)) { 0 } else { rest.len() }
    }

    fn is_all_read_as(&self, format: Format) -> bool {
        lzrig_codecs::decode(format, &self.bytes, &codec_options(self.window))
            .is_ok_and(|decoded| self.is_excerpt || self.other_data_after(decoded.packed_bytes) <= MAX_STRAY_BYTES)
    }

    fn judge_rest(&self, format: Format, is_given: bool, stream_bytes: usize) -> Result<Option<String>> {
        let rest = self.other_data_after(stream_bytes);
        if rest <= MAX_STRAY_BYTES || self.is_excerpt {
            return Ok(None);
        }
        let (end, rest) = (grouped(stream_bytes), counted(rest, "byte"));
        let note = format!("the {format} stream ends at offset {end}, and is followed by {rest} of other data");
        let is_guess = !is_given && self.evidence != Evidence::Stated;
        match format.facts().kin.iter().find(|&&other| is_guess && self.is_all_read_as(other)) {
            Some(other) => {
                Err(Error::data(format!("{note}, but as {other} all of it is read; give -f {other} or -f {format}")))
            }
            None => Ok(Some(note)),
        }
    }
}

pub(crate) fn missing_window(format: Format) -> Error {
    Error::usage(format!("{format} needs --window X,Y,W,H, in cells"))
}
