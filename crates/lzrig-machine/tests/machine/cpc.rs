//! The Amstrad CPC against Kevin Thacker's measured table, at cpctech.cpcwiki.de/docs/instrtim.html.
//!
//! That table gives 5 microseconds for `pop ix`, `cpi` and `cpd`, which have no machine cycle that could take so long.
//! lzrig gives 4, as do other published tables.

use lzrig_machine::{Cpu, Machine, with_processor};

use crate::register;
use crate::support::assemble;

/// Instructions by their microseconds. Z is clear, B is 2 and C is 1, so conditions on `nz` hold and blocks repeat.
#[rustfmt::skip]
const TABLE: [(u32, &[&str]); 7] = [
    (1, &["nop", "inc b", "rlca", "ex af,af'", "daa", "scf", "ld b,c", "add a,b", "and b", "exx", "ex de,hl", "di", "jp (hl)"]),
    (2, &[
        "inc bc", "ld b,1", "ld a,(bc)", "ld (de),a", "jr z,$", "ld b,(hl)", "ld (hl),b", "add a,(hl)", "cp (hl)",
        "ret z", "add a,1", "rlc b", "bit 0,b", "inc ixh", "ld b,ixh", "neg", "im 1", "ld sp,hl", "jp (ix)",
    ]),
    (3, &[
        "ld bc,1", "add hl,bc", "jr $", "jr nz,$", "inc (hl)", "ld (hl),1", "ret", "pop bc", "jp 0", "jp z,0", "jp nz,0",
        "call z,0", "bit 0,(hl)", "out (0),a", "inc ix", "ld ixh,1", "ld i,a", "ld a,i", "ld sp,ix",
    ]),
    (4, &[
        "djnz $", "ld a,(0)", "ld (0),a", "ret nz", "push bc", "rst 8", "rlc (hl)", "set 0,(hl)", "add ix,bc", "ld ix,1",
        "sbc hl,bc", "out (c),b", "pop ix", "cpi",
    ]),
    (5, &[
        "ld (0),hl", "ld hl,(0)", "call 0", "call nz,0", "ld b,(ix+1)", "ld (ix+1),b", "add a,(ix+1)", "push ix", "rld",
        "outi", "ldi",
    ]),
    (6, &["ld (0),ix", "ld bc,(0)", "inc (ix+1)", "ld (ix+1),1", "ex (sp),hl", "bit 0,(ix+1)", "ldir", "cpir", "otir"]),
    (7, &["rlc (ix+1)", "set 0,(ix+1)", "ex (sp),ix"]),
];

#[test]
fn each_instruction_takes_its_measured_microseconds() {
    with_processor(Cpu::Z80, |z80| {
        for (microseconds, instructions) in TABLE {
            for instruction in instructions {
                z80.reset(Machine::Cpc, 0);
                z80.set_guards(false);
                z80.load(0x8000, &assemble(Cpu::Z80, 0x8000, instruction));
                z80.set_register(register(Cpu::Z80, "bc"), 0x0201);
                z80.set_register(register(Cpu::Z80, "a"), 0xAA);
                z80.call(0x8000);
                assert_eq!(z80.step().unwrap().cycles, 4 * microseconds, "{instruction}");
            }
        }
    });
}
