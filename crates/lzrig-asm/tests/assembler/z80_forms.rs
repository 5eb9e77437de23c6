//! Every mnemonic is tried with every pair of operands. What we accept must fill the opcode tables, and other
//! assemblers must accept it too and give the same bytes.

use std::collections::BTreeSet;
use std::fs;
use std::sync::LazyLock;

use lzrig_asm::Cpu::Z80;

use crate::support::{check, check_refused, hex, run_tool, try_assemble};

const ALONE: &str = "nop rlca rrca rla rra daa cpl scf ccf halt exx di ei neg retn reti rrd rld ldi cpi ini outi ldd cpd \
                     ind outd ldir cpir inir otir lddr cpdr indr otdr ret";
const WITH_ONE: &str = "sub and xor or cp rlc rrc rl rr sla sra sll srl inc dec push pop";
const WITH_TWO: &str = "ld add adc sbc ex in out";
const OPERANDS: &str = "a b c d e h l ixh ixl iyh iyl i r af af' bc de hl sp ix iy (bc) (de) (hl) (sp) (c) (ix+5) (iy-128) \
                        (iy+127) 18 4660 (18) (4660)";
const CONDITIONS: [&str; 9] = ["", "nz,", "z,", "nc,", "c,", "po,", "pe,", "p,", "m,"];
/// Ours alone, and tested by their bytes below.
const EXTRA_SPELLINGS: [&str; 4] = ["ex af,af", "ex hl,de", "in _,(bc)", "out (bc),_"];

fn candidates() -> Vec<String> {
    let mut lines: Vec<String> = ALONE.split(' ').map(str::to_owned).collect();
    for first in OPERANDS.split(' ') {
        lines.extend(WITH_ONE.split(' ').map(|name| format!("{name} {first}")));
        for second in OPERANDS.split(' ') {
            lines.extend(WITH_TWO.split(' ').map(|name| format!("{name} {first},{second}")));
        }
        for bit in 0..=8 {
            lines.extend(["bit", "res", "set"].map(|name| format!("{name} {bit},{first}")));
        }
    }
    for condition in CONDITIONS {
        let forms = [("jp", "4660"), ("call", "4660"), ("jr", "$-126"), ("jr", "$+129"), ("djnz", "$")];
        lines.extend(forms.map(|(name, target)| format!("{name} {condition}{target}")));
        lines.push(format!("ret {}", condition.trim_end_matches(',')));
    }
    lines.extend((0..=64).flat_map(|number| [format!("rst {number}"), format!("im {number}")]));
    lines.extend(["hl", "ix", "iy", "ix+5"].map(|register| format!("jp ({register})")));
    lines.retain(|line| {
        !EXTRA_SPELLINGS.iter().any(|spelling| match spelling.split_once('_') {
            Some((start, end)) => line.starts_with(start) && line.ends_with(end),
            None => line == spelling,
        })
    });
    lines
}

static ACCEPTED: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
    // What only one dialect takes, such as a fake instruction, is tested with that dialect.
    let assembled = |line| {
        let program = try_assemble(Z80, format!(" {line}")).ok().filter(|program| program.dialect.is_none())?;
        Some((line, program.bytes))
    };
    candidates().into_iter().filter_map(assembled).collect()
});

fn compare_with(tool: &str, arguments: &[&str], knows: fn(&str) -> bool) {
    let forms: Vec<_> = ACCEPTED.iter().filter(|(line, _)| knows(line)).collect();
    let folder = tempfile::tempdir().unwrap();
    let source: String = forms.iter().map(|(line, _)| format!(" {line}\n")).collect();
    fs::write(folder.path().join("in.asm"), format!(" org 256\n{source}")).unwrap();
    let Some(output) = run_tool(folder.path(), tool, arguments) else { return };
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let theirs = fs::read(folder.path().join("out.bin")).unwrap();
    let mut rest = theirs.as_slice();
    for (line, ours) in &forms {
        assert_eq!(hex(ours), hex(rest.split_off(..ours.len()).unwrap()), "{line}");
    }
    assert!(rest.is_empty());
    eprintln!("{} forms agree with {tool}", forms.len());
}

#[test]
fn every_form_agrees_with_pasmo() {
    compare_with("pasmo", &["in.asm", "out.bin"], |_| true);
}

#[test]
fn every_documented_form_agrees_with_z80asm() {
    let is_documented = |line: &str| !["ixh", "ixl", "iyh", "iyl", "sll"].iter().any(|word| line.contains(word));
    compare_with("z80asm", &["-o", "out.bin", "in.asm"], is_documented);
}

#[test]
fn the_forms_fill_the_opcode_tables() {
    let opcodes_after = |prefix: &[u8]| {
        let opcodes = ACCEPTED.iter().filter_map(|(_, bytes)| bytes.strip_prefix(prefix)?.first());
        opcodes.collect::<BTreeSet<_>>().len()
    };
    assert_eq!(opcodes_after(&[]), 256);
    assert_eq!(opcodes_after(&[0xCB]), 256);
    // Without the long forms of `ld (nn),hl` and `ld hl,(nn)`, which no assembler chooses.
    assert_eq!(opcodes_after(&[0xED]), 56);
    // 39 documented, 46 on the halves, and the prefix of the bit instructions.
    assert_eq!(opcodes_after(&[0xDD]), 86);
    assert_eq!(opcodes_after(&[0xFD]), 86);
    assert_eq!(opcodes_after(&[0xDD, 0xCB, 5]), 32);
}

#[test]
fn forms_that_the_other_assemblers_lack() {
    check(
        Z80,
        &[
            (" in f,(c)\n in (c)\n out (c),0", "ED70 ED70 ED71"),
            (" rlc (ix+1),b\n sll (iy-1),a\n res 0,(ix+2),h\n set 7,(iy+3),l", "DDCB0100 FDCBFF37 DDCB0284 FDCB03FD"),
            (" ex af,af\n exa\n ex hl,de\n in b,(bc)\n out (bc),a", "08 08 EB ED40 ED79"),
            (" sub a,b\n add 1\n cp a,(hl)\n jp hl\n neg a", "90 C601 BE E9 ED44"),
            (" ld xh,1\n ld a,ly\n ld ixu,b\n sli c", "DD2601 FD7D DD60 CB31"),
            (" ld a,[hl]\n ld [$1234],a\n ld a,(ix)\n ld a,( ix + -1 )", "7E 323412 DD7E00 DD7EFF"),
            (" push af,bc\n ldi:ldi : ld a,':' : ret", "F5C5 EDA0 EDA0 3E3A C9"),
            (" ld a,(1+2)*3\n ld a,(1)+(2)\n ld a,((1)+(2))\n and ~$80", "3E09 3E03 3A0300 E67F"),
        ],
    );
}

#[test]
fn values_out_of_range_are_refused() {
    check_refused(
        Z80,
        &[
            (" jr $+130", "the jump distance is 128"),
            (" djnz $-127", "the jump distance is -129"),
            (" ld a,(ix+128)", "the displacement is 128"),
            (" ld a,256", "the value is 256"),
            (" ld hl,65536", "the value is 65536"),
            (" bit 0,(ix+0),b", "the Z80 has no"),
            (" org $FFFF\n ld a,1", "past $FFFF"),
        ],
    );
}
