//! One call, set up on a processor: memory mapped and loaded, arguments in place, every other register garbage.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use lzrig_machine::{Cpu, Fault, Processor, Region, Register, Step, with_processor};

use super::job::{Call, Job};
use super::layout::{Layout, Placement, SCREEN, on_bus};
use super::{Rigour, Settings};
use crate::error::{Error, Result};
use crate::routine::{Code, Routine, Variables};

/// Supervisor mode with interrupts enabled, as a game's main loop runs.
const STATUS_68000: u32 = 0x2300;
const MOVING_FLAGS: &str = " (see --code-at, --source-at, --destination-at and --stack-at)";
const OPEN_ENDED_CYCLE_LIMIT: u64 = 500_000_000;

/// What the registers that carry no argument hold. Each bit is seen both ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Garbage {
    Pattern,
    Inverse,
    Zeros,
    Ones,
}

/// Values for the general registers, before the arguments are laid over them.
pub(crate) type Fill = Vec<(Register, u32)>;

impl Garbage {
    pub(crate) const ALL: [Self; 4] = [Self::Pattern, Self::Inverse, Self::Zeros, Self::Ones];

    /// What the bytes hold that a routine may read beside its buffers.
    pub(crate) fn junk(self) -> u8 {
        match self {
            Self::Pattern => 0xA5,
            Self::Inverse => 0x5A,
            Self::Zeros => 0,
            Self::Ones => 0xFF,
        }
    }

    pub(crate) fn fill(self, cpu: Cpu) -> Fill {
        let value = |index: u32| match self {
            Self::Pattern => 0x9E37_79B9_u32.wrapping_mul(index + 1),
            Self::Inverse => !0x9E37_79B9_u32.wrapping_mul(index + 1),
            Self::Zeros => 0,
            Self::Ones => u32::MAX,
        };
        Register::general(cpu)
            .into_iter()
            .zip(0..)
            .map(|(register, index)| (register, value(index) & mask(register)))
            .collect()
    }
}

pub(crate) fn mask(register: Register) -> u32 {
    u32::MAX >> (32 - register.bits())
}

#[derive(Clone)]
pub(crate) struct Stage<'a> {
    pub routine: &'a Routine,
    pub job: &'a Job,
    pub call: &'a Call,
    pub layout: Layout,
    pub code: Arc<Code>,
    pub cycle_limit: u64,
    /// The registers that must hold given values on return.
    pub outputs: Vec<(Register, u32)>,
    /// Bytes beside the buffers that it may read, though its descriptor does not say so.
    pub excused: Vec<Range<u32>>,
    /// What those bytes hold, and those that its descriptor lets it read past the stream.
    junk: u8,
    settings: Settings,
    inputs: Vec<(Register, u32)>,
    memory: Vec<(u32, u32, Vec<u8>)>,
    output_ranges: OnceLock<Vec<Range<u32>>>,
}

impl<'a> Stage<'a> {
    pub(crate) fn new(
        routine: &'a Routine,
        job: &'a Job,
        call: &'a Call,
        settings: Settings,
        placement: Placement,
    ) -> Result<Self> {
        let needs = job.needs(call);
        let layout = Layout::choose(routine, settings.machine, needs, placement)?;
        let variables = routine.with_symbols(layout.variables())?;
        let valued = |registers: &[(Register, crate::routine::Expression)]| -> Result<Vec<_>> {
            registers
                .iter()
                .map(|(register, value)| Ok((*register, value.value(&variables)? as u32 & mask(*register))))
                .collect()
        };
        // Several times what the slowest routine known needs for its worst stream.
        let generous = |output_bytes: usize| 1_000_000 + 2_000 * (output_bytes + needs.packed_bytes) as u64;
        let is_measured = job.format.is_some() && job.refusal.is_none();
        Ok(Self {
            routine,
            job,
            call,
            layout,
            code: routine.build(&variables)?,
            cycle_limit: settings.cycle_limit.unwrap_or(needs.output_bytes.map_or(OPEN_ENDED_CYCLE_LIMIT, generous)),
            // They speak of the stream's length, which only a decoder can tell.
            outputs: if is_measured { valued(&routine.registers.outputs)? } else { Vec::new() },
            excused: Vec::new(),
            junk: Garbage::Pattern.junk(),
            settings,
            inputs: valued(&routine.registers.inputs)?,
            memory: initial_memory(routine, &variables)?,
            output_ranges: OnceLock::new(),
        })
    }

    pub(crate) fn with_junk(self, junk: u8) -> Self {
        Self { junk, ..self }
    }

    /// Runs `work` on a processor that is about to execute the routine's first instruction.
    pub(crate) fn enter<T>(&self, fill: &Fill, work: impl FnOnce(&mut dyn Processor) -> T) -> Result<T> {
        with_processor(self.routine.cpu, |processor| {
            self.map(processor)?;
            self.call(processor, fill);
            Ok(work(processor))
        })
    }

    fn map(&self, processor: &mut dyn Processor) -> Result<()> {
        let (descriptor, layout) = (&self.routine.descriptor, &self.layout);
        processor.reset(self.settings.machine, self.settings.start_cycle);
        processor.set_guards(self.settings.rigour != Rigour::CountOnly);
        let mut map = |what: &str, address: u32, bytes: u32, region| match bytes {
            0 => Ok(()),
            _ => processor.map(address, bytes, region).map_err(|error| {
                let message = format!("the {what} cannot lie at ${address:X}: {error}{MOVING_FLAGS}");
                // A buffer whose first byte is free would have had room for a smaller input.
                let grows_with_input = matches!(region, Region::Source | Region::Output);
                if grows_with_input && processor.map(address, 1, region).is_ok() {
                    Error::too_large(message)
                } else {
                    Error::data(message)
                }
            }),
        };
        let code_region = if descriptor.self_modifying { Region::Code } else { Region::ReadOnlyCode };
        map("code", self.code.origin, self.code.bytes.len() as u32, code_region)?;
        map("stack", self.stack().start, self.stack().len() as u32, Region::Stack)?;
        for &(address, bytes, _) in &self.memory {
            map("extra RAM", address, bytes, Region::Ram)?;
        }
        let mut packed = self.job.packed[self.call.packed.clone()].to_vec();
        packed.resize(packed.len() + usize::from(descriptor.reads_past_end), self.junk);
        map("packed data", layout.source, packed.len() as u32, Region::Source)?;
        for range in self.output_ranges() {
            map("output", range.start, range.len() as u32, Region::Output)?;
        }
        processor.load(self.code.origin, &self.code.bytes);
        processor.load(layout.source, &packed);
        for address in self.excused.iter().cloned().flatten() {
            // Mapped as code, which can be read but does not count as the stream. A neighbour may be there already.
            if processor.map(address, 1, Region::ReadOnlyCode).is_ok() {
                processor.load(address, &[self.junk]);
            }
        }
        Ok(())
    }

    /// Sets the arguments and calls the routine, in memory that is already mapped.
    pub(crate) fn call(&self, processor: &mut dyn Processor, fill: &Fill) {
        if let Some(status) = Register::parse(self.routine.cpu, "sr") {
            processor.set_register(status, STATUS_68000);
        }
        processor.set_register(Register::stack_pointer(self.routine.cpu), self.layout.stack);
        for &(register, value) in fill.iter().chain(&self.inputs) {
            processor.set_register(register, value);
        }
        for (address, _, contents) in &self.memory {
            processor.load(*address, contents);
        }
        processor.call(self.code.entry);
    }

    /// Steps to the final return, showing `observer` each instruction just after it ran, until it says to stop.
    pub(crate) fn step_through(
        &self,
        processor: &mut dyn Processor,
        mut observer: impl FnMut(&Step, &mut dyn Processor) -> bool,
    ) -> Result<(), Fault> {
        let mut cycles = processor.totals().cycles;
        while cycles < self.cycle_limit {
            let step = processor.step()?;
            cycles += u64::from(step.cycles);
            if !observer(&step, processor) || step.returned {
                return Ok(());
            }
        }
        // Only the processor can word its own fault.
        processor.run(self.cycle_limit)
    }

    pub(crate) fn stack(&self) -> Range<u32> {
        let top = self.stack_top(self.layout.stack);
        top.saturating_sub(self.routine.descriptor.max_stack_bytes.into())..top
    }

    /// One past the first byte that a push writes. A pointer of 0 means the very top of memory.
    pub(crate) fn stack_top(&self, pointer: u32) -> u32 {
        (pointer.wrapping_sub(1) & self.address_mask()) + 1
    }

    /// The stream and, where it is one buffer, the output, with their names.
    pub(crate) fn buffers(&self) -> impl Iterator<Item = (&'static str, Range<u32>)> {
        let start = on_bus(self.layout.destination);
        let output = self.job.scan_order.is_none().then_some(("output", start..start + self.layout.output_bytes));
        std::iter::once(("packed data", self.source())).chain(output)
    }

    fn extra_ram(&self) -> impl Iterator<Item = Range<u32>> {
        self.memory.iter().map(|&(address, bytes, _)| on_bus(address)..on_bus(address) + bytes)
    }

    pub(crate) fn is_in_extra_ram(&self, address: u32) -> bool {
        self.extra_ram().any(|range| range.contains(&address))
    }

    /// All that a call can change.
    pub(crate) fn writable_ranges(&self) -> impl Iterator<Item = Range<u32>> {
        let code = on_bus(self.code.origin)..on_bus(self.code.origin) + self.code.bytes.len() as u32;
        let code = self.routine.descriptor.self_modifying.then_some(code);
        self.extra_ram().chain(code).chain([self.stack()]).chain(self.output_ranges().iter().cloned())
    }

    fn address_mask(&self) -> u32 {
        if self.routine.cpu == Cpu::Z80 { 0xFFFF } else { 0xFF_FFFF }
    }

    pub(crate) fn source(&self) -> Range<u32> {
        on_bus(self.layout.source)..on_bus(self.layout.source) + self.layout.packed_bytes
    }

    /// The one buffer, or each run of a window's bytes on the screen.
    pub(crate) fn output_ranges(&self) -> &[Range<u32>] {
        self.output_ranges.get_or_init(|| self.find_output_ranges())
    }

    fn find_output_ranges(&self) -> Vec<Range<u32>> {
        if self.job.scan_order.is_none() {
            let start = on_bus(self.layout.destination);
            return std::iter::once(start..start + self.layout.output_bytes).collect();
        }
        let mut addresses: Vec<_> =
            (0..self.layout.output_bytes as usize).map(|index| self.output_address(index)).collect();
        addresses.sort_unstable();
        addresses.chunk_by(|low, high| low + 1 == *high).map(|run| run[0]..run[0] + run.len() as u32).collect()
    }

    pub(crate) fn output_address(&self, index: usize) -> u32 {
        match &self.job.scan_order {
            Some(order) => SCREEN + u32::from(order[index]),
            None => on_bus(self.layout.destination) + index as u32,
        }
    }

    /// What the routine has written, in stream order, up to the first byte that it has not.
    pub(crate) fn output(&self, processor: &dyn Processor) -> Vec<u8> {
        let (start, room) = (on_bus(self.layout.destination), self.layout.output_bytes);
        if self.job.scan_order.is_none() {
            let end = processor.first_unwritten(start, room).map_or(start + room, on_bus);
            return processor.bytes(start, end - start).to_vec();
        }
        let addresses = (0..room as usize).map(|index| self.output_address(index));
        addresses
            .take_while(|&at| processor.first_unwritten(at, 1).is_none())
            .map(|at| processor.bytes(at, 1)[0])
            .collect()
    }
}

fn initial_memory(routine: &Routine, variables: &Variables) -> Result<Vec<(u32, u32, Vec<u8>)>> {
    let mut blocks = Vec::new();
    for memory in &routine.descriptor.memory {
        let mut contents = Vec::new();
        for (value, size) in memory.words.iter().map(|word| (word, 2)).chain(memory.longs.iter().map(|long| (long, 4)))
        {
            let value = value.value(variables)?;
            match routine.cpu {
                Cpu::Z80 => contents.extend(&value.to_le_bytes()[..size]),
                Cpu::M68000 => contents.extend(&value.to_be_bytes()[8 - size..]),
            }
        }
        if contents.len() > memory.bytes as usize {
            return Err(Error::data(format!("the memory at `{}` has more contents than bytes", memory.at)));
        }
        blocks.push((memory.at.value(variables)? as u32, memory.bytes, contents));
    }
    Ok(blocks)
}
