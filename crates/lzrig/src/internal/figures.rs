//! The docs' table of every routine's size and speed on the corpus.

use std::path::{Path, PathBuf};

use lzrig_codecs::{Format, Options};
use lzrig_machine::Cpu;
use rayon::prelude::*;

use super::corpus::{self, Stream};
use crate::error::Result;
use crate::routine::Routine;
use crate::text::{grouped, per};

/// A table in Markdown.
pub fn routine_table(corpus: &Path, originals: Option<PathBuf>) -> Result<String> {
    let (streams, routines) = (corpus::read(corpus)?, super::catalog(originals).all()?);
    let totals = routines.par_iter().map(|routine| total(routine, &streams)).collect::<Result<Vec<_>>>()?;
    let mut table = "| Routine | Bytes | Cycles per byte | Speed against the original | Time against a plain copy |\n|---|--:|--:|--:|--:|\n".to_owned();
    for (routine, &(cycles, bytes)) in routines.iter().zip(&totals) {
        let is_original = |other: &Routine| other.descriptor.original.is_some() && other.format() == routine.format();
        let speed = routines
            .iter()
            .position(is_original)
            .map(|original| format!("{:.2}", totals[original].0 as f64 / cycles as f64));
        // `LDIR`; `move.b (a0)+,(a1)+` and `dbf`.
        let copy_cycles = if routine.cpu == Cpu::Z80 { 21 } else { 22 };
        let against_copy = cycles as f64 / (copy_cycles * bytes) as f64;
        let (size, speed) = (grouped(routine.code_bytes), speed.unwrap_or_default());
        table += &format!("| `{}` | {size} | {} | {speed} | {against_copy:.2} |\n", routine.name, per(cycles, bytes));
    }
    Ok(table)
}

fn total(routine: &Routine, streams: &[Stream]) -> Result<(u64, usize)> {
    let own = routine.known_format()?;
    // No game here uses these formats, so their routines get the Kosinski files, packed by lzrig.
    let borrowed = match own {
        Format::KosinskiPlus | Format::Yaz0 => Some(Format::Kosinski),
        Format::KosinskiPlusModuled => Some(Format::KosinskiModuled),
        _ => None,
    };
    let mut total = (0, 0);
    for stream in
        streams.iter().filter(|stream| borrowed.map_or(routine.takes(stream.format), |format| format == stream.format))
    {
        let (cycles, bytes) = match borrowed {
            Some(_) => stream.time(routine, own, &lzrig_codecs::encode(own, &stream.plain, &Options::default())?)?,
            None => stream.time(routine, stream.format, &stream.packed)?,
        };
        total = (total.0 + cycles, total.1 + bytes);
    }
    Ok(total)
}
