//! `lzrig repack`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use lzrig_codecs::{Format, Window};
use serde::Serialize;
use serde_json::{Value, json};

use super::goal::GoalFlags;
use super::summary::{Entry, conclude, done, print_json};
use crate::cli::options::{Flags, format_parser};
use crate::error::{Error, Result};
use crate::files;
use crate::input::packed::packed_format;
use crate::input::{InputFile, Selection};
use crate::pack::batch::{file_size, on_all_cores};
use crate::pack::plan::Plan;
use crate::pack::repack::{Repacked, Repacker, find_routine};
use crate::pack::{Goal, Time, stream_options};
use crate::routine::number;
use crate::text::{Table, counted, grouped};
use crate::verify::Basis;

/// The flags that give each file a goal of its own.
const FOR_EACH_FILE: [&str; 3] = ["optimize", "max_bytes", "max_cycles"];

/// Pack files again in place; each new stream must be better, and pass every check on a routine
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lzrig repack s2disasm/ --dry-run
  lzrig repack s2disasm/ --originals s2disasm/
  lzrig repack s2disasm/level --routine fast/kosinski --spend 20000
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
    /// The routine whose cycles count; may be repeated for other formats [default: each format's original, or ours]
    #[arg(long = "routine", value_name = "ROUTINE")]
    routines: Vec<String>,
    /// Make the files as fast as they can be if together they may grow by this much, or must shrink if it is negative
    #[arg(long, value_name = "BYTES", value_parser = number::<i64>, allow_hyphen_values = true)]
    #[arg(group = "shared", conflicts_with_all = FOR_EACH_FILE)]
    spend: Option<i64>,
    /// Make the files as small as they can be if together they must unpack in this many cycles, or frames: 30frames
    #[arg(long, value_name = "N", allow_negative_numbers = true, group = "shared", conflicts_with_all = FOR_EACH_FILE)]
    total_cycles: Option<Time>,
    /// Leave out the files whose name, folder or path matches; may be repeated
    #[arg(long = "exclude", value_name = "GLOB")]
    exclusions: Vec<String>,
    /// Check and report, and change no file
    #[arg(long)]
    dry_run: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    goal: GoalFlags,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Serialize)]
struct Savings {
    dry_run: bool,
    bytes_saved: i64,
    cycles_saved: i64,
    /// The totals, if the files shared one budget.
    #[serde(flatten)]
    plan: Option<Value>,
}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        if self.paths.iter().any(|path| files::is_standard_stream(path)) {
            return Err(Error::usage("repack works in place, so it cannot take standard input"));
        }
        let selection =
            Selection::of_packed(&self.paths, &self.exclusions, files::list_without_linked_folders, self.format)?;
        selection.notes().iter().for_each(|note| files::remark(format!("note: {note}")));
        let mut inputs = selection.distinct_files();
        if inputs.is_empty() {
            return Err(Error::usage("--exclude leaves no file"));
        }
        let catalog = self.flags.catalog();
        let repacker = Repacker {
            format: self.format,
            options: stream_options(self.window, self.flags.backwards, self.flags.prefix.as_deref())?,
            pad_to: self.pad_to,
            is_dry_run: self.dry_run,
            goal: self.goal.goal(),
            flags: self.flags.0.clone(),
            routines: self
                .routines
                .iter()
                .map(|name| find_routine(&catalog, name, self.format, &inputs))
                .collect::<Result<_>>()?,
            catalog,
            settings: self.flags.settings(),
            setups: Default::default(),
        };
        crate::cli::remark_on_code(&repacker.routines);
        self.drop_other_formats(&mut inputs, &repacker);

        let is_shared = self.spend.is_some() || self.total_cycles.is_some();
        let entry = |(index, result): (usize, _)| Entry::new(&inputs[index].path, result);
        let outcome = is_shared.then(|| repacker.repack_together(&inputs, self.spend, self.total_cycles));
        let (entries, plan): (Vec<_>, _) = match outcome.transpose()? {
            Some(Ok((files, plan, goal))) => {
                (files.into_iter().map(Ok).enumerate().map(entry).collect(), Some((plan, goal)))
            }
            Some(Err(errors)) => (errors.into_iter().map(|(index, error)| entry((index, Err(error)))).collect(), None),
            None => {
                let repack = |input: &InputFile| Entry::new(&input.path, repacker.repack(input));
                (on_all_cores(&inputs, |input| file_size(&input.path), repack), None)
            }
        };
        let totals = Savings {
            dry_run: self.dry_run,
            bytes_saved: done(&entries).map(|(_, file)| file.bytes_saved()).sum(),
            cycles_saved: done(&entries).map(|(_, file)| file.cycles_saved()).sum(),
            plan: plan
                .as_ref()
                .map(|(plan, _)| json!({"bytes": plan.figures.bytes, "cycles": plan.cycles(), "gap": plan.gap})),
        };
        let printed = match &plan {
            _ if self.json => print_json(totals, &entries),
            Some((plan, goal)) => files::print(describe(&entries, &totals) + &describe_plan(plan, *goal)),
            None if is_shared => {
                let failed = counted(entries.len(), "file");
                files::print(format!(
                    "no file was changed, since {failed} cannot be repacked; --exclude leaves files out\n"
                ))
            }
            None => files::print(describe(&entries, &totals)),
        };
        conclude(entries).and(printed)
    }

    /// A tree holds many formats, and a routine or a goal may be for only some. If it is for none, each file says why.
    fn drop_other_formats(&self, inputs: &mut Vec<InputFile>, repacker: &Repacker) {
        let reason = |input: &InputFile| {
            let format = packed_format(&input.path, self.format).filter(|_| !input.is_named)?;
            Some((format, repacker.reason_to_leave(format)?))
        };
        if inputs.iter().all(|input| reason(input).is_some()) {
            return;
        }
        let mut left_out = BTreeMap::new();
        inputs.retain(|input| reason(input).map(|reason| *left_out.entry(reason).or_insert(0) += 1).is_none());
        for ((format, reason), count) in left_out {
            files::remark(format!("note: left out {}: {reason}", counted(count, &format!("{format} file"))));
        }
    }
}

fn describe_plan(plan: &Plan, goal: Goal) -> String {
    let gap = super::describe_gap(plan, goal);
    format!("{} and {} in all\n{gap}\n", counted(plan.figures.bytes, "byte"), counted(plan.cycles(), "cycle"))
}

fn describe(entries: &[Entry<Repacked>], totals: &Savings) -> String {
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
    for (count, fate) in [
        (kept, if totals.plan.is_some() { "kept" } else { "could not be improved" }),
        (failed, "left unchanged after an error"),
    ] {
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
