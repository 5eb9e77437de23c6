//! The processors by name, and the facts that differ between them.

use std::fmt;
use std::str::FromStr;

use crate::UnknownName;

/// A processor family.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cpu {
    /// The Zilog Z80, written `z80`.
    Z80,
    /// The Motorola 68000, written `68000`.
    M68000,
}

/// What other code needs to know about a processor. It is for lzrig's other crates and carries no promise.
#[derive(Debug)]
#[non_exhaustive]
pub struct CpuFacts {
    /// As `--cpu` takes it.
    pub name: &'static str,
    /// Its name in a sentence.
    pub title: &'static str,
    /// The size of a return address, and of each argument on the stack.
    pub pointer_bytes: u32,
    /// What the addresses of instructions, words and the stack must be multiples of.
    pub alignment: u32,
    /// The number of addresses on its bus, a power of two.
    pub address_space: u32,
    /// Whether a pointer has more bits than the bus, so that $FFFF0000 is another way to write $FF0000.
    pub ignores_high_address_bits: bool,
    /// Whether the high byte of a word comes first in memory.
    pub is_big_endian: bool,
    /// The addresses that a pointer covers when only its low half is stepped, as by `inc l` or `addq.w`.
    pub page_bytes: u32,
    /// Whether a copy downwards steps its pointer before each access, as `-(a0)` does, or after it, as `ldd` does.
    pub predecrements: bool,
    /// What the processor itself pushes when it takes an interrupt.
    pub interrupt_frame_bytes: u32,
    /// The cycles for each byte of a plain copy loop: `ldir`, or `move.b (a0)+,(a1)+` with `dbf`.
    pub copy_cycles_per_byte: u32,
    /// The registers that a trace shows.
    pub traced_registers: &'static [&'static str],
    aliases: &'static [&'static str],
    /// What [`Machine::accuracy`](crate::Machine::accuracy) says of a machine without it.
    pub(crate) absence: &'static str,
}

const Z80: CpuFacts = CpuFacts {
    name: "z80",
    title: "Z80",
    pointer_bytes: 2,
    alignment: 1,
    address_space: 1 << 16,
    ignores_high_address_bits: false,
    is_big_endian: false,
    page_bytes: 0x100,
    predecrements: false,
    interrupt_frame_bytes: 2,
    copy_cycles_per_byte: 21,
    traced_registers: &["af", "bc", "de", "hl", "ix", "iy", "sp"],
    aliases: &[],
    absence: "This machine has no Z80.",
};

const M68000: CpuFacts = CpuFacts {
    name: "68000",
    title: "68000",
    pointer_bytes: 4,
    alignment: 2,
    address_space: 1 << 24,
    ignores_high_address_bits: true,
    is_big_endian: true,
    page_bytes: 0x1_0000,
    predecrements: true,
    interrupt_frame_bytes: 6,
    copy_cycles_per_byte: 22,
    traced_registers: &[
        "d0", "d1", "d2", "d3", "d4", "d5", "d6", "d7", "a0", "a1", "a2", "a3", "a4", "a5", "a6", "sp", "ccr",
    ],
    aliases: &["m68000", "68k"],
    absence: "This machine has no 68000.",
};

impl CpuFacts {
    /// Whether it sees a cartridge through banks, since most are larger than its address space.
    pub fn has_banked_rom(&self) -> bool {
        self.address_space <= 0x1_0000
    }

    /// The low `size` bytes of `value`, at most 8, in the order in which they lie in memory.
    pub fn bytes_of(&self, value: i64, size: usize) -> Vec<u8> {
        let mut bytes = value.to_le_bytes()[..size].to_vec();
        if self.is_big_endian {
            bytes.reverse();
        }
        bytes
    }
}

impl Cpu {
    /// Both processors. It carries no promise.
    #[doc(hidden)]
    pub const ALL: [Cpu; 2] = [Cpu::Z80, Cpu::M68000];

    /// The processor's facts. They are for lzrig's other crates and carry no promise.
    #[doc(hidden)]
    pub const fn facts(self) -> &'static CpuFacts {
        match self {
            Cpu::Z80 => &Z80,
            Cpu::M68000 => &M68000,
        }
    }

    /// An address as the processor's bus sees it: 16 bits on the Z80 and 24 on the 68000.
    #[inline]
    pub fn on_bus(self, address: u32) -> u32 {
        address & (self.facts().address_space - 1)
    }
}

impl fmt::Display for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.facts().name)
    }
}

impl FromStr for Cpu {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let lower_case = name.to_ascii_lowercase();
        let is_named = |cpu: &Cpu| cpu.facts().name == lower_case || cpu.facts().aliases.contains(&&*lower_case);
        Cpu::ALL.into_iter().find(is_named).ok_or_else(|| UnknownName::new("CPU", name, &Cpu::ALL))
    }
}
