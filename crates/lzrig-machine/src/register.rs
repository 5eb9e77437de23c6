//! Registers by name.

use std::fmt;

use crate::Cpu;

/// One register, or one half or pair of registers, of either processor. It displays in lower case.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Register {
    name: &'static str,
    pub(crate) storage: Storage,
}

/// Where a core keeps a register.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Storage {
    Data(u8),
    Address(u8),
    ConditionCodes,
    Status,
    /// An offset in the state that `iz80` serializes.
    Z80Byte(u8),
    /// The same, for two bytes with the high one first.
    Z80Pair(u8),
}

use Storage::{Address, ConditionCodes, Data, Status, Z80Byte, Z80Pair};

#[rustfmt::skip]
const M68000_GENERAL: &[(&str, Storage)] = &[
    ("d0", Data(0)), ("d1", Data(1)), ("d2", Data(2)), ("d3", Data(3)),
    ("d4", Data(4)), ("d5", Data(5)), ("d6", Data(6)), ("d7", Data(7)),
    ("a0", Address(0)), ("a1", Address(1)), ("a2", Address(2)), ("a3", Address(3)),
    ("a4", Address(4)), ("a5", Address(5)), ("a6", Address(6)), ("ccr", ConditionCodes),
];
const M68000_OTHER: &[(&str, Storage)] = &[("sp", Address(7)), ("sr", Status)];

#[rustfmt::skip]
const Z80_GENERAL: &[(&str, Storage)] = &[
    ("a", Z80Byte(0)), ("f", Z80Byte(1)), ("b", Z80Byte(2)), ("c", Z80Byte(3)),
    ("d", Z80Byte(4)), ("e", Z80Byte(5)), ("h", Z80Byte(6)), ("l", Z80Byte(7)),
    ("ix", Z80Pair(10)), ("iy", Z80Pair(12)),
    ("af'", Z80Pair(16)), ("bc'", Z80Pair(18)), ("de'", Z80Pair(20)), ("hl'", Z80Pair(22)),
];
#[rustfmt::skip]
const Z80_OTHER: &[(&str, Storage)] = &[
    ("af", Z80Pair(0)), ("bc", Z80Pair(2)), ("de", Z80Pair(4)), ("hl", Z80Pair(6)),
    ("ixh", Z80Byte(10)), ("ixl", Z80Byte(11)), ("iyh", Z80Byte(12)), ("iyl", Z80Byte(13)),
    ("i", Z80Byte(8)), ("sp", Z80Pair(14)),
];

impl Register {
    /// Finds a register by name, in either case.
    ///
    /// The 68000 has `d0` to `d7`, `a0` to `a7`, `sp`, `ccr` and `sr`. The Z80 has `a`, `f`, `b`, `c`, `d`, `e`, `h`,
    /// `l`, their pairs, `af'`, `bc'`, `de'`, `hl'`, `ix`, `iy`, their halves (`ixh`), `sp` and `i`.
    pub fn parse(cpu: Cpu, name: &str) -> Option<Register> {
        let (general, other) = match cpu {
            Cpu::M68000 if name.eq_ignore_ascii_case("a7") => return Some(Register::stack_pointer(cpu)),
            Cpu::M68000 => (M68000_GENERAL, M68000_OTHER),
            Cpu::Z80 => (Z80_GENERAL, Z80_OTHER),
        };
        let &(name, storage) = general.iter().chain(other).find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Some(Register { name, storage })
    }

    /// All that a routine might use, flags included, with no two overlapping. The stack pointer is left out.
    pub fn general(cpu: Cpu) -> Vec<Register> {
        let table = if cpu == Cpu::Z80 { Z80_GENERAL } else { M68000_GENERAL };
        table.iter().map(|&(name, storage)| Register { name, storage }).collect()
    }

    /// The stack pointer, `sp`.
    pub fn stack_pointer(cpu: Cpu) -> Register {
        Register { name: "sp", storage: if cpu == Cpu::Z80 { Z80Pair(14) } else { Address(7) } }
    }

    /// The register's width.
    pub fn bits(self) -> u32 {
        match self.storage {
            Data(_) | Address(_) => 32,
            Status | Z80Pair(_) => 16,
            ConditionCodes | Z80Byte(_) => 8,
        }
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

impl fmt::Debug for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}
