//! `lzrig verify`.

use std::path::PathBuf;
use std::time::Duration;

use lzrig_codecs::{Format, Window};

use super::Held;
use super::rig::{RigFlags, format_parser};
use crate::error::Result;
use crate::files;
use crate::routine::Overrides;
use crate::verify::{Report, Verify};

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
    /// Fail where size or cycles exceed those in this file
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write the new figures to the baseline
    #[arg(long, requires = "baseline")]
    accept: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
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
    /// The cells of each screen that the window formats cover [default: all]
    #[arg(long, value_name = "X,Y,W,H")]
    window: Option<Window>,
    /// Pack with this program, run without a shell; without {out} its standard output is taken
    #[arg(long, value_name = "'CMD {in} {out}'", conflicts_with = "packed")]
    compressor: Option<String>,
    /// How long the compressor may take for one input [default: 10]
    #[arg(long, value_name = "SECONDS", requires = "compressor", value_parser = seconds)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    rig: RigFlags,
    #[command(flatten)]
    overrides: Overrides,
}

fn seconds(text: &str) -> Result<Duration, String> {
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
            compressor: self.compressor,
            time_limit: self.time_limit,
            settings: self.rig.settings(),
            originals: self.rig.originals,
            overrides: self.overrides,
            shows_progress: true,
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
        let mut verify =
            Verify { baseline: self.baseline, accept: self.accept, ..self.inputs.verify(self.paths, self.routines) };
        adjust(&mut verify);
        let report = verify.run()?;
        if self.json { files::print_json(&report) } else { files::print(report.to_string()) }?;
        Ok(report)
    }
}
