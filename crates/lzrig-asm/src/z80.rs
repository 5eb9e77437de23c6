//! The Z80 instruction set, with the undocumented instructions.

use crate::encoder::{Context, with_complements};
use crate::error::{Fault, Outcome};
use crate::scan::{self, Keyword};

const IX: u8 = 0xDD;
const IY: u8 = 0xFD;
const BITS: u8 = 0xCB;
const EXTENDED: u8 = 0xED;
/// The register field that means `(hl)`.
const MEMORY: u8 = 6;

#[derive(Clone, Copy)]
pub(crate) enum Mnemonic {
    Plain(u8),
    Extended(u8),
    /// Bits 3 to 5 of the opcode.
    Arithmetic(u8),
    Rotate(u8),
    Bit(u8),
    /// 0 for `inc` and 1 for `dec`.
    Step(u8),
    Stack(u8),
    Ld,
    Ex,
    Jp,
    Jr,
    Djnz,
    Call,
    Ret,
    Rst,
    Im,
    In,
    Out,
}

impl Mnemonic {
    /// `name` is in lower case.
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "nop" => Self::Plain(0x00),
            "rlca" => Self::Plain(0x07),
            "exa" => Self::Plain(0x08),
            "rrca" => Self::Plain(0x0F),
            "rla" => Self::Plain(0x17),
            "rra" => Self::Plain(0x1F),
            "daa" => Self::Plain(0x27),
            "cpl" => Self::Plain(0x2F),
            "scf" => Self::Plain(0x37),
            "ccf" => Self::Plain(0x3F),
            "halt" => Self::Plain(0x76),
            "exx" => Self::Plain(0xD9),
            "di" => Self::Plain(0xF3),
            "ei" => Self::Plain(0xFB),
            "neg" => Self::Extended(0x44),
            "retn" => Self::Extended(0x45),
            "reti" => Self::Extended(0x4D),
            "rrd" => Self::Extended(0x67),
            "rld" => Self::Extended(0x6F),
            "inf" => Self::Extended(0x70),
            "ldi" => Self::Extended(0xA0),
            "cpi" => Self::Extended(0xA1),
            "ini" => Self::Extended(0xA2),
            "outi" => Self::Extended(0xA3),
            "ldd" => Self::Extended(0xA8),
            "cpd" => Self::Extended(0xA9),
            "ind" => Self::Extended(0xAA),
            "outd" => Self::Extended(0xAB),
            "ldir" => Self::Extended(0xB0),
            "cpir" => Self::Extended(0xB1),
            "inir" => Self::Extended(0xB2),
            "otir" => Self::Extended(0xB3),
            "lddr" => Self::Extended(0xB8),
            "cpdr" => Self::Extended(0xB9),
            "indr" => Self::Extended(0xBA),
            "otdr" => Self::Extended(0xBB),
            "add" => Self::Arithmetic(0x00),
            "adc" => Self::Arithmetic(0x08),
            "sub" => Self::Arithmetic(0x10),
            "sbc" => Self::Arithmetic(0x18),
            "and" => Self::Arithmetic(0x20),
            "xor" => Self::Arithmetic(0x28),
            "or" => Self::Arithmetic(0x30),
            "cp" => Self::Arithmetic(0x38),
            "rlc" => Self::Rotate(0x00),
            "rrc" => Self::Rotate(0x08),
            "rl" => Self::Rotate(0x10),
            "rr" => Self::Rotate(0x18),
            "sla" => Self::Rotate(0x20),
            "sra" => Self::Rotate(0x28),
            "sll" | "sli" | "sl1" | "slia" | "sls" => Self::Rotate(0x30),
            "srl" => Self::Rotate(0x38),
            "bit" => Self::Bit(0x40),
            "res" => Self::Bit(0x80),
            "set" => Self::Bit(0xC0),
            "inc" => Self::Step(0),
            "dec" => Self::Step(1),
            "pop" => Self::Stack(0xC1),
            "push" => Self::Stack(0xC5),
            "ld" => Self::Ld,
            "ex" => Self::Ex,
            "jp" => Self::Jp,
            "jr" => Self::Jr,
            "djnz" => Self::Djnz,
            "call" => Self::Call,
            "ret" => Self::Ret,
            "rst" => Self::Rst,
            "im" => Self::Im,
            "in" => Self::In,
            "out" => Self::Out,
            _ => return None,
        })
    }
}

/// An 8-bit register, `(hl)` or `(ix+d)`: whatever a three-bit register field can name.
#[derive(Clone, Copy)]
struct Byte<'a> {
    field: u8,
    prefix: Option<u8>,
    /// Empty in `(ix)`, and unused without a prefix.
    displacement: &'a str,
}

#[derive(Clone, Copy)]
enum Operand<'a> {
    Byte(Byte<'a>),
    /// Bits 4 and 5 of the opcode, and the prefix.
    Pair(u8, Option<u8>),
    /// `(bc)`, `(de)` or `(sp)`.
    AtPair(u8),
    Af,
    OtherAf,
    /// `i` or `r`, as bit 3 of the opcode.
    Special(u8),
    Port,
    Address(&'a str),
    Immediate(&'a str),
}

const BC: u8 = 0x00;
const DE: u8 = 0x10;
const HL: u8 = 0x20;
const SP: u8 = 0x30;

impl<'a> Operand<'a> {
    fn parse(text: &'a str) -> Self {
        let Some(("", inside)) = scan::final_brackets(text) else {
            return Self::register(text).unwrap_or(Self::Immediate(text));
        };
        let (base, displacement) = inside.split_at(inside.find(['+', '-']).unwrap_or(inside.len()));
        match (Self::register(base.trim_ascii_end()), displacement) {
            (Some(Self::Pair(HL, prefix @ Some(_))), _) | (Some(Self::Pair(HL, prefix)), "") => {
                Self::Byte(Byte { field: MEMORY, prefix, displacement })
            }
            (Some(Self::Pair(pair, _)), "") => Self::AtPair(pair),
            (Some(Self::Byte(Byte { field: 1, .. })), "") => Self::Port,
            _ => Self::Address(inside),
        }
    }

    fn register(text: &str) -> Option<Self> {
        let byte = |field, prefix| Self::Byte(Byte { field, prefix, displacement: "" });
        Some(match Keyword::new(text).as_str() {
            "b" => byte(0, None),
            "c" => byte(1, None),
            "d" => byte(2, None),
            "e" => byte(3, None),
            "h" => byte(4, None),
            "l" => byte(5, None),
            "a" => byte(7, None),
            "ixh" | "ixu" | "xh" | "hx" => byte(4, Some(IX)),
            "ixl" | "xl" | "lx" => byte(5, Some(IX)),
            "iyh" | "iyu" | "yh" | "hy" => byte(4, Some(IY)),
            "iyl" | "yl" | "ly" => byte(5, Some(IY)),
            "bc" => Self::Pair(BC, None),
            "de" => Self::Pair(DE, None),
            "hl" => Self::Pair(HL, None),
            "ix" => Self::Pair(HL, Some(IX)),
            "iy" => Self::Pair(HL, Some(IY)),
            "sp" => Self::Pair(SP, None),
            "af" => Self::Af,
            "af'" => Self::OtherAf,
            "i" => Self::Special(0),
            "r" => Self::Special(8),
            _ => return None,
        })
    }
}

impl Byte<'_> {
    fn is_indexed(self) -> bool {
        self.field == MEMORY && self.prefix.is_some()
    }

    fn is_plain_register(self) -> bool {
        self.field != MEMORY && self.prefix.is_none()
    }

    /// Whether one `ld` can hold both. A prefix changes the meaning of `h` and `l`, except beside `(ix+d)`.
    fn goes_with(self, other: Self) -> bool {
        match (self.field, other.field) {
            (MEMORY, _) => other.is_plain_register(),
            (_, MEMORY) => self.is_plain_register(),
            (4 | 5, 4 | 5) => self.prefix == other.prefix,
            _ => true,
        }
    }
}

/// Bits 3 to 5 of a conditional opcode.
fn condition(text: &str) -> Option<u8> {
    let conditions = ["nz", "z", "nc", "c", "po", "pe", "p", "m"];
    conditions.iter().position(|name| name.eq_ignore_ascii_case(text)).map(|index| (index as u8) << 3)
}

/// Appends the instruction's bytes to `bytes`. `name` is the mnemonic as written.
pub(crate) fn encode(
    mnemonic: Mnemonic,
    name: &str,
    operands: &str,
    context: &mut impl Context,
    bytes: &mut Vec<u8>,
) -> Outcome<()> {
    let texts: Vec<&str> = scan::operands(operands).collect();
    let mut encoder = Encoder { context, bytes, name, operands };
    match mnemonic {
        Mnemonic::Jp | Mnemonic::Jr | Mnemonic::Djnz | Mnemonic::Call | Mnemonic::Ret => encoder.jump(mnemonic, &texts),
        _ => encoder.operation(mnemonic, &texts.iter().map(|text| Operand::parse(text)).collect::<Vec<_>>()),
    }
}

struct Encoder<'a, C> {
    context: &'a mut C,
    bytes: &'a mut Vec<u8>,
    name: &'a str,
    operands: &'a str,
}

/// The pattern for the accumulator.
macro_rules! A {
    () => {
        Operand::Byte(Byte { field: 7, .. })
    };
}

impl<C: Context> Encoder<'_, C> {
    fn no_such_form(&self) -> Outcome<()> {
        Err(match self.operands {
            "" => Fault::new(self.name, format!("`{}` needs operands", self.name)),
            operands => Fault::new(operands, format!("the Z80 has no `{} {operands}`", self.name)),
        })
    }

    fn opcode(&mut self, prefix: Option<u8>, opcode: u8) -> Outcome<()> {
        self.bytes.extend(prefix.into_iter().chain([opcode]));
        Ok(())
    }

    /// An opcode, with the prefix and displacement that `operand` needs.
    fn on_byte(&mut self, opcode: u8, operand: Byte) -> Outcome<()> {
        self.opcode(operand.prefix, opcode)?;
        if operand.is_indexed() {
            let displacement = match operand.displacement {
                "" => 0,
                text => self.context.ranged(text, "the displacement", -128..=127)?,
            };
            self.bytes.push(displacement as u8);
        }
        Ok(())
    }

    fn immediate(&mut self, expression: &str, length: usize) -> Outcome<()> {
        let value = self.context.ranged(expression, "the value", with_complements(length))?;
        self.bytes.extend_from_slice(&value.to_le_bytes()[..length]);
        Ok(())
    }

    fn with_byte(&mut self, opcode: u8, expression: &str) -> Outcome<()> {
        self.bytes.push(opcode);
        self.immediate(expression, 1)
    }

    fn with_word(&mut self, prefix: Option<u8>, opcode: u8, expression: &str) -> Outcome<()> {
        self.opcode(prefix, opcode)?;
        self.immediate(expression, 2)
    }

    fn jump(&mut self, mnemonic: Mnemonic, texts: &[&str]) -> Outcome<()> {
        let condition = texts.first().and_then(|text| condition(text));
        let target = texts.last().map(|text| Operand::parse(text));
        match (mnemonic, texts.len(), condition, target) {
            (Mnemonic::Ret, 0, ..) => self.opcode(None, 0xC9),
            (Mnemonic::Ret, 1, Some(condition), _) => self.opcode(None, 0xC0 | condition),
            (Mnemonic::Jp, 1, _, Some(Operand::Byte(Byte { field: MEMORY, prefix, displacement: "" })))
            | (Mnemonic::Jp, 1, _, Some(Operand::Pair(HL, prefix))) => self.opcode(prefix, 0xE9),
            (_, count, _, Some(Operand::Immediate(target) | Operand::Address(target))) => {
                match (mnemonic, count, condition) {
                    (Mnemonic::Jp, 1, _) => self.with_word(None, 0xC3, target),
                    (Mnemonic::Jp, 2, Some(condition)) => self.with_word(None, 0xC2 | condition, target),
                    (Mnemonic::Call, 1, _) => self.with_word(None, 0xCD, target),
                    (Mnemonic::Call, 2, Some(condition)) => self.with_word(None, 0xC4 | condition, target),
                    (Mnemonic::Djnz, 1, _) => self.relative(0x10, target),
                    (Mnemonic::Jr, 1, _) => self.relative(0x18, target),
                    (Mnemonic::Jr, 2, Some(condition @ ..0x20)) => self.relative(0x20 | condition, target),
                    _ => self.no_such_form(),
                }
            }
            _ => self.no_such_form(),
        }
    }

    fn relative(&mut self, opcode: u8, target: &str) -> Outcome<()> {
        let next = self.context.here() + 2;
        let distance = self.context.integer(target)?.map(|address| address.saturating_sub(next));
        let distance = self.context.check(target, "the jump distance", distance, -128..=127);
        self.bytes.extend([opcode, distance as u8]);
        Ok(())
    }

    fn operation(&mut self, mnemonic: Mnemonic, operands: &[Operand]) -> Outcome<()> {
        use Operand::{Address, Af, AtPair, Immediate, OtherAf, Pair, Port};
        match (mnemonic, operands) {
            (Mnemonic::Plain(opcode), []) | (Mnemonic::Plain(opcode @ 0x2F), [A!()]) => self.opcode(None, opcode),
            (Mnemonic::Extended(opcode), []) | (Mnemonic::Extended(opcode @ 0x44), [A!()]) => {
                self.opcode(Some(EXTENDED), opcode)
            }
            (Mnemonic::Ld, &[to, from]) => self.load(to, from),
            (Mnemonic::Arithmetic(operation), &[Pair(HL, prefix), Pair(pair, other)]) => match (operation, prefix) {
                (0x00, _) if pair != HL || other == prefix => self.opcode(prefix, 0x09 | pair),
                (0x08, None) if other.is_none() => self.opcode(Some(EXTENDED), 0x4A | pair),
                (0x18, None) if other.is_none() => self.opcode(Some(EXTENDED), 0x42 | pair),
                _ => self.no_such_form(),
            },
            (Mnemonic::Arithmetic(operation), &[source] | &[A!(), source]) => match source {
                Operand::Byte(source) => self.on_byte(0x80 | operation | source.field, source),
                Immediate(value) => self.with_byte(0xC6 | operation, value),
                _ => self.no_such_form(),
            },
            (Mnemonic::Step(down), &[Operand::Byte(byte)]) => self.on_byte(0x04 | byte.field << 3 | down, byte),
            (Mnemonic::Step(down), &[Pair(pair, prefix)]) => self.opcode(prefix, 0x03 | pair | down << 3),
            (Mnemonic::Rotate(opcode), _) => self.bits(opcode, operands),
            (Mnemonic::Bit(opcode), [Immediate(bit) | Address(bit), rest @ ..])
                if opcode != 0x40 || rest.len() == 1 =>
            {
                let bit = self.context.ranged(bit, "the bit number", 0..=7)? as u8;
                self.bits(opcode | bit << 3, rest)
            }
            (Mnemonic::Stack(opcode), [_, ..]) => operands.iter().try_for_each(|operand| match *operand {
                Pair(pair @ (BC | DE | HL), prefix) => self.opcode(prefix, opcode | pair),
                Af => self.opcode(None, opcode | 0x30),
                _ => self.no_such_form(),
            }),
            (Mnemonic::Ex, [Af, OtherAf | Af]) => self.opcode(None, 0x08),
            (Mnemonic::Ex, [Pair(DE, _), Pair(HL, None)] | [Pair(HL, None), Pair(DE, _)]) => self.opcode(None, 0xEB),
            (Mnemonic::Ex, &[AtPair(SP), Pair(HL, prefix)]) => self.opcode(prefix, 0xE3),
            (Mnemonic::Rst, [Immediate(text) | Address(text)]) => {
                let address = self.context.ranged(text, "the restart address", 0..=0x38)? as u8;
                if !address.is_multiple_of(8) {
                    self.context.complain(Fault::new(text, "a restart address is a multiple of 8"));
                }
                self.opcode(None, 0xC7 | address)
            }
            (Mnemonic::Im, [Immediate(mode)]) => {
                let mode = self.context.ranged(mode, "the interrupt mode", 0..=2)?;
                self.opcode(Some(EXTENDED), [0x46, 0x56, 0x5E][mode as usize])
            }
            (Mnemonic::In, [A!(), Address(port)]) => self.with_byte(0xDB, port),
            (Mnemonic::Out, [Address(port), A!()]) => self.with_byte(0xD3, port),
            (Mnemonic::In, [Operand::Byte(byte), Port | AtPair(BC)]) if byte.is_plain_register() => {
                self.opcode(Some(EXTENDED), 0x40 | byte.field << 3)
            }
            (Mnemonic::Out, [Port | AtPair(BC), Operand::Byte(byte)]) if byte.is_plain_register() => {
                self.opcode(Some(EXTENDED), 0x41 | byte.field << 3)
            }
            (Mnemonic::In, [Port] | [Immediate("f" | "F"), Port]) => self.opcode(Some(EXTENDED), 0x70),
            (Mnemonic::Out, [Port, Immediate(zero)]) => {
                self.context.ranged(zero, "the value", 0..=0)?;
                self.opcode(Some(EXTENDED), 0x71)
            }
            _ => self.no_such_form(),
        }
    }

    /// A rotation or bit operation. On `(ix+d)`, a second operand names a register that gets a copy of the result.
    fn bits(&mut self, opcode: u8, operands: &[Operand]) -> Outcome<()> {
        let (target, field) = match *operands {
            [Operand::Byte(target)] if target.field == MEMORY || target.prefix.is_none() => (target, target.field),
            [Operand::Byte(target), Operand::Byte(copy)] if target.is_indexed() && copy.is_plain_register() => {
                (target, copy.field)
            }
            _ => return self.no_such_form(),
        };
        self.on_byte(BITS, target)?;
        self.opcode(None, opcode | field)
    }

    fn load(&mut self, to: Operand, from: Operand) -> Outcome<()> {
        use Operand::{Address, AtPair, Immediate, Pair, Special};
        match (to, from) {
            (Operand::Byte(to), Operand::Byte(from)) if to.goes_with(from) => {
                self.on_byte(0x40 | to.field << 3 | from.field, if to.prefix.is_some() { to } else { from })
            }
            (Operand::Byte(to), Immediate(value)) => {
                self.on_byte(0x06 | to.field << 3, to)?;
                self.immediate(value, 1)
            }
            (A!(), AtPair(pair @ (BC | DE))) => self.opcode(None, 0x0A | pair),
            (AtPair(pair @ (BC | DE)), A!()) => self.opcode(None, 0x02 | pair),
            (A!(), Address(address)) => self.with_word(None, 0x3A, address),
            (Address(address), A!()) => self.with_word(None, 0x32, address),
            (A!(), Special(register)) => self.opcode(Some(EXTENDED), 0x57 | register),
            (Special(register), A!()) => self.opcode(Some(EXTENDED), 0x47 | register),
            (Pair(pair, prefix), Immediate(value)) => self.with_word(prefix, 0x01 | pair, value),
            (Pair(HL, prefix), Address(address)) => self.with_word(prefix, 0x2A, address),
            (Address(address), Pair(HL, prefix)) => self.with_word(prefix, 0x22, address),
            (Pair(pair, _), Address(address)) => self.with_word(Some(EXTENDED), 0x4B | pair, address),
            (Address(address), Pair(pair, _)) => self.with_word(Some(EXTENDED), 0x43 | pair, address),
            (Pair(SP, _), Pair(HL, prefix)) => self.opcode(prefix, 0xF9),
            _ => self.no_such_form(),
        }
    }
}
