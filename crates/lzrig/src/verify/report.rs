//! The result of a verification, and its table.

use std::fmt;

use serde::Serialize;

use super::coverage::Coverage;
use super::reproducer::Reproducer;
use crate::case::{Case, Source};
use crate::text::{Table, counted, grouped, harmless, per};

/// A broken routine fails every case in the same way; the first few say it all.
const MAX_SHOWN_PROBLEMS: usize = 3;
const MAX_NAMED_FILES: usize = 3;
const MAX_NAMED_ROUTINES: usize = 3;

/// The result of [`Verify::run`](crate::Verify::run). It prints as the table of `lzrig verify`, and serialises as
/// that command's JSON.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    pub(crate) ok: bool,
    pub(crate) cases: Vec<Case>,
    pub(crate) skipped: Vec<Skipped>,
    pub(crate) missing: Vec<Missing>,
    /// For each routine that passed the conformance streams.
    pub(crate) coverage: Vec<Coverage>,
    pub(crate) failures: Vec<Reproducer>,
    pub(crate) notes: Vec<String>,
}

/// An input that a routine cannot take.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Skipped {
    pub routine: String,
    pub file: String,
    pub reason: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Missing {
    pub routine: String,
    pub hint: String,
}

impl Report {
    /// Whether there was at least one case, and none failed.
    pub fn ok(&self) -> bool {
        self.ok
    }

    /// Every routine on every input that it can take.
    pub fn cases(&self) -> &[Case] {
        &self.cases
    }

    /// The cases, with those of one routine and one group of the built-in suite together.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let share_row =
            |one: &Case, next: &Case| one.routine == next.routine && one.group.is_some() && one.group == next.group;
        self.cases.chunk_by(share_row).map(Row)
    }

    fn table(&self) -> Table {
        let has_clock = self.cases.iter().any(|case| case.frames.is_some());
        let timing: &[_] = if has_clock { &[">ms", ">frames"] } else { &[] };
        let mut table = Table::new(
            &[&["routine", "input", ">size", ">packed", ">cycles", ">per byte"], timing, &["verdict"]].concat(),
        );
        for row in self.rows() {
            let (size, cycles) = (row.sum(|case| case.output_bytes), row.sum(|case| case.cycles));
            let mut cells =
                vec![row.0[0].routine.clone(), row.input(), grouped(size), grouped(row.sum(|case| case.packed_bytes))];
            cells.extend([grouped(cycles), per(cycles, size)]);
            if has_clock {
                let times =
                    [row.sum(|case| case.milliseconds.unwrap_or(0.0)), row.sum(|case| case.frames.unwrap_or(0.0))];
                cells.extend(times.map(|time| format!("{time:.2}")));
            }
            cells.push(row.0.iter().find(|case| !case.ok).unwrap_or(&row.0[0]).verdict().into());
            table.row(cells);
        }
        table
    }

    fn write_skipped(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Routines of one format mostly skip the same files for the same reason, and one line will do for them.
        let mut lines: Vec<(Vec<&str>, String)> = Vec::new();
        for alike in self.skipped.chunk_by(|one, next| (&one.routine, &one.reason) == (&next.routine, &next.reason)) {
            let mut files: Vec<_> = alike.iter().take(MAX_NAMED_FILES).map(|skipped| skipped.file.clone()).collect();
            files
                .extend((alike.len() > MAX_NAMED_FILES).then(|| format!("and {} more", alike.len() - MAX_NAMED_FILES)));
            let text = format!("{}: {}", files.join(", "), alike[0].reason);
            match lines.iter_mut().find(|(_, known)| *known == text) {
                Some((routines, _)) => routines.push(&alike[0].routine),
                None => lines.push((vec![&alike[0].routine], text)),
            }
        }
        lines.iter().try_for_each(|(routines, text)| {
            writeln!(out, "skipped: {}\n    on {}", harmless(text), harmless(&routines.join(", ")))
        })
    }

    fn write_coverage(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (whole, partial): (Vec<_>, Vec<_>) =
            self.coverage.iter().partition(|coverage| coverage.is_whole() && self.coverage.len() > MAX_NAMED_ROUTINES);
        partial.iter().try_for_each(|coverage| writeln!(out, "coverage: {coverage}"))?;
        if whole.is_empty() {
            return Ok(());
        }
        let routines = counted(whole.len(), if partial.is_empty() { "routine" } else { "other routine" });
        writeln!(out, "coverage: {routines}: reached every instruction and both directions of every branch")
    }

    fn write_problems(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for cases in self.cases.chunk_by(|one, next| one.routine == next.routine) {
            let failed: Vec<_> = cases.iter().filter_map(|case| Some((case, case.problem.as_ref()?))).collect();
            let mut shown = Vec::new();
            for (case, problem) in &failed {
                let kind = (problem.check, &problem.place);
                if problem.place.is_none() || shown.iter().filter(|&&known| known == kind).count() < MAX_SHOWN_PROBLEMS
                {
                    shown.push(kind);
                    writeln!(out, "\nFAIL {} on {}\n  {problem}", harmless(&case.routine), harmless(&case.file))?;
                }
            }
            if failed.len() > shown.len() {
                let more = counted(failed.len() - shown.len(), "more input");
                writeln!(
                    out,
                    "\nFAIL {} on {more} in the same ways; --json has them all",
                    harmless(&cases[0].routine)
                )?;
            }
        }
        Ok(())
    }

    pub(crate) fn summary(&self) -> String {
        let count = |holds: fn(&Case) -> bool| self.cases.iter().filter(|case| holds(case)).count();
        let mut parts = vec![
            format!("{} verified", grouped(count(|case| case.verified))),
            format!("{} failed", grouped(count(|case| !case.ok))),
        ];
        let others = [
            (count(|case| case.ok && case.source == Source::Model), "from a cost model and not verified"),
            (self.skipped.len(), "skipped"),
            (self.missing.len(), "of the originals missing"),
        ];
        parts.extend(
            others.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{} {what}", grouped(count))),
        );
        parts.extend(self.cases.is_empty().then(|| "so nothing was checked".into()));
        parts.join(", ")
    }
}

pub(crate) struct Row<'a>(pub &'a [Case]);

impl Row<'_> {
    pub(crate) fn sum<T: std::iter::Sum>(&self, figure: impl Fn(&Case) -> T) -> T {
        self.0.iter().map(figure).sum()
    }

    pub(crate) fn input(&self) -> String {
        self.0[0]
            .group
            .map_or_else(|| self.0[0].file.clone(), |group| format!("{group} ({})", counted(self.0.len(), "case")))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.cases.is_empty() {
            write!(out, "{}", self.table())?;
            let has_remarks = self.skipped.len() + self.missing.len() + self.notes.len() + self.coverage.len() > 0;
            out.write_str(if has_remarks { "\n" } else { "" })?;
        }
        self.write_skipped(out)?;
        self.missing.iter().try_for_each(|missing| {
            writeln!(out, "missing: {}: {}", harmless(&missing.routine), harmless(&missing.hint))
        })?;
        self.notes.iter().try_for_each(|note| writeln!(out, "note: {}", harmless(note)))?;
        self.write_coverage(out)?;
        self.write_problems(out)?;
        self.failures.iter().try_for_each(|failure| write!(out, "{failure}"))?;
        writeln!(out, "\n{}", self.summary())
    }
}
