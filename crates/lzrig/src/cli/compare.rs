//! `lzrig compare`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde::Serialize;

use super::Held;
use super::verify::InputFlags;
use crate::error::{Error, Result};
use crate::files;
use crate::text::{Table, counted, grouped, harmless, per};
use crate::verify::{Basis, Case, NO_INPUT, Report, Verification, listed};

const MAX_NAMED_FILES: usize = 3;

/// Compare the cycles of routines on the same files
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lzrig compare original/kosinski fast/kosinski my.asm -f kosinski --on art/")]
pub(super) struct Arguments {
    /// The others are compared with the first
    #[arg(required = true)]
    routines: Vec<String>,
    /// Plain or packed files, and folders of them
    #[arg(long = "on", value_name = "PATHS", num_args = 1.., required = true)]
    paths: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    inputs: InputFlags,
}

#[derive(Serialize)]
struct Comparison<'a> {
    ok: bool,
    /// Those that every routine could take; the totals cover no others.
    files: Vec<&'a str>,
    left_out: Vec<&'a str>,
    routines: Vec<RoutineTotal<'a>>,
}

#[derive(Serialize)]
struct RoutineTotal<'a> {
    routine: &'a str,
    code_bytes: usize,
    packed_bytes: usize,
    output_bytes: usize,
    cycles: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    frames: Option<f64>,
    /// How many times as fast as the first routine.
    speed: f64,
    #[serde(flatten)]
    difference: Difference,
    /// The files on which its cycles differ from the first routine's, from the largest gain to the largest loss.
    differences: Vec<FileDifference<'a>>,
    ok: bool,
    /// Whether it ran on every file, and its output was compared.
    verified: bool,
    source: Basis,
    #[serde(skip)]
    verdict: &'static str,
}

/// From the first routine. Negative if it is faster.
#[derive(Clone, Copy, Serialize)]
struct Difference {
    cycle_difference: i64,
    percent_difference: f64,
}

#[derive(Serialize)]
struct FileDifference<'a> {
    file: &'a str,
    #[serde(flatten)]
    difference: Difference,
}

impl Difference {
    fn new(first: u64, cycles: u64) -> Self {
        let cycle_difference = cycles as i64 - first as i64;
        Self { cycle_difference, percent_difference: cycle_difference as f64 * 100.0 / first.max(1) as f64 }
    }

    /// The cycles and the percentage, which has as many digits as it takes to show a small change.
    fn texts(self) -> [String; 2] {
        let Self { cycle_difference: cycles, percent_difference: percent } = self;
        if cycles == 0 {
            return ["0".into(), "0%".into()];
        }
        let digits = (1.0 - percent.abs().log10().floor()).max(2.0) as usize;
        [
            format!("{}{}", if cycles < 0 { '-' } else { '+' }, grouped(cycles.unsigned_abs())),
            format!("{percent:+.digits$}%"),
        ]
    }
}

impl Arguments {
    pub(super) fn run(self) -> Result<Held> {
        let verify = self.inputs.verify(self.paths, self.routines).only_inputs(true);
        let Verification { report, routines, .. } = verify.execute_with_progress(|_, _, _| ())?;
        let names: Vec<_> = routines.iter().map(|routine| routine.name.as_str()).collect();
        let comparison = compare(&report, &names);
        if comparison.files.is_empty() {
            return Err(Error::data(format!("there is no file that all of these routines can take\n{report}")));
        }
        if self.json {
            files::print_json(&comparison)?;
        } else {
            files::print(describe(&comparison) + &report.findings(false))?;
        }
        Ok(report.ok())
    }
}

fn compare<'a>(report: &'a Report, routines: &[&'a str]) -> Comparison<'a> {
    let cases_of = |routine: &&str| {
        let mut own: Vec<_> =
            report.cases.iter().filter(|case| case.routine == *routine && case.file != NO_INPUT).collect();
        // Where there is both, the user's stream goes last, and so replaces the one that was packed for this run.
        own.sort_by_key(|case| case.plain_file.is_some());
        own.into_iter().map(|case| (case.subject(), case)).collect::<BTreeMap<_, _>>()
    };
    let each: Vec<_> = routines.iter().map(cases_of).collect();
    let streams: BTreeSet<_> =
        report.cases.iter().filter(|case| case.plain_file.is_some()).map(|it| &*it.file).collect();
    let all = report.cases.iter().map(Case::subject).chain(report.skipped.iter().map(|skipped| &*skipped.file));
    let all: BTreeSet<_> = all.filter(|file| *file != NO_INPUT && !streams.contains(file)).collect();
    let (files, left_out): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|file| each.iter().all(|cases| cases.contains_key(file)));
    let mut totals: Vec<RoutineTotal> = Vec::new();
    for (routine, own) in routines.iter().zip(&each) {
        let cases: Vec<&Case> = files.iter().map(|file| own[file]).collect();
        let Some(mut total) = Case::total(&cases) else { continue };
        total.ok = report.cases.iter().all(|case| case.ok || case.routine != *routine);
        let Case { code_bytes, packed_bytes, output_bytes, cycles, frames, ok, verified, source, .. } = total;
        let first_cycles = totals.first().map_or(cycles, |first| first.cycles);
        let on_file =
            |&file| FileDifference { file, difference: Difference::new(each[0][file].cycles, own[file].cycles) };
        let mut differences: Vec<_> =
            files.iter().map(on_file).filter(|it| it.difference.cycle_difference != 0).collect();
        differences.sort_by_key(|it| it.difference.cycle_difference);
        totals.push(RoutineTotal {
            routine,
            code_bytes,
            packed_bytes,
            output_bytes,
            cycles,
            frames,
            speed: first_cycles as f64 / cycles.max(1) as f64,
            difference: Difference::new(first_cycles, cycles),
            differences,
            ok,
            verified,
            source,
            verdict: total.verdict(),
        });
    }
    Comparison { ok: report.ok(), files, left_out, routines: totals }
}

/// A routine that fails stops early, so its cycles say nothing about speed.
fn is_comparable(total: &RoutineTotal, comparison: &Comparison) -> bool {
    total.ok && comparison.routines[0].ok
}

fn table(comparison: &Comparison) -> Table {
    let frames: &[_] = if comparison.routines[0].frames.is_some() { &[">frames"] } else { &[] };
    let mut table = Table::new(
        &[
            &["routine", ">code bytes", ">packed", ">cycles", ">per byte"],
            frames,
            &[">difference", ">percent", ">speed", "verdict"],
        ]
        .concat(),
    );
    for total in &comparison.routines {
        let mut cells = vec![
            total.routine.into(),
            grouped(total.code_bytes),
            grouped(total.packed_bytes),
            grouped(total.cycles),
            per(total.cycles, total.output_bytes),
        ];
        cells.extend(total.frames.map(|frames| format!("{frames:.2}")));
        let changes = total.difference.texts().into_iter().chain([format!("{:.2}x", total.speed)]);
        cells.extend(changes.map(|text| if is_comparable(total, comparison) { text } else { "-".into() }));
        table.row(cells.into_iter().chain([total.verdict.into()]));
    }
    table
}

fn describe(comparison: &Comparison) -> String {
    let mut text = format!("{}\n", table(comparison));
    for total in comparison.routines.iter().filter(|total| is_comparable(total, comparison)) {
        let (gains, losses) =
            total.differences.split_at(total.differences.partition_point(|it| it.difference.cycle_difference < 0));
        let files = counted(comparison.files.len(), "file");
        for (verb, largest_first) in
            [("faster", gains.iter().collect::<Vec<_>>()), ("slower", losses.iter().rev().collect())]
        {
            if !largest_first.is_empty() && comparison.files.len() > 1 {
                let count = grouped(largest_first.len());
                text += &format!("{} is {verb} on {count} of {files}, most of all on:\n", harmless(total.routine));
                for FileDifference { file, difference } in largest_first.into_iter().take(MAX_NAMED_FILES) {
                    let [cycles, percent] = difference.texts();
                    text += &format!("    {}: {cycles} cycles, {percent}\n", harmless(file));
                }
            }
        }
    }
    let bytes = comparison.routines.iter().map(|total| total.output_bytes).max().unwrap_or(0);
    text += &format!("on {}, {}", counted(comparison.files.len(), "file"), counted(bytes, "byte"));
    if !comparison.left_out.is_empty() {
        let (count, names) = (grouped(comparison.left_out.len()), listed(comparison.left_out.iter().copied(), false));
        text += &format!("; left out {count} of every routine's totals, because some routine has no result: {names}");
    }
    text + "\nOnly these files were run. To test a routine at its format's limits, run `lzrig verify` with no files.\n"
}
