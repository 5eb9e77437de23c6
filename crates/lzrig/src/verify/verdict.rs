//! The outcome of one routine on one input: a case, a skip or a missing original.

use super::inputs::Input;
use super::report::Skipped;
use super::reproducer::Exhibit;
use crate::case::Case;
use crate::error::Error;
use crate::routine::Routine;

/// What came of one routine on one input.
#[expect(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(super) enum Verdict {
    /// With what it ran on, if it failed.
    Case(Case, Option<Exhibit>),
    Skipped(Skipped),
    /// The original of this name is missing, and its model cannot stand in.
    Missing(String),
}

pub(super) fn cases_of(verdicts: &mut [Verdict]) -> impl Iterator<Item = &mut Case> {
    verdicts.iter_mut().filter_map(|verdict| if let Verdict::Case(case, _) = verdict { Some(case) } else { None })
}

impl Skipped {
    pub(super) fn new(routine: &str, input: &Input, reason: impl ToString) -> Self {
        Self { routine: routine.to_owned(), file: input.name.clone(), reason: reason.to_string(), is_expected: false }
    }
}

pub(super) fn skipped(routine: &str, input: &Input, reason: impl ToString) -> Verdict {
    Verdict::Skipped(Skipped::new(routine, input, reason))
}

pub(super) fn skip_all(routines: &[&Routine], input: &Input, reason: impl ToString) -> Vec<Verdict> {
    routines.iter().map(|routine| skipped(&routine.name, input, reason.to_string())).collect()
}

/// The skip of an input that is too large. `--strict` allows it for a built-in sample, since some fit no Z80.
pub(super) fn too_large(routine: &Routine, input: &Input, error: Error) -> Verdict {
    Verdict::Skipped(Skipped { is_expected: !input.is_users, ..Skipped::new(&routine.name, input, error) })
}
