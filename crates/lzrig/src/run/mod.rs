//! Runs a routine on a stream and checks what it did.

mod checks;
mod interrupts;
mod job;
mod judge;
mod layout;
mod moves;
mod overreads;
mod problem;
mod profile;
#[cfg(test)]
pub(crate) mod rehearsal;
mod stage;
mod starting_values;

use lzrig_machine::{Machine, Processor, Step};

pub(crate) use self::job::{Expect, Job, codec_options, is_headerless_for};
use self::judge::Failure;
pub(crate) use self::layout::{Layout, Placement, SCREEN, on_bus};
use self::overreads::Settled;
pub(crate) use self::problem::{Check, Problem};
pub(crate) use self::profile::{Profile, ProfiledLine};
pub(crate) use self::stage::{Garbage, Stage};
use crate::error::Result;
use crate::routine::Routine;

/// How much is checked besides counting cycles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Rigour {
    /// Nothing but crashes.
    CountOnly,
    /// All that one run can show.
    OneRun,
    /// Other registers, other addresses, interrupts and a second call too.
    #[default]
    Full,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub machine: Machine,
    /// The position in the frame at which the routine is entered.
    pub start_cycle: u64,
    pub cycle_limit: Option<u64>,
    pub rigour: Rigour,
}

impl Settings {
    pub(crate) fn one_run(machine: Machine) -> Self {
        Self { machine, rigour: Rigour::OneRun, ..Self::default() }
    }

    /// Modules follow each other through the frame.
    fn after(self, cycles: u64) -> Self {
        Self { start_cycle: self.start_cycle.saturating_add(cycles), ..self }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    pub cycles: u64,
    pub instructions: u64,
    /// The cycles of each call: one, or one for each module.
    pub calls: Vec<u64>,
    pub packed_bytes: usize,
    /// In stream order; see [`Job::in_file_order`].
    pub output: Vec<u8>,
    /// The return address included.
    pub stack_bytes: u32,
    pub in_place_margin: Option<usize>,
    pub problem: Option<Problem>,
    /// What is harmless in this run, but could matter elsewhere.
    pub notes: Vec<String>,
}

/// An error means that the routine cannot take this stream on this machine; a routine at fault is an [`Outcome`].
pub(crate) fn run(routine: &Routine, job: &Job, settings: Settings) -> Result<Outcome> {
    routine.require_machine(settings.machine)?;
    let fill = Garbage::Pattern.fill(routine.cpu);
    let mut outcome = Outcome { packed_bytes: job.packed.len(), ..Outcome::default() };
    for call in &job.calls {
        let stage = Stage::new(routine, job, call, settings.after(outcome.cycles), Placement::USUAL)?;
        let Settled { stage, attempt, mut notes } = stage.settle(&fill)?;
        let totals = &attempt.totals;
        outcome.cycles += totals.cycles;
        outcome.instructions += totals.instructions;
        outcome.calls.push(totals.cycles);
        outcome.output.extend(&attempt.output);
        let return_address_bytes = if routine.cpu == lzrig_machine::Cpu::Z80 { 2 } else { 4 };
        let depth = totals.lowest_stack_write.map_or(0, |lowest| stage.stack().end.saturating_sub(on_bus(lowest)));
        outcome.stack_bytes = outcome.stack_bytes.max(depth).max(return_address_bytes);
        if job.format.is_none() || job.refusal.is_some() {
            outcome.packed_bytes =
                totals.highest_source_read.map_or(0, |last| on_bus(last) + 1 - stage.source().start) as usize;
        }
        outcome.problem = match (&attempt.failure, settings.rigour) {
            (Some(Failure::Fault(fault)), Rigour::CountOnly) => Some(stage.explain_fault(fault, &attempt)),
            (_, Rigour::CountOnly) | (None, Rigour::OneRun) => None,
            (Some(_), _) => stage.diagnose(&fill, &attempt)?,
            (None, Rigour::Full) => match stage.check_further(&attempt)? {
                Ok(findings) => {
                    let is_one_buffer = job.window.is_none() && !job.is_moduled();
                    outcome.in_place_margin = is_one_buffer.then_some(findings.in_place_margin);
                    notes.extend(findings.notes);
                    None
                }
                Err(problem) => Some(problem),
            },
        };
        for note in notes {
            if outcome.problem.is_none() && !outcome.notes.contains(&note) {
                outcome.notes.push(note);
            }
        }
        if let Some(problem) = &mut outcome.problem {
            if stage.layout.output_bytes > 0x7FFF && problem.check.is_about_output() {
                problem.notes.push("if it is only meant for smaller data, give --max-output-bytes".into());
            }
            problem
                .notes
                .extend(job.is_moduled().then(|| format!("in module {} of {}", outcome.calls.len(), job.calls.len())));
            problem
                .notes
                .extend(job.refusal.as_ref().map(|refusal| format!("lzrig's decoder refuses this stream: {refusal}")));
            break;
        }
    }
    Ok(outcome)
}

/// Whether the call's buffers would fit on the bare CPU, which can be told without the routine's code.
pub(crate) fn require_room(routine: &Routine, job: &Job, call: &job::Call) -> Result<()> {
    Layout::choose(routine, Machine::Bare, job.needs(call), Placement::USUAL).map(drop)
}

/// Shows `observer` every instruction just after it ran, until it returns false. Ends quietly where [`run`] faults.
pub(crate) fn watch(
    routine: &Routine,
    job: &Job,
    settings: Settings,
    mut observer: impl FnMut(&Stage, &Step, &dyn Processor) -> bool,
) -> Result<()> {
    routine.require_machine(settings.machine)?;
    let fill = Garbage::Pattern.fill(routine.cpu);
    let (mut cycles, mut goes_on) = (0, true);
    for call in &job.calls {
        let stage = Stage::new(routine, job, call, settings.after(cycles), Placement::USUAL)?;
        let ending = stage.enter(&fill, |processor| {
            stage.step_through(processor, |step, processor| {
                cycles += u64::from(step.cycles);
                goes_on = observer(&stage, step, processor);
                goes_on
            })
        })?;
        if ending.is_err() || !goes_on {
            break;
        }
    }
    Ok(())
}
