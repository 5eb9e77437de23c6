//! `lzrig assemble`, and what `run` shares with it: the dialect, the warnings and the search for includes.

use crate::support::Desk;

#[test]
fn a_guessed_dialect_warns_and_a_named_one_does_not() {
    let desk = Desk::new();
    desk.write("sum.asm", " nop\n db -1+2\n");
    desk.run("assemble --cpu z80 sum.asm -o sum.bin")
        .exits(0)
        .says("warning: sum.asm:2: this line gives 01, but FD with pasmo");
    assert_eq!(desk.read("sum.bin"), [0, 1]);
    let named = desk.run("assemble --cpu z80 sum.asm -o sum.bin --dialect pasmo --json").exits(0);
    assert_eq!((named.stderr.as_str(), &named.json()["dialect"]), ("", &"pasmo".into()));
    assert_eq!(desk.read("sum.bin"), [0, 0xFD]);
    desk.run("assemble --cpu z80 sum.asm -o sum.bin --dialect tasm")
        .exits(2)
        .says("as, asm68k, vasm, sjasmplus, pasmo");
}

#[test]
fn assemble_and_run_find_the_same_includes() {
    let desk = Desk::new();
    desk.write("game/copy.asm", " include \"lib/outer.asm\"\n");
    desk.write("game/lib/outer.asm", " include \"lib/inner.asm\"\n ret\n");
    desk.write("game/lib/inner.asm", " ldi\n");
    desk.write("one.bin", "x");
    desk.run("assemble --cpu z80 game/copy.asm -o copy.bin").exits(0);
    assert_eq!(desk.read("copy.bin"), [0xED, 0xA0, 0xC9]);
    desk.run("run game/copy.asm one.bin --expect one.bin --cpu z80").exits(0);
}

#[test]
fn run_shows_the_assemblers_warnings() {
    let desk = Desk::new();
    desk.write("copy.asm", " org $8000\n ldi\n ret\n org $8000\n ldd\n");
    desk.write("one.bin", "x");
    desk.run("run copy.asm one.bin --expect one.bin").says("copy.asm:5: an `org` lays this line, at $8000, over");
}
