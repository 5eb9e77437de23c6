//! Runs a routine on a stream and checks what it did.
//!
//! A [`Job`] cuts the stream into calls. For each, `placement` chooses the addresses and a [`Stage`] sets a processor
//! up. `calls` runs it, `checks` makes the further runs that show what a single run can hide, and `explain` describes a
//! failure.

mod arguments;
mod calls;
mod checks;
mod destination;
mod explain;
mod first_run;
mod garbage;
mod in_place;
mod job;
mod overreads;
mod placement;
mod problem;
mod profile;
mod quick;
mod settings;
mod slices;
mod stage;

use lzrig_codecs::Order;
use lzrig_machine::{Machine, Processor, Step};

use self::calls::Failure;
pub(crate) use self::checks::leftovers::EarlierStreams;
pub use self::checks::leftovers::pack_earlier_streams;
use self::checks::{check_further, diagnose};
pub use self::destination::Destination;
use self::explain::faults::explain_fault;
use self::first_run::first_run;
pub use self::garbage::{Fill, Garbage};
use self::in_place::InPlace;
pub use self::job::{Call, Expect, Job, codec_options};
use self::overreads::MeasuredRun;
pub use self::placement::Placement;
pub use self::problem::{Check, Problem};
pub use self::profile::{FormTotal, Profile, ProfiledLine};
pub use self::quick::{ARRANGEMENTS, QuickRun};
pub use self::settings::{CheckLevel, Settings};
pub use self::stage::{ExtraRam, Stage};
use crate::error::{ErrorKind, Result};
use crate::image::on_bus;
use crate::routine::{Layout, Routine};
use crate::text::counted;

/// What a routine did with a stream.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// Of all calls together.
    pub cycles: u64,
    /// Those cycles and the interrupt handler's, from which frames and milliseconds follow.
    pub elapsed: u64,
    /// Of all calls together.
    pub instructions: u64,
    /// The cycles of each call: one, or one for each module.
    pub calls: Vec<u64>,
    /// For a routine that works in slices: the cycles of each of its calls.
    pub slices: Vec<u64>,
    /// The stream's length; where no decoder can tell, as much of it as the routine read.
    pub packed_bytes: usize,
    /// In the order in which the stream makes it; see [`Job::order`].
    pub output: Vec<u8>,
    /// The return address included.
    pub stack_bytes: u32,
    /// How far the stream must stick out of the output's buffer, to be unpacked within it.
    pub in_place_margin: Option<usize>,
    /// Where the first call's parts lay.
    pub layout: Option<Layout>,
    /// The first check that failed.
    pub problem: Option<Problem>,
    /// What is harmless in this run, but could matter elsewhere.
    pub notes: Vec<String>,
    /// How many of the notes are advice, or say what the routine did to a device. The others tell of a relaxed check.
    pub advisory_notes: usize,
}

/// The run of one call that gives the figures, and what all its runs showed.
struct CheckedCall<'a> {
    run: MeasuredRun<'a>,
    problem: Option<Problem>,
    in_place_margin: Option<usize>,
    /// What the buffers' addresses turned out to have to be multiples of.
    alignment: u16,
    /// Notes that fail nothing.
    advice: Vec<String>,
}

/// Runs every call of the job, up to the first that fails.
///
/// # Errors
/// The routine cannot take this stream on this machine. A routine at fault is no error, but an [`Outcome`].
pub fn run(routine: &Routine, job: &Job, settings: Settings) -> Result<Outcome> {
    routine.require_machine(settings.machine)?;
    let mut outcome = Outcome { packed_bytes: job.packed.len(), ..Outcome::default() };
    for call in &job.calls {
        let start = settings.for_routine(routine);
        let settings = start.after(outcome.elapsed);
        let apart = first_run(routine, job, call, settings, Placement::USUAL)
            .and_then(|run| check_call(run, settings.check_level));
        let checked = match routine.descriptor.unpacks_in_place() {
            true => check_in_place(InPlace { routine, job, call, settings, alignment: 1 }, apart)?,
            false => apart?,
        };
        outcome.add(checked);
        outcome.elapsed = start.elapsed(routine.cpu, outcome.cycles);
        if outcome.problem.is_some() {
            return Ok(outcome);
        }
    }
    if settings.check_level == CheckLevel::Full {
        outcome.notes.extend(notes_on_dialects(routine, job, settings, outcome.cycles));
    }
    Ok(outcome)
}

/// A note on each assembler that the source may be for, and whose bytes fail where lzrig's passed in `cycles`.
fn notes_on_dialects(routine: &Routine, job: &Job, settings: Settings, cycles: u64) -> Vec<String> {
    // Other encodings change the cycles by far less than this.
    let settings = Settings { check_level: CheckLevel::OneRun, cycle_limit: Some(2 * cycles + 1000), ..settings };
    let fails = |other: &Routine| run(other, job, settings).is_ok_and(|outcome| outcome.problem.is_some());
    let failing = routine.in_other_dialects().iter().filter(|(_, other)| other.as_ref().map_or(true, fails));
    let advice = "name the source's assembler with --dialect";
    failing.map(|(dialect, _)| format!("it fails as {dialect} would assemble it; {advice}")).collect()
}

fn check_call(run: MeasuredRun, check_level: CheckLevel) -> Result<CheckedCall> {
    let mut checked = CheckedCall { run, problem: None, in_place_margin: None, alignment: 1, advice: Vec::new() };
    let MeasuredRun { stage, attempt, notes } = &mut checked.run;
    for (register, _) in stage.routine.registers.outputs.iter().filter(|_| check_level != CheckLevel::CountOnly) {
        if stage.outputs.iter().all(|(checked, _)| checked != register) {
            notes.push(format!("{register} is not checked on return, since no decoder tells the stream's length"));
        }
    }
    checked.problem = match (&attempt.failure, check_level) {
        (Some(Failure::Fault(fault)), CheckLevel::CountOnly) => Some(explain_fault(stage, fault, attempt)),
        (_, CheckLevel::CountOnly) | (None, CheckLevel::OneRun) => None,
        (Some(_), _) => diagnose(stage, &Garbage::Pattern.fill(stage.routine.cpu), attempt)?,
        (None, CheckLevel::Full) => match check_further(stage, attempt)? {
            Ok(findings) => {
                (checked.in_place_margin, checked.alignment) = (findings.in_place_margin, findings.alignment);
                notes.extend(findings.notes);
                checked.advice = findings.advice;
                None
            }
            Err(problem) => Some(problem),
        },
    };
    Ok(checked)
}

/// The run with the buffers `apart` makes the checks, since bytes of the stream could pass for output. The run in
/// place gives the figures.
fn check_in_place<'a>(in_place: InPlace<'a>, apart: Result<CheckedCall<'a>>) -> Result<CheckedCall<'a>> {
    let apart = match apart {
        Ok(apart) if apart.problem.is_some() => return Ok(apart),
        Ok(apart) => Some(apart),
        // Lack of room is the usual reason for unpacking in place.
        Err(error) if error.kind() == ErrorKind::TooLarge => None,
        Err(error) => return Err(error),
    };
    let InPlace { routine, job, call, settings, .. } = in_place;
    let on_cpu_alone = || {
        let settings = Settings { machine: Machine::default(), ..settings };
        check_call(first_run(routine, job, call, settings, Placement::USUAL).ok()?, settings.check_level)
            .ok()?
            .in_place_margin
    };
    let (alignment, estimate) =
        apart.as_ref().map_or_else(|| (1, on_cpu_alone()), |apart| (apart.alignment, apart.in_place_margin));
    let check_level = match (in_place.settings.check_level, &apart) {
        (CheckLevel::Full, Some(_)) => CheckLevel::OneRun,
        (check_level, _) => check_level,
    };
    let mut checked = check_call(InPlace { alignment, ..in_place }.run(estimate)?, check_level)?;
    let margin = in_place::margin_of(&checked.run.stage.layout, checked.run.stage.job.order);
    // Fixed addresses may leave far more room than is needed.
    let addresses = routine.descriptor.addresses;
    let least = addresses.source.and(addresses.destination).and(estimate.or(checked.in_place_margin));
    checked.in_place_margin =
        checked.problem.is_none().then_some(least.unwrap_or(usize::MAX).min(margin.max(0) as usize));
    if let Some(problem) = &mut checked.problem {
        let needed = estimate.map(|estimate| format!("; it needs {estimate}")).unwrap_or_default();
        problem.notes.push(format!("in place, with a margin of {}{needed}", counted(margin, "byte")));
    }
    checked.advice.extend(apart.iter().flat_map(|apart| apart.advice.clone()));
    checked.run.notes.extend(apart.into_iter().flat_map(|apart| apart.run.notes));
    Ok(checked)
}

impl Outcome {
    fn add(
        &mut self,
        CheckedCall { run: MeasuredRun { stage, attempt, notes }, problem, in_place_margin, advice, .. }: CheckedCall,
    ) {
        let (job, totals) = (stage.job, &attempt.totals);
        self.cycles += totals.cycles;
        self.instructions += totals.instructions;
        self.calls.push(totals.cycles);
        self.slices.extend(&attempt.slice_cycles);
        self.output.extend(&attempt.output);
        self.layout.get_or_insert(stage.layout);
        self.in_place_margin = in_place_margin;
        let top = stage.routine.stack_top(stage.stack_pointer_at_call());
        let depth = totals.lowest_stack_write.map_or(0, |lowest| top.saturating_sub(on_bus(lowest)));
        self.stack_bytes = self.stack_bytes.max(depth).max(stage.routine.pointer_bytes());
        let shows_stream_end = job.order != Order::Falling && !stage.routine.descriptor.unpacks_in_place();
        if !job.is_measured() && shows_stream_end {
            self.packed_bytes =
                totals.highest_source_read.map_or(0, |last| on_bus(last) + 1 - stage.source().start) as usize;
        }
        let relaxed = if problem.is_none() { notes } else { Vec::new() };
        let remarks = attempt.remarks.iter().map(|remark| (format!("{} {remark}", stage.code.place(remark.pc)), true));
        let remarks = remarks.chain(advice.into_iter().map(|advice| (advice, true)));
        for (note, is_advice) in relaxed.into_iter().map(|note| (note, false)).chain(remarks) {
            if !self.notes.contains(&note) {
                self.notes.push(note);
                self.advisory_notes += usize::from(is_advice);
            }
        }
        let Some(mut problem) = problem else { return };
        if stage.layout.output_bytes as usize > Problem::MAX_SMALL_OUTPUT_BYTES && problem.check.is_about_output() {
            problem.notes.push(Problem::SIZE_ADVICE.into());
        }
        problem
            .notes
            .extend(job.is_moduled().then(|| format!("in module {} of {}", self.calls.len(), job.calls.len())));
        problem
            .notes
            .extend(job.refusal.as_ref().map(|refusal| format!("lzrig's decoder refuses this stream: {refusal}")));
        self.problem = Some(problem);
    }
}

/// Checks that the call's buffers would fit on the CPU alone, which can be told without the routine's code.
///
/// # Errors
/// They would not.
pub fn require_room(routine: &Routine, job: &Job, call: &Call) -> Result<()> {
    placement::place(routine, Machine::default(), job.needs(call), Placement::USUAL).map(drop)
}

/// Shows `observer` every instruction just after it ran, until it returns false. Ends quietly where [`run`] faults.
///
/// # Errors
/// Those of [`run`].
pub fn watch(
    routine: &Routine,
    job: &Job,
    settings: Settings,
    mut observer: impl FnMut(&Stage, &Step, &dyn Processor) -> bool,
) -> Result<()> {
    routine.require_machine(settings.machine)?;
    let fill = Garbage::Pattern.fill(routine.cpu);
    let (mut cycles, mut goes_on) = (0, true);
    for call in &job.calls {
        let settings = settings.after(settings.for_routine(routine).elapsed(routine.cpu, cycles));
        let stage = match routine.descriptor.unpacks_in_place() {
            true => InPlace { routine, job, call, settings, alignment: 1 }.run(None)?.stage,
            false => first_run(routine, job, call, settings, Placement::USUAL)?.stage,
        };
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
