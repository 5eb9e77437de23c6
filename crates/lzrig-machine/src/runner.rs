//! What both processors share: the call, the run loop and the totals.

use std::ops::Range;

use crate::description::{Video, Wiring};
use crate::machines::bare;
use crate::memory::Memory;
use crate::{
    Access, AttachError, Cpu, Fault, FaultKind, HandlerTime, Machine, MapError, Note, Processor, Region, Register,
    State, Step, Totals, VideoMemory,
};

/// A corrected core with an address space of `SIZE` bytes.
pub(crate) trait Engine<const SIZE: usize> {
    const CPU: Cpu;
    /// Whether the memory's log has the instruction's own bytes, before its data.
    const LOGS_FETCHES: bool;
    /// The return address that `call` pushes.
    const SENTINEL: u32;

    fn memory(&self) -> &Memory<SIZE>;
    fn memory_mut(&mut self) -> &mut Memory<SIZE>;
    fn reset(&mut self, wiring: &'static Wiring, start_cycle: u64);
    fn video(&self) -> &VideoMemory;
    fn video_mut(&mut self) -> &mut VideoMemory;
    /// Puts the video chip on the bus, set to write from `address`.
    fn start_video(&mut self, video: &Video, is_display_on: bool, address: u16);
    fn move_video_address(&mut self, address: u16);
    /// Lets time pass in which the routine does not run.
    fn skip(&mut self, cycles: u64);
    fn enable_interrupts(&mut self);
    /// Whether an interrupt can come now, after the instruction at `last_pc`.
    fn accepts_interrupt(&self, last_pc: u32) -> bool;
    fn state(&self, part: State) -> Option<u32>;
    fn notes(&self) -> &[Note];
    fn register(&self, register: Register) -> u32;
    fn set_register(&mut self, register: Register, value: u32);
    fn pc(&self) -> u32;
    fn stack_pointer(&self) -> u32;
    /// Pushes the sentinel, unchecked by the guards, and jumps.
    fn call(&mut self, entry: u32);
    /// Checks that an instruction may start at `pc`.
    fn check_target(&self, pc: u32) -> Result<(), FaultKind>;
    /// Runs the instruction at `pc`, which has passed `check_target`, and gives its cycles with wait states.
    fn execute(&mut self) -> Result<u32, FaultKind>;
    fn instruction_length(&self, address: u32) -> u32;
    fn disassemble(&self, address: u32) -> String;
}

pub(crate) struct Runner<E, const SIZE: usize> {
    engine: E,
    machine: Machine,
    cycles: u64,
    instructions: u64,
    /// The stack pointer before `call` pushed the sentinel.
    caller_stack: u32,
    has_returned: bool,
    accesses: Vec<Access>,
    handler: Option<HandlerTime>,
    /// How often the handler has run, and the routine's cycles at which it runs next.
    handler_runs: u64,
    handler_due: u64,
}

impl<E: Engine<SIZE>, const SIZE: usize> Runner<E, SIZE> {
    pub(crate) fn new(engine: E) -> Self {
        Runner {
            engine,
            machine: Machine::Bare,
            cycles: 0,
            instructions: 0,
            caller_stack: 0,
            has_returned: false,
            accesses: Vec::new(),
            handler: None,
            handler_runs: 0,
            handler_due: u64::MAX,
        }
    }

    fn fault(pc: u32, kind: FaultKind) -> Fault {
        Fault { pc: Memory::<SIZE>::wrap(pc), kind }
    }

    fn set_logging(&mut self, on: bool) {
        self.engine.memory_mut().is_logging = on;
        self.engine.video_mut().memory.is_logging = on;
    }

    fn video_chip(&self) -> Option<&'static Video> {
        self.machine.wiring(E::CPU)?.video.as_ref()
    }

    fn check_entry(&self) -> Result<(), Fault> {
        let pc = self.engine.pc();
        self.engine.check_target(pc).map_err(|kind| Self::fault(pc, kind))
    }

    /// Advances the machine's clock by each run of the interrupt handler that is due.
    fn run_handler(&mut self) {
        while self.cycles >= self.handler_due
            && let Some(handler) = self.handler
        {
            self.engine.skip(handler.run(self.handler_runs).1);
            self.handler_runs += 1;
            self.handler_due = handler.run(self.handler_runs).0;
        }
    }

    /// Runs one instruction and says whether it was the final return.
    #[inline(always)]
    fn advance(&mut self) -> Result<bool, Fault> {
        let pc = self.engine.pc();
        self.cycles += u64::from(self.engine.execute().map_err(|kind| Self::fault(pc, kind))?);
        self.instructions += 1;
        let next = self.engine.pc();
        if next == E::SENTINEL && self.is_final_return(pc) {
            self.has_returned = true;
            return Ok(true);
        }
        self.engine.check_target(next).map_err(|kind| Self::fault(pc, kind))?;
        Ok(false)
    }

    /// Reaching the sentinel is a return only once it is off the stack, and not by sliding through empty memory.
    #[cold]
    fn is_final_return(&self, pc: u32) -> bool {
        const MOST_ARGUMENT_BYTES: u32 = 256;
        let popped_beyond = Memory::<SIZE>::wrap(self.engine.stack_pointer().wrapping_sub(self.caller_stack));
        popped_beyond <= MOST_ARGUMENT_BYTES && self.first_unwritten(pc, 1).is_none()
    }
}

impl<E: Engine<SIZE>, const SIZE: usize> crate::processor::sealed::Sealed for Runner<E, SIZE> {}

impl<E: Engine<SIZE>, const SIZE: usize> Processor for Runner<E, SIZE> {
    fn reset(&mut self, machine: Machine, start_cycle: u64) {
        // Far beyond any frame, and low enough that no device's clock overflows.
        const LATEST_START: u64 = 1 << 56;
        let start_cycle = start_cycle % LATEST_START;
        self.engine.memory_mut().reset();
        self.engine.video_mut().start(None);
        self.set_guards(true);
        // A processor that the machine lacks runs as if alone, and `map` gives it no memory.
        self.engine.reset(machine.wiring(E::CPU).unwrap_or(bare::wiring(E::CPU)), start_cycle);
        self.accesses.clear();
        self.set_handler(None);
        (self.machine, self.cycles, self.instructions) = (machine, 0, 0);
        (self.caller_stack, self.has_returned) = (0, false);
    }

    fn map(&mut self, address: u32, length: u32, region: Region) -> Result<(), MapError> {
        if !E::CPU.facts().ignores_high_address_bits && address as usize >= SIZE && length > 0 {
            return Err(MapError::PastAddressSpace { address, length });
        }
        let areas = self.machine.wiring(E::CPU).map_or(&[][..], |wiring| wiring.areas);
        self.engine.memory_mut().map(address, length, region, self.machine, areas)
    }

    fn load(&mut self, address: u32, bytes: &[u8]) {
        self.engine.memory_mut().load(address, bytes);
    }

    fn bytes(&self, address: u32, length: u32) -> &[u8] {
        self.engine.memory().bytes(address, length)
    }

    fn first_unwritten(&self, address: u32, length: u32) -> Option<u32> {
        self.engine.memory().first_unwritten(address, length)
    }

    fn forget(&mut self, address: u32, length: u32) {
        self.engine.memory_mut().forget(address, length);
    }

    fn set_guards(&mut self, on: bool) {
        self.engine.memory_mut().is_guarded = on;
        self.engine.video_mut().memory.is_guarded = on;
    }

    fn register(&self, register: Register) -> u32 {
        self.engine.register(register)
    }

    fn set_register(&mut self, register: Register, value: u32) {
        self.engine.set_register(register, value);
    }

    fn pc(&self) -> u32 {
        Memory::<SIZE>::wrap(self.engine.pc())
    }

    fn call(&mut self, entry: u32) {
        (self.caller_stack, self.has_returned) = (self.engine.stack_pointer(), false);
        self.engine.call(entry);
    }

    fn run(&mut self, cycle_limit: u64) -> Result<(), Fault> {
        if self.has_returned {
            return Ok(());
        }
        self.check_entry()?;
        loop {
            self.run_handler();
            // One comparison for each instruction serves both the limit and the handler.
            let pause_after = cycle_limit.min(self.handler_due - 1);
            let (pc, returned) = loop {
                let pc = self.engine.pc();
                let returned = self.advance()?;
                if returned || self.cycles > pause_after {
                    break (pc, returned);
                }
            };
            if self.cycles > cycle_limit {
                return Err(Self::fault(pc, FaultKind::CycleLimit { limit: cycle_limit }));
            }
            if returned {
                return Ok(());
            }
        }
    }

    fn step(&mut self) -> Result<Step, Fault> {
        self.accesses.clear();
        self.check_entry()?;
        self.run_handler();
        let (pc, cycles_before) = (self.pc(), self.cycles);
        let fetches = if E::LOGS_FETCHES { self.engine.instruction_length(pc) as usize } else { 0 };

        self.engine.memory_mut().log.clear();
        self.engine.video_mut().memory.log.clear();
        self.set_logging(true);
        let outcome = self.advance();
        self.set_logging(false);

        self.accesses.extend(self.engine.memory().log.iter().skip(fetches));
        Ok(Step { pc, cycles: (self.cycles - cycles_before) as u32, returned: outcome? })
    }

    fn accesses(&self) -> &[Access] {
        &self.accesses
    }

    fn totals(&self) -> Totals {
        self.engine.memory().totals(self.cycles, self.instructions)
    }

    fn disassemble(&self, address: u32) -> (String, u32) {
        (self.engine.disassemble(address), self.engine.instruction_length(address))
    }

    fn attach_video(&mut self, is_display_on: bool, output: Range<u32>) -> Result<(), AttachError> {
        let video = self.video_chip().ok_or(AttachError::NoVideo { machine: self.machine, cpu: E::CPU })?;
        if is_display_on && video.raster.is_none() {
            return Err(AttachError::NoDisplay);
        }
        if output.end > video.memory_bytes {
            return Err(AttachError::TooLarge { needed: output.end, available: video.memory_bytes });
        }
        self.engine.start_video(video, is_display_on, output.start as u16);
        self.engine.video_mut().start(Some(output));
        Ok(())
    }

    fn move_video_address(&mut self, address: u32) {
        self.engine.move_video_address(address as u16);
    }

    fn set_handler(&mut self, handler: Option<HandlerTime>) {
        (self.handler, self.handler_runs, self.handler_due) = (handler, 0, handler.map_or(u64::MAX, |_| 0));
    }

    fn enable_interrupts(&mut self) {
        self.engine.enable_interrupts();
    }

    fn accepts_interrupt(&self, after: &Step) -> bool {
        self.engine.accepts_interrupt(after.pc)
    }

    fn state(&self, part: State) -> Option<u32> {
        self.engine.state(part)
    }

    fn video(&self) -> Option<&VideoMemory> {
        Some(self.engine.video()).filter(|video| video.output.is_some())
    }

    fn notes(&self) -> &[Note] {
        self.engine.notes()
    }
}
