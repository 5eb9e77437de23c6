//! `lzrig repack`.

use std::path::PathBuf;

use lzrig_codecs::{Format, Window};
use serde::Serialize;

use super::goal::GoalFlags;
use super::summary::{Entry, conclude, done, print_json};
use crate::case::Basis;
use crate::cli::rig::{RigFlags, format_parser};
use crate::cli::routine_flags::RoutineFlags;
use crate::error::{Error, Result};
use crate::files;
use crate::pack::batch::{drop_repeats, gather_packed, on_all_cores};
use crate::pack::repack::{Repacked, Repacker, Toolboxes};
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
    /// Add zeros up to a multiple of N bytes [default: a round size stays round, where the format needs it]
    #[arg(long, value_name = "N", value_parser = super::multiple)]
    pad_to: Option<usize>,
    /// Check and report, and change no file
    #[arg(long)]
    dry_run: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    goal: GoalFlags,
    #[command(flatten)]
    rig: RigFlags,
    #[command(flatten)]
    routine_flags: RoutineFlags,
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
        let mut inputs = gather_packed(&self.paths, files::list_without_linked_folders, self.format)?;
        drop_repeats(&mut inputs);
        let repacker = Repacker {
            format: self.format,
            window: self.window,
            pad_to: self.pad_to,
            is_dry_run: self.dry_run,
            goal: self.goal.goal(),
            catalog: self.rig.catalog(self.routine_flags.overrides()),
            settings: self.rig.settings(),
            toolboxes: Toolboxes::default(),
        };
        let entries =
            on_all_cores(&inputs, |input| &input.path, |input| Entry::new(&input.path, repacker.repack(input)));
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
    let routine = file.checked_on.as_ref().filter(|_| file.source == Basis::Model)?;
    Some(format!("by its model; checked on {routine}"))
}
