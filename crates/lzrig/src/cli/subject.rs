//! The routine and the stream that `run` and `profile` are given.

use std::path::PathBuf;

use lzrig_codecs::{Format, Window};

use super::options::{Flags, format_parser};
use crate::error::Result;
use crate::files;
use crate::input::packed::PackedFile;
use crate::input::plain;
use crate::routine::{Routine, number};
use crate::run::{Expect, Job};

/// One routine and one stream.
#[derive(Debug, clap::Args)]
pub(super) struct Subject {
    /// A built-in name (see `lzrig routines`), or a descriptor, a source or a binary
    pub routine: String,
    /// The stream: a packed file, assembler source that holds one, or a ROM with --offset
    pub packed: PathBuf,
    /// The stream's format [default: the routine's, or what the file's name says]
    #[arg(short, long, value_parser = format_parser())]
    pub format: Option<Format>,
    /// Where in the file the stream starts
    #[arg(long, value_name = "N", default_value = "0", value_parser = number::<usize>)]
    pub offset: usize,
    /// The cells that a screen stream covers
    #[arg(long, value_name = "X,Y,W,H")]
    pub window: Option<Window>,
    /// The right output [default: what lzrig's decoder gives]
    #[arg(long, value_name = "FILE")]
    pub expect: Option<PathBuf>,
    #[command(flatten)]
    pub flags: Flags,
}

impl Subject {
    pub(super) fn file(&self) -> String {
        files::name(&self.packed)
    }

    pub(super) fn load(&self, needs_expectation: bool) -> Result<(Routine, Job)> {
        let packed = PackedFile::read(&self.packed, self.offset)?;
        let mut routine = self.flags.catalog().get(&self.routine, self.format.or(packed.format))?;
        routine.require_machine(self.flags.settings().machine)?;
        self.flags.require_takers(std::slice::from_ref(&routine))?;
        routine.found_at().inspect(|place| files::remark(format!("note: {} is the copy in {place}", routine.name)));
        super::remark_on_code(std::slice::from_ref(&routine));
        let format = self.format.or_else(|| packed.guessed_format_for(&routine));
        if let Some(format) = format.or(routine.format()) {
            routine.prefix = packed.completed(format, routine.codec_options(self.window)).prefix.into();
        }
        self.check_stream(&packed, format, &routine)?;
        let is_screen = format.or(routine.format()).is_some_and(Format::is_screen);
        let expected = self.expect.as_deref().map(|path| plain::read_for(path, is_screen)).transpose()?;
        let expect = match &expected {
            Some(bytes) => Expect::Bytes(bytes),
            None if needs_expectation => Expect::Decoder,
            None => Expect::Nothing,
        };
        let place = match (packed.format, format, routine.format()) {
            (Some(named), None, Some(own)) => {
                format!("{} (named as {named}, but read as the routine's {own})", self.file())
            }
            _ => self.file(),
        };
        let job = Job::new(&routine, format, &packed.bytes, self.window.or(packed.window), expect)
            .map_err(|error| error.within(place))?;
        Ok((routine, job))
    }

    /// Says what is odd about the stream before a routine is blamed for it. Without `format` it is the routine's.
    fn check_stream(&self, packed: &PackedFile, format: Option<Format>, routine: &Routine) -> Result<()> {
        let Some(read_as) = format.or(routine.format()) else { return Ok(()) };
        let (options, is_given) = (routine.codec_options(self.window), self.format.is_some() || format.is_none());
        let whole = packed.require_whole(read_as, is_given, &options).map_err(|error| error.within(self.file()));
        // The user's routine may be for a variant of the format, in a file that says nothing.
        let note = if format.is_some() { whole? } else { whole.ok().flatten().filter(|_| self.expect.is_none()) };
        let note = note.or_else(|| packed.advice(read_as, is_given, &options));
        note.inspect(|note| files::remark(format!("note: {}: {note}", self.file())));
        Ok(())
    }
}
