//! Holds the figures against their `insta` snapshots.

use std::panic;
use std::path::Path;

use lzrig::{Case, Report, internal};
use lzrig_codecs::suite::CONFORMANCE;
use lzrig_rig::routine::Catalog;
use lzrig_rig::text::counted;

/// A line for each routine whose figures have changed. insta prints the difference itself.
pub(crate) fn differing(folder: &Path, figures: &[(String, String)]) -> Vec<String> {
    let mut settings = insta::Settings::new();
    settings.set_snapshot_path(folder);
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _in_force = settings.bind_to_scope();
    // insta's only way to say no is a panic, and every routine should get its turn.
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| ()));
    let differs = |(routine, text): &&(String, String)| {
        panic::catch_unwind(|| insta::assert_snapshot!(routine.replace('/', "-"), text)).is_err()
    };
    let complaint = |(routine, _): &(String, String)| {
        format!("{routine} differs from its snapshot; INSTA_UPDATE=always accepts the new figures")
    };
    let complaints = figures.iter().filter(differs).map(complaint).collect();
    panic::set_hook(hook);
    complaints
}

/// Each built-in routine's figures, as its snapshot holds them.
pub(crate) fn figures(report: &Report) -> Vec<(String, String)> {
    let figures_of = |cases: &[Case]| {
        let (name, first) = (&cases[0].routine, serde_json::to_value(&cases[0]).ok()?);
        let descriptor = Catalog::descriptor(name)?.ok()?;
        if first["source"] == "model" && (descriptor.model_error > 0.0 || descriptor.format?.is_screen()) {
            return None;
        }
        // Without the conformance streams, an original has the same figures whether it is found or modelled.
        let is_kept = |row: &&[Case]| descriptor.original.is_none() || group(&row[0]) != Some(CONFORMANCE);
        let rows = cases.chunk_by(|one, next| group(one).is_some() && group(one) == group(next)).filter(is_kept);
        let table = internal::table(&["input", ">size", ">packed", ">cycles"], rows.map(cells));
        Some((name.clone(), format!("{} bytes of code\n{table}", first["code_bytes"])))
    };
    report.cases().chunk_by(|one, next| one.routine == next.routine).filter_map(figures_of).collect()
}

/// The samples of a group share a row, and their names start with the group's.
fn group(case: &Case) -> Option<&str> {
    case.file.split_once('/').map(|(group, _)| group)
}

fn cells(row: &[Case]) -> Vec<String> {
    let sum = |figure: fn(&Case) -> u64| row.iter().map(figure).sum::<u64>().to_string();
    let input = group(&row[0]).map_or(row[0].file.clone(), |group| format!("{group} ({})", counted(row.len(), "case")));
    vec![input, sum(|case| case.output_bytes as u64), sum(|case| case.packed_bytes as u64), sum(|case| case.cycles)]
}
