//! For tests that need millions of runs: the runs of [`CheckLevel::Full`](super::CheckLevel::Full), set up once and checked
//! with no explanation.

use lzrig_machine::Machine;

use super::garbage::{Fill, Garbage};
use super::job::Job;
use super::placement::{Placement, Variation};
use super::settings::Settings;
use super::stage::Stage;
use crate::error::Result;
use crate::routine::Routine;

/// How many sets of addresses and garbage there are. The usual one, by which figures are measured, comes first.
pub const ARRANGEMENTS: usize = 4;
const VARIATIONS: [Variation; ARRANGEMENTS] =
    [Variation::Usual, Variation::Usual, Variation::SourceAcross, Variation::DestinationAcross];

/// One call in one arrangement.
#[derive(Clone)]
pub struct QuickRun<'a> {
    /// The call.
    pub stage: Stage<'a>,
    /// What its other registers hold.
    pub fill: Fill,
}

impl<'a> QuickRun<'a> {
    /// One for each call that the routine has room for.
    pub fn of(routine: &'a Routine, job: &'a Job, arrangement: usize) -> impl Iterator<Item = Self> {
        let variation = VARIATIONS[arrangement];
        // The bare Z80 has the Master System's video ports, whose many mirrors would hide a port number that is off.
        let is_on_msx = arrangement == 1 && routine.descriptor.writes_to_video() && Machine::Msx.has(routine.cpu);
        let settings =
            Settings { machine: if is_on_msx { Machine::Msx } else { Machine::Bare }, ..Settings::default() };
        job.calls.iter().filter_map(move |call| {
            let stage = Stage::new(routine, job, call, settings, Placement::of(variation)).ok()?;
            Some(Self { stage: stage.with_fixed_limit(), fill: Garbage::ALL[arrangement].fill(routine.cpu) })
        })
    }

    /// Whether the call gives the right bytes and registers with no fault, once `patch` is laid over the code.
    ///
    /// # Errors
    /// Those of [`Stage::enter`].
    pub fn holds_with(&self, offset: usize, patch: &[u8]) -> Result<bool> {
        self.stage.enter(&self.fill, |processor| {
            processor.load(self.stage.code.origin + offset as u32, patch);
            self.stage.finish(processor).failure.is_none()
        })
    }
}
