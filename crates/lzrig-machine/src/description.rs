//! What a machine is made of, as data. The machines themselves are in [`machines`](crate::machines).
//!
//! These types are for lzrig's other crates and carry no promise.
//!
//! ```
//! use lzrig_machine::{Cpu, Machine};
//!
//! let z80 = Machine::Spectrum48.wiring(Cpu::Z80).unwrap();
//! assert_eq!(z80.defaults.ram[0], 0x8000..0x1_0000);
//! assert!(z80.area(0x4000).unwrap().is_slow());
//! ```

use std::ops::Range;

use crate::{Clock, Cpu};

/// One machine.
#[derive(Debug)]
#[non_exhaustive]
pub struct Description {
    /// As `--machine` spells it.
    pub name: &'static str,
    /// The kind of image that boots on it, if lzrig builds one.
    pub boots_from: Option<Medium>,
    pub(crate) z80: Option<Wiring>,
    pub(crate) m68000: Option<Wiring>,
}

impl Description {
    /// How the processor is connected, if the machine has it.
    pub fn wiring(&self, cpu: Cpu) -> Option<&Wiring> {
        match cpu {
            Cpu::Z80 => self.z80.as_ref(),
            Cpu::M68000 => self.m68000.as_ref(),
        }
    }
}

/// A kind of bootable image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    /// A TAP file.
    SpectrumTape,
    /// A plain ROM.
    MegaDriveCartridge,
}

/// A machine as one of its processors sees it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Wiring {
    /// `None` for a processor alone.
    pub clock: Option<Clock>,
    /// The memory, in rising order and without mirrors.
    pub areas: &'static [Area],
    /// Where a routine's parts go when nobody has fixed their addresses.
    pub defaults: Defaults,
    /// Where the screen of a Spectrum begins, on a machine that can hold one.
    pub spectrum_screen: Option<u32>,
    /// One sentence on what is exact in the cycle counts and what is an estimate.
    pub accuracy: &'static str,
    /// The most by which a count has been measured below the machine's own, in parts per million.
    pub error_ppm: u32,
    pub(crate) waits: Waits,
}

impl Wiring {
    /// The area that holds `address`, which must be as the bus sees it.
    pub fn area(&self, address: u32) -> Option<&Area> {
        self.areas.iter().find(|area| area.addresses.contains(&address))
    }

    /// `address` as programs for this machine spell it: $FF0000 is $FFFF0000 where RAM is reached by a signed word.
    pub fn spelled(&self, address: u32) -> u32 {
        let is_signed = self.area(Cpu::M68000.on_bus(address)).is_some_and(|area| area.is_sign_extended);
        if is_signed { address | 0xFF00_0000 } else { address }
    }

    /// The most cycles that lzrig may count for a routine that has to finish within `budget` on the machine.
    pub fn allowed_cycles(&self, budget: u64) -> u64 {
        (u128::from(budget) * 1_000_000 / (1_000_000 + u128::from(self.error_ppm))) as u64
    }
}

/// Address ranges that suit a purpose, the best first. They may overlap.
pub type Zones = &'static [Range<u32>];

/// Where a routine's parts go when nobody has fixed their addresses.
#[derive(Debug)]
#[non_exhaustive]
pub struct Defaults {
    /// For code that does not change itself.
    pub code: Zones,
    /// For the packed stream.
    pub source: Zones,
    /// For the output, and for code that changes itself.
    pub ram: Zones,
    /// The stack pointer before the call.
    pub stack: u32,
    /// Free RAM just above the stack, for a routine's variables.
    pub scratch: u32,
}

/// A stretch of the address space that holds one kind of memory.
#[derive(Debug)]
#[non_exhaustive]
pub struct Area {
    /// What a message calls it, such as "work RAM".
    pub name: &'static str,
    /// As the bus sees them.
    pub addresses: Range<u32>,
    /// False for ROM.
    pub is_writable: bool,
    /// Whether a word or long access is a fault.
    pub takes_bytes_only: bool,
    pub(crate) is_sign_extended: bool,
    pub(crate) delay: Delay,
}

impl Area {
    pub(crate) const fn rom(name: &'static str, addresses: Range<u32>) -> Area {
        Area { is_writable: false, ..Area::ram(name, addresses) }
    }

    pub(crate) const fn ram(name: &'static str, addresses: Range<u32>) -> Area {
        Area {
            name,
            addresses,
            is_writable: true,
            takes_bytes_only: false,
            is_sign_extended: false,
            delay: Delay::None,
        }
    }

    pub(crate) const fn delayed(self, delay: Delay) -> Area {
        Area { delay, ..self }
    }

    /// Whether an access here takes longer than one to the machine's ordinary memory.
    pub fn is_slow(&self) -> bool {
        match self.delay {
            Delay::None => false,
            Delay::Fixed(_) | Delay::Contended => true,
        }
    }
}

/// What an access to one area waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delay {
    None,
    /// This many cycles, always.
    Fixed(u8),
    /// The video chip, by the machine's [`Contention`].
    Contended,
}

/// The rules of timing that belong to no one area.
#[derive(Debug)]
pub(crate) struct Waits {
    pub(crate) contention: Option<Contention>,
    pub(crate) refresh: Option<Refresh>,
    /// Whether the bus cannot be trusted with the indivisible read and write of `tas`.
    pub(crate) breaks_tas: bool,
}

impl Waits {
    pub(crate) const NONE: Waits = Waits { contention: None, refresh: None, breaks_tas: false };
}

/// How a video chip that shares RAM holds the Z80 up while it draws. All times are T-states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Contention {
    /// When the first delay of the frame falls.
    pub(crate) first: u32,
    pub(crate) line_length: u32,
    pub(crate) lines: u32,
    /// The delay at each T-state. It repeats through the first 128 T-states of each of 192 lines.
    pub(crate) pattern: [u8; 8],
}

/// Stalls the processor for `stall` cycles after every `interval` cycles of work.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Refresh {
    pub(crate) interval: u32,
    pub(crate) stall: u32,
}
