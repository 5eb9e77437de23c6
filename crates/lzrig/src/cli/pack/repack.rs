//! `lzrig repack`.

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;

use lzrig_codecs::{Format, Window};
use serde::Serialize;

use super::summary::{Entry, conclude, done, print_json};
use crate::case::Source;
use crate::cli::rig::{RigFlags, format_parser};
use crate::error::{Error, Result};
use crate::files;
use crate::optimize::Goal;
use crate::pack::batch::{gather_packed, on_all_cores};
use crate::pack::repack::{Repacked, Repacker, ToolsByFormat};
use crate::routine::Overrides;
use crate::text::{Table, counted, grouped};

/// Pack files again in place; each new stream must be better, and pass every check on a routine
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lzrig repack s2disasm/ --dry-run
  lzrig repack s2disasm/ --originals s2disasm/
  lzrig repack -f saxman music/*.bin --routine my.asm")]
pub(in crate::cli) struct Arguments {
    /// Packed files, and folders in which they are known by their names
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// The format of the files named, and the one to keep to in folders
    #[arg(short, long, value_parser = format_parser())]
    format: Option<Format>,
    /// The cells that the zxsc-window streams cover
    #[arg(long, value_name = "X,Y,W,H")]
    window: Option<Window>,
    /// Add zeros up to a multiple of N bytes [default: Kosinski and Yaz0 files of even size stay even]
    #[arg(long, value_name = "N", value_parser = super::multiple)]
    pad_to: Option<usize>,
    /// Check and report, and change no file
    #[arg(long)]
    dry_run: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    goal: Goal,
    #[command(flatten)]
    rig: RigFlags,
}

#[derive(Serialize)]
struct Totals {
    dry_run: bool,
    bytes_saved: i64,
    cycles_saved: i64,
}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        if self.paths.iter().any(|path| files::is_standard_stream(path)) {
            return Err(Error::usage("repack works in place, so it cannot take standard input"));
        }
        let (mut inputs, mut seen) = (gather_packed(&self.paths, self.format)?, HashSet::new());
        inputs.retain(|input| seen.insert(fs::canonicalize(&input.path).unwrap_or_else(|_| input.path.clone())));
        let repacker = Repacker {
            format: self.format,
            window: self.window,
            pad_to: self.pad_to,
            is_dry_run: self.dry_run,
            goal: self.goal,
            catalog: self.rig.catalog(Overrides::default()),
            settings: self.rig.settings(),
            tools: ToolsByFormat::default(),
        };
        let entries = on_all_cores(&inputs, |input| Entry::new(&input.path, repacker.repack(&input.path)));
        let totals = Totals {
            dry_run: self.dry_run,
            bytes_saved: done(&entries).map(|(_, file)| file.bytes_saved()).sum(),
            cycles_saved: done(&entries).map(|(_, file)| file.cycles_saved()).sum(),
        };
        let printed = if self.json { print_json(totals, &entries) } else { files::print(describe(&entries, &totals)) };
        conclude(entries).and(printed)
    }
}

fn describe(entries: &[Entry<Repacked>], totals: &Totals) -> String {
    let mut table = Table::new(&["file", ">bytes", ">saved", ">cycles", ">saved", "on", ""]);
    let mut replaced = 0;
    for (name, file) in done(entries).filter(|(_, file)| file.replaced) {
        replaced += 1;
        table.row([
            name.into(),
            grouped(file.new_bytes),
            grouped(file.bytes_saved()),
            grouped(file.new_cycles),
            grouped(file.cycles_saved()),
            file.routine.clone(),
            file.remark.clone().or_else(|| stand_in(file)).unwrap_or_default(),
        ]);
    }
    let (kept, failed) = (done(entries).count() - replaced, entries.len() - done(entries).count());
    let verb = if totals.dry_run { "would repack" } else { "repacked" };
    let mut text = format!("{verb} {replaced} of {}", counted(entries.len(), "file"));
    if replaced > 0 {
        let change = |saved: i64, unit| {
            format!("{} {}", counted(saved.unsigned_abs(), unit), if saved < 0 { "more" } else { "saved" })
        };
        text =
            format!("{table}{text}: {}, {}", change(totals.bytes_saved, "byte"), change(totals.cycles_saved, "cycle"));
    }
    for (count, fate) in [(kept, "could not be bettered"), (failed, "left unchanged after an error")] {
        if count > 0 {
            text += &format!("; {count} {fate}");
        }
    }
    text + "\n"
}

fn stand_in(file: &Repacked) -> Option<String> {
    let routine = file.checked_on.as_ref().filter(|_| file.source == Source::Model)?;
    Some(format!("by its model; checked on {routine}"))
}
