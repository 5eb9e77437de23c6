//! The names of the 68000's instructions, grouped by how they are encoded. Each holds its opcode's fixed bits.

#[derive(Clone, Copy)]
pub(crate) enum Mnemonic {
    Plain(u16),
    Move,
    Movea,
    Moveq,
    Movem,
    Movep,
    /// `add`, `sub`, `cmp`, `and`, `or` and `eor`, which also stand for their address and immediate forms.
    Binary(Binary),
    ToAddress(Binary),
    Immediate(Binary),
    Quick(u16),
    /// `addx` and `subx`.
    Extended(u16),
    /// `abcd` and `sbcd`.
    Decimal(u16),
    Cmpm,
    /// One operand of any size.
    Unary(u16),
    /// One byte operand.
    UnaryByte(u16),
    /// A word from anywhere to a data register.
    WordToData(u16),
    /// The kind in bits 3 and 4, and the direction in bit 8.
    Shift(u16),
    Bit(u16),
    Branch(u16),
    Loop(u16),
    /// `jmp` and `jsr`.
    Jump(u16),
    Pea,
    Lea,
    Exg,
    Ext,
    Swap,
    Link,
    Unlk,
    Trap,
    Stop,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Binary {
    Or,
    And,
    Sub,
    Add,
    Eor,
    Cmp,
}

impl Binary {
    pub(super) fn opcode(self) -> u16 {
        match self {
            Self::Or => 0x8000,
            Self::Sub => 0x9000,
            Self::Cmp | Self::Eor => 0xB000,
            Self::And => 0xC000,
            Self::Add => 0xD000,
        }
    }

    pub(super) fn immediate_opcode(self) -> u16 {
        match self {
            Self::Or => 0x0000,
            Self::And => 0x0200,
            Self::Sub => 0x0400,
            Self::Add => 0x0600,
            Self::Eor => 0x0A00,
            Self::Cmp => 0x0C00,
        }
    }

    pub(super) fn is_logical(self) -> bool {
        matches!(self, Self::Or | Self::And | Self::Eor)
    }
}

pub(super) const BSR: u16 = 0x6100;
pub(super) const BTST: u16 = 0x0000;

impl Mnemonic {
    /// `name` is in lower case, with no size.
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "illegal" => Self::Plain(0x4AFC),
            "reset" => Self::Plain(0x4E70),
            "nop" => Self::Plain(0x4E71),
            "rte" => Self::Plain(0x4E73),
            "rts" => Self::Plain(0x4E75),
            "trapv" => Self::Plain(0x4E76),
            "rtr" => Self::Plain(0x4E77),
            "move" => Self::Move,
            "movea" => Self::Movea,
            "moveq" => Self::Moveq,
            "movem" => Self::Movem,
            "movep" => Self::Movep,
            "or" => Self::Binary(Binary::Or),
            "and" => Self::Binary(Binary::And),
            "sub" => Self::Binary(Binary::Sub),
            "add" => Self::Binary(Binary::Add),
            "eor" => Self::Binary(Binary::Eor),
            "cmp" => Self::Binary(Binary::Cmp),
            "suba" => Self::ToAddress(Binary::Sub),
            "adda" => Self::ToAddress(Binary::Add),
            "cmpa" => Self::ToAddress(Binary::Cmp),
            "ori" => Self::Immediate(Binary::Or),
            "andi" => Self::Immediate(Binary::And),
            "subi" => Self::Immediate(Binary::Sub),
            "addi" => Self::Immediate(Binary::Add),
            "eori" => Self::Immediate(Binary::Eor),
            "cmpi" => Self::Immediate(Binary::Cmp),
            "addq" => Self::Quick(0x5000),
            "subq" => Self::Quick(0x5100),
            "subx" => Self::Extended(0x9100),
            "addx" => Self::Extended(0xD100),
            "sbcd" => Self::Decimal(0x8100),
            "abcd" => Self::Decimal(0xC100),
            "cmpm" => Self::Cmpm,
            "negx" => Self::Unary(0x4000),
            "clr" => Self::Unary(0x4200),
            "neg" => Self::Unary(0x4400),
            "not" => Self::Unary(0x4600),
            "tst" => Self::Unary(0x4A00),
            "nbcd" => Self::UnaryByte(0x4800),
            "tas" => Self::UnaryByte(0x4AC0),
            "chk" => Self::WordToData(0x4180),
            "divu" => Self::WordToData(0x80C0),
            "divs" => Self::WordToData(0x81C0),
            "mulu" => Self::WordToData(0xC0C0),
            "muls" => Self::WordToData(0xC1C0),
            "asr" => Self::Shift(0x000),
            "lsr" => Self::Shift(0x008),
            "roxr" => Self::Shift(0x010),
            "ror" => Self::Shift(0x018),
            "asl" => Self::Shift(0x100),
            "lsl" => Self::Shift(0x108),
            "roxl" => Self::Shift(0x110),
            "rol" => Self::Shift(0x118),
            "btst" => Self::Bit(BTST),
            "bchg" => Self::Bit(0x40),
            "bclr" => Self::Bit(0x80),
            "bset" => Self::Bit(0xC0),
            "bra" => Self::Branch(0x6000),
            "bsr" => Self::Branch(BSR),
            "dbra" => Self::Loop(0x51C8),
            "jsr" => Self::Jump(0x4E80),
            "jmp" => Self::Jump(0x4EC0),
            "pea" => Self::Pea,
            "lea" => Self::Lea,
            "exg" => Self::Exg,
            "ext" => Self::Ext,
            "swap" => Self::Swap,
            "link" => Self::Link,
            "unlk" => Self::Unlk,
            "trap" => Self::Trap,
            "stop" => Self::Stop,
            _ => return Self::conditional(name),
        })
    }

    fn conditional(name: &str) -> Option<Self> {
        if let Some(suffix) = name.strip_prefix("db") {
            Some(Self::Loop(0x50C8 | condition(suffix)?))
        } else if let Some(suffix) = name.strip_prefix('s') {
            Some(Self::UnaryByte(0x50C0 | condition(suffix)?))
        } else {
            // The codes of "true" and "false" belong to `bra` and `bsr`.
            condition(name.strip_prefix('b')?).filter(|&code| code >= 0x200).map(|code| Self::Branch(0x6000 | code))
        }
    }
}

fn condition(name: &str) -> Option<u16> {
    const NAMES: [&str; 16] =
        ["t", "f", "hi", "ls", "cc", "cs", "ne", "eq", "vc", "vs", "pl", "mi", "ge", "lt", "gt", "le"];
    let name = match name {
        "hs" => "cc",
        "lo" => "cs",
        _ => name,
    };
    NAMES.iter().position(|&other| other == name).map(|code| (code as u16) << 8)
}
