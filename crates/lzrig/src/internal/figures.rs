//! The docs' table of every routine's size and speed on the corpus.

use std::path::{Path, PathBuf};

use lzrig_codecs::{Format, Options};
use lzrig_machine::Cpu;
use rayon::prelude::*;

use super::corpus::{self, Stream};
use crate::case::Case;
use crate::error::Result;
use crate::routine::Routine;
use crate::run::codec_options;
use crate::text::{grouped, per};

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
pub fn routine_table(corpus: &Path, originals: Option<PathBuf>) -> Result<String> {
    let (streams, routines) = (corpus::read(corpus)?, super::catalog(originals).all()?);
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
    // No game here uses these formats, so their routines get the Kosinski files, packed by lzrig.
    let borrowed = match own {
        Format::KosinskiPlus | Format::Yaz0 => Some(Format::Kosinski),
        Format::KosinskiPlusModuled => Some(Format::KosinskiModuled),
        _ => None,
    };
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
