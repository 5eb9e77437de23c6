//! Z80 instructions as text. The core's own disassembler changes its state and misprints indexed operands.

use super::opcodes::fields;

const REGISTERS: [&str; 8] = ["b", "c", "d", "e", "h", "l", "(hl)", "a"];
const PAIRS: [&str; 4] = ["bc", "de", "hl", "sp"];
const CONDITIONS: [&str; 8] = ["nz", "z", "nc", "c", "po", "pe", "p", "m"];
const ARITHMETIC: [&str; 8] = ["add a,", "adc a,", "sub ", "sbc a,", "and ", "xor ", "or ", "cp "];

fn pick<const N: usize>(names: [&str; N], index: u8) -> String {
    names[usize::from(index)].to_owned()
}

/// The instruction that starts with `bytes` at `address`.
pub(super) fn text(address: u16, bytes: [u8; 4]) -> String {
    let [first, second, third, fourth] = bytes;
    let index = if first == 0xDD { "ix" } else { "iy" };
    let displacement = third as i8;
    let indexed = format!("({index}{displacement:+})");
    match (first, second) {
        (0xCB, code) => bit_operation(code, &pick(REGISTERS, code & 7)),
        (0xED, code) => extended(code, u16::from_le_bytes([third, fourth])),
        (0xDD | 0xFD, 0xDD | 0xED | 0xFD) => format!("db ${first:02X}"),
        (0xDD | 0xFD, 0xCB) => match fields(fourth) {
            (1, _, _) | (_, _, 6) => bit_operation(fourth, &indexed),
            (_, _, copy) => format!("{},{}", bit_operation(fourth, &indexed), pick(REGISTERS, copy)),
        },
        (0xDD | 0xFD, 0xEB) => "ex de,hl".to_owned(),
        (0xDD | 0xFD, 0xE9) => format!("jp ({index})"),
        (0xDD | 0xFD, 0x36) => format!("ld {indexed},${fourth:02X}"),
        (0xDD | 0xFD, code) => with_index(&plain(address.wrapping_add(1), code, [third, fourth]), index, &indexed),
        (code, _) => plain(address, code, [second, third]),
    }
}

/// Rewrites an instruction on HL for an index register.
fn with_index(text: &str, index: &str, indexed: &str) -> String {
    if text.contains("(hl)") {
        return text.replace("(hl)", indexed);
    }
    let Some((mnemonic, operands)) = text.split_once(' ') else { return text.to_owned() };
    let operands = operands.split(',').map(|operand| match operand {
        "hl" => index.to_owned(),
        "h" | "l" => format!("{index}{operand}"),
        _ => operand.to_owned(),
    });
    format!("{mnemonic} {}", operands.collect::<Vec<_>>().join(","))
}

fn plain(address: u16, code: u8, operand: [u8; 2]) -> String {
    let (x, y, z) = fields(code);
    let byte = format!("${:02X}", operand[0]);
    let word = format!("${:04X}", u16::from_le_bytes(operand));
    let target = format!("${:04X}", address.wrapping_add(2).wrapping_add(operand[0] as i8 as u16));
    let (register, pair, condition) = (pick(REGISTERS, y), pick(PAIRS, y / 2), pick(CONDITIONS, y));
    let stacked = pick(["bc", "de", "hl", "af"], y / 2);
    let is_even = y % 2 == 0;
    match (x, y, z) {
        (0, 0 | 1, 0) => pick(["nop", "ex af,af'"], y),
        (0, 2, 0) => format!("djnz {target}"),
        (0, 3, 0) => format!("jr {target}"),
        (0, _, 0) => format!("jr {},{target}", pick(CONDITIONS, y - 4)),
        (0, _, 1) if is_even => format!("ld {pair},{word}"),
        (0, _, 1) => format!("add hl,{pair}"),
        (0, _, 2) => {
            let (place, value) = (if y < 4 { pair } else { word }, if y / 2 == 2 { "hl" } else { "a" });
            if is_even { format!("ld ({place}),{value}") } else { format!("ld {value},({place})") }
        }
        (0, _, 3) => format!("{} {pair}", pick(["inc", "dec"], y % 2)),
        (0, _, 4) => format!("inc {register}"),
        (0, _, 5) => format!("dec {register}"),
        (0, _, 6) => format!("ld {register},{byte}"),
        (0, _, _) => pick(["rlca", "rrca", "rla", "rra", "daa", "cpl", "scf", "ccf"], y),
        (1, 6, 6) => "halt".to_owned(),
        (1, _, _) => format!("ld {register},{}", pick(REGISTERS, z)),
        (2, _, _) => pick(ARITHMETIC, y) + &pick(REGISTERS, z),
        (_, _, 0) => format!("ret {condition}"),
        (_, _, 1) if is_even => format!("pop {stacked}"),
        (_, _, 1) => pick(["ret", "exx", "jp (hl)", "ld sp,hl"], y / 2),
        (_, _, 2) => format!("jp {condition},{word}"),
        (_, 0, 3) => format!("jp {word}"),
        (_, 2, 3) => format!("out ({byte}),a"),
        (_, 3, 3) => format!("in a,({byte})"),
        (_, _, 3) => pick(["ex (sp),hl", "ex de,hl", "di", "ei"], y % 4),
        (_, _, 4) => format!("call {condition},{word}"),
        (_, _, 5) if is_even => format!("push {stacked}"),
        (_, _, 5) => format!("call {word}"),
        (_, _, 6) => pick(ARITHMETIC, y) + &byte,
        _ => format!("rst ${:02X}", y * 8),
    }
}

fn bit_operation(code: u8, operand: &str) -> String {
    match fields(code) {
        (0, y, _) => format!("{} {operand}", pick(["rlc", "rrc", "rl", "rr", "sla", "sra", "sll", "srl"], y)),
        (x, y, _) => format!("{} {y},{operand}", pick(["bit", "res", "set"], x - 1)),
    }
}

fn extended(code: u8, word: u16) -> String {
    let (x, y, z) = fields(code);
    let pair = pick(PAIRS, y / 2);
    match (x, y, z) {
        (1, 6, 0 | 1) => pick(["in f,(c)", "out (c),0"], z),
        (1, _, 0) => format!("in {},(c)", pick(REGISTERS, y)),
        (1, _, 1) => format!("out (c),{}", pick(REGISTERS, y)),
        (1, _, 2) => format!("{} hl,{pair}", pick(["sbc", "adc"], y % 2)),
        (1, 0 | 2 | 4 | 6, 3) => format!("ld (${word:04X}),{pair}"),
        (1, _, 3) => format!("ld {pair},(${word:04X})"),
        (1, _, 4) => "neg".to_owned(),
        (1, _, 5) => pick(["retn", "reti"], u8::from(y == 1)),
        (1, _, 6) => pick(["im 0", "im 0", "im 1", "im 2"], y % 4),
        (1, 0..6, 7) => pick(["ld i,a", "ld r,a", "ld a,i", "ld a,r", "rrd", "rld"], y),
        (2, 4.., 0) => pick(["ldi", "ldd", "ldir", "lddr"], y - 4),
        (2, 4.., 1) => pick(["cpi", "cpd", "cpir", "cpdr"], y - 4),
        (2, 4.., 2) => pick(["ini", "ind", "inir", "indr"], y - 4),
        (2, 4.., 3) => pick(["outi", "outd", "otir", "otdr"], y - 4),
        _ => format!("db $ED,${code:02X}"),
    }
}
