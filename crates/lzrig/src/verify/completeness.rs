//! Fails a run for what it did not check, though every case that ran may have passed.

use std::collections::HashSet;

use super::case::{Basis, Case};
use super::report::Report;
use super::verdict::{NO_INPUT, NO_ROUTINE};
use crate::input::Input;
use crate::routine::Routine;
use crate::run::{Check, Problem};
use crate::text::{counted, grouped};

/// A failure for each routine that the user named and that ran on none of the user's inputs. With none named, some
/// routine must have.
pub(super) fn idle_routines(report: &Report, named: &[Routine], inputs: &[Input], machine: &str) -> Vec<Case> {
    // These runs fail already, and for a better reason.
    if report.cases.is_empty() || report.cases.iter().any(|case| case.routine == NO_ROUTINE) {
        return Vec::new();
    }
    let own: HashSet<_> = inputs.iter().map(|input| &input.name).collect();
    let counts = |file: &String| own.is_empty() || own.contains(file);
    let busy: HashSet<_> = report.cases.iter().filter(|case| counts(&case.file)).map(|case| &case.routine).collect();
    let failure = |routine: &str, message: &str| {
        Case::unmeasured(routine, NO_INPUT, machine, Problem::new(Check::CannotRun, message))
    };
    if named.is_empty() && busy.is_empty() {
        return vec![failure(NO_ROUTINE, "no routine ran on any of the inputs")];
    }
    let idle = named.iter().filter(|routine| !busy.contains(&routine.name));
    idle.map(|routine| {
        let skipped = report.skipped.iter().find(|skipped| skipped.routine == routine.name && counts(&skipped.file));
        let cause = match skipped {
            Some(skipped) => format!("{}: {}", skipped.file, skipped.reason),
            None if report.missing.iter().any(|missing| missing.routine == routine.name && missing.is_needed) => {
                "the routine is missing".into()
            }
            None => "none is in its format".into(),
        };
        failure(&routine.name, &format!("it ran on none of the inputs; {cause}"))
    })
    .collect()
}

/// Why `--strict` fails the run. `omissions` are files that could not be taken, and `new_cases` are not in the baseline.
pub(super) fn strict_failures(report: &Report, omissions: usize, new_cases: usize) -> Vec<String> {
    let count = |holds: fn(&Case) -> bool| report.cases.iter().filter(|case| holds(case)).count();
    let skipped = report.skipped.iter().filter(|skipped| !skipped.is_expected).count() + omissions;
    let missing = report.missing.iter().filter(|missing| missing.is_needed).count();
    let modelled = count(|case| case.source == Basis::Model);
    let unchecked = count(Case::is_unchecked);
    let noted = count(|case| case.notes.len() > case.advisory_notes);
    [
        (skipped, format!("{} skipped", grouped(skipped))),
        (missing, format!("{} missing", counted(missing, "original"))),
        (modelled, format!("{} from a cost model", counted(modelled, "figure"))),
        (unchecked, format!("{} not checked", counted(unchecked, "output"))),
        (new_cases, format!("{} not in the baseline", counted(new_cases, "case"))),
        (noted, format!("{} with a note", counted(noted, "case"))),
    ]
    .into_iter()
    .filter_map(|(count, reason)| (count > 0).then_some(reason))
    .collect()
}
