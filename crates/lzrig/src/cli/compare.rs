//! `lzrig compare`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::Serialize;

use super::Held;
use super::verify::InputFlags;
use crate::case::{Basis, Case};
use crate::error::{Error, Result};
use crate::files;
use crate::text::{Table, counted, grouped, harmless, harmless_lines, per};
use crate::verify::{NO_INPUT, Plan, Report};

/// Set routines side by side on the same files
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lzrig compare original/kosinski fast/kosinski my.asm -f kosinski --on art/")]
pub(super) struct Arguments {
    /// The first is the yardstick for the others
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
    routines: Vec<Total<'a>>,
}

#[derive(Serialize)]
struct Total<'a> {
    routine: &'a str,
    code_bytes: usize,
    packed_bytes: usize,
    output_bytes: usize,
    cycles: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    frames: Option<f64>,
    /// How many times as fast as the first routine.
    speed: f64,
    ok: bool,
    source: Basis,
}

impl Arguments {
    pub(super) fn run(self) -> Result<Held> {
        let verify = self.inputs.verify(self.paths, self.routines).only_inputs(true);
        let mut plan = Plan::new(&verify)?;
        let report = plan.run(&|_, _| ())?;
        let names: Vec<_> = plan.routines.iter().map(|routine| routine.name.as_str()).collect();
        let comparison = compare(&report, &names);
        if comparison.files.is_empty() {
            return Err(Error::data(format!("there is no file that all of these routines can take\n{report}")));
        }
        if self.json {
            files::print_json(&comparison)?;
        } else {
            files::print(describe(&comparison, &report))?;
        }
        Ok(report.ok())
    }
}

fn compare<'a>(report: &'a Report, routines: &[&'a str]) -> Comparison<'a> {
    let files_of = |routine: &str| {
        report
            .cases
            .iter()
            .filter(|case| case.routine == routine && case.file != NO_INPUT)
            .map(|case| case.file.as_str())
            .collect::<BTreeSet<_>>()
    };
    let common =
        routines.iter().map(|routine| files_of(routine)).reduce(|one, other| &one & &other).unwrap_or_default();
    let all: BTreeSet<_> = report
        .cases
        .iter()
        .map(|case| &*case.file)
        .chain(report.skipped.iter().map(|skipped| &*skipped.file))
        .collect();
    let mut totals: Vec<Total> = Vec::new();
    for routine in routines {
        let cases: Vec<&Case> =
            report.cases.iter().filter(|case| case.routine == *routine && common.contains(&*case.file)).collect();
        let Some(first) = cases.first() else { continue };
        let cycles = cases.iter().map(|case| case.cycles).sum();
        totals.push(Total {
            routine,
            code_bytes: first.code_bytes,
            packed_bytes: cases.iter().map(|case| case.packed_bytes).sum(),
            output_bytes: cases.iter().map(|case| case.output_bytes).sum(),
            cycles,
            frames: cases.iter().map(|case| case.frames).sum(),
            speed: totals.first().map_or(cycles, |yardstick| yardstick.cycles) as f64 / cycles.max(1) as f64,
            ok: cases.iter().all(|case| case.ok),
            source: first.source,
        });
    }
    Comparison {
        ok: report.ok(),
        left_out: (&all - &common).into_iter().collect(),
        files: common.into_iter().collect(),
        routines: totals,
    }
}

fn describe(comparison: &Comparison, report: &Report) -> String {
    let frames: &[_] = if comparison.routines[0].frames.is_some() { &[">frames"] } else { &[] };
    let mut table = Table::new(
        &[&["routine", ">code bytes", ">packed", ">cycles", ">per byte"], frames, &[">speed", "verdict"]].concat(),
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
        let verdict = if !total.ok {
            "FAIL"
        } else if total.source == Basis::Model {
            "model"
        } else {
            "ok"
        };
        table.row(cells.into_iter().chain([format!("{:.2}x", total.speed), verdict.into()]));
    }
    let mut text = format!(
        "{table}\non {}, {}",
        counted(comparison.files.len(), "file"),
        counted(comparison.routines[0].output_bytes, "byte")
    );
    if !comparison.left_out.is_empty() {
        text += &format!("; left out {} that not every routine can take", comparison.left_out.len());
    }
    if let Some((case, problem)) = report.cases.iter().find_map(|case| Some((case, case.problem.as_ref()?))) {
        text += &format!("\n\nFAIL {} on {}\n  {problem}", harmless(&case.routine), harmless(&case.file));
    }
    for note in report.case_notes() {
        text += &harmless_lines(&format!("\nnote: {}: {}", note.routine, note.text));
    }
    text.extend(report.notes.iter().map(|note| format!("\nnote: {}", harmless(note))));
    if !report.strict.is_empty() {
        text += &format!("\n\nFAIL --strict\n  {}", report.strict.join(", "));
    }
    text + "\n"
}
