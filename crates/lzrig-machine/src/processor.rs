//! The one trait over both processors, and the pool that lends them.

use std::cell::RefCell;
use std::ops::Range;

use crate::m68000::M68000;
use crate::runner::Runner;
use crate::z80::Z80;
use crate::{
    Access, AttachError, Cpu, Fault, HandlerTime, Machine, MapError, Note, Region, Register, State, VideoMemory,
};

pub(crate) mod sealed {
    pub trait Sealed {}
}

/// A processor with its memory. Get one from [`with_processor`]; the [crate's page](crate) has an example.
///
/// The 68000's addresses are masked to 24 bits and the Z80's to 16. No method panics.
///
/// Only this crate implements it, so that it can gain methods.
pub trait Processor: sealed::Sealed {
    /// Unmaps everything, zeroes the registers and totals, and turns the guards on.
    ///
    /// `start_cycle` is the position in the video frame. The 68000 starts in supervisor mode with `sr` = $2700.
    fn reset(&mut self, machine: Machine, start_cycle: u64);

    /// Gives the routine `length` bytes, all of them never written. An access outside every region is a fault.
    ///
    /// # Errors
    ///
    /// The region overlaps another, or the machine has no memory there, or none that it needs to be writable.
    fn map(&mut self, address: u32, length: u32, region: Region) -> Result<(), MapError>;

    /// Writes to mapped memory from outside, and marks the bytes as written.
    fn load(&mut self, address: u32, bytes: &[u8]);

    /// Reads memory from outside, up to the end of the address space. Bytes never written read as 0.
    fn bytes(&self, address: u32, length: u32) -> &[u8];

    /// The address of the first byte in the range that was never written.
    fn first_unwritten(&self, address: u32, length: u32) -> Option<u32>;

    /// Turns the bytes back to never written.
    fn forget(&mut self, address: u32, length: u32);

    /// With the guards off, every address is plain memory.
    ///
    /// Illegal instructions, address errors, the cycle limit and whatever is not emulated are still faults.
    fn set_guards(&mut self, on: bool);

    /// Reads a register. One of the other processor reads as 0.
    fn register(&self, register: Register) -> u32;

    /// Sets a register to the low bits of `value`. One of the other processor is ignored.
    fn set_register(&mut self, register: Register, value: u32);

    /// The address of the next instruction.
    fn pc(&self) -> u32;

    /// Pushes a sentinel return address and jumps to `entry`, at no cost in cycles.
    ///
    /// It may be used again after a return: the totals and the position in the frame go on.
    fn call(&mut self, entry: u32);

    /// Runs until the return to the sentinel, or until [`Totals::cycles`] exceeds `cycle_limit`.
    ///
    /// # Errors
    ///
    /// The routine's first [`Fault`].
    fn run(&mut self, cycle_limit: u64) -> Result<(), Fault>;

    /// Runs one instruction, or one round of a repeating one, with the guards and timing of [`run`](Self::run).
    ///
    /// # Errors
    ///
    /// The instruction's [`Fault`].
    fn step(&mut self) -> Result<Step, Fault>;

    /// The data accesses of the last [`step`](Self::step), a byte each, without instruction fetches.
    fn accesses(&self) -> &[Access];

    /// The totals since the last [`reset`](Self::reset).
    fn totals(&self) -> Totals;

    /// The text and length of the instruction at `address`.
    fn disassemble(&self, address: u32) -> (String, u32);

    /// Attaches the machine's video chip until the next reset. It carries no promise.
    ///
    /// The chip is set to write at the start of `output`. A write to video memory outside it is a fault.
    ///
    /// # Errors
    ///
    /// The processor has no video port, the machine has no picture to turn on, or `output` does not fit.
    #[doc(hidden)]
    fn attach_video(&mut self, is_display_on: bool, output: Range<u32>) -> Result<(), AttachError>;

    /// Sets an attached video chip to write at `address`, and keeps its memory. It carries no promise.
    #[doc(hidden)]
    fn move_video_address(&mut self, address: u32);

    /// Lets an interrupt handler take its time until the next reset, whether or not interrupts are enabled.
    ///
    /// That moves the position in the frame, and is no part of [`Totals::cycles`]. It carries no promise.
    #[doc(hidden)]
    fn set_handler(&mut self, handler: Option<HandlerTime>);

    /// Enables interrupts as a main loop has them: in mode 1 on the Z80, and with a mask of 3 on the 68000.
    ///
    /// None is ever raised. It carries no promise.
    #[doc(hidden)]
    fn enable_interrupts(&mut self);

    /// Whether an interrupt could come between the step that just ran and the next. It carries no promise.
    #[doc(hidden)]
    fn accepts_interrupt(&self, after: &Step) -> bool;

    /// One part of the machine's state, if the machine has that part. It carries no promise.
    #[doc(hidden)]
    fn state(&self, part: State) -> Option<u32>;

    /// The memory of the attached video chip. It carries no promise.
    #[doc(hidden)]
    fn video(&self) -> Option<&VideoMemory>;

    /// What has happened since the last reset that is no fault but worth a note. It carries no promise.
    #[doc(hidden)]
    fn notes(&self) -> &[Note];
}

/// One executed instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// Its address.
    pub pc: u32,
    /// Its cycles, with the machine's wait states.
    pub cycles: u32,
    /// Whether it was the routine's final return.
    pub returned: bool,
}

/// What a routine has done so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Cycles, with the machine's wait states.
    pub cycles: u64,
    /// Instructions. Each round of a repeating one counts.
    pub instructions: u64,
    /// The highest address read in a [`Region::Source`].
    pub highest_source_read: Option<u32>,
    /// The highest address written in a [`Region::Output`].
    pub highest_output_write: Option<u32>,
    /// The lowest address that the routine wrote in a [`Region::Stack`]. The sentinel does not count.
    pub lowest_stack_write: Option<u32>,
    /// Whether it wrote to a [`Region::Code`].
    pub wrote_code: bool,
}

thread_local! {
    /// Idle processors, indexed by `Cpu`. Building one takes far longer than most runs.
    static POOL: RefCell<[Vec<Box<dyn Processor>>; 2]> = RefCell::default();
}

/// Lends `work` a processor, freshly reset to [`Machine::Bare`], from this thread's pool. Calls may nest.
pub fn with_processor<T>(cpu: Cpu, work: impl FnOnce(&mut dyn Processor) -> T) -> T {
    let mut processor = take_from_pool(cpu);
    let result = work(processor.as_mut());
    POOL.with_borrow_mut(|pool| pool[cpu as usize].push(processor));
    result
}

// Not generic and never inlined, so that the engines are compiled with this crate's optimisation level.
#[inline(never)]
fn take_from_pool(cpu: Cpu) -> Box<dyn Processor> {
    let mut processor = POOL.with_borrow_mut(|pool| pool[cpu as usize].pop()).unwrap_or_else(|| match cpu {
        Cpu::Z80 => Box::new(Runner::new(Z80::new())),
        Cpu::M68000 => Box::new(Runner::new(M68000::new())),
    });
    processor.reset(Machine::Bare, 0);
    processor
}
