//! sjasmplus's fake instructions, each of which stands for a few real ones.

use super::Mnemonic;
use super::operand::{BC, Byte, DE, HL, MEMORY, Operand, SP};
use crate::rules::Z80Rules;
use crate::scan;

/// A real instruction, with the text of its operands.
type Real = (Mnemonic, String);

const LDI: u8 = 0xA0;
const LDD: u8 = 0xA8;
const RL: u8 = 0x10;
const RR: u8 = 0x18;
const SLA: u8 = 0x20;
const SLL: u8 = 0x30;
const ADD: u8 = 0x00;
const SUB: u8 = 0x10;
const SBC: u8 = 0x18;
const OR: u8 = 0x30;
const INC: u8 = 0;
const DEC: u8 = 1;

/// The real instructions, if this one is fake.
pub(crate) fn real_instructions(mnemonic: Mnemonic, operands: &str, rules: &Z80Rules) -> Option<Vec<Real>> {
    use Operand::Pair;
    let texts: Vec<_> = scan::operands(operands).collect();
    let parsed: Vec<_> = texts.iter().map(|text| Operand::parse(text, rules)).collect();
    let real = |mnemonic, operands: &str| (mnemonic, operands.to_owned());
    Some(match (mnemonic, parsed.as_slice()) {
        (Mnemonic::Rotate(SLA), [Pair(HL, None)]) => vec![real(Mnemonic::Arithmetic(ADD), "hl,hl")],
        (Mnemonic::Rotate(opcode @ RL..), &[Pair(pair, None)]) => {
            let [high, low] = halves(pair, None)?;
            let (first, carry, second) =
                if matches!(opcode, RL | SLA | SLL) { (low, RL, high) } else { (high, RR, low) };
            vec![real(mnemonic, first), real(Mnemonic::Rotate(carry), second)]
        }
        (Mnemonic::Arithmetic(SUB), [Pair(HL, None), Pair(_, None)]) => {
            vec![real(Mnemonic::Arithmetic(OR), "a"), real(Mnemonic::Arithmetic(SBC), operands)]
        }
        (Mnemonic::Arithmetic(operation @ ..=SBC), &[Pair(DE, _), Pair(source, None)]) => {
            // With the two exchanged, `de` is in `hl` and `hl` is in `de`.
            let exchanged = ["hl,bc", "hl,hl", "hl,de", "hl,sp"][usize::from(source >> 4)];
            let clears_carry = (operation == SUB).then(|| real(Mnemonic::Arithmetic(OR), "a"));
            let sum = real(Mnemonic::Arithmetic(if operation == SUB { SBC } else { operation }), exchanged);
            clears_carry.into_iter().chain([real(Mnemonic::EX_DE_HL, ""), sum, real(Mnemonic::EX_DE_HL, "")]).collect()
        }
        (Mnemonic::Ld, &[Pair(HL, to), Pair(HL, from)]) if to != from => {
            vec![real(Mnemonic::Stack(0xC5), texts[1]), real(Mnemonic::Stack(0xC1), texts[0])]
        }
        (Mnemonic::Ld, &[Pair(to, to_prefix), Pair(from, from_prefix)]) => {
            let halves = halves(to, to_prefix)?.into_iter().zip(halves(from, from_prefix)?);
            halves.map(|(to, from)| load(to, from, false)).collect()
        }
        (Mnemonic::Ld | Mnemonic::Extended(LDI), &[Pair(pair, None), Operand::Byte(memory)]) => {
            move_word(pair, memory, false, matches!(mnemonic, Mnemonic::Ld))?
        }
        (Mnemonic::Ld | Mnemonic::Extended(LDI), &[Operand::Byte(memory), Pair(pair, None)]) => {
            move_word(pair, memory, true, matches!(mnemonic, Mnemonic::Ld))?
        }
        (Mnemonic::Extended(opcode @ (LDI | LDD)), [Operand::Byte(_) | Operand::AtPair(_), _]) => {
            let pointer = parsed.iter().find_map(|operand| match *operand {
                Operand::Byte(memory) => pointer(memory),
                Operand::AtPair(pair @ (BC | DE)) => Some(if pair == BC { "bc" } else { "de" }),
                _ => None,
            })?;
            vec![real(Mnemonic::Ld, operands), real(Mnemonic::Step(if opcode == LDI { INC } else { DEC }), pointer)]
        }
        _ => return None,
    })
}

/// The high and the low register of a pair.
fn halves(pair: u8, prefix: Option<u8>) -> Option<[&'static str; 2]> {
    Some(match (pair, prefix) {
        (SP, _) => return None,
        (BC, _) => ["b", "c"],
        (DE, _) => ["d", "e"],
        (_, None) => ["h", "l"],
        (_, Some(0xDD)) => ["ixh", "ixl"],
        _ => ["iyh", "iyl"],
    })
}

/// The register that `memory` goes through, if it is `(hl)` or `(ix+d)`.
fn pointer(memory: Byte) -> Option<&'static str> {
    (memory.field == MEMORY).then_some(match memory.prefix {
        None => "hl",
        Some(0xDD) => "ix",
        Some(_) => "iy",
    })
}

fn load(register: &str, other: &str, stores: bool) -> Real {
    (Mnemonic::Ld, if stores { format!("{other},{register}") } else { format!("{register},{other}") })
}

/// Loads or stores a pair a byte at a time. The pointer ends two bytes higher, unless `keeps_pointer`.
fn move_word(pair: u8, memory: Byte, stores: bool, keeps_pointer: bool) -> Option<Vec<Real>> {
    let ([high, low], pointer) = (halves(pair, None)?, pointer(memory)?);
    let step = |direction| (Mnemonic::Step(direction), pointer.to_owned());
    let displacement = if memory.displacement.is_empty() { "0" } else { memory.displacement };
    let first = if memory.is_indexed() { format!("[{pointer}+({displacement})]") } else { "[hl]".to_owned() };
    Some(match (memory.is_indexed(), keeps_pointer) {
        (false, _) if pair == HL => return None,
        (true, true) => vec![load(low, &first, stores), load(high, &format!("[{pointer}+({displacement})+1]"), stores)],
        _ => vec![
            load(low, &first, stores),
            step(INC),
            load(high, &first, stores),
            step(if keeps_pointer { DEC } else { INC }),
        ],
    })
}
