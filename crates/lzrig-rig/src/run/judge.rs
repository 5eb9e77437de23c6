//! Runs one call at full speed and says whether it held; a failure is replayed to find the line to blame.

use lzrig_machine::{Fault, Note, Processor, Register, Totals};

use super::garbage::{Fill, mask};
use super::problem::{Check, Problem};
use super::stage::Stage;
use crate::error::Result;
use crate::text::{counted, grouped};

pub(super) struct Attempt {
    pub totals: Totals,
    pub output: Vec<u8>,
    pub failure: Option<Failure>,
    /// Where the run left the stack pointer.
    pub stack_pointer: u32,
    /// What the machine has to remark, such as a write to a port that nothing answers.
    pub remarks: Vec<Note>,
}

/// A failure as first seen, which costs nothing to find.
#[derive(PartialEq, Eq)]
pub(super) enum Failure {
    Fault(Fault),
    WrongByte(usize),
    ShortOutput,
    Register { register: Register, found: u32, wanted: u32, check: Check },
}

impl Stage<'_> {
    pub(super) fn attempt(&self, fill: &Fill) -> Result<Attempt> {
        self.enter(fill, |processor| self.finish(processor))
    }

    /// Runs a call that is set up.
    pub(super) fn finish(&self, processor: &mut dyn Processor) -> Attempt {
        let limit = processor.totals().cycles.saturating_add(self.cycle_limit);
        self.finish_by(processor, |processor| processor.run(limit))
    }

    pub(super) fn finish_by(
        &self,
        processor: &mut dyn Processor,
        run: impl FnOnce(&mut dyn Processor) -> Result<(), Fault>,
    ) -> Attempt {
        let preserved =
            self.routine.registers.preserved.iter().map(|&register| (register, processor.register(register)));
        let mut promises: Vec<_> = preserved.map(|promise| (promise, Check::DestroyedRegister)).collect();
        promises.extend(self.outputs.iter().map(|&promise| (promise, Check::WrongResult)));
        let stack_pointer = Register::stack_pointer(self.routine.cpu);
        let popped = if self.routine.descriptor.pops_arguments { self.stack_arguments.len() as u32 } else { 0 };
        promises.push((
            (stack_pointer, self.stack_pointer_at_call().wrapping_add(popped) & mask(stack_pointer)),
            Check::Stack,
        ));

        let fault = run(processor).err();
        let output = self.destination.output(processor);
        let is_short = self.call.expected.as_ref().is_some_and(|expected| output.len() < expected.len());
        let broken = promises.into_iter().find_map(|((register, wanted), check)| {
            let found = processor.register(register);
            (found != wanted).then_some(Failure::Register { register, found, wanted, check })
        });
        let failure = (fault.map(Failure::Fault))
            .or_else(|| self.first_wrong_byte(&output).map(Failure::WrongByte))
            .or(is_short.then_some(Failure::ShortOutput))
            .or(broken);
        Attempt {
            totals: processor.totals(),
            output,
            failure,
            stack_pointer: processor.register(stack_pointer),
            remarks: processor.notes().to_vec(),
        }
    }

    fn first_wrong_byte(&self, output: &[u8]) -> Option<usize> {
        let expected = self.call.expected.as_ref().filter(|expected| !expected.starts_with(output))?;
        output.iter().zip(expected).position(|(found, wanted)| found != wanted)
    }

    pub(super) fn explain(&self, fill: &Fill, failure: &Failure, attempt: &Attempt) -> Result<Problem> {
        let output = &attempt.output;
        Ok(match *failure {
            Failure::Fault(ref fault) => {
                let problem = self.explain_fault(fault, attempt);
                match self.first_wrong_byte(output) {
                    Some(index) => {
                        problem.noting(format!("before that, {}", self.explain_byte(fill, index, output)?.headline()))
                    }
                    None => problem,
                }
            }
            Failure::WrongByte(index) => self.explain_byte(fill, index, output)?,
            Failure::ShortOutput => {
                let (written, wanted) = (grouped(output.len()), counted(self.layout.output_bytes, "byte"));
                let message =
                    format!("returns after {written} of {wanted}{}", self.element_at(output.len(), "; next was"));
                Problem::new(Check::ShortOutput, message).at(&self.code, self.last_where(fill, |_| true)?)
            }
            Failure::Register { register, found, wanted, check } => {
                let mut previous = self.enter(fill, |processor| processor.register(register))?;
                let blamed = self.last_where(fill, |processor| {
                    let before = std::mem::replace(&mut previous, processor.register(register));
                    before != previous && (before == wanted || check != Check::DestroyedRegister)
                })?;
                let message = match check {
                    Check::DestroyedRegister => format!("destroys {register}, which it must preserve"),
                    _ => format!("returns with {register} = ${found:X}, and it should be ${wanted:X}"),
                };
                let mut problem = Problem::new(check, message).at(&self.code, blamed);
                if check == Check::Stack && found == self.layout.stack & mask(register) {
                    problem.notes.push("if it is meant to remove its arguments, give --pops-arguments".into());
                }
                problem
            }
        })
    }

    fn explain_byte(&self, fill: &Fill, index: usize, output: &[u8]) -> Result<Problem> {
        let writes_it = |processor: &dyn Processor| self.destination.was_just_written(processor, index);
        let (found, wanted) = (output[index], self.call.expected.as_ref().map_or(0, |expected| expected[index]));
        let offset = self.job.file_offsets(self.call, self.destination.bytes())[index];
        let element = self.element_at(index, "; it belongs to");
        let message = format!("the byte at offset ${offset:X} is ${found:02X} and should be ${wanted:02X}{element}");
        Ok(Problem::new(Check::WrongByte, message).at(&self.code, self.last_where(fill, writes_it)?))
    }

    fn element_at(&self, index: usize, lead: &str) -> String {
        let offset = self.call.output_offset + index;
        let element = self.job.elements().into_iter().find(|element| element.output_end() > offset);
        element
            .map(|element| format!("{lead} the {element} at stream offset ${:X}", element.packed_offset))
            .unwrap_or_default()
    }

    /// The address of the last instruction after which `holds` is true.
    fn last_where(&self, fill: &Fill, mut holds: impl FnMut(&dyn Processor) -> bool) -> Result<Option<u32>> {
        let mut last = None;
        self.enter(fill, |processor| {
            // The replay ends as the run did, and that ending is already known.
            let _ = self.step_through(processor, |step, processor| {
                last = holds(processor).then_some(step.pc).or(last);
                true
            });
        })?;
        Ok(last)
    }
}
