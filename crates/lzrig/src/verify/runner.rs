//! Runs the planned cases of one input.

use lzrig_codecs::{Format, Options, Window};
use rayon::prelude::*;

use super::case::Case;
use super::groups::{Packing, RoutineGroup};
use super::observer::Observer;
use super::plan::Task;
use super::report::Skipped;
use super::reproducer::FailingInput;
use super::shrink::Stream;
use super::streams;
use super::verdict::{NO_ROUTINE, Verdict, cases_of};
use crate::error::{ErrorKind, Result};
use crate::input::Input;
use crate::input::packed::split;
use crate::routine::Routine;
use crate::run::{Check, CheckLevel, Expect, Job, Problem, Settings};

#[derive(Clone, Copy)]
pub(super) struct Runner<'a> {
    pub input: &'a Input,
    pub settings: Settings,
    pub observer: &'a dyn Observer,
}

impl Runner<'_> {
    /// # Errors
    ///
    /// The command is wrong, so that every other input would give the same error.
    pub(super) fn run(self, task: Task) -> Result<Vec<Verdict>> {
        let window = self.input.window;
        let (mut verdicts, note) = match task {
            Task::Settled(verdict) => (vec![verdict], None),
            Task::RoundTrip { group, plain, note } => (self.round_trip(group, &plain)?, note),
            Task::AgainstDecoder { routines, packed, stream, note } => {
                let job = |routine: &Routine| Job::new(routine, Some(stream.format), packed, window, Expect::Decoder);
                (self.measure_each(&routines, job, || Some(FailingInput::Stream(stream.clone())))?, note)
            }
            Task::AgainstFiles { group, packed, files } => (self.against_files(group, packed, &files)?, None),
            Task::TimeOnly { group, packed } => {
                let job = |routine: &Routine| Job::new(routine, group.format, packed, window, Expect::Nothing);
                (Self { settings: self.count_only(), ..self }.measure_each(&group.routines, job, || None)?, None)
            }
        };
        cases_of(&mut verdicts).for_each(|case| case.notes.extend(note.clone()));
        Ok(verdicts)
    }

    fn round_trip(self, group: &RoutineGroup, plain: &[u8]) -> Result<Vec<Verdict>> {
        let (format, options) = (group.format, self.options(group));
        match group.pack(self.input, plain, &options, self.observer)? {
            Packing::Stream(packed) => self.against_plain(group, &packed, plain, true),
            Packing::Skipped(reason) => {
                // lzrig's own samples are the same for formats that cannot hold them all.
                let is_expected = self.input.is_sample() && group.compressor.is_none();
                let skip = |it: &&Routine| Skipped { is_expected, ..Skipped::new(&it.name, self.input, &reason) };
                Ok(group.routines.iter().map(skip).map(Verdict::Skipped).collect())
            }
            Packing::Failed(problem) => {
                let given =
                    FailingInput::Compressor { format, window: options.window, plain: plain.into(), packed: None };
                Ok(vec![self.failed(NO_ROUTINE, format, problem, group.compressor.as_ref().map(|_| given))])
            }
        }
    }

    /// Of several files, the one that the first routine gives is expected of them all.
    fn against_files(self, group: &RoutineGroup, packed: &[u8], files: &[(String, Vec<u8>)]) -> Result<Vec<Verdict>> {
        let first_output = || {
            let job = Job::new(group.routines[0], group.format, packed, self.input.window, Expect::Nothing).ok()?;
            Some(Case::measure(group.routines[0], &self.input.name, &job, self.count_only()).ok()?.1)
        };
        let output = (files.len() > 1).then(first_output).flatten();
        let (name, plain) = files.iter().find(|(_, plain)| Some(plain) == output.as_ref()).unwrap_or(&files[0]);
        let mut verdicts = self.against_plain(group, packed, plain, false)?;
        for case in cases_of(&mut verdicts) {
            if let Some(problem) = &mut case.problem {
                problem.notes.push(format!("the right output is taken to be {name}"));
            }
            case.plain_file = Some(name.clone());
        }
        Ok(verdicts)
    }

    /// A stream that must give `plain`. One that `is_fresh` was packed in this run, so no file holds it.
    fn against_plain(self, group: &RoutineGroup, packed: &[u8], plain: &[u8], is_fresh: bool) -> Result<Vec<Verdict>> {
        let (format, options) = (group.format, self.options(group));
        let window = options.window;
        // lzrig's decoder checks it too, because the routines may all be missing or happen to accept a bad stream.
        let decoded_bytes = format.map(|format| streams::check(format, packed, plain, &options));
        let compressor_input = || {
            is_fresh.then(|| FailingInput::Compressor {
                format,
                window,
                plain: plain.into(),
                packed: Some(packed.into()),
            })
        };
        let failing_input = || match format.zip(decoded_bytes.as_ref()) {
            Some((format, Ok(_))) => {
                Some(FailingInput::Stream(Stream { format, options: options.clone(), packed: packed.into() }))
            }
            // The routines show what a bad stream does, but they are not to blame for it.
            Some((_, Err(_))) => None,
            None => compressor_input(),
        };
        let job = |routine: &Routine| Job::new(routine, format, packed, window, Expect::Bytes(plain));
        let mut verdicts = self.measure_each(&group.routines, job, failing_input)?;
        if let Some(Err(cause)) = &decoded_bytes {
            verdicts.push(self.failed(NO_ROUTINE, format, Problem::new(Check::BadStream, cause), compressor_input()));
        }
        for case in cases_of(&mut verdicts).filter(|case| case.ok) {
            let used_bytes = decoded_bytes.clone().and_then(Result::ok).unwrap_or(case.packed_bytes);
            let who = if is_fresh { "the compressor wrote" } else { "the file holds" };
            case.notes.extend(streams::surplus(split(packed, used_bytes, &options).1, who));
        }
        Ok(verdicts)
    }

    /// Of the errors that a run can give, only "too large" is a skip.
    fn measure_each(
        self,
        routines: &[&Routine],
        job: impl Fn(&Routine) -> Result<Job> + Sync,
        failing_input: impl Fn() -> Option<FailingInput> + Sync,
    ) -> Result<Vec<Verdict>> {
        let measure = |routine: &Routine| -> Result<Verdict> {
            let job = job(routine)?;
            let (mut case, _) = Case::measure(routine, &self.input.name, &job, self.settings)?;
            case.group = self.input.suite_group();
            self.observer.measured(routine, &case, &job);
            let failing_input = if case.ok { None } else { failing_input() };
            Ok(Verdict::Case(case, failing_input))
        };
        let verdict = |&routine: &&Routine| {
            measure(routine).or_else(|error| match error.kind() {
                ErrorKind::TooLarge => Ok(Verdict::too_large(routine, self.input, error)),
                ErrorKind::MissingOriginal => Ok(Verdict::Missing(routine.name.clone())),
                ErrorKind::Usage => Err(error.within(&routine.name)),
                ErrorKind::Data => {
                    Ok(self.failed(&routine.name, routine.format(), Problem::new(Check::CannotRun, error), None))
                }
            })
        };
        routines.par_iter().map(verdict).collect()
    }

    fn failed(self, routine: &str, format: Option<Format>, problem: Problem, input: Option<FailingInput>) -> Verdict {
        Verdict::failed(routine, self.input, self.settings.machine, format, problem, input)
    }

    fn count_only(self) -> Settings {
        Settings { check_level: CheckLevel::CountOnly, ..self.settings }
    }

    /// A format that has windows covers the whole screen unless it is told otherwise.
    fn options(self, group: &RoutineGroup) -> Options {
        let has_window = group.format.is_some_and(Format::has_window);
        group.options(has_window.then(|| self.input.window.unwrap_or(Window::FULL)))
    }
}
