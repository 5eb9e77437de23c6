//! Checks, in one stepped run, that an interrupt could come before any instruction.
//!
//! [`StackWatch`] follows what the interrupt itself overwrites, [`HandlerWatch`] what the game's handler uses, and
//! [`StateOnEntry`] what the caller needs back. A `resumable` routine is also held to what Sonic 3 saves of it.

use lzrig_machine::{Processor, Register, Step};

use super::diagnose;
use super::handler::HandlerWatch;
use super::machine_state::{StateChange, StateOnEntry, explain_state_change};
use super::stack_exposure::{StackWatch, try_exposed_reads};
use crate::error::Result;
use crate::image::on_bus;
use crate::run::calls::Attempt;
use crate::run::garbage::Fill;
use crate::run::problem::{Check, Problem};
use crate::run::stage::Stage;

/// Sonic 3 saves d0-d6, a0-a2 and the status register when it suspends its decompressor.
const LOST_ON_SUSPENSION: [&str; 5] = ["d7", "a3", "a4", "a5", "a6"];
pub(crate) const HINT: &str = "if it is only called with interrupts off, give --interrupt-safe false";

pub(crate) struct InterruptWatch<'a> {
    stage: &'a Stage<'a>,
    stack: StackWatch<'a>,
    handler: HandlerWatch<'a>,
    state_on_entry: StateOnEntry,
    /// The registers that a suspension loses, with their values on entry.
    unsaved: Vec<(Register, u32)>,
    /// What stopped the run.
    problem: Option<Problem>,
    state_change: Option<StateChange>,
}

impl<'a> InterruptWatch<'a> {
    /// Enables interrupts in a call that is set up.
    pub(crate) fn new(stage: &'a Stage<'a>, processor: &mut dyn Processor) -> Self {
        let state_on_entry = StateOnEntry::prepare(stage, processor);
        let unsaved = LOST_ON_SUSPENSION.iter().filter(|_| stage.routine.descriptor.resumable);
        let unsaved = unsaved.filter_map(|name| Register::parse(stage.routine.cpu, name));
        let unsaved = unsaved.map(|register| (register, processor.register(register))).collect();
        let mut handler = HandlerWatch::new(stage, processor);
        let problem = handler.check_arguments();
        Self { stage, stack: StackWatch::new(stage), handler, state_on_entry, unsaved, problem, state_change: None }
    }

    /// Follows the instruction that just ran, and says whether the run should go on.
    pub(crate) fn observe(&mut self, step: &Step, processor: &mut dyn Processor) -> bool {
        if self.problem.is_none()
            && let Some(problem) = self.find_problem(step, processor)
        {
            self.problem = Some(problem);
        }
        if step.returned && self.state_change.is_none() {
            self.state_change = self.state_on_entry.first_change(processor);
        }
        self.problem.is_none()
    }

    fn find_problem(&mut self, step: &Step, processor: &mut dyn Processor) -> Option<Problem> {
        let descriptor = &self.stage.routine.descriptor;
        if descriptor.resumable
            && !step.returned
            && let Some(message) = self.suspension_hazard(processor)
        {
            return Some(Problem::new(Check::Interrupt, message).at(&self.stage.code, Some(step.pc)));
        }
        if !descriptor.interrupt_safe {
            return None;
        }
        let can_interrupt = processor.accepts_interrupt(step);
        (self.stack.observe(step, can_interrupt, processor))
            .or_else(|| self.handler.observe(step, can_interrupt, processor))
    }

    fn suspension_hazard(&self, processor: &dyn Processor) -> Option<String> {
        if let Some((register, _)) =
            self.unsaved.iter().find(|&&(register, value)| processor.register(register) != value)
        {
            return Some(format!(
                "uses {register}, and a resumable routine keeps only d0-d6 and a0-a2 across an interrupt"
            ));
        }
        let (stack, pointer) = (self.stage.stack(), Register::stack_pointer(self.stage.routine.cpu));
        let has_moved = on_bus(processor.register(pointer)) != stack.end - self.stage.routine.pointer_bytes();
        let has_touched = processor.accesses().iter().any(|access| stack.contains(&access.address));
        (has_moved || has_touched).then(|| "uses the stack, which a resumable routine loses in an interrupt".into())
    }

    /// A note on the firmware's handler, where the options name none. It fails nothing.
    pub(crate) fn advice(&self) -> Option<String> {
        self.handler.advice()
    }

    /// The first problem of the run that was watched, which started with `fill` and ended as `attempt`.
    pub(crate) fn verdict(self, fill: &Fill, attempt: &Attempt) -> Result<Option<Problem>> {
        let stage = self.stage;
        if self.problem.is_some() {
            return Ok(self.problem);
        }
        if attempt.failure.is_some() {
            return match self.handler.overwritten() {
                Some(problem) if stage.attempt(fill)?.failure.is_none() => Ok(Some(problem.clone())),
                _ => diagnose(stage, fill, attempt),
            };
        }
        match &self.state_change {
            Some(change) => explain_state_change(stage, fill, change).map(Some),
            None => try_exposed_reads(stage, fill, &self.stack.exposed_reads),
        }
    }
}
