//! Runs one call at full speed and says whether it held; a failure is replayed to find the line to blame.

use std::ops::Range;

use lzrig_codecs::Order;
use lzrig_machine::{Fault, FaultKind, Processor, Register, Totals};

use super::garbage::Fill;
use super::problem::{Check, Problem};
use super::stage::Stage;
use crate::error::Result;
use crate::text::{counted, grouped};

/// An access this close to a buffer is described by its distance from it.
const NEAR: u32 = 0x100;

pub(super) struct Attempt {
    pub totals: Totals,
    pub output: Vec<u8>,
    pub failure: Option<Failure>,
    /// Where the run left the stack pointer.
    pub stack_pointer: u32,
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
        promises.push(((stack_pointer, self.stack_pointer_at_call()), Check::Stack));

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
        Attempt { totals: processor.totals(), output, failure, stack_pointer: processor.register(stack_pointer) }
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
                Problem::new(check, message).at(&self.code, blamed)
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

    pub(super) fn explain_fault(&self, fault: &Fault, attempt: &Attempt) -> Problem {
        const RAM_HINT: &str = "if that is its work RAM, declare it with --ram ADDRESS,BYTES";
        /// The most that one instruction pushes before it moves the pointer: a `movem` of every register.
        const LARGEST_PUSH: u32 = 64;
        let (stack, pointer) = (self.stack(), self.routine.stack_top(attempt.stack_pointer));
        let is_deep_in_stack = |address: u32| {
            let has_grown = pointer <= stack.end && stack.start.saturating_sub(pointer) < 0x1_0000;
            let is_in_frame = has_grown && (pointer.saturating_sub(LARGEST_PUSH)..stack.start).contains(&address);
            is_in_frame || (1..=8).contains(&stack.start.wrapping_sub(address))
        };
        let is_past_stream = |address: u32| match self.job.order {
            Order::Falling => self.source().start.wrapping_sub(address) <= NEAR,
            _ => address.wrapping_sub(self.source().end) < NEAR,
        };
        let is_before_output = |address: u32| match (self.destination.buffer(), self.job.order) {
            (Some(output), Order::Falling) => address.wrapping_sub(output.end) < NEAR,
            (Some(output), _) => output.start.wrapping_sub(address) <= NEAR,
            (None, _) => false,
        };
        let ram_hint = |address: u32| self.nearest_buffer(address).is_none().then_some(RAM_HINT);
        let (check, message, hint) = match fault.kind {
            FaultKind::UnmappedWrite { address, .. } if is_deep_in_stack(address) => (
                Check::Stack,
                format!("needs more than {} of stack", counted(stack.len(), "byte")),
                Some("if it may have more, give --max-stack-bytes"),
            ),
            FaultKind::UnmappedRead { address, .. } if address.wrapping_sub(stack.end) < 16 && pointer <= stack.end => {
                (
                    Check::StrayRead,
                    format!("reads {}", self.locate(address)),
                    Some("if it takes its arguments as C passes them, give --stack-arguments source,destination"),
                )
            }
            FaultKind::ReadOnlyWrite { address, .. } if self.code.offset_of(address).is_some() => (
                Check::StrayWrite,
                format!("writes to its own code ({}), which is read-only here", self.code.place(address)),
                Some(match self.routine.descriptor.self_modifying {
                    true => "to run it from RAM, give --code-at",
                    false => "if it is meant to run from RAM, give --self-modifying true (`self_modifying = true`)",
                }),
            ),
            FaultKind::UnmappedWrite { address, .. } | FaultKind::ReadOnlyWrite { address, .. } => {
                let message = format!("writes outside the destination, at {}", self.locate(address));
                (Check::StrayWrite, message, ram_hint(address))
            }
            FaultKind::UnmappedRead { address, .. } => {
                let past_end = "if it may read that far, and the value does not matter, give --reads-past-end";
                let hint = (is_past_stream(address).then_some(past_end))
                    .or(is_before_output(address)
                        .then_some("if the stream was packed with a prefix, give --prefix FILE"))
                    .or(ram_hint(address));
                (Check::StrayRead, format!("reads {}", self.locate(address)), hint)
            }
            FaultKind::UnwrittenRead { address, .. } => (
                Check::UnwrittenRead,
                format!("reads memory that was never written, at {}", self.locate(address)),
                self.is_variable(address).then_some("a descriptor's `memory` can give that RAM its `words`"),
            ),
            FaultKind::AddressError { .. } => (Check::OddAddress, fault.kind.to_string(), None),
            FaultKind::CycleLimit { .. } => {
                let message =
                    format!("is still running after {} (see --cycle-limit)", counted(self.cycle_limit, "cycle"));
                (Check::Runaway, message, None)
            }
            _ => (Check::Crash, fault.kind.to_string(), None),
        };
        let mut problem = Problem::new(check, message).at(&self.code, Some(fault.pc));
        problem.notes.extend(hint.map(String::from));
        let is_just_below = |buffer: Range<u32>, address: u32| (1..=2).contains(&buffer.start.wrapping_sub(address));
        if let FaultKind::UnmappedRead { address } | FaultKind::UnmappedWrite { address } = fault.kind
            && self.job.order == Order::Rising
            && attempt.output.len() <= 1
            && self.buffers().any(|(_, buffer)| is_just_below(buffer, address))
        {
            problem.notes.push("if it unpacks from the top down, give --backwards".into());
        }
        let is_astray = matches!(
            fault.kind,
            FaultKind::WildJump { address } | FaultKind::UnmappedRead { address } | FaultKind::UnmappedWrite { address }
                if self.nearest_buffer(address).is_none()
        );
        if is_astray && self.code.symbols.is_empty() && !self.code.is_relocatable {
            let origin = self.code.origin;
            problem
                .notes
                .push(format!("the binary lies at ${origin:X}; if it was built for another address, give --code-at"));
        }
        problem
    }

    /// An address, with its distance from the nearest buffer.
    fn locate(&self, address: u32) -> String {
        match self.nearest_buffer(address) {
            Some(description) => format!("${address:04X}, {description}"),
            None => format!("${address:04X}, which is none of its memory"),
        }
    }

    fn nearest_buffer(&self, address: u32) -> Option<String> {
        let buffers = self.buffers().chain([("stack", self.stack())]);
        let described = buffers.map(|(name, range)| match address {
            _ if address < range.start => {
                (range.start - address, format!("{} before the {name}", counted(range.start - address, "byte")))
            }
            _ if address >= range.end => {
                (address - range.end + 1, format!("{} past the {name}", counted(address - range.end + 1, "byte")))
            }
            _ => (0, format!("offset ${:X} of the {name}", address - range.start)),
        });
        described.min().filter(|(distance, _)| *distance <= NEAR).map(|(_, description)| description)
    }
}
