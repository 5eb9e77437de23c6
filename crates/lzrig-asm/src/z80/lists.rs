//! sjasmplus's lists: one mnemonic with the operands of several instructions, as in `ld e,c,d,b`.

use super::Mnemonic;
use super::operand::{Byte, Operand, condition};
use crate::rules::{OperandLists, Z80Rules};
use crate::scan;

const POP: u8 = 0xC1;

/// The operands of each instruction, in the order that they are assembled.
pub(crate) fn operand_groups<'a>(mnemonic: Mnemonic, operands: &'a str, rules: &Z80Rules) -> Vec<&'a str> {
    let texts: Vec<_> = scan::operands(operands).collect();
    if texts.len() < 2 {
        return vec![operands];
    }
    let has_two_commas = rules.operand_lists == OperandLists::TwoCommas;
    let offset = |text: &str| text.as_ptr().addr() - operands.as_ptr().addr();
    let (mut groups, mut rest) = (Vec::new(), texts.as_slice());
    while !rest.is_empty() {
        let count = match mnemonic {
            Mnemonic::Step(_) | Mnemonic::Stack(_) => 1,
            _ if has_two_commas => rest.iter().position(|text| text.is_empty()).unwrap_or(rest.len()),
            _ => operand_count(mnemonic, rest, rules),
        };
        let group;
        (group, rest) = rest.split_at(count.clamp(1, rest.len()));
        let last = group[group.len() - 1];
        groups.push(&operands[offset(group[0])..offset(last) + last.len()]);
        if has_two_commas && let ["", after @ ..] = rest {
            rest = after;
        }
    }
    if rules.reverses_pop && matches!(mnemonic, Mnemonic::Stack(POP)) {
        groups.reverse();
    }
    groups
}

/// How many of `texts` the first instruction takes.
fn operand_count(mnemonic: Mnemonic, texts: &[&str], rules: &Z80Rules) -> usize {
    let operand = |index: usize| texts.get(index).map(|text| Operand::parse(text, rules));
    // After `(ix+d)`, a register gets a copy of the result.
    let copies = |index| matches!((operand(index), operand(index + 1)), (Some(Operand::Byte(target)), Some(Operand::Byte(copy))) if target.is_indexed() && copy.is_plain_register());
    match (mnemonic, operand(0)) {
        (Mnemonic::Arithmetic(_), Some(Operand::Pair(..)))
        | (Mnemonic::Arithmetic(0x00 | 0x08 | 0x18), Some(Operand::Byte(Byte { field: 7, .. }))) => 2,
        (Mnemonic::Arithmetic(_) | Mnemonic::Rst | Mnemonic::Djnz, _) | (Mnemonic::In, Some(Operand::Port)) => 1,
        (Mnemonic::Rotate(_), _) => 1 + usize::from(copies(0)),
        (Mnemonic::Bit(opcode), _) => 2 + usize::from(opcode != 0x40 && copies(1)),
        (Mnemonic::Jp | Mnemonic::Jr | Mnemonic::Call, _) => 1 + usize::from(condition(texts[0], rules).is_some()),
        (Mnemonic::Ld | Mnemonic::In | Mnemonic::Out | Mnemonic::Extended(_), _) => 2,
        _ => texts.len(),
    }
}
