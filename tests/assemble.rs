//! `lzrig assemble`, and what `run` shares with it: the dialect, the warnings and the search for includes.

use crate::support::TestDir;

#[test]
fn a_guessed_dialect_warns_and_a_named_one_does_not() {
    let dir = TestDir::new();
    dir.write("sum.asm", " nop\n db -1+2\n");
    dir.run("assemble --cpu z80 sum.asm -o sum.bin")
        .exits(0)
        .says("warning: sum.asm:2: this line gives 01, but FD with pasmo");
    assert_eq!(dir.read("sum.bin"), [0, 1]);
    let named = dir.run("assemble --cpu z80 sum.asm -o sum.bin --dialect pasmo --json").exits(0);
    assert_eq!((named.stderr.as_str(), &named.json()["dialect"]), ("", &"pasmo".into()));
    assert_eq!(dir.read("sum.bin"), [0, 0xFD]);
    dir.run("assemble --cpu z80 sum.asm -o sum.bin --dialect tasm").exits(2).says("as, asm68k, vasm, sjasmplus, pasmo");
}

#[test]
fn assemble_and_run_find_the_same_includes() {
    let dir = TestDir::new();
    dir.write("game/copy.asm", " include \"lib/outer.asm\"\n");
    dir.write("game/lib/outer.asm", " include \"lib/inner.asm\"\n ret\n");
    dir.write("game/lib/inner.asm", " ldi\n");
    dir.write("one.bin", "x");
    dir.run("assemble --cpu z80 game/copy.asm -o copy.bin").exits(0);
    assert_eq!(dir.read("copy.bin"), [0xED, 0xA0, 0xC9]);
    dir.run("run game/copy.asm one.bin --expect one.bin --cpu z80").exits(0);
}

#[test]
fn run_shows_the_assemblers_warnings() {
    let dir = TestDir::new();
    dir.write("copy.asm", " org $8000\n ldi\n ret\n org $8000\n ldd\n");
    dir.write("one.bin", "x");
    dir.run("run copy.asm one.bin --expect one.bin").says("copy.asm:5: an `org` lays this line, at $8000, over");
}

/// Copies two bytes, by way of the third of three branches whose size it takes for granted.
const JUMP_TABLE: &str = " moveq #4,d0\n jmp table(pc,d0.w)\ntable: bra none\n bra none\n bra copy\nnone: rts\ncopy: move.b (a0)+,(a1)+\n move.b (a0)+,(a1)+\n rts";

#[test]
fn a_routine_that_fails_in_another_dialect_gets_a_note_that_strict_fails() {
    let dir = TestDir::new();
    dir.write("data/two.raw", [1, 2]);
    dir.write("data/two", [1, 2]);
    let verify = |source: &str, flags: &str| {
        dir.write("copy.asm", source);
        dir.run(&format!("verify data --routine copy.asm --extension raw --only-inputs {flags}"))
    };
    verify(JUMP_TABLE, "").exits(0).says("it fails as asm68k would assemble it");
    verify(JUMP_TABLE, "--strict").exits(1);
    verify(JUMP_TABLE, "--strict --dialect as").exits(0);
    // Here the assemblers disagree too, but the routine works with each one's bytes.
    verify(" bra copy\n nop\ncopy: move.b (a0)+,(a1)+\n move.b (a0)+,(a1)+\n rts", "--strict")
        .exits(0)
        .says("with asm68k");
}

#[test]
fn a_define_that_has_no_effect_gets_a_note_that_strict_fails() {
    let dir = TestDir::new();
    dir.write("data/four.raw", [1, 2, 3, 4]);
    dir.write("data/four", [1, 2, 3, 4]);
    dir.write("copy.asm", "FAST equ 0\n ifdef SAFE\n nop\n endif\n ld bc,4\n ldir\n ret");
    dir.write("plain.asm", " ld bc,4\n ldir\n ret");
    let verify =
        |flags: &str| dir.run(&format!("verify data --routine copy.asm --extension raw --only-inputs {flags}"));
    verify("-D FAST").exits(0).says("-D FAST has no effect: copy.asm defines FAST itself");
    verify("-D FAST --strict").exits(1);
    verify("-D SAVE --strict").exits(1).says("-D SAVE has no effect: copy.asm never uses SAVE");
    verify("-D FAST=0 -D SAFE --routine plain.asm --strict").exits(0);
    verify("-D AT=0xF000 --ram AT,1 --strict").exits(0);
    dir.run("assemble --cpu z80 copy.asm -o copy.bin -D SAVE").exits(0).says("never uses SAVE");
    dir.run("run copy.asm data/four --expect data/four -D FAST").exits(0).says("defines FAST itself");
    dir.write("level.bin", crate::support::sample_data(100));
    for command in [
        "compress level.bin -o level.lzf --routine small/zxsc",
        "repack level.lzf --routine small/zxsc",
        "frontier small/zxsc level.bin",
        "rom small/zxsc level.bin -o test.tap",
        "routines --export small/zxsc --for pasmo",
    ] {
        dir.run(&format!("{command} -D SAVE")).exits(0).says("never uses SAVE");
    }
}
