//! For tests that need millions of runs: the runs of [`Rigour::Full`](super::Rigour::Full), set up once and judged
//! with no explanation.

use super::layout::{Buffers, Placement};
use super::stage::{Fill, Garbage};
use super::{Job, Settings, Stage};
use crate::routine::Routine;

/// The usual run, by which figures are measured, comes first.
pub(crate) const ARRANGEMENTS: usize = 4;

#[derive(Clone)]
pub(crate) struct Rehearsal<'a> {
    pub stage: Stage<'a>,
    pub fill: Fill,
}

impl<'a> Rehearsal<'a> {
    /// One for each call that the routine has room for.
    pub(crate) fn of(routine: &'a Routine, job: &'a Job, arrangement: usize) -> impl Iterator<Item = Self> {
        let placement =
            [Buffers::Round, Buffers::Round, Buffers::SourceAcross, Buffers::DestinationAcross].map(Placement::of);
        job.calls.iter().filter_map(move |call| {
            let stage = Stage::new(routine, job, call, Settings::default(), placement[arrangement]).ok()?;
            Some(Self { stage, fill: Garbage::ALL[arrangement].fill(routine.cpu) })
        })
    }

    /// Whether the call gives the right bytes and registers with no fault, once `patch` is laid over the code.
    pub(crate) fn holds_with(&self, offset: usize, patch: &[u8]) -> bool {
        let attempt = self.stage.enter(&self.fill, |processor| {
            processor.load(self.stage.code.origin + offset as u32, patch);
            self.stage.finish(processor)
        });
        attempt.unwrap().failure.is_none()
    }
}
