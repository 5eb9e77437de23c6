//! The flags that several commands share.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use lzrig_codecs::{Format, Window};
use lzrig_machine::Machine;

use crate::cli::routine_flags::RoutineFlags;
use crate::error::Result;
use crate::packed_file::PackedFile;
use crate::routine::{Catalog, Overrides, Routine, number};
use crate::run::{Expect, Job, Settings};
use crate::{files, plain_file};

/// Lists the formats in `--help` and in completions.
pub(super) fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.iter().map(|format| format.name())).try_map(|name| name.parse::<Format>())
}

fn machine_parser() -> impl TypedValueParser<Value = Machine> {
    PossibleValuesParser::new(Machine::ALL.iter().map(ToString::to_string)).try_map(|name| name.parse::<Machine>())
}

/// On every command that runs a routine.
#[derive(Clone, Debug, clap::Args)]
pub(super) struct RigFlags {
    /// Whose wait states count
    #[arg(long, default_value = "bare", value_parser = machine_parser())]
    pub machine: Machine,
    /// Where in the frame the routine starts
    #[arg(long, value_name = "CYCLE", default_value = "0", value_parser = number::<u32>)]
    start: u32,
    /// Whether the video chip draws while a routine writes to its memory; --start 0 is then the first drawn line
    #[arg(long, default_value = "off", value_parser = ["on", "off"])]
    display: String,
    /// Give up after this many cycles [default: 2,000 for each byte in and out, and a million more]
    #[arg(long, value_name = "CYCLES", value_parser = number::<u64>)]
    cycle_limit: Option<u64>,
    /// Look for the original routines here, before LZRIG_ORIGINALS and roms/originals
    #[arg(long, value_name = "DIR")]
    pub originals: Option<PathBuf>,
}

impl RigFlags {
    pub(super) fn settings(&self) -> Settings {
        Settings {
            machine: self.machine,
            start_cycle: self.start.into(),
            cycle_limit: self.cycle_limit,
            is_display_on: self.display == "on",
            ..Settings::default()
        }
    }

    pub(super) fn catalog(&self, overrides: Overrides) -> Catalog {
        Catalog::new(self.originals.clone(), overrides)
    }
}

/// One routine and one stream.
#[derive(Debug, clap::Args)]
pub(super) struct Subject {
    /// A built-in name (see `lzrig routines`), or a descriptor, a source or a binary
    routine: String,
    /// The stream: a packed file, assembler source that holds one, or a ROM with --offset
    packed: PathBuf,
    /// The stream's format [default: the routine's, or what the file's name says]
    #[arg(short, long, value_parser = format_parser())]
    format: Option<Format>,
    /// Where in the file the stream starts
    #[arg(long, value_name = "N", default_value = "0", value_parser = number::<usize>)]
    offset: usize,
    /// The cells that a screen stream covers
    #[arg(long, value_name = "X,Y,W,H")]
    window: Option<Window>,
    /// The right output [default: what lzrig's decoder gives]
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,
    #[command(flatten)]
    pub rig: RigFlags,
    #[command(flatten)]
    routine_flags: RoutineFlags,
}

impl Subject {
    pub(super) fn file(&self) -> String {
        files::name(&self.packed)
    }

    pub(super) fn load(&self, needs_expectation: bool) -> Result<(Routine, Job)> {
        let packed = PackedFile::read(&self.packed, self.offset)?;
        let routine =
            self.rig.catalog(self.routine_flags.overrides()).get(&self.routine, self.format.or(packed.format))?;
        routine.require_machine(self.rig.machine)?;
        self.routine_flags.overrides().require_takers(std::slice::from_ref(&routine))?;
        let place = routine.found_at().map(|place| format!("{} is the copy in {place}", routine.name));
        place.into_iter().chain(routine.warnings()).for_each(|note| files::remark(format!("note: {note}")));
        let format = self.format.or_else(|| packed.guessed_format_for(&routine));
        if let Some(format) = format {
            let note = packed
                .require_whole(format, self.format.is_some(), &routine.codec_options(self.window))
                .map_err(|error| error.within(self.file()))?;
            note.inspect(|note| files::remark(format!("note: {}: {note}", self.file())));
        }
        let is_screen = format.or(routine.format()).is_some_and(Format::is_screen);
        let expected = self.expect.as_deref().map(|path| plain_file::read_for(path, is_screen)).transpose()?;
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
}
