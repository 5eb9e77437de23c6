//! The further runs that show what one lucky run hides: other registers, other addresses, interrupts, a second call.

use lzrig_machine::{Machine, Processor};

use super::Settings;
use super::interrupts::InterruptWatch;
use super::judge::{Attempt, Failure};
use super::layout::{Placement, on_bus};
use super::problem::{Check, Problem};
use super::stage::{Fill, Garbage, Stage};
use crate::error::Result;

/// How far past the output's end the stream must end, for a routine to unpack it within the same buffer.
#[derive(Default)]
struct Margin {
    written: i64,
    /// The most that the output has been ahead of a stream byte still to be read.
    lead: Option<i64>,
}

impl Stage<'_> {
    /// The problem behind a failed attempt, if it failed.
    pub(super) fn diagnose(&self, fill: &Fill, attempt: &Attempt) -> Result<Option<Problem>> {
        let Some(failure) = &attempt.failure else { return Ok(None) };
        let problem = self.explain(fill, failure, &attempt.output)?;
        // A destroyed register looks preserved whenever it starts with the value that it is left with.
        let is_own_cause = matches!(failure, Failure::Register { check: Check::DestroyedRegister, .. });
        let cause = if is_own_cause { None } else { self.blame_starting_value(fill)? };
        Ok(Some(match cause {
            Some(cause) => cause.noting(format!("then, {}", problem.headline())),
            None => problem,
        }))
    }

    /// For a call that has passed once. Gives the margin for unpacking in place, or the first problem.
    pub(super) fn check_further(&self, first: &Attempt) -> Result<Result<usize, Problem>> {
        let margin = self.watch()?;
        if margin.is_err() {
            return Ok(margin);
        }
        let second_call = if first.totals.wrote_code { self.check_second_call()? } else { None };
        Ok(match second_call {
            Some(problem) => Err(problem),
            None => self.check_addresses()?.map_or(margin, Err),
        })
    }

    fn watch(&self) -> Result<Result<usize, Problem>> {
        let fill = Garbage::Inverse.fill(self.routine.cpu);
        let (source, destination) = (self.source(), on_bus(self.layout.destination));
        let (mut hazard, mut margin) = (None, Margin::default());
        let attempt = self.enter(&fill, |processor| {
            let mut interrupts = InterruptWatch::new(self, processor);
            self.finish_by(processor, |processor| {
                self.step_through(processor, |step, processor| {
                    for access in processor.accesses() {
                        let output_offset = access.address.wrapping_sub(destination);
                        if access.is_write && output_offset < self.layout.output_bytes {
                            margin.written = margin.written.max(i64::from(output_offset) + 1);
                        } else if source.contains(&access.address) {
                            margin.lead =
                                margin.lead.max(Some(margin.written - i64::from(access.address - source.start)));
                        }
                    }
                    hazard = interrupts.observe(step, processor);
                    hazard.is_none()
                })
            })
        })?;
        let growth = i64::from(self.layout.packed_bytes) - attempt.output.len() as i64;
        let problem = if hazard.is_some() { hazard } else { self.diagnose(&fill, &attempt)? };
        Ok(problem.map_or(Ok((margin.lead.unwrap_or(0) + growth).max(0) as usize), Err))
    }

    fn check_second_call(&self) -> Result<Option<Problem>> {
        let fill = Garbage::Pattern.fill(self.routine.cpu);
        let origin = self.code.origin;
        let call_twice = |restore: &dyn Fn(&mut dyn Processor)| {
            self.enter(&fill, |processor| {
                self.finish(processor);
                let code_after = processor.bytes(origin, self.code.bytes.len() as u32).to_vec();
                restore(processor);
                for range in self.output_ranges() {
                    processor.forget(range.start, range.len() as u32);
                }
                self.call(processor, &fill);
                (self.finish(processor).failure.is_some(), code_after)
            })
        };
        let (fails, code_after) = call_twice(&|_| ())?;
        if !fails {
            return Ok(None);
        }
        // The culprit is the change whose undoing mends the second call.
        let mut blamed = None;
        for end in (0..code_after.len()).filter(|&offset| code_after[offset] != self.code.bytes[offset]) {
            if !call_twice(&|processor| processor.load(origin, &self.code.bytes[..=end]))?.0 {
                blamed = Some(origin + end as u32);
                break;
            }
        }
        Ok(Some(
            Problem::new(Check::SecondCall, "fails when called again, because the first call leaves this line changed")
                .at(&self.code, blamed),
        ))
    }

    fn check_addresses(&self) -> Result<Option<Problem>> {
        // A real machine has too little memory to move buffers about in, and timing is not at issue here.
        let settings = Settings { machine: Machine::Bare, cycle_limit: Some(self.cycle_limit), ..Settings::default() };
        for (placement, garbage) in
            [(Placement::SourceAcross, Garbage::Zeros), (Placement::DestinationAcross, Garbage::Ones)]
        {
            // Data that all but fills the address space may fit in the usual places only.
            let moved = Stage::new(self.routine, self.job, self.call, settings, placement);
            let stage = moved.as_ref().unwrap_or(self);
            let fill = garbage.fill(self.routine.cpu);
            if let Some(problem) = stage.diagnose(&fill, &stage.attempt(&fill)?)? {
                let (source, destination) = (stage.layout.source, stage.layout.destination);
                let note = format!("with the packed data at ${source:X} and the destination at ${destination:X}");
                return Ok(Some(problem.noting(note)));
            }
        }
        Ok(None)
    }
}
