//! `lzrig verify`.

use std::path::PathBuf;
use std::time::Duration;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use lzrig_codecs::{Format, Window};

use super::Held;
use super::rig::{RigFlags, format_parser};
use crate::cli::routine_flags::RoutineFlags;
use crate::error::Result;
use crate::files;
use crate::routine::Overrides;
use crate::text::progress_bar;
use crate::verify::shell::SetupFlags;
use crate::verify::{Lineup, Report, Verify};

/// Pack each input, run every routine on it, and check bytes and cycles
#[derive(clap::Parser)]
#[command(after_help = "\
Examples:
  lzrig verify                                              every routine on the built-in suite
  lzrig verify art/ -f kosinski --baseline cycles.json      your data, with a gate on size and cycles
  lzrig verify s2disasm/ --originals s2disasm/              every packed file of a disassembly
  lzrig verify -f saxman --routine my.asm                   your routine
  lzrig verify -f saxman --compressor 'mypack {in} {out}'   your compressor")]
pub(crate) struct Arguments {
    /// Files and folders; packed files are known by their extension [default: the built-in suite]
    paths: Vec<PathBuf>,
    /// A built-in name, or a descriptor, a source or a binary; may be repeated [default: all built-in ones]
    #[arg(long = "routine", value_name = "ROUTINE")]
    routines: Vec<String>,
    /// Fail where size or cycles exceed those in this file, or a case in it no longer runs
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write the new figures to the baseline
    #[arg(long, requires = "baseline")]
    accept: bool,
    /// Save the smallest stream that shows each failure here
    #[arg(long, value_name = "DIR", default_value = "lzrig-failures")]
    failures: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Print a row for each input, and every skip, note and failure
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    inputs: InputFlags,
}

/// How `verify` and the commands built on it read their inputs and run their routines.
#[derive(clap::Args)]
pub(super) struct InputFlags {
    // First, because the other fields take their values out of the matches.
    #[command(flatten)]
    as_typed: FlagsAsTyped,
    /// Keep to this format
    #[arg(short, long, value_parser = format_parser())]
    format: Option<Format>,
    /// The files are streams already, of the format that -f gives where their names do not
    #[arg(long)]
    packed: bool,
    /// Leave out the files whose name, folder or path matches; may be repeated
    #[arg(long = "exclude", value_name = "GLOB")]
    exclusions: Vec<String>,
    /// Leave out the boundary suite and the conformance streams
    #[arg(long)]
    only_inputs: bool,
    /// Also fail on a skip, a missing original, a case that the baseline lacks, or a note on a case
    #[arg(long)]
    strict: bool,
    /// The cells of each screen that the window formats cover [default: all]
    #[arg(long, value_name = "X,Y,W,H")]
    window: Option<Window>,
    /// Pack with this program, run without a shell; without {out} its standard output is taken
    #[arg(long, value_name = "'CMD {in} {out}'", conflicts_with = "packed")]
    compressor: Option<String>,
    /// Files that end in this are your routine's streams; each is held against the plain file of its name
    #[arg(long, value_name = "EXT")]
    extension: Option<String>,
    /// How long a compressor may take for one input [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    rig: RigFlags,
    #[command(flatten)]
    routine_flags: RoutineFlags,
}

/// The flags that set a routine up, for the commands that a report suggests.
struct FlagsAsTyped(SetupFlags);

impl FromArgMatches for FlagsAsTyped {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = SetupFlags::default();
        for flag in RoutineFlags::augment_args(RigFlags::augment_args(Command::new("run"))).get_arguments() {
            let (id, name) = (flag.get_id().as_str(), flag.get_long().unwrap_or_default());
            let is_own = Overrides::is_for_own_routines(&format!("--{name}"));
            let words = if is_own { &mut flags.for_own_routines } else { &mut flags.for_any_routine };
            let was_typed = matches.value_source(id) == Some(ValueSource::CommandLine);
            for value in matches.get_raw(id).filter(|_| was_typed).into_iter().flatten() {
                let value = flag.get_action().takes_values().then(|| format!("={}", value.to_string_lossy()));
                words.push(format!("--{name}{}", value.unwrap_or_default()));
            }
        }
        Ok(Self(flags))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|updated| *self = updated)
    }
}

impl Args for FlagsAsTyped {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| "it needs a number of seconds from 0.001 to 86400".into())
}

impl InputFlags {
    pub(super) fn verify(self, paths: Vec<PathBuf>, routines: Vec<String>) -> Verify {
        Verify {
            paths,
            routines,
            format: self.format,
            window: self.window,
            only_packed: self.packed,
            exclusions: self.exclusions,
            only_inputs: self.only_inputs,
            strict: self.strict,
            compressor: self.compressor,
            time_limit: self.time_limit,
            settings: self.rig.settings(),
            originals: self.rig.originals,
            overrides: self.routine_flags.overrides(),
            setup_flags: self.as_typed.0,
            extension: self.extension,
            ..Verify::default()
        }
    }
}

impl Arguments {
    pub(super) fn run(self) -> Result<Held> {
        self.run_with(|_| ()).map(|report| report.ok())
    }

    /// Verifies and prints, after `adjust` has had its say.
    pub(crate) fn run_with(self, adjust: impl FnOnce(&mut Verify)) -> Result<Report> {
        let mut verify = Verify {
            baseline: self.baseline,
            accept: self.accept,
            failures: Some(self.failures),
            ..self.inputs.verify(self.paths, self.routines)
        };
        adjust(&mut verify);
        let report = Lineup::new(&verify)?.run(&progress_bar(usize::MAX, true))?;
        match (self.json, self.verbose) {
            (true, _) => files::print_json(&report),
            (false, true) => files::print(format!("{report:#}")),
            (false, false) => files::print(report.to_string()),
        }?;
        Ok(report)
    }
}
