//! The processors and machines by name, with their clocks and memory maps.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

/// A processor family.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cpu {
    /// The Zilog Z80, written `z80`.
    Z80,
    /// The Motorola 68000, written `68000`.
    M68000,
}

impl fmt::Display for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Cpu::Z80 => "z80",
            Cpu::M68000 => "68000",
        })
    }
}

impl FromStr for Cpu {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        match name.to_ascii_lowercase().as_str() {
            "z80" => Ok(Cpu::Z80),
            "68000" | "m68000" | "68k" => Ok(Cpu::M68000),
            _ => Err(UnknownName { kind: "CPU", name: name.to_owned(), choices: "z80, 68000".to_owned() }),
        }
    }
}

/// The error from parsing a [`Cpu`] or a [`Machine`]. Its message lists the choices.
#[derive(Clone, Debug, thiserror::Error, PartialEq, Eq)]
#[error("unknown {kind} {name:?}; the choices are {choices}")]
pub struct UnknownName {
    kind: &'static str,
    name: String,
    choices: String,
}

/// The hardware around the processor: its memory map and its wait states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Machine {
    /// `bare`: RAM everywhere and no wait states.
    #[default]
    Bare,
    /// `spectrum48`: the ZX Spectrum 48K.
    Spectrum48,
    /// `spectrum128`: the ZX Spectrum 128K or +2, with an uncontended bank at $C000.
    Spectrum128,
    /// `megadrive-ntsc`: the 60 Hz Mega Drive or Genesis.
    MegaDriveNtsc,
    /// `megadrive-pal`: the 50 Hz Mega Drive.
    MegaDrivePal,
}

/// How a processor's cycles turn into time on one machine.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Clock {
    /// Cycles in one second.
    pub hertz: f64,
    /// Cycles in one video frame.
    pub cycles_per_frame: f64,
}

/// A stretch of one machine's address space that holds memory.
pub(crate) struct Area {
    pub(crate) addresses: Range<u32>,
    pub(crate) is_writable: bool,
}

const fn rom(addresses: Range<u32>) -> Area {
    Area { addresses, is_writable: false }
}

const fn ram(addresses: Range<u32>) -> Area {
    Area { addresses, is_writable: true }
}

/// Where the Mega Drive's 68000 sees the Z80's RAM.
pub(crate) const Z80_RAM: Range<u32> = 0xA0_0000..0xA0_2000;
/// Where the Mega Drive's Z80 sees 32 KB of the cartridge.
pub(crate) const BANK_WINDOW: Range<u32> = 0x8000..0x1_0000;

impl Machine {
    /// Every machine.
    pub const ALL: &[Machine] =
        &[Machine::Bare, Machine::Spectrum48, Machine::Spectrum128, Machine::MegaDriveNtsc, Machine::MegaDrivePal];

    /// Whether the machine has this processor.
    pub fn has(self, cpu: Cpu) -> bool {
        cpu == Cpu::Z80 || !matches!(self, Machine::Spectrum48 | Machine::Spectrum128)
    }

    /// The processor's clock. It is `None` on `bare`, and for a processor that the machine lacks.
    pub fn clock(self, cpu: Cpu) -> Option<Clock> {
        let mega_drive = |master_hertz: f64, lines: f64| {
            const MASTER_CYCLES_PER_LINE: f64 = 3420.0;
            let divider = if cpu == Cpu::Z80 { 15.0 } else { 7.0 };
            Clock { hertz: master_hertz / divider, cycles_per_frame: lines * MASTER_CYCLES_PER_LINE / divider }
        };
        let clock = match self {
            Machine::Bare => return None,
            Machine::Spectrum48 => Clock { hertz: 3_500_000.0, cycles_per_frame: 69_888.0 },
            Machine::Spectrum128 => Clock { hertz: 3_546_900.0, cycles_per_frame: 70_908.0 },
            Machine::MegaDriveNtsc => mega_drive(53_693_175.0, 262.0),
            Machine::MegaDrivePal => mega_drive(53_203_424.0, 313.0),
        };
        self.has(cpu).then_some(clock)
    }

    /// One sentence on what is exact in this machine's cycle counts and what is an estimate.
    pub fn accuracy(self, cpu: Cpu) -> &'static str {
        match (self, cpu) {
            (Machine::Bare, _) => "Cycles are exact for the processor alone, with no wait states.",
            (Machine::Spectrum48 | Machine::Spectrum128, Cpu::Z80) => {
                "Cycles and ULA contention are exact to the T-state, with interrupts off."
            }
            (Machine::Spectrum48 | Machine::Spectrum128, Cpu::M68000) => "This machine has no 68000.",
            (Machine::MegaDriveNtsc | Machine::MegaDrivePal, Cpu::M68000) => {
                "Instruction cycles are exact; refresh stalls and the wait on Z80 RAM are estimates, \
                 with no interrupts, DMA or Z80 use of the bus."
            }
            (Machine::MegaDriveNtsc | Machine::MegaDrivePal, Cpu::Z80) => {
                "Cycles in Z80 RAM are exact; the bank window's delay is an estimate, \
                 with no interrupts, DMA or bus requests."
            }
        }
    }

    pub(crate) fn is_mega_drive(self) -> bool {
        matches!(self, Machine::MegaDriveNtsc | Machine::MegaDrivePal)
    }

    /// The memory that the processor sees, without mirrors.
    pub(crate) fn areas(self, cpu: Cpu) -> &'static [Area] {
        match (self, cpu) {
            (Machine::Bare, _) => const { &[ram(0..0x100_0000)] },
            (Machine::Spectrum48 | Machine::Spectrum128, Cpu::Z80) => {
                const { &[rom(0..0x4000), ram(0x4000..0x1_0000)] }
            }
            (Machine::Spectrum48 | Machine::Spectrum128, Cpu::M68000) => &[],
            (Machine::MegaDriveNtsc | Machine::MegaDrivePal, Cpu::Z80) => const { &[ram(0..0x2000), rom(BANK_WINDOW)] },
            (Machine::MegaDriveNtsc | Machine::MegaDrivePal, Cpu::M68000) => {
                const { &[rom(0..0x40_0000), ram(Z80_RAM), ram(0xFF_0000..0x100_0000)] }
            }
        }
    }

    fn name(self) -> &'static str {
        match self {
            Machine::Bare => "bare",
            Machine::Spectrum48 => "spectrum48",
            Machine::Spectrum128 => "spectrum128",
            Machine::MegaDriveNtsc => "megadrive-ntsc",
            Machine::MegaDrivePal => "megadrive-pal",
        }
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Machine {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        Machine::ALL.iter().copied().find(|machine| machine.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = Machine::ALL.iter().map(|machine| machine.name()).collect();
            UnknownName { kind: "machine", name: name.to_owned(), choices: names.join(", ") }
        })
    }
}
