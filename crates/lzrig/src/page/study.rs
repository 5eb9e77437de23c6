//! What the page is drawn from: a verification, with the stream of each case kept.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use lzrig_machine::Cpu;

use crate::case::Case;
use crate::error::Result;
use crate::routine::Routine;
use crate::run::{Job, Profile, Rigour, Settings};
use crate::verify::{Plan, Report, Verify, grouped_by};

/// Large enough to be typical, and small enough that a frontier for every routine is quick.
const FEATURED_BYTES: usize = 0x4000;

pub(crate) struct Study {
    pub report: Report,
    pub(super) routines: Vec<Routine>,
    /// For further runs, which need not repeat the checks.
    pub(super) settings: Settings,
    /// By file and format, since the routines of one format are given the same stream.
    jobs: HashMap<(String, Option<&'static str>), Job>,
}

/// A case, with all that is needed to run it again.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub case: &'a Case,
    pub routine: &'a Routine,
    pub job: &'a Job,
}

impl Run<'_> {
    /// The data that the stream holds.
    pub(super) fn plain(&self) -> Vec<u8> {
        let calls = self.job.calls.iter().filter_map(|call| call.expected.as_deref());
        self.job.order.as_stored(calls.collect::<Vec<_>>().concat())
    }
}

impl Study {
    pub(crate) fn make(verify: &Verify) -> Result<Self> {
        let mut plan = Plan::new(verify)?;
        let jobs = Mutex::new(HashMap::new());
        let report = plan.run(&|case, job| {
            // The samples that try limits are many and tiny, and only a failure on one is worth drawing.
            if case.group.is_some() && case.ok {
                return;
            }
            let mut jobs = jobs.lock().unwrap_or_else(PoisonError::into_inner);
            jobs.entry((case.file.clone(), case.format)).or_insert_with(|| job.clone());
        })?;
        let settings = Settings { rigour: Rigour::OneRun, ..verify.settings };
        let routines = plan.routines;
        Ok(Self { report, routines, settings, jobs: jobs.into_inner().unwrap_or_else(PoisonError::into_inner) })
    }

    fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        self.report.cases().iter().filter_map(|case| {
            let routine = self.routines.iter().find(|routine| routine.name == case.routine)?;
            Some(Run { case, routine, job: self.jobs.get(&(case.file.clone(), case.format))? })
        })
    }

    /// The runs of each file, in the order of the table.
    pub(super) fn by_file(&self) -> Vec<Vec<Run<'_>>> {
        grouped_by(self.runs(), |run| &run.case.file)
    }

    /// One run of each routine, for its chart and its heat map. As many as possible of a processor's routines get the
    /// same file, so that they can be compared.
    pub(super) fn features(&self) -> Vec<Run<'_>> {
        let mut features: Vec<Run> = Vec::new();
        for cpu in [Cpu::M68000, Cpu::Z80] {
            let mut files = self.by_file();
            loop {
                for runs in &mut files {
                    runs.retain(|run| {
                        run.routine.cpu == cpu && features.iter().all(|known| known.case.routine != run.case.routine)
                    });
                }
                match files.iter().filter(|runs| !runs.is_empty()).min_by_key(|runs| Reverse(merit(runs))) {
                    Some(best) => features.extend(best),
                    None => break,
                }
            }
        }
        features.sort_by_key(|run| (run.routine.cpu == Cpu::Z80, run.job.format));
        features
    }

    /// None if the routine cannot run.
    pub(super) fn profile(&self, run: Run) -> Option<Profile> {
        Profile::take(run.routine, run.job, self.settings).ok()
    }
}

/// A file of a handy size, that most routines unpack, and then the nearest to the limit.
fn merit(runs: &[Run]) -> impl Ord + use<> {
    let bytes = runs.iter().map(|run| run.case.output_bytes).max().unwrap_or(0);
    let passed = runs.iter().filter(|run| run.case.ok).count();
    ((1..=FEATURED_BYTES).contains(&bytes), passed, Reverse(bytes.abs_diff(FEATURED_BYTES)))
}
