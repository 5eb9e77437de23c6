//! `lzrig verify`.

use std::path::PathBuf;
use std::time::Duration;

use lzrig_codecs::{Format, Window};

use super::Held;
use super::options::{Flags, format_parser};
use crate::error::Result;
use crate::files;
use crate::verify::{Report, Verify};

/// Pack each input, run every routine on it, and check bytes and cycles
#[derive(clap::Parser)]
#[command(after_help = "\
Examples:
  lzrig verify                                              every routine on the built-in suite
  lzrig verify art/ -f kosinski --baseline cycles.json      your data, against a baseline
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
    /// Files that end in this are your routine's streams; each is compared with the plain file of its name
    #[arg(long, value_name = "EXT")]
    extension: Option<String>,
    /// How long a compressor may take for one input [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Keep a compressor's streams in this folder, and reuse them until the input, the command or the program changes
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| "it needs a number of seconds from 0.001 to 86400".into())
}

impl InputFlags {
    pub(super) fn verify(self, paths: Vec<PathBuf>, routines: Vec<String>) -> Verify {
        super::scan::suggest_for_roms(&paths);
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
            cache: self.cache,
            flags: self.flags.0,
            extension: self.extension,
            ..Verify::default()
        }
    }
}

impl Arguments {
    pub(super) fn run(self) -> Result<Held> {
        self.run_with(|_| ()).map(|report| report.ok())
    }

    /// Verifies and prints, after `adjust` has changed the settings.
    pub(crate) fn run_with(self, adjust: impl FnOnce(&mut Verify)) -> Result<Report> {
        let mut verify = Verify {
            baseline: self.baseline,
            accept: self.accept,
            failures: Some(self.failures),
            ..self.inputs.verify(self.paths, self.routines)
        };
        adjust(&mut verify);
        let report = verify.execute_with_progress(|_, _, _| ())?.report;
        match (self.json, self.verbose) {
            (true, _) => files::print_json(&report),
            (false, true) => files::print(format!("{report:#}")),
            (false, false) => files::print(report.to_string()),
        }?;
        Ok(report)
    }
}
