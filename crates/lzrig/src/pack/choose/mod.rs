//! `lzrig choose`: which format, routine and stream each file gets, within one budget for them all.

mod candidates;
mod code;
pub(crate) mod output;

use std::time::Duration;

use lzrig_machine::Cpu;

use super::batch::on_all_cores;
use super::plan::{Code, MAX_ROUTINES, Pick, Plan, Planner, Refusal};
use super::{FRONTIER_POINTS, Goal, Stream};
use crate::error::{Error, ErrorKind, Result};
use crate::export::{PlanFile, PlanWriter};
use crate::routine::{CodeIn, Routine};
use crate::run::{Check, CheckLevel, Expect, Job, Settings};
use crate::text::progress_bar;

/// One file's data, unpacked if it came packed.
pub(crate) struct DataFile {
    pub name: String,
    pub plain: Vec<u8>,
}

pub(crate) struct Chooser<'a> {
    pub files: &'a [DataFile],
    pub cpu: Cpu,
    /// All available, and all for that CPU.
    pub routines: &'a [Routine],
    /// The names of the routines whose code the program has already.
    pub had: &'a [String],
    /// Whether a file may be left unpacked and used where it lies, for no code and no cycles.
    pub stores_for_free: bool,
    /// Tells what the written files add to a plan.
    pub writer: &'a PlanWriter,
    pub settings: Settings,
    /// For each call of a routine's own compressor.
    pub time_limit: Duration,
}

#[derive(Default)]
pub(crate) struct Choice {
    /// From the smallest plan to the fastest.
    pub frontier: Vec<Plan>,
    /// Its streams have passed every check. None without a budget, or if no plan is within it.
    pub plan: Option<Plan>,
    /// The routines that were taken out because they or their compressors failed.
    pub broken: Vec<Refusal>,
    /// The routines that were taken out because a run showed that they do not meet the game's conditions.
    pub ruled_out: Vec<Refusal>,
    /// Each file that a correct routine cannot take.
    pub skipped: Vec<Refusal>,
    pub streams_made: usize,
    code: Vec<Code>,
}

impl Choice {
    /// The bytes that the plan counts for one of its routines. Shared code goes to the first routine that needs it.
    pub(crate) fn code_bytes(&self, plan: &Plan, routine: usize) -> u64 {
        let used = plan.picks.iter().fold(0, |set, pick| set | 1 << pick.routine);
        let is_first_user = |piece: &&Code| (piece.users & used).trailing_zeros() as usize == routine;
        self.code.iter().filter(is_first_user).map(|piece| piece.bytes).sum()
    }

    /// Records the first failure of each routine.
    fn take_out(&mut self, routine: &Routine, failure: Refusal) {
        if self.broken.iter().chain(&self.ruled_out).any(|known| known.routine == failure.routine) {
            return;
        }
        let is_ruled_out = match failure.cause.failed_check() {
            Some(Check::Handler | Check::VideoTiming | Check::CannotRun) => true,
            // Code that is known to be correct crashes only on memory that does not suit it, such as words on Z80 RAM.
            Some(Check::Crash) => {
                let is_known = routine.is_built_in() && routine.has_known_hash != Some(false);
                is_known && routine.descriptor.addresses.destination.is_some()
            }
            _ => false,
        };
        if is_ruled_out { &mut self.ruled_out } else { &mut self.broken }.push(failure);
    }
}

impl<'a> Chooser<'a> {
    /// # Errors
    /// There are too many routines, or none can take one of the files. A routine at fault is no error, but an entry of
    /// [`Choice::broken`].
    pub(crate) fn choose(&self, goal: Option<Goal>) -> Result<Choice> {
        if self.routines.len() >= MAX_ROUTINES {
            return Err(Error::usage(format!("at most {} routines can take part; name fewer", MAX_ROUTINES - 1)));
        }
        let progress = progress_bar(self.files.len() * self.routines.len() + 1, true);
        let choice = self.search(goal, &progress);
        progress.finish_and_clear();
        choice
    }

    fn search(&self, goal: Option<Goal>, progress: &indicatif::ProgressBar) -> Result<Choice> {
        let options: Vec<_> = self.routines.iter().map(|routine| routine.codec_options(None)).collect();
        let (candidates, refusals) = self.first_candidates(&options, progress);
        let (skipped, mut failures) =
            refusals.into_iter().partition::<Vec<_>, _>(|it| it.cause.kind() == ErrorKind::TooLarge);
        let mut choice = Choice { skipped, code: self.code()?, ..Choice::default() };
        let rerun = |file: usize, pick: &Pick| {
            let routine_and_settings = self.routine(pick.routine).zip(pick.rerun_settings(self.settings, self.cpu));
            let run = |(routine, settings)| self.run(routine, &self.files[file], &pick.stream.packed, settings);
            routine_and_settings.map(run).transpose()
        };
        let mut planner = Planner::new(candidates, choice.code.clone(), &rerun, progress.clone());
        loop {
            // A routine that is wrong on one file cannot be trusted with another.
            for failure in failures {
                planner.withdraw(failure.routine);
                choice.take_out(&self.routines[failure.routine], failure);
            }
            if let Some(file) = planner.file_without_candidate() {
                return Err(self.no_routine_for(file, &choice));
            }
            planner.explore();
            failures = match planner.solve(FRONTIER_POINTS, goal) {
                Ok(found) => {
                    (choice.frontier, choice.plan) = found;
                    choice.plan.iter().flat_map(|plan| self.check(plan)).collect()
                }
                Err(failures) => failures,
            };
            if failures.is_empty() {
                let stored = if self.stores_for_free { self.files.len() } else { 0 };
                return Ok(Choice { streams_made: planner.streams_made() - stored, ..choice });
            }
        }
    }

    /// The routine that a plan means by this index. The index after the last stands for storing a file for free.
    pub(crate) fn routine(&self, index: usize) -> Option<&'a Routine> {
        self.routines.get(index)
    }

    pub(crate) fn plan_files<'b>(&'b self, plan: &'b Plan) -> Vec<PlanFile<'b>> {
        let files = self.files.iter().zip(&plan.picks).map(|(file, pick)| PlanFile {
            name: &file.name,
            plain_bytes: file.plain.len(),
            packed: &pick.stream.packed,
            routine: self.routine(pick.routine),
        });
        files.collect()
    }

    /// # Errors
    /// The stream does not fit the routine's memory, or the routine fails on it.
    fn run(&self, routine: &Routine, file: &DataFile, packed: &[u8], settings: Settings) -> Result<Stream> {
        let job = Job::new(routine, None, packed, None, Expect::Bytes(&file.plain))?;
        Stream::run(routine, packed.to_vec(), &job, settings).map_err(|error| {
            let passes = |in_ram: Routine| Stream::run(&in_ram, Vec::new(), &job, settings).is_ok();
            match error.failed_check() {
                // It is correct, and only cannot run from ROM.
                Some(Check::StrayWrite) if moved_to_ram(routine).is_some_and(passes) => {
                    Error::routine_fault(Check::CannotRun, error)
                }
                _ => error,
            }
        })
    }

    /// Streams are timed by one run. Those of a plan get all the checks, each at its place in the frame.
    fn check(&self, plan: &Plan) -> Vec<Refusal> {
        let picks: Vec<_> = plan.picks.iter().enumerate().collect();
        let size = |&(file, _): &(usize, _)| self.files[file].plain.len();
        let failures = on_all_cores(&picks, size, |&(file, pick)| {
            let settings = Settings { check_level: CheckLevel::Full, ..pick.settings(self.settings, self.cpu) };
            let cause =
                self.run(self.routine(pick.routine)?, &self.files[file], &pick.stream.packed, settings).err()?;
            Some(Refusal { routine: pick.routine, file, cause })
        });
        failures.into_iter().flatten().collect()
    }

    /// Gives each different cause once, with the first routine that has it.
    fn no_routine_for(&self, file: usize, choice: &Choice) -> Error {
        /// Of dozens of routines, most have one of a few causes.
        const MAX_CAUSES: usize = 4;
        let skipped = choice.skipped.iter().rev().filter(|skip| skip.file == file);
        let mut refusals: Vec<_> = choice.broken.iter().chain(skipped).chain(&choice.ruled_out).collect();
        refusals.dedup_by_key(|refusal| refusal.cause.to_string());
        let line = |it: &&Refusal| format!("\n  {}: {}", self.routines[it.routine].name, it.cause);
        let causes: String = refusals.iter().take(MAX_CAUSES).map(line).collect();
        let advice = "--stored free leaves such a file where it lies, and --exclude leaves it out";
        Error::data(format!("no routine can take it; {advice}{causes}")).within(&self.files[file].name)
    }
}

/// The same routine in RAM, if it lies in ROM and is allowed to change its code.
fn moved_to_ram(routine: &Routine) -> Option<Routine> {
    let own = &routine.descriptor;
    let needs_ram = own.self_modifying && own.code_in == Some(CodeIn::Rom);
    needs_ram.then(|| routine.rebuilt(|descriptor| descriptor.code_in = Some(CodeIn::Ram)).ok())?
}

/// The bytes that `choose` counts for a plan in which one routine unpacks streams of these lengths.
pub(crate) fn plan_bytes(routine: &Routine, settings: Settings, stream_lengths: &[usize]) -> Result<u64> {
    let writer = PlanWriter::new(routine.cpu, None, None, settings)?;
    let foreign = if writer.writes(routine) { 0 } else { routine.code_bytes };
    let streams = stream_lengths.iter().map(|length| length.next_multiple_of(candidates::padding_multiple(routine)));
    Ok(writer.fixed_bytes() + writer.routine_bytes(routine)? + (foreign + streams.sum::<usize>()) as u64)
}
