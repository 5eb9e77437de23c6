//! `lzrig frontier`.

use std::path::PathBuf;

use lzrig_codecs::{Format, Window};
use serde::Serialize;
use serde_json::json;

use super::Held;
use super::options::{Flags, format_parser};
use crate::error::Result;
use crate::files;
use crate::input::packed::{PackedFile, Unpacked, packed_format, require_options};
use crate::input::plain::read_for;
use crate::pack::{FRONTIER_POINTS, Stream, Tuner, describe_accuracy, describe_search, frames_of, options_for};
use crate::text::{Table, grouped, per};
use crate::verify::Basis;

/// Show how many cycles each extra byte saves, from the smallest stream to the fastest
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
    /// Take only the Spectrum screen of the file: of a tape, a snapshot, or a .scr with a header
    #[arg(long)]
    screen: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags,
}

impl Arguments {
    pub(super) fn run(self) -> Result<Held> {
        let (name, packed_as) = (files::name(&self.file), packed_format(&self.file, self.format));
        let routine = self.flags.catalog().get(&self.routine, self.format.or(packed_as))?;
        let format = self.format.map_or_else(|| routine.known_format(), Ok)?;
        routine.require_format(format)?;
        routine.require_machine(self.flags.settings().machine)?;
        let mut options = routine.codec_options(self.window);
        options.backwards |= self.flags.backwards;
        let options = options_for(options, &routine)?;
        require_options(format, &options)?;
        self.flags.require_takers(std::slice::from_ref(&routine))?;
        super::remark_on_code(std::slice::from_ref(&routine));
        let (plain, options) = match packed_as {
            Some(packed_as) => {
                let given = (packed_format(&self.file, None) != Some(packed_as)).then_some(packed_as);
                let unpacked = PackedFile::read(&self.file, 0)?.unpack(given, options);
                let Unpacked { decoded, mut options, note, .. } = unpacked.map_err(|error| error.within(&name))?;
                note.inspect(|note| files::remark(format!("note: {name}: {note}")));
                options.window = decoded.window.or(options.window).filter(|_| format.has_window());
                (decoded.bytes, options)
            }
            None => (read_for(&self.file, self.screen || format.is_screen())?, options),
        };
        let tuner =
            Tuner { routine: &routine, format, plain: &plain, options: &options, settings: self.flags.settings() };
        let streams = tuner.frontier(FRONTIER_POINTS).map_err(|error| error.within(&name))?;
        let accuracy = routine.model_accuracy()?;
        let points: Vec<_> = streams
            .iter()
            .map(|stream| {
                Point::of(stream, frames_of(stream.budget_cycles, tuner.settings.for_routine(&routine), routine.cpu))
            })
            .collect();
        if !self.json {
            let has_margin = points.iter().any(|point| point.cycles > point.counted_cycles);
            let margin = if has_margin { "the cycles include the safety margin that a budget needs\n" } else { "" };
            let search = describe_search(format).map(|line| line + "\n").unwrap_or_default();
            let table = table(&points, streams.first().map_or(0, |stream| stream.case.output_bytes));
            return files::print(format!("{table}\n{}\n{search}{margin}", describe_accuracy(accuracy))).map(|()| true);
        }
        files::print_json(&json!({
            "routine": routine.name,
            "file": name,
            "format": format.name(),
            "machine": self.flags.settings().machine.to_string(),
            "model_error": accuracy.map(|accuracy| accuracy.worst_error),
            "is_search_exact": format.facts().cycle_search.is_exact,
            "points": points,
        }))
        .map(|()| true)
    }
}

/// One element of `points` in the JSON. Each of its figures can be given as a budget.
#[derive(Serialize)]
struct Point {
    packed_bytes: usize,
    cycles: u64,
    /// As `lzrig run` counts them, without the safety margin.
    counted_cycles: u64,
    frames: Option<f64>,
    source: Basis,
}

impl Point {
    fn of(Stream { packed, case, budget_cycles, .. }: &Stream, frames: Option<f64>) -> Self {
        Self {
            packed_bytes: packed.len(),
            cycles: *budget_cycles,
            counted_cycles: case.cycles,
            frames,
            source: case.source,
        }
    }
}

fn table(points: &[Point], output_bytes: usize) -> Table {
    let Some(smallest) = points.first() else { return Table::new(&[]) };
    let frames: &[_] = if smallest.frames.is_some() { &[">frames"] } else { &[] };
    let mut table = Table::new(&[&[">packed", ">size", ">cycles", ">time", ">per byte"], frames].concat());
    let change = |now: f64, then: f64| format!("{:+.2}%", (now / then.max(1.0) - 1.0) * 100.0);
    for point in points {
        let cells = [
            grouped(point.packed_bytes),
            change(point.packed_bytes as f64, smallest.packed_bytes as f64),
            grouped(point.cycles),
            change(point.cycles as f64, smallest.cycles as f64),
            per(point.cycles, output_bytes),
        ];
        table.row(cells.into_iter().chain(point.frames.map(super::pack::frames_as_budget)));
    }
    table
}
