//! The failures, and the table of every case.

use maud::{Markup, html};

use super::{name, percent};
use crate::case::{Basis, Case};
use crate::run::Problem;
use crate::text::{counted, grouped, harmless, harmless_lines, per, source_line};
use crate::verify::{Report, grouped_by};

/// More rows than this make a browser slow. Failures come first, so they are the last to be left out.
const MAX_ROWS: usize = 5000;
const MAX_FAILURES: usize = 12;
const MAX_NAMED_FILES: usize = 3;

/// One card for each way in which a routine fails.
pub(super) fn failures(report: &Report) -> Option<Markup> {
    let mut ways: Vec<(&Case, &Problem, Vec<&str>)> = Vec::new();
    for (case, problem) in report.cases().iter().filter_map(|case| Some((case, case.problem.as_ref()?))) {
        let is_alike = |first: &Case, known: &Problem| {
            problem.place.is_some()
                && (&first.routine, known.check, &known.place) == (&case.routine, problem.check, &problem.place)
        };
        match ways.iter_mut().find(|(first, known, _)| is_alike(first, known)) {
            Some((_, _, others)) => others.push(&case.file),
            None => ways.push((case, problem, Vec::new())),
        }
    }
    (!ways.is_empty()).then(|| html! {
        @for (case, problem, others) in ways.iter().take(MAX_FAILURES) {
            article.card.failure {
                h3 { (name(&case.routine)) span.quiet { " on " } (name(&case.file)) }
                p { (harmless_lines(&problem.message)) }
                @if let Some(place) = &problem.place {
                    pre { span.quiet { (name(place)) } @if let Some(line) = &problem.line { "\n" (source_line(line)) } }
                }
                @for note in &problem.notes { p.quiet { (harmless_lines(note)) } }
                @if !others.is_empty() { p.quiet { "It fails in the same way on " (some_of(others)) "." } }
            }
        }
        @if ways.len() > MAX_FAILURES { p.note { "The table has " (grouped(ways.len() - MAX_FAILURES)) " more." } }
    })
}

pub(super) fn table(report: &Report) -> Markup {
    let has_frames = report.cases().iter().any(|case| case.frames.is_some());
    let figures = &["Size", "Packed", "Ratio", "Cycles", "Per byte", "Frames"][..if has_frames { 6 } else { 5 }];
    let (passed, failed): (Vec<_>, Vec<_>) = report.cases().iter().partition(|case| case.ok);
    let skipped = grouped_by(&report.skipped, |skipped| (&skipped.file, &skipped.reason));
    let left_out = report.cases().len().saturating_sub(MAX_ROWS);
    let without_figures = |verdict: &str, routine: &str, files: Markup, reason: &str| {
        html! {
            tr {
                td { (badge(verdict)) }
                td { (harmless(routine)) }
                td { (files) }
                td colspan=(figures.len()) { (harmless(reason)) }
            }
        }
    };
    let row = |case: &Case| match &case.problem {
        Some(problem) => without_figures(case.verdict(), &case.routine, name(&case.file), &problem.headline()),
        None => with_figures(case, has_frames),
    };
    html! {
        p.filter hidden { input type="search" placeholder="Filter" aria-label="Filter the verdicts"; output {} }
        div.card.scroll tabindex="0" role="region" aria-label="Verdicts" {
            table.verdicts {
                thead { tr {
                    @for heading in ["Verdict", "Routine", "File"].iter().chain(figures) {
                        th scope="col" { button type="button" { (heading) } }
                    }
                } }
                tbody {
                    @for case in failed.iter().chain(&passed).take(MAX_ROWS) { (row(case)) }
                    @for missing in &report.missing {
                        (without_figures("missing", &missing.routine, html! {}, &missing.hint))
                    }
                    @for alike in &skipped {
                        @let routines: Vec<_> = alike.iter().map(|skipped| &*skipped.routine).collect();
                        (without_figures("skipped", &routines.join(", "), name(&alike[0].file), &alike[0].reason))
                    }
                }
            }
        }
        @if left_out > 0 {
            p.note {
                "The table leaves out " (counted(left_out, "row")) "; "
                code { "lzrig verify --json" } " has them all."
            }
        }
        @if passed.iter().any(|case| case.source == Basis::Model) {
            p.note { (badge("model")) " The routine is missing, so nothing ran: the cycles are its cost model’s." }
        }
        @for note in report.case_notes() { p.note { (name(note.routine)) " on " (some_of(&note.files)) ": " (harmless(note.text)) } }
        @for note in &report.notes { p.note { (harmless(note)) } }
    }
}

fn with_figures(case: &Case, has_frames: bool) -> Markup {
    html! {
        tr class=[(case.source == Basis::Model).then_some("modelled")] {
            td { (badge(case.verdict())) }
            td { (harmless(&case.routine)) }
            td { (harmless(&case.file)) }
            td { (grouped(case.output_bytes)) }
            td { (grouped(case.packed_bytes)) }
            td { (percent(case.packed_bytes as u64, case.output_bytes as u64)) }
            td { (grouped(case.cycles)) }
            td { (per(case.cycles, case.output_bytes)) }
            @if has_frames { td { @if let Some(frames) = case.frames { (format!("{frames:.2}")) } } }
        }
    }
}

pub(super) fn badge(verdict: &str) -> Markup {
    html! { b class={ "badge " (verdict.to_lowercase()) } { (verdict) } }
}

fn some_of(files: &[&str]) -> Markup {
    html! {
        @for (index, file) in files.iter().take(MAX_NAMED_FILES).enumerate() { @if index > 0 { ", " } (name(file)) }
        @if files.len() > MAX_NAMED_FILES { " and " (grouped(files.len() - MAX_NAMED_FILES)) " more" }
    }
}
