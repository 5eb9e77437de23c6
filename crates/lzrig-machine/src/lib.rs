//! A cycle-exact Z80 and 68000 with guarded memory and the timing of real machines.
//!
//! The engines are the `iz80` and `m68000` crates, with their cycle counts and a few results corrected.
//! `docs/timing.md` in the repository lists each correction and each limit.
//!
//! ```
//! use lzrig_machine::{Cpu, Machine, Region, Register, with_processor};
//!
//! let cycles = with_processor(Cpu::Z80, |z80| -> Result<u64, Box<dyn std::error::Error>> {
//!     z80.reset(Machine::Bare, 0);
//!     z80.map(0x8000, 3, Region::Code)?;
//!     z80.load(0x8000, &[0x36, 0x2A, 0xC9]); // ld (hl),42 / ret
//!     z80.map(0xC000, 1, Region::Output)?;
//!     z80.map(0xFF00, 0x80, Region::Stack)?;
//!     z80.set_register(Register::stack_pointer(Cpu::Z80), 0xFF80);
//!     z80.set_register(Register::parse(Cpu::Z80, "hl").unwrap(), 0xC000);
//!     z80.call(0x8000);
//!     z80.run(1_000)?;
//!     assert_eq!(z80.bytes(0xC000, 1), [42]);
//!     Ok(z80.totals().cycles)
//! })?;
//! assert_eq!(cycles, 20);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cpu;
#[doc(hidden)]
pub mod description;
mod dump;
mod fault;
mod handler;
mod m68000;
mod machine;
mod machines;
mod memory;
mod note;
mod paging;
mod processor;
mod register;
mod runner;
mod state;
#[cfg(test)]
mod vectors;
mod video;
mod z80;

pub use cpu::Cpu;
#[doc(hidden)]
pub use cpu::CpuFacts;
#[doc(hidden)]
pub use dump::{as_dumped, cartridge_cpu, copier_header_bytes, straighten_dump};
pub use fault::{Fault, FaultKind, MapError};
#[doc(hidden)]
pub use handler::HandlerTime;
pub use machine::{Clock, Machine, UnknownName};
pub use memory::{Access, Region};
#[doc(hidden)]
pub use note::{Note, NoteKind};
pub use processor::{Processor, Step, Totals, with_processor};
pub use register::Register;
#[doc(hidden)]
pub use state::State;
#[doc(hidden)]
pub use video::{AttachError, VideoMemory};
