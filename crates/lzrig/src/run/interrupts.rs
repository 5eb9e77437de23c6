//! Checks that an interrupt could strike before any instruction, by following what one would overwrite.

use lzrig_machine::{Cpu, Processor, Register, Step};

use super::layout::on_bus;
use super::problem::{Check, Problem};
use super::stage::Stage;

const Z80_DISABLE: u8 = 0xF3;
const Z80_ENABLE: u8 = 0xFB;
/// Sonic 3 saves d0-d6, a0-a2 and the status register when it suspends its decompressor.
const LOST_ON_SUSPENSION: [&str; 5] = ["d7", "a3", "a4", "a5", "a6"];

pub(super) struct InterruptWatch<'a> {
    stage: &'a Stage<'a>,
    stack: std::ops::Range<u32>,
    stack_pointer: Register,
    status: Option<Register>,
    is_disabled: bool,
    /// For each stack byte that an interrupt may have overwritten: the instruction that left it below the pointer.
    exposed: Vec<Option<u32>>,
    /// The stack is exposed below this offset.
    exposed_below: usize,
    unsaved: Vec<(Register, u32)>,
}

impl<'a> InterruptWatch<'a> {
    pub(super) fn new(stage: &'a Stage<'a>, processor: &dyn Processor) -> Self {
        let cpu = stage.routine.cpu;
        let unsaved = LOST_ON_SUSPENSION.iter().filter(|_| stage.routine.descriptor.resumable);
        let unsaved = unsaved
            .filter_map(|name| Register::parse(cpu, name))
            .map(|register| (register, processor.register(register)));
        Self {
            stage,
            stack: stage.stack(),
            stack_pointer: Register::stack_pointer(cpu),
            status: Register::parse(cpu, "sr"),
            is_disabled: false,
            exposed: vec![None; stage.stack().len()],
            exposed_below: 0,
            unsaved: unsaved.collect(),
        }
    }

    pub(super) fn observe(&mut self, step: &Step, processor: &dyn Processor) -> Option<Problem> {
        let descriptor = &self.stage.routine.descriptor;
        let message = (if descriptor.resumable && !step.returned { self.suspension_hazard(processor) } else { None })
            .or_else(|| if descriptor.interrupt_safe { self.stack_hazard(step, processor) } else { None })?;
        Some(Problem::new(Check::Interrupt, message).at(&self.stage.code, Some(step.pc)))
    }

    fn suspension_hazard(&self, processor: &dyn Processor) -> Option<String> {
        if let Some((register, _)) =
            self.unsaved.iter().find(|&&(register, value)| processor.register(register) != value)
        {
            return Some(format!(
                "uses {register}, and a resumable routine keeps only d0-d6 and a0-a2 across an interrupt"
            ));
        }
        let has_moved = on_bus(processor.register(self.stack_pointer)) != self.stack.end - 4;
        let has_touched = processor.accesses().iter().any(|access| self.stack.contains(&access.address));
        (has_moved || has_touched).then(|| "uses the stack, which a resumable routine loses in an interrupt".into())
    }

    fn stack_hazard(&mut self, step: &Step, processor: &dyn Processor) -> Option<String> {
        for access in processor.accesses().iter().filter(|access| self.stack.contains(&access.address)) {
            let offset = (access.address - self.stack.start) as usize;
            if access.is_write {
                self.exposed[offset] = None;
                self.exposed_below = self.exposed_below.min(offset);
            } else if let Some(pc) = self.exposed[offset] {
                let place = self.stage.code.place(pc);
                return Some(format!(
                    "reads data that {place} left below the stack pointer, where an interrupt overwrites it"
                ));
            }
        }
        self.is_disabled = match (self.stage.routine.cpu, self.status) {
            (Cpu::M68000, Some(status)) => processor.register(status) & 0x700 == 0x700,
            _ => match processor.bytes(step.pc, 1) {
                [Z80_DISABLE] => true,
                [Z80_ENABLE] => false,
                _ => self.is_disabled,
            },
        };
        let pointer = on_bus(processor.register(self.stack_pointer));
        if self.is_disabled || step.returned {
            return None;
        }
        if !(self.stack.start..=self.stack.end).contains(&pointer) {
            let is_in_data = |range: &std::ops::Range<u32>| (range.start..=range.end).contains(&pointer);
            let hits_data = is_in_data(&self.stage.source()) || self.stage.output_ranges().iter().any(is_in_data);
            return hits_data
                .then(|| "points the stack pointer at its data, which an interrupt would overwrite".into());
        }
        let top = (pointer - self.stack.start) as usize;
        for byte in self.exposed.get_mut(self.exposed_below..top).unwrap_or_default() {
            byte.get_or_insert(step.pc);
        }
        self.exposed_below = top;
        None
    }
}
