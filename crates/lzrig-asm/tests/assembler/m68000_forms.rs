//! Every mnemonic is tried with every size and every pair of addressing modes, here and in GNU as. Both must accept
//! the same lines, and give the same bytes.

use std::collections::HashSet;
use std::fs;

use lzrig_asm::Cpu::M68000;
use lzrig_asm::Dialect::As;

use crate::support::{assemble_as, check, check_refused, hex, run_tool};

/// `L` is the instruction's own address.
const MODES: &str = "d3 a5 (a1) (a2)+ -(a6) -300(a4) -7(a3,d6.w) 9(sp,a2.l) (4660).w (1193046).l L(pc) L(pc,d1.l) #N";
const CONDITIONS: &str = "t f hi ls cc hs cs lo ne eq vc vs pl mi ge lt gt le";
const SIZES: &[&str] = &[".b", ".w", ".l"];
const UNSIZED: &[&str] = &[""];
const SLOT: usize = 16;

fn candidates() -> Vec<String> {
    let mut lines = Vec::new();
    let mut add = |names: &str, sizes: &[&str], firsts: &str, seconds: &str| {
        for (name, size) in names.split(' ').flat_map(|name| sizes.iter().map(move |size| (name, size))) {
            // GNU as turns an instruction with a small immediate into its quick form.
            let number = if matches!(*size, ".w" | ".l") { "#4660" } else { "#100" };
            for (first, second) in
                firsts.split(' ').flat_map(|first| seconds.split(' ').map(move |second| (first, second)))
            {
                let operands = [first, second].join(",").trim_matches(',').replace("#N", number);
                lines.push(format!("{name}{size} {operands}"));
            }
        }
    };
    let with_prefix =
        |prefix| CONDITIONS.split(' ').map(|name| format!("{prefix}{name}")).collect::<Vec<_>>().join(" ");
    let counted = format!("{} #1 #8 #0 #9", MODES.trim_end_matches(" #N"));
    add("illegal reset nop rte rts trapv rtr", UNSIZED, "", "");
    add("move movea add adda addi sub suba subi cmp cmpa cmpi cmpm and andi or ori eor eori", SIZES, MODES, MODES);
    add("addx subx chk divs divu muls mulu movep", SIZES, MODES, MODES);
    add("addq subq asl asr lsl lsr rol ror roxl roxr", SIZES, &counted, MODES);
    add("abcd sbcd btst bchg bclr bset exg lea link moveq", UNSIZED, MODES, MODES);
    add("clr neg negx not tst ext", SIZES, MODES, "");
    add("asl asr lsl lsr rol ror roxl roxr", &[".w"], MODES.trim_start_matches("d3 "), "");
    add(&format!("nbcd tas jmp jsr pea swap unlk stop {}", with_prefix("s")), UNSIZED, MODES, "");
    add("movem", SIZES, "d0-d2/d7/a1-a6 d4", MODES);
    add("movem", SIZES, MODES, "d0-d2/d7/a1-a6 a4");
    add("move andi ori eori", UNSIZED, MODES, "sr ccr usp");
    add("move", UNSIZED, "sr ccr usp", MODES);
    add("trap", UNSIZED, "#0 #15 d3", "");
    add(&format!("dbra {}", with_prefix("db")), UNSIZED, "d3 a5", "L L+1000");
    add(&format!("bra bsr {}", with_prefix("b")), &[".s", ".w"], "L L+100 L-126", "");
    lines
}

/// The line in the spelling of GNU as, where AS takes one that it does not.
fn for_gnu(line: &str) -> String {
    let name = line.split(['.', ' ']).next().unwrap();
    match name {
        "asl" | "asr" | "lsl" | "lsr" | "rol" | "ror" | "roxl" | "roxr" if !line.ends_with("d3") => {
            line.replace("#1,", "")
        }
        "addi" | "subi" | "cmpi" if line.contains(" #") && line.ends_with("a5") => line.replacen('i', "a", 1),
        "movep" => line.replace("(a1)", "0(a1)"),
        "shs" | "slo" | "dbhs" | "dblo" => line.replace("hs", "cc").replace("lo", "cs"),
        // GNU as lets this through, though it is an illegal instruction.
        "subq" if line.starts_with("subq.b") && line.ends_with("a5") => line.replace("subq", "addq"),
        _ => line.to_owned(),
    }
}

/// For `add #n,d3`, GNU as writes `addi`, and AS the form with any source. This turns its opcode into AS's.
fn with_as_choice(line: &str, mut bytes: Vec<u8>) -> Vec<u8> {
    let opcodes = [("or.", 0x80), ("sub.", 0x90), ("cmp.", 0xB0), ("and.", 0xC0), ("add.", 0xD0)];
    if let Some((_, opcode)) = opcodes.iter().find(|(name, _)| line.starts_with(name))
        && line.contains('#')
        && line.ends_with(",d3")
        && bytes[0] < 0x10
    {
        (bytes[0], bytes[1]) = (opcode | 3 << 1, bytes[1] & 0xC0 | 0o74);
    }
    bytes
}

/// The bytes of each line with padding after them, or nothing for a line that GNU as refuses.
fn assemble_with_gnu(lines: &[String]) -> Option<Vec<Option<Vec<u8>>>> {
    let folder = tempfile::tempdir().unwrap();
    let run = |refused: &HashSet<usize>| {
        let numbered = lines.iter().enumerate().map(|(index, line)| {
            let line = if refused.contains(&index) { "nop" } else { line }.replace('L', &format!("L{index}"));
            format!("L{index}: {line}; .balign {SLOT},0xAA\n")
        });
        fs::write(folder.path().join("in.s"), numbered.collect::<String>()).unwrap();
        run_tool(folder.path(), "m68k-linux-gnu-as", &["-m68000", "--register-prefix-optional", "-o", "out.o", "in.s"])
    };
    let messages = String::from_utf8(run(&HashSet::new())?.stderr).unwrap();
    let numbers = messages.lines().filter_map(|message| message.split(':').nth(1)?.parse::<usize>().ok());
    let refused: HashSet<_> = numbers.map(|number| number - 1).collect();
    let output = run(&refused)?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    run_tool(folder.path(), "m68k-linux-gnu-objcopy", &["-O", "binary", "out.o", "out.bin"])?;
    let bytes = fs::read(folder.path().join("out.bin")).unwrap();
    assert_eq!(bytes.len(), lines.len() * SLOT);
    Some(
        bytes
            .chunks(SLOT)
            .enumerate()
            .map(|(index, slot)| (!refused.contains(&index)).then(|| slot.to_vec()))
            .collect(),
    )
}

#[test]
fn every_form_agrees_with_gnu_as() {
    let lines = candidates();
    let Some(theirs) = assemble_with_gnu(&lines.iter().map(|line| for_gnu(line)).collect::<Vec<_>>()) else {
        return;
    };
    let (mut accepted, mut differences) = (0, Vec::new());
    for (line, theirs) in lines.iter().zip(theirs) {
        let theirs = theirs.map(|bytes| hex(&with_as_choice(line, bytes)));
        let ours = assemble_as(As, format!(" org $1000\nL: {line}")).ok();
        let ours = ours.map(|program| format!("{:A<1$}", hex(&program.bytes), 2 * SLOT));
        accepted += usize::from(ours.is_some());
        if ours != theirs {
            differences.push(format!("{line}: ours {ours:?}, theirs {theirs:?}"));
        }
    }
    assert!(differences.is_empty(), "{} lines differ:\n{}", differences.len(), differences.join("\n"));
    eprintln!("{accepted} forms agree with GNU as, and both refuse {} more", lines.len() - accepted);
}

/// The bytes are those of AS 1.42.
#[test]
fn choices_are_those_of_as() {
    check(
        M68000,
        &[
            (" add.w #1,d0\n add.l #1,(a0)\n move.l #1,d0", "D07C0001 069000000001 203C00000001"),
            (" addi.w #1,a0\n cmpi.w #1,a0\n sub.w #1,a0", "D0FC0001 B0FC0001 90FC0001"),
            (" move.w 0(a0),d0\n move.w (0,a0),d0\n move.w 0.w(a0),d0\n lea 0(a0),a1", "3010 3010 30280000 43D0"),
            (" tst.w $7FFE\n tst.w $8000\n tst.w $FF8000\n tst.w $FFFF8000", "4A787FFE 4A7900008000 4A788000 4A788000"),
            (" move.b #-1,d0\n moveq #$FFFFFF80,d0\n move #-1,ccr", "103C00FF 7080 44FCFFFF"),
            (" bra *+2\n bne.s *+2\n bsr *+2", "4E71 4E71 61000000"),
            (" bra *+128\n bra *+130\n bra *-126\n bra *-128", "607E 60000080 6080 6000FF7E"),
            (" bsr next\nnext: rts", "61000002 4E75"),
            (" lsl d0\n lsl.w #1,(a0)\n movem.l d0,-(sp)\n exg a0,d1", "E348 E3D0 48E78000 C388"),
        ],
    );
}

#[test]
fn other_spellings() {
    check(
        M68000,
        &[
            (" move.w (4,a0,d1.l),(a1,d2)\n lea (*+8,pc),a0", "33B018042000 41FA0006"),
            (
                " tst.b $10.w\n tst.b ($10.l)\n tst.b (8+8).w\n tst.b (2)*(8)(a0)",
                "4A380010 4A3900000010 4A380010 4A280010",
            ),
            (" MOVE.W ( A0 )+ , -( SP )\n movem.w d0-3/a0,(a1)\n moveq #$80,d0", "3F18 4891010F 7080"),
            (
                "src equr a2\nall reg d0/src\ncount = d3\n move.b (src,count.w),count\n movem.l all,-(sp)",
                "16323000 48E78020",
            ),
        ],
    );
}

#[test]
fn values_out_of_range_are_refused() {
    check_refused(
        M68000,
        &[
            (" bra.s *+130", "the short branch's distance is 128"),
            (" bra.w *+$8002", "the displacement is 32768"),
            (" bra *+5", "odd address"),
            (" bsr.s *+2", "use `bsr.w`"),
            (" tst.w ($8000).w", "does not fit in `.w`"),
            (" tst.w 128(a0,d0)", "the displacement is 128"),
            (" move.b #256,d0", "the value is 256"),
            (" moveq #256,d0", "the value is 256"),
            (" trap #16", "the vector is 16"),
            (" tst.w (a0,d0.w*2)", "expected an index register"),
            (" padding off\n dc.b 1\n nop", "odd address"),
        ],
    );
}
