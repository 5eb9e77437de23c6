//! `lzrig frontier`.

use std::path::PathBuf;

use lzrig_codecs::{Format, Window};
use serde_json::json;

use super::Held;
use super::rig::{RigFlags, format_parser};
use crate::error::{Error, Result};
use crate::optimize::{FRONTIER_POINTS, Timed, Tuner, describe_accuracy};
use crate::packed_file::{PackedFile, packed_format};
use crate::routine::Overrides;
use crate::run::codec_options;
use crate::text::{Table, grouped, per};
use crate::{files, tape};

/// Show what each extra byte buys in cycles, from the smallest stream to the fastest
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lzrig frontier fast/kosinski level.bin --machine megadrive-ntsc\n\n\
To get one of the streams, give its size to `lzrig compress --routine ROUTINE --max-bytes`.")]
pub(super) struct Arguments {
    /// A built-in name (see `lzrig routines`), or a descriptor, a source or a binary
    routine: String,
    /// The plain data; a packed file is unpacked first
    file: PathBuf,
    /// The format to pack in [default: the routine's]
    #[arg(short, long, value_parser = format_parser())]
    format: Option<Format>,
    /// The cells that a window format covers
    #[arg(long, value_name = "X,Y,W,H")]
    window: Option<Window>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    rig: RigFlags,
    #[command(flatten)]
    overrides: Overrides,
}

impl Arguments {
    pub(super) fn run(self) -> Result<Held> {
        let (name, packed_as) = (files::name(&self.file), packed_format(&self.file, self.format));
        let routine = self.rig.catalog(self.overrides).get(&self.routine, self.format.or(packed_as))?;
        let format = self.format.map_or_else(|| routine.known_format(), Ok)?;
        routine.require_format(format)?;
        routine.require_machine(self.rig.machine)?;
        let (plain, options) = match packed_as {
            Some(packed_as) => {
                let packed = PackedFile::read(&self.file, 0)?;
                let options = codec_options(self.window.or(packed.window));
                let decoded = lzrig_codecs::decode(packed_as, &packed.bytes, &options);
                (decoded.map_err(|error| Error::data(error).within(&name))?.bytes, options)
            }
            None => (tape::read_plain(&self.file)?, codec_options(self.window)),
        };
        let tuner =
            Tuner { routine: &routine, format, plain: &plain, options: &options, settings: self.rig.settings() };
        let streams = tuner.frontier(FRONTIER_POINTS).map_err(|error| error.within(&name))?;
        let accuracy = routine.model_accuracy()?;
        if !self.json {
            return files::print(format!("{}\n{}\n", table(&streams), describe_accuracy(accuracy))).map(|()| true);
        }
        let point = |Timed { packed, case, .. }: &Timed| json!({ "packed_bytes": packed.len(), "cycles": case.cycles, "frames": case.frames, "source": case.source });
        files::print_json(&json!({
            "routine": routine.name,
            "file": name,
            "format": format.name(),
            "machine": self.rig.machine.to_string(),
            "model_error": accuracy.map(|accuracy| accuracy.worst_error),
            "points": streams.iter().map(point).collect::<Vec<_>>(),
        }))
        .map(|()| true)
    }
}

fn table(streams: &[Timed]) -> Table {
    let Some(smallest) = streams.first() else { return Table::new(&[]) };
    let frames: &[_] = if smallest.case.frames.is_some() { &[">frames"] } else { &[] };
    let mut table = Table::new(&[&[">packed", ">size", ">cycles", ">time", ">per byte"], frames].concat());
    let change = |now: f64, then: f64| format!("{:+.2}%", (now / then.max(1.0) - 1.0) * 100.0);
    for Timed { packed, case, .. } in streams {
        let cells = [
            grouped(packed.len()),
            change(packed.len() as f64, smallest.packed.len() as f64),
            grouped(case.cycles),
            change(case.cycles as f64, smallest.case.cycles as f64),
            per(case.cycles, case.output_bytes),
        ];
        table.row(cells.into_iter().chain(case.frames.map(|frames| format!("{frames:.2}"))));
    }
    table
}
