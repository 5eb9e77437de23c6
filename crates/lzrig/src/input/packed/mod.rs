//! Reads a packed file as users keep it, tells its format, and unpacks it.

mod naming;

use std::path::Path;

use lzrig_codecs::facts::Facts;
use lzrig_codecs::{Decoded, Error as CodecError, Format, Options, Salvaged, Window};

use self::naming::read_name;
pub(crate) use self::naming::{Evidence, format_by_name, format_of_named, packed_format};
use crate::error::{Error, Result};
use crate::files;
use crate::input::source::{self, StreamSource};
use crate::routine::Routine;
use crate::run::codec_options;
use crate::text::counted;

/// Tools that pad a file to an even size do not always clear the byte that they add.
const MAX_STRAY_BYTES: usize = 1;

pub(crate) struct PackedFile {
    /// From `offset` to the end of the file, or of the data in its source.
    pub bytes: Vec<u8>,
    /// What lies before `offset`, which the streams of some formats copy from.
    before: Vec<u8>,
    /// What its source, its magic or its name says.
    pub format: Option<Format>,
    /// What told `format`.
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
        if source::is_source(path, &bytes) {
            bytes = source.insert(StreamSource::read(files::name(path), bytes)?).stream().to_vec();
        }
        // An offset counts in the cartridge as the CPU sees it.
        let straightened = lzrig_machine::straighten_dump(&bytes);
        let is_excerpt = offset > 0 || straightened.is_some();
        bytes = straightened.unwrap_or(bytes);
        if offset > bytes.len() {
            let cause = format!("--offset ${offset:X} lies past its {}", counted(bytes.len(), "byte"));
            return Err(Error::usage(cause).within(files::name(path)));
        }
        let before = bytes.drain(..offset).collect();
        let (stated, window) = source.as_ref().map(StreamSource::stated).unwrap_or_default();
        let stated = stated.or_else(|| Format::from_any_magic(&bytes)).map(|format| (format, Evidence::Stated));
        let by_container = || Some((Format::from_container(&bytes)?, Evidence::Stated));
        let (format, evidence) = stated.or_else(|| read_name(path)).or_else(by_container).unzip();
        let evidence = evidence.unwrap_or(Evidence::Stated);
        Ok(Self { bytes, before, format, evidence, window, source, is_excerpt })
    }

    /// The whole file, as it was saved.
    pub(crate) fn saved(&self) -> &[u8] {
        self.source.as_ref().map_or(&self.bytes, StreamSource::saved)
    }

    /// Decodes the stream. `given` and the window in `options` go before what the file says of itself.
    ///
    /// # Errors
    /// Nothing tells the format or a window that it needs, the stream is bad, or [`Self::require_whole`] fails.
    pub(crate) fn unpack(&self, given: Option<Format>, options: Options) -> Result<Unpacked> {
        match self.unpack_or_salvage(given, options)? {
            (unpacked, None) => Ok(unpacked),
            (unpacked, Some(oddity)) => Err(Error::data(describe_oddity(unpacked.format, oddity))),
        }
    }

    /// As [`Self::unpack`], but a stream that breaks its format's rules in a known way comes with what is odd about it.
    pub(crate) fn unpack_or_salvage(
        &self,
        given: Option<Format>,
        mut options: Options,
    ) -> Result<(Unpacked, Option<&'static str>)> {
        let unknown = || Error::usage("neither its name nor its contents tell its format; give -f FORMAT");
        let format = given.or(self.format).ok_or_else(unknown)?;
        options.window = options.window.or(self.window);
        require_options(format, &options)?;
        let options = self.completed(format, options);
        let decoded = lzrig_codecs::decode(format, &self.bytes, &options);
        let (decoded, oddity) = match self.salvage(format, &options, decoded.as_ref().ok()) {
            Some(Salvaged { decoded, oddity }) => (decoded, Some(oddity)),
            None => (decoded.map_err(|error| self.explain(error, format, given.is_some(), &options))?, None),
        };
        let note = self.check_rest(format, given.is_some(), decoded.packed_bytes, &options)?;
        Ok((Unpacked { format, options, decoded, note }, oddity))
    }

    /// `options`, with the bytes before the stream as the prefix if it copies from them.
    pub(crate) fn completed(&self, format: Format, options: Options) -> Options {
        let needs_them =
            || matches!(lzrig_codecs::decode(format, &self.bytes, &options), Err(CodecError::MatchBeforeStream { .. }));
        if !self.before.is_empty() && needs_them() { format.options_after(&self.before, &options) } else { options }
    }

    /// A note if the file holds more than a stream of `format` and its padding, or if the stream is odd in a known
    /// way. Any other bad stream is left to the caller.
    ///
    /// # Errors
    /// `format` is a guess, and another format of that extension would account for all of the file; or the stream
    /// seems to end early because it is odd.
    pub(crate) fn require_whole(&self, format: Format, is_given: bool, options: &Options) -> Result<Option<String>> {
        let mut options = options.clone();
        options.window = options.window.or(self.window);
        let decoded = lzrig_codecs::decode(format, &self.bytes, &options).ok();
        let oddity = self.salvage(format, &options, decoded.as_ref()).map(|odd| describe_oddity(format, odd.oddity));
        match (decoded, oddity) {
            (Some(_), Some(oddity)) => Err(Error::data(oddity)),
            (Some(decoded), None) => self.check_rest(format, is_given, decoded.packed_bytes, &options),
            (None, oddity) => Ok(oddity),
        }
    }

    /// The file's own format, or nothing where the routine's is the better guess. An extension is only a hint.
    pub(crate) fn guessed_format_for(&self, routine: &Routine) -> Option<Format> {
        let named = self.format.filter(|&named| routine.takes(named) || named.module_format() == routine.format())?;
        let is_in_doubt = routine.format().is_some_and(|own| named.facts().same_extension.contains(&own));
        (!is_in_doubt || self.evidence == Evidence::Stated || self.is_all_read_as(named)).then_some(named)
    }

    /// For a file whose name says nothing: whether most of it is a stream of `format`. Plain data often starts with
    /// what happens to be a short stream.
    pub(crate) fn looks_like(&self, format: Format, options: &Options) -> bool {
        lzrig_codecs::decode(format, &self.bytes, options).is_ok_and(|it| 2 * it.packed_bytes > self.bytes.len())
    }

    /// How the format was guessed and what settles it, to go with an error. Nothing if there is no doubt.
    pub(crate) fn doubt(&self, format: Format) -> Option<String> {
        let others: Vec<_> = format.facts().same_extension.iter().map(|other| other.name()).collect();
        match self.evidence {
            Evidence::Folder => Some(format!("it was read as {format} because of its folder's name")),
            Evidence::Extension if !others.is_empty() => {
                Some(format!("it was read as {format} because of its name; if it is {}, give -f", others.join(" or ")))
            }
            _ => None,
        }
    }

    /// The length of the rest of the file, or 0 if that is padding: a run of `$00` or of `$FF`.
    pub(crate) fn other_data(&self, stream_bytes: usize, options: &Options) -> usize {
        let (_, rest) = split(&self.bytes, stream_bytes, options);
        if [0, 0xFF].iter().any(|filler| rest.iter().all(|byte| byte == filler)) { 0 } else { rest.len() }
    }

    fn salvage(&self, format: Format, options: &Options, decoded: Option<&Decoded>) -> Option<Salvaged> {
        let is_valid =
            decoded.is_some_and(|decoded| self.is_excerpt || self.other_data(decoded.packed_bytes, options) == 0);
        if is_valid { None } else { format.salvage(&self.bytes, options) }
    }

    fn explain(&self, error: CodecError, format: Format, is_given: bool, options: &Options) -> Error {
        if matches!(error, CodecError::MissingWindow { .. }) {
            return missing_window(format);
        }
        match self.advice(format, is_given, options) {
            Some(advice) => Error::data(format!("{error}\n({advice})")),
            None => error.into(),
        }
    }

    /// [`Self::hints`] as one line, if the decoder refuses the stream and there are any.
    pub(crate) fn advice(&self, format: Format, is_given: bool, options: &Options) -> Option<String> {
        let error = lzrig_codecs::decode(format, &self.bytes, options).err()?;
        let hints = self.hints(&error, format, is_given, options);
        (!hints.is_empty()).then(|| hints.join("; "))
    }

    /// The flags with which a file that the decoder has refused may yet be read.
    pub(crate) fn hints(&self, error: &CodecError, format: Format, is_given: bool, options: &Options) -> Vec<String> {
        let mut hints: Vec<_> = self.doubt(format).filter(|_| !is_given).into_iter().collect();
        let (facts, mut reversed) = (format.facts(), options.clone());
        reversed.backwards = !options.backwards;
        if let Some(other) = format.lookalikes().find(|&other| self.is_surely(other, options)) {
            return vec![format!("it decodes as {other}; give -f {other}, and a routine for that if one is to run")];
        }
        match error {
            _ if self.is_all_read_with(format, &reversed) => {
                hints = vec![format!("it decodes {} --backwards", if reversed.backwards { "with" } else { "without" })];
            }
            CodecError::MatchBeforeStream { .. } if self.before.is_empty() => {
                hints.push("name the whole ROM and give --offset, or give the bytes before it with --prefix".into());
            }
            CodecError::MatchBeforeStart { .. } if facts.takes_prefix && facts.reach_before_stream == 0 => {
                hints.push("if it was packed with a prefix, give that with --prefix".into());
            }
            _ => {}
        }
        hints
    }

    /// Almost any bytes decode in a format that has no end of its own, and zeros are an empty stream in some.
    fn is_surely(&self, format: Format, options: &Options) -> bool {
        let has_data = || lzrig_codecs::decode(format, &self.bytes, options).is_ok_and(|it| !it.bytes.is_empty());
        format.facts().shows_own_end && self.is_all_read_with(format, options) && has_data()
    }

    fn is_all_read_as(&self, format: Format) -> bool {
        self.is_all_read_with(format, &codec_options(self.window))
    }

    fn is_all_read_with(&self, format: Format, options: &Options) -> bool {
        lzrig_codecs::decode(format, &self.bytes, options)
            .is_ok_and(|decoded| self.is_excerpt || self.other_data(decoded.packed_bytes, options) <= MAX_STRAY_BYTES)
    }

    fn check_rest(
        &self,
        format: Format,
        is_given: bool,
        stream_bytes: usize,
        options: &Options,
    ) -> Result<Option<String>> {
        if self.other_data(stream_bytes, options) <= MAX_STRAY_BYTES || self.is_excerpt {
            return Ok(None);
        }
        let note = self.describe_rest(format, stream_bytes, options);
        let is_guess = !is_given && self.evidence != Evidence::Stated;
        match format.lookalikes().find(|&other| self.is_all_read_with(other, options)) {
            Some(other) if is_guess => {
                Err(Error::data(format!("{note}, but as {other} all of it is read; give -f {other} or -f {format}")))
            }
            Some(other) if self.is_surely(other, options) => Ok(Some(format!("{note}; as {other} all of it is read"))),
            _ => Ok(Some(note)),
        }
    }

    /// For a file with [`Self::other_data`].
    pub(crate) fn describe_rest(&self, format: Format, stream_bytes: usize, options: &Options) -> String {
        let rest = counted(self.bytes.len() - stream_bytes, "byte");
        match options.backwards {
            true => format!("the backwards {format} stream comes after {rest} of other data"),
            false => {
                format!("the {format} stream ends at offset {stream_bytes}, and is followed by {rest} of other data")
            }
        }
    }
}

/// The stream, and the rest of its file. A backwards stream ends where its file ends.
pub(crate) fn split<'a>(file: &'a [u8], stream_bytes: usize, options: &Options) -> (&'a [u8], &'a [u8]) {
    let stream_bytes = stream_bytes.min(file.len());
    if !options.backwards {
        return file.split_at(stream_bytes);
    }
    let (rest, stream) = file.split_at(file.len() - stream_bytes);
    (stream, rest)
}

fn describe_oddity(format: Format, oddity: &str) -> String {
    format!("it is not quite {format}: {oddity}; `lzrig decompress` recovers its data")
}

/// # Errors
/// The options ask for a backwards stream or a prefix, and the format has none.
pub(crate) fn require_options(format: Format, options: &Options) -> Result<()> {
    let refuse = |flag: &str, has: fn(&Facts) -> bool| {
        let others: Vec<_> = Format::ALL.iter().filter(|other| has(other.facts())).map(|other| other.name()).collect();
        Err(Error::usage(format!("{flag} does not go with {format}, only with {}", others.join(", "))))
    };
    if options.backwards && !format.facts().takes_backwards {
        refuse("--backwards", |facts| facts.takes_backwards)
    } else if !options.prefix.is_empty() && !format.facts().takes_prefix {
        refuse("--prefix", |facts| facts.takes_prefix)
    } else {
        Ok(())
    }
}

pub(crate) fn missing_window(format: Format) -> Error {
    Error::usage(format!("{format} needs --window X,Y,W,H, in cells"))
}
