//! Each routine's source as a heat map.

use maud::{Markup, html};
use rayon::prelude::*;

use super::study::{Run, Study};
use super::verdicts::badge;
use super::{name, percent};
use crate::run::{Profile, ProfiledLine};
use crate::text::{counted, grouped, harmless, per, source_line};

/// The style sheet's classes `heat1` and up.
const SHADES: f64 = 6.0;
/// A routine may be a small part of a long source, so a stretch that never ran keeps only this many lines at each end.
const COLD_LINES: usize = 8;
/// Of a source's opening comment, which would push the heat out of sight.
const OPENING_LINES: usize = 2;
const MAX_LINE_CHARACTERS: usize = 200;
/// With more routines than this, all are folded.
const MAX_OPEN: usize = 3;

pub(super) fn listings(study: &Study, features: &[Run]) -> Option<Markup> {
    let available: Vec<_> = features.iter().filter(|run| run.routine.is_available()).collect();
    let draw = |(index, &&run)| Some(listing(run, &study.profile(run)?, index == 0 && available.len() <= MAX_OPEN));
    let listings: Vec<_> = available.par_iter().enumerate().filter_map(draw).collect();
    (!listings.is_empty()).then(|| {
        html! {
            p.lead { "Each routine’s source, shaded by the cycles that its lines took on one file." }
            div.card { @for listing in listings { (listing) } }
        }
    })
}

fn listing(Run { case, routine, .. }: Run, profile: &Profile, is_open: bool) -> Markup {
    let shading = Shading {
        total: case.cycles,
        hottest: profile.lines.iter().map(|line| line.cycles).max().unwrap_or(0).max(1),
        fault: case.problem.as_ref().and_then(|problem| problem.place.as_deref()),
    };
    let sources = profile.lines.chunk_by(|one, next| one.file == next.file);
    html! {
        details.routine open[is_open] {
            summary {
                b { (name(&routine.name)) }
                @if !case.ok { " " (badge(case.verdict())) }
                span.quiet {
                    (counted(case.code_bytes, "byte")) " of code · " (per(case.cycles, case.output_bytes))
                    " cycles per byte on " (name(&case.file))
                }
            }
            @if let Some(credit) = &routine.descriptor.credit { p.note { "Credit: " (harmless(credit)) } }
            div.scroll tabindex="0" role="region" aria-label={ "Source of " (harmless(&routine.name)) } {
                table.source {
                    thead { tr { th { "Runs" } th { "Cycles" } th { "Share" } th { "Line" } th { "Source" } } }
                    @for lines in sources.filter(|lines| lines.iter().any(|line| line.executions > 0)) {
                        tbody { tr { td colspan="4" {} th { (name(&lines[0].file)) } } (shading.rows(lines)) }
                    }
                }
            }
        }
    }
}

struct Shading<'a> {
    total: u64,
    hottest: u64,
    /// `FILE:LINE`.
    fault: Option<&'a str>,
}

impl Shading<'_> {
    fn is_at_fault(&self, line: &ProfiledLine) -> bool {
        self.fault.zip(line.line).is_some_and(|(place, number)| place == format!("{}:{number}", line.file))
    }

    fn rows(&self, lines: &[ProfiledLine]) -> Markup {
        let is_cold = |line: &ProfiledLine| line.executions == 0 && !self.is_at_fault(line);
        html! {
            @for (index, stretch) in lines.chunk_by(|one, next| is_cold(one) && is_cold(next)).enumerate() {
                @let (before, after) = if index == 0 { (0, OPENING_LINES) } else { (COLD_LINES, COLD_LINES) };
                @let (head, rest) = stretch.split_at(stretch.len().min(before));
                @let (cut, tail) = rest.split_at(rest.len().saturating_sub(after));
                @for line in head { (self.row(line)) }
                @if !cut.is_empty() {
                    tr { td colspan="4" {} td { i { "… " (counted(cut.len(), "line")) " left out" } } }
                }
                @for line in tail { (self.row(line)) }
            }
        }
    }

    fn row(&self, line: &ProfiledLine) -> Markup {
        // By the square root, so that one hot line does not leave all the others pale.
        let class = match ((line.cycles as f64 / self.hottest as f64).sqrt() * SHADES).ceil() as u8 {
            _ if self.is_at_fault(line) => Some("fault".to_owned()),
            0 => None,
            shade => Some(format!("heat{shade}")),
        };
        let mut text = source_line(&line.text);
        if let Some((cut, _)) = text.char_indices().nth(MAX_LINE_CHARACTERS) {
            text.replace_range(cut.., "…");
        }
        let place =
            line.line.map_or_else(|| format!("${:04X}", line.address.unwrap_or(0)), |number| number.to_string());
        let (statement, comment) = text.split_at(text.find(';').unwrap_or(text.len()));
        html! {
            tr class=[class] {
                @if line.executions == 0 {
                    td colspan="3" {}
                } @else {
                    td { (grouped(line.executions)) }
                    td { (grouped(line.cycles)) }
                    td { (percent(line.cycles, self.total)) }
                }
                td { (place) }
                td { (statement) @if !comment.is_empty() { i { (comment) } } }
            }
        }
    }
}
