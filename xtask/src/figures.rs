//! The docs' table of every routine's size and speed on the corpus.

use std::path::{Path, PathBuf};

use lzrig::Case;
use lzrig_codecs::{Format, Options};
use lzrig_machine::Cpu;
use lzrig_rig::error::Result;
use lzrig_rig::routine::Routine;
use lzrig_rig::run::codec_options;
use lzrig_rig::text::{grouped, per};
use rayon::prelude::*;

use crate::corpus::{self, Stream};

const HEADING: &str = "\
| Routine | Bytes | Cycles per byte | Speed, original = 1 | Time, plain copy = 1 | Cost model's worst error |
|---|--:|--:|--:|--:|--:|
";

#[derive(Default)]
struct Total {
    cycles: u64,
    bytes: usize,
    model_error: f64,
}

/// A table in Markdown.
pub(crate) fn routine_table(corpus: &Path, originals: Option<PathBuf>) -> Result<String> {
    let (streams, routines) = (corpus::read(corpus)?, crate::catalog(originals).all()?);
    let totals = routines.par_iter().map(|routine| total(routine, &streams)).collect::<Result<Vec<_>>>()?;
    let mut table = HEADING.to_owned();
    for (routine, total) in routines.iter().zip(&totals) {
        let is_original = |other: &Routine| other.descriptor.original.is_some() && other.format() == routine.format();
        let times_as_fast = |original: usize| format!("{:.2}", totals[original].cycles as f64 / total.cycles as f64);
        // `LDIR`; `move.b (a0)+,(a1)+` and `dbf`.
        let copy_cycles = if routine.cpu == Cpu::Z80 { 21 } else { 22 };
        let cells = [
            format!("`{}`", routine.name),
            grouped(routine.code_bytes),
            per(total.cycles, total.bytes),
            routines.iter().position(is_original).map(times_as_fast).unwrap_or_default(),
            format!("{:.2}", total.cycles as f64 / (copy_cycles * total.bytes) as f64),
            match total.model_error {
                _ if !routine.is_available() => "missing: these are its model's figures".into(),
                0.0 => "exact".into(),
                error => format!("{:.3}%", error * 100.0),
            },
        ];
        table += &format!("| {} |\n", cells.join(" | "));
    }
    Ok(table)
}

fn total(routine: &Routine, streams: &[Stream]) -> Result<Total> {
    let own = routine.known_format()?;
    // The routines of a format that the corpus lacks get a typical format's files, packed by lzrig.
    let is_like_own = |format: &Format| {
        format.module_format().unwrap_or(*format) == Format::TYPICAL
            && format.module_format().is_some() == own.module_format().is_some()
    };
    let is_lacking = !streams.iter().any(|stream| routine.takes(stream.format));
    let borrowed = Format::ALL.iter().copied().find(is_like_own).filter(|_| is_lacking);
    let mut total = Total::default();
    for stream in
        streams.iter().filter(|stream| borrowed.map_or(routine.takes(stream.format), |format| format == stream.format))
    {
        let (format, packed) = match borrowed {
            Some(_) => (own, lzrig_codecs::encode(own, &stream.plain, &Options::default())?),
            None => (stream.format, stream.packed.clone()),
        };
        let Case { cycles, output_bytes, .. } = stream.time(routine, format, &packed)?;
        let predicted = routine.model()?.predict(format, &packed, &codec_options(stream.window))?;
        total.cycles += cycles;
        total.bytes += output_bytes;
        total.model_error = total.model_error.max(predicted.abs_diff(cycles) as f64 / cycles as f64);
    }
    Ok(total)
}
