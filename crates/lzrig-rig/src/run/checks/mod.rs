//! The further runs that show what a single run can hide: other registers, other addresses, interrupts, a second call.

mod handler;
mod interrupts;
pub(super) mod leftovers;
mod machine_state;
mod moves;
mod stack_exposure;
mod starting_values;

use self::interrupts::InterruptWatch;
use self::machine_state::blame_processor_mode;
use self::moves::{IndirectUses, check_moved};
use self::starting_values::blame_starting_value;
use crate::error::Result;
use crate::run::arguments;
use crate::run::calls::{Attempt, Failure};
use crate::run::explain::explain;
use crate::run::garbage::{Fill, Garbage};
use crate::run::in_place::MarginWatch;
use crate::run::problem::{Check, Problem};
use crate::run::stage::Stage;

/// What the further runs learn of a call that passes them.
pub(crate) struct Findings {
    pub in_place_margin: Option<usize>,
    /// What the buffers' addresses must be multiples of, beyond what the descriptor says.
    pub alignment: u16,
    pub notes: Vec<String>,
    /// Notes that fail nothing.
    pub advice: Vec<String>,
}

/// What the stepped run learns of a call that passes it.
struct Watched {
    in_place_margin: Option<usize>,
    uses: IndirectUses,
    advice: Option<String>,
}

/// The problem behind a failed attempt, if it failed.
pub(crate) fn diagnose(stage: &Stage, fill: &Fill, attempt: &Attempt) -> Result<Option<Problem>> {
    let Some(failure) = &attempt.failure else { return Ok(None) };
    let problem = explain(stage, fill, failure, attempt)?;
    let cause = match failure {
        // A destroyed register looks preserved whenever it starts with the value that it is left with.
        Failure::Register { check: Check::DestroyedRegister, .. } => None,
        Failure::Fault(_) if problem.check != Check::Runaway => match blame_processor_mode(stage, fill)? {
            None => blame_starting_value(stage, fill)?,
            cause => cause,
        },
        _ => blame_starting_value(stage, fill)?,
    };
    Ok(Some(match cause {
        Some(cause) => cause.noting(format!("then, {}", problem.headline())),
        None => problem,
    }))
}

/// For a call that has passed once. Gives the first problem, if there is one.
pub(crate) fn check_further(stage: &Stage, first: &Attempt) -> Result<Result<Findings, Problem>> {
    let watched = stage.clone().with_filler(Garbage::Inverse.filler());
    let Watched { in_place_margin, uses, advice } = match watch(&watched)? {
        Ok(seen) => seen,
        Err(problem) => return Ok(Err(problem)),
    };
    let mut notes = match leftovers::check(stage, first)? {
        Ok(notes) => notes,
        Err(problem) => return Ok(Err(problem)),
    };
    Ok(check_moved(stage, &uses)?.map(|(alignment, more)| {
        notes.extend(more);
        let advice = advice.into_iter().chain(arguments::advice(&stage.routine.descriptor)).collect();
        Findings { in_place_margin, alignment, notes, advice }
    }))
}

/// Follows every instruction, with interrupts enabled.
fn watch(stage: &Stage) -> Result<Result<Watched, Problem>> {
    let fill = Garbage::Inverse.fill(stage.routine.cpu);
    let (mut margin, mut uses) = (MarginWatch::new(stage), IndirectUses::default());
    let (attempt, interrupts) = stage.enter(&fill, |processor| {
        let mut interrupts = InterruptWatch::new(stage, processor);
        let attempt = stage.finish_stepping(processor, |step, processor| {
            margin.observe(processor);
            uses.observe(stage, step, processor);
            interrupts.observe(step, processor)
        });
        (attempt, interrupts)
    })?;
    let (in_place_margin, advice) = (margin.margin(attempt.output.len()), interrupts.advice());
    Ok(interrupts.verdict(&fill, &attempt)?.map_or(Ok(Watched { in_place_margin, uses, advice }), Err))
}
