//! What `verify` runs on: users' files and folders, and the built-in suite.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use lzrig_codecs::suite::{self, BOUNDARY, CONFORMANCE, Sample};
use lzrig_codecs::{Format, Window};

use super::team::Team;
use crate::error::{Error, Result};
use crate::files::{self, Listing};
use crate::packed_file::{PackedFile, format_of_named, packed_format};
use crate::plain_file;
use crate::text::{counted, grouped, harmless};
use crate::wildcards::{self, Exclusion};

pub(crate) struct Input {
    pub name: String,
    pub group: Option<&'static str>,
    pub kind: InputKind,
    pub window: Option<Window>,
    /// False for a sample of the built-in suite.
    pub is_users: bool,
    /// Whether the user named its folder, and not the file itself.
    pub is_in_folder: bool,
    /// For a sample, the index of the only team that it is for.
    pub team: Option<usize>,
    /// For a stream that a team claims, the plain files that it may have been made from.
    pub partners: Vec<PathBuf>,
    content: Content,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum InputKind {
    /// To be packed in every format.
    Plain,
    Packed(Format),
    /// A stream only by the word of the user, who has said which routines it is for.
    Claimed,
}

enum Content {
    /// Read when its turn comes, so that a large tree need not fit in memory.
    File(PathBuf),
    Bytes(Vec<u8>),
}

pub(super) enum Loaded<'a> {
    Bytes(Cow<'a, [u8]>),
    File(PackedFile),
}

impl Input {
    /// A sample is a stream only for a team whose `format` is known.
    pub(super) fn of_sample(sample: Sample, team: usize, format: Option<Format>) -> Self {
        let name = sample.group.map_or_else(|| sample.name.clone(), |group| format!("{group}/{}", sample.name));
        Self {
            group: sample.group,
            kind: format.filter(|_| sample.is_packed).map_or(InputKind::Plain, InputKind::Packed),
            team: Some(team),
            window: sample.window,
            is_users: false,
            ..Self::of_bytes(&name, sample.bytes)
        }
    }

    pub(crate) fn of_bytes(name: &str, bytes: Vec<u8>) -> Self {
        Self::plain(name.to_owned(), Content::Bytes(bytes))
    }

    fn plain(name: String, content: Content) -> Self {
        Self {
            name,
            group: None,
            kind: InputKind::Plain,
            window: None,
            is_users: true,
            is_in_folder: false,
            team: None,
            partners: Vec::new(),
            content,
        }
    }

    /// None for data in memory and for standard input.
    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.content {
            Content::File(path) if !files::is_standard_stream(path) => Some(path),
            _ => None,
        }
    }

    /// # Errors
    ///
    /// The file cannot be read, or is a container with nothing in it that lzrig can take.
    pub(crate) fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        Ok(match (&self.content, self.kind) {
            (Content::Bytes(bytes), _) => bytes.into(),
            (Content::File(path), InputKind::Packed(_)) => PackedFile::read(path, 0)?.bytes.into(),
            (Content::File(path), InputKind::Claimed) => files::read(path)?.into(),
            (Content::File(path), InputKind::Plain) => plain_file::read_plain(path)?.into(),
        })
    }

    /// As [`Self::bytes`], but a packed file comes with what else is known of it.
    pub(super) fn load(&self) -> Result<Loaded<'_>> {
        match (&self.content, self.kind) {
            (Content::File(path), InputKind::Packed(_)) => PackedFile::read(path, 0).map(Loaded::File),
            _ => self.bytes().map(Loaded::Bytes),
        }
    }

    /// For a file whose [`Self::bytes`] fail: whether it is only a container, such as a tape, that holds no screen.
    pub(crate) fn is_empty_container(&self) -> bool {
        self.kind == InputKind::Plain && self.path().is_some_and(|path| files::peek(path).is_ok())
    }
}

/// Whether the built-in suite has, or once had, a sample of this name.
pub(super) fn is_sample_name(name: &str) -> bool {
    match name.split_once('/') {
        Some((group, _)) => [BOUNDARY, CONFORMANCE].contains(&group),
        None => Format::ALL.iter().any(|&format| suite::realistic(format).iter().any(|sample| sample.name == name)),
    }
}

/// The files that the user asked for, before anything is known of their contents.
#[derive(Default)]
pub(crate) struct GivenFiles {
    /// Each path that was given, with the files that it stands for.
    given: Vec<(PathBuf, Vec<PathBuf>)>,
    exclusions: Vec<Exclusion>,
    own_files: Vec<PathBuf>,
    /// A line on each thing in a folder that could not be taken.
    pub omissions: Vec<String>,
    /// How many inputs each exclusion has left out.
    excluded: Vec<usize>,
}

/// How to read the files.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub format: Option<Format>,
    pub window: Option<Window>,
    /// Every file is a stream; in a folder where some names say so, the others are left out.
    pub only_packed: bool,
}

impl GivenFiles {
    /// `own_files` are the run's own, such as its baseline. They are no inputs, even if they lie in an input folder.
    ///
    /// # Errors
    ///
    /// A path that does not exist or cannot be read, a folder with no files, or a malformed exclusion.
    pub(crate) fn of<'a>(
        paths: &[PathBuf],
        exclusions: &[String],
        own_files: impl Iterator<Item = &'a PathBuf>,
    ) -> Result<Self> {
        let exclusions = exclusions.iter().map(|text| Exclusion::new(text)).collect::<Result<Vec<_>>>()?;
        let mut selection = Self { excluded: vec![0; exclusions.len()], exclusions, ..Self::default() };
        selection.own_files = own_files.filter_map(|file| file.canonicalize().ok()).collect();
        for path in wildcards::expand(paths)? {
            if !path.exists() && !files::is_standard_stream(&path) {
                return Err(Error::usage("no such file or folder").within(files::name(&path)));
            }
            let Listing { files: mut found, mut left_out } = files::list(&path)?;
            left_out.retain(|note| !selection.exclusions.iter().any(|exclusion| exclusion.covers(subject_of(note), 0)));
            selection.omissions.extend(left_out);
            found.retain(|file| *file == path || !selection.is_own(file));
            if found.is_empty() {
                return Err(Error::data("there are no files in it").within(files::name(&path)));
            }
            found.retain(|file| {
                let name = files::name(file);
                let below = file.strip_prefix(&path).map_or(0, |inner| inner.components().count());
                !selection.excludes(&name, name.split('/').count().saturating_sub(below.max(1)))
            });
            selection.given.push((path, found));
        }
        Ok(selection)
    }

    fn is_own(&self, file: &Path) -> bool {
        let has_name = |own: &&PathBuf| own.file_name() == file.file_name();
        self.own_files.iter().filter(has_name).any(|own| file.canonicalize().is_ok_and(|file| file == *own))
    }

    /// As [`Exclusion::covers`], and counts the input as left out.
    pub(super) fn excludes(&mut self, name: &str, given_parts: usize) -> bool {
        let mut is_excluded = false;
        for (exclusion, count) in self.exclusions.iter().zip(&mut self.excluded) {
            let is_covered = exclusion.covers(name, given_parts);
            *count += usize::from(is_covered);
            is_excluded |= is_covered;
        }
        is_excluded
    }

    /// Whether a file with this absolute path would be left out, were it there.
    pub(super) fn would_exclude(&self, path: &Path) -> bool {
        self.is_own(path)
            || self.given.iter().any(|(given, _)| {
                let Some(inner) = given.canonicalize().ok().and_then(|given| path.strip_prefix(given).ok()) else {
                    return false;
                };
                let name = files::name(&given.components().chain(inner.components()).collect::<PathBuf>());
                let given_parts = name.split('/').count().saturating_sub(inner.components().count().max(1));
                self.exclusions.iter().any(|exclusion| exclusion.covers(&name, given_parts))
            })
    }

    pub(super) fn exclusion_notes(&self) -> impl Iterator<Item = String> {
        self.exclusions.iter().zip(&self.excluded).map(|(exclusion, &count)| match count {
            0 => format!("--exclude `{}` matches nothing", exclusion.text),
            _ => format!("--exclude `{}` left out {}", exclusion.text, counted(count, "input")),
        })
    }

    pub(crate) fn file_count(&self) -> usize {
        self.given.iter().map(|(_, found)| found.len()).sum()
    }

    /// Whether the paths stand for fewer files than they would in another command.
    pub(crate) fn has_excluded(&self) -> bool {
        self.excluded.iter().any(|&count| count > 0)
    }

    /// With wildcards expanded.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.given.iter().map(|(path, _)| path.clone()).collect()
    }

    pub(super) fn files_in_folders(&self) -> Vec<PathBuf> {
        self.given.iter().filter(|(path, _)| path.is_dir()).flat_map(|(_, found)| found).cloned().collect()
    }

    /// The files in order, and a note on any that are left out.
    ///
    /// # Errors
    ///
    /// A file that is said to be packed, and whose format nothing tells.
    pub(super) fn inputs(&self, reading: Reading, teams: &[Team]) -> Result<(Vec<Input>, Vec<String>)> {
        self.inputs_by(reading, format_of_given, teams)
    }

    /// `format_of_named` tells the format of a file that the user named.
    fn inputs_by(
        &self,
        reading: Reading,
        format_of_named: FormatOf,
        teams: &[Team],
    ) -> Result<(Vec<Input>, Vec<String>)> {
        let (mut inputs, mut notes) = (Vec::new(), Vec::new());
        let is_claimed = |file: &Path| teams.iter().any(|team| team.claims(file));
        let takes_anything = teams.iter().any(|team| team.format.is_none());
        for (path, found) in &self.given {
            let is_in_folder = path.is_dir();
            let format_of = if is_in_folder { packed_format } else { format_of_named };
            let mut found: Vec<_> = found.iter().map(|file| (format_of(file, reading.format), file)).collect();
            let is_stream = |(format, file): &(Option<Format>, &PathBuf)| format.is_some() || is_claimed(file);
            let has_streams = found.iter().any(is_stream);
            let is_disassembly = found.iter().any(|(_, file)| files::extension(file) == "asm");
            if is_in_folder && has_streams && (reading.only_packed || is_disassembly) {
                let count = found.len();
                found.retain(is_stream);
                let (taken, left) = (grouped(found.len()), grouped(count - found.len()));
                notes.push(format!("{}: took its {taken} packed files and left the other {left}", files::name(path)));
            }
            for (format, file) in found {
                let needs_format = reading.only_packed && !is_claimed(file) && !takes_anything;
                let reading = Reading { only_packed: needs_format, ..reading };
                inputs.push(Input { is_in_folder, ..read_as(file, format, reading)? });
            }
        }
        Ok((inputs, notes))
    }
}

/// The path that a listing's note is about.
fn subject_of(note: &str) -> &str {
    note.rsplit_once(" is left out").map_or(note, |(path, _)| path)
}

/// A file's format if it is packed, from its path and the value of `-f`.
type FormatOf = fn(&Path, Option<Format>) -> Option<Format>;

/// `-f` beats the name, but may also name the format of a sound moduled file's modules.
fn format_of_given(path: &Path, given: Option<Format>) -> Option<Format> {
    let is_sound =
        |format| PackedFile::read(path, 0).and_then(|file| file.unpack(Some(format), Default::default())).is_ok();
    packed_format(path, given)
        .filter(|&named| given.is_some() && named.module_format() == given && is_sound(named))
        .or_else(|| format_of_named(path, given))
}

/// `format` is what the file's name says, if it says that the file is packed.
fn read_as(file: &Path, format: Option<Format>, reading: Reading) -> Result<Input> {
    let name = files::name(file);
    let kind = match format.or(reading.format.filter(|_| reading.only_packed)) {
        Some(format) => InputKind::Packed(format),
        None if reading.only_packed => {
            return Err(Error::usage("its name does not tell its format; give -f").within(name));
        }
        None => InputKind::Plain,
    };
    let window = match kind {
        // A file that cannot be read fails when its turn comes.
        InputKind::Packed(format) if format.has_window() && reading.window.is_none() && file.is_file() => {
            PackedFile::read(file, 0).ok().and_then(|packed| packed.window)
        }
        _ => reading.window,
    };
    Ok(Input { kind, window, ..Input::plain(name, Content::File(file.to_owned())) })
}

/// Keeps one input for a file that was named twice, and gives the inputs that are left names that differ, even as shown.
pub(super) fn make_distinct(inputs: &mut Vec<Input>) {
    let mut seen = HashSet::new();
    inputs.retain(|input| {
        let real = input.path().and_then(|path| path.canonicalize().ok());
        real.is_none_or(|real| seen.insert((real, input.kind)))
    });
    let mut names = HashSet::new();
    for input in inputs {
        let numbered = (2..).map(|number| format!("{} ({number})", input.name));
        let name = std::iter::once(input.name.clone()).chain(numbered).find(|name| !names.contains(&harmless(name)));
        input.name = name.unwrap_or_default();
        names.insert(harmless(&input.name));
    }
}

/// The files under `paths`, and a note on any that are left out. The format of `reading` is only a hint.
///
/// # Errors
///
/// Those of [`GivenFiles::of`] and [`GivenFiles::inputs`].
pub(crate) fn gather(paths: &[PathBuf], reading: Reading) -> Result<(Vec<Input>, Vec<String>)> {
    let selection = GivenFiles::of(paths, &[], std::iter::empty())?;
    let (inputs, notes) = selection.inputs_by(reading, packed_format, &[])?;
    Ok((inputs, [selection.omissions, notes].concat()))
}

/// As [`gather`], without the files that `exclusions` cover, and with each file once.
pub(crate) fn gather_distinct(
    paths: &[PathBuf],
    exclusions: &[String],
    reading: Reading,
) -> Result<(Vec<Input>, Vec<String>)> {
    let selection = GivenFiles::of(paths, exclusions, std::iter::empty())?;
    let (mut inputs, notes) = selection.inputs_by(reading, packed_format, &[])?;
    make_distinct(&mut inputs);
    Ok((inputs, selection.omissions.iter().cloned().chain(notes).chain(selection.exclusion_notes()).collect()))
}
