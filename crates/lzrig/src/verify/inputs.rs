//! What `verify` runs on: users' files and folders, and the built-in suite.

use std::borrow::Cow;
use std::path::PathBuf;

use lzrig_codecs::{Format, Window};

use crate::error::{Error, Result};
use crate::packed_file::{PackedFile, packed_format};
use crate::suite::Sample;
use crate::{files, tape};

pub(crate) struct Input {
    pub name: String,
    pub group: Option<&'static str>,
    pub kind: Kind,
    pub window: Option<Window>,
    content: Content,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// To be packed in every format.
    Plain,
    /// To be packed in the one format that it was made to try.
    PlainFor(Format),
    Packed(Format),
}

enum Content {
    /// Read when its turn comes, so that a large tree need not fit in memory.
    File(PathBuf),
    Bytes(Vec<u8>),
}

impl Input {
    pub(crate) fn of_sample(sample: Sample, format: Format) -> Self {
        Self {
            name: sample.group.map_or_else(|| sample.name.clone(), |group| format!("{group}/{}", sample.name)),
            group: sample.group,
            kind: if sample.is_packed { Kind::Packed(format) } else { Kind::PlainFor(format) },
            window: sample.window,
            content: Content::Bytes(sample.bytes),
        }
    }

    pub(crate) fn of_bytes(name: &str, bytes: Vec<u8>) -> Self {
        Self { name: name.to_owned(), group: None, kind: Kind::Plain, window: None, content: Content::Bytes(bytes) }
    }

    pub(crate) fn is_file(&self) -> bool {
        matches!(self.content, Content::File(_))
    }

    pub(crate) fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        Ok(match (&self.content, self.kind) {
            (Content::Bytes(bytes), _) => bytes.into(),
            (Content::File(path), Kind::Packed(_)) => PackedFile::read(path, 0)?.bytes.into(),
            (Content::File(path), _) => tape::read_plain(path)?.into(),
        })
    }
}

/// How to read the paths.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub format: Option<Format>,
    pub window: Option<Window>,
    /// Every file is a stream; in a folder where some names say so, the others are left out.
    pub only_packed: bool,
}

/// The files under `paths`, and a note on any that are left out.
pub(crate) fn gather(paths: &[PathBuf], reading: Reading) -> Result<(Vec<Input>, Vec<String>)> {
    let (mut inputs, mut notes) = (Vec::new(), Vec::new());
    for path in paths {
        if !path.exists() && !files::is_standard_stream(path) {
            return Err(Error::usage("no such file or folder").within(files::name(path)));
        }
        let mut found: Vec<_> =
            files::walk(path)?.into_iter().map(|file| (packed_format(&file, reading.format), file)).collect();
        let has_streams = found.iter().any(|(format, _)| format.is_some());
        let is_disassembly = found.iter().any(|(_, file)| files::extension(file) == "asm");
        if path.is_dir() && has_streams && (reading.only_packed || is_disassembly) {
            let count = found.len();
            found.retain(|(format, _)| format.is_some());
            notes.push(format!(
                "{}: took its {} packed files and left the other {}",
                files::name(path),
                found.len(),
                count - found.len()
            ));
        }
        if found.is_empty() {
            return Err(Error::data("there are no files in it").within(files::name(path)));
        }
        for (format, file) in found {
            let name = files::name(&file);
            let kind = match format.or(reading.format.filter(|_| reading.only_packed)) {
                Some(format) => Kind::Packed(format),
                None if reading.only_packed => {
                    return Err(Error::usage("its name does not tell its format; give -f").within(name));
                }
                None => Kind::Plain,
            };
            let window = match kind {
                Kind::Packed(format) if format.has_window() && reading.window.is_none() && file.is_file() => {
                    PackedFile::read(&file, 0)?.window
                }
                _ => reading.window,
            };
            inputs.push(Input { name, group: None, kind, window, content: Content::File(file) });
        }
    }
    Ok((inputs, notes))
}
