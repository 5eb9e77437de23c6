//! Calls a routine again and again, as a game does that unpacks a few tiles in each frame.
//!
//! The game runs between two calls. So the registers hold garbage, the stack is stale, and the video chip has been
//! given another address. Only the routine's RAM is as it left it.

use lzrig_machine::{Processor, Register};

use super::calls::Failure;
use super::garbage::{Fill, mask};
use super::stage::Stage;

/// How far a routine that works in slices has come.
pub(crate) struct Slices<'a> {
    stage: &'a Stage<'a>,
    resume_entry: u32,
    slice_bytes: usize,
    registers: Fill,
    written: usize,
    /// Of each call so far.
    pub cycles: Vec<u64>,
}

/// None for a routine that does all in one call. `processor` is about to start the first.
pub(crate) fn slices<'a>(stage: &'a Stage<'a>, processor: &dyn Processor) -> Option<Slices<'a>> {
    let (resume_entry, slice_bytes) = stage.resume_entry.zip(stage.routine.descriptor.slice)?;
    // The garbage is that of the first call, so that it varies with it. The registers that held its arguments are inverted.
    let is_argument = |register: Register| stage.inputs.iter().any(|&(input, _)| input == register);
    let garbage = Register::general(stage.routine.cpu).into_iter().map(|register| {
        (register, processor.register(register) ^ if is_argument(register) { mask(register) } else { 0 })
    });
    let registers = garbage.chain(stage.resume_inputs.iter().copied()).collect();
    Some(Slices { stage, resume_entry, slice_bytes, registers, written: 0, cycles: Vec::new() })
}

impl Slices<'_> {
    pub(crate) fn is_first(&self) -> bool {
        self.cycles.is_empty()
    }

    /// Checks the call that has just returned, and starts the next one. False if the output is whole.
    pub(crate) fn resume(&mut self, processor: &mut dyn Processor) -> Result<bool, Failure> {
        let (stage, may_only_prepare) = (self.stage, self.is_first());
        self.cycles.push(processor.totals().cycles - self.cycles.iter().sum::<u64>());
        let written = stage.destination.written(processor, self.written) - self.written;
        let wanted = self.slice_bytes.min(stage.destination.bytes() - self.written);
        // Where nobody knows the output's size, a short slice is the last.
        let is_last = stage.expected().is_none() && written < wanted && !may_only_prepare;
        if written > wanted || (written < wanted && !may_only_prepare && !is_last) {
            return Err(Failure::WrongSlice { call: self.cycles.len(), written, wanted });
        }
        self.written += written;
        if is_last || self.written == stage.destination.bytes() {
            return Ok(false);
        }
        stage.destination.disturb(processor, self.written);
        let stack = stage.stack();
        processor.forget(stack.start, stack.len() as u32);
        processor.set_register(Register::stack_pointer(stage.routine.cpu), stage.stack_pointer_at_call());
        self.registers.iter().for_each(|&(register, value)| processor.set_register(register, value));
        processor.call(self.resume_entry);
        Ok(true)
    }
}
