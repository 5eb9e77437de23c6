//! `--baseline` and `--accept`.

use super::{UNPACK, desk_with};
use crate::support::Desk;

/// As lzrig 0.1 wrote it. Every later lzrig must read it.
const VERSION_1: &str = include_str!("../stored/baseline-1.json");
const VERIFY: &str = "verify zeros.lzf -f zxsc --routine my.asm --baseline cycles.json";

/// The desk that `VERSION_1` was made on, but for one change to the routine.
fn desk(old: &str, new: &str) -> Desk {
    let desk = desk_with(old, new);
    desk.write("zeros.lzf", [0x00, 0x00, 0xE0, 0x06, 0x00, 0xFF]);
    desk.write("cycles.json", VERSION_1);
    desk
}

#[test]
fn a_version_1_baseline_opens_however_it_was_saved() {
    let desk = desk("", "");
    let windows = format!("\u{FEFF}{}", VERSION_1.replace('\n', "\r\n"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let other_case = VERSION_1.replace("zeros.lzf", "Zeros.LZF");
    assert_ne!(other_case, VERSION_1);
    for saved in [VERSION_1.into(), other_case.into(), VERSION_1.trim_end().into(), windows.into_bytes(), utf16] {
        desk.write("cycles.json", saved);
        desk.run(VERIFY).exits(0).says("1 unchanged, 0 better, 0 worse");
    }
}

#[test]
fn each_figure_that_grows_fails_until_it_is_accepted() {
    let slower = desk("ld b,0", "xor a\n ld b,a");
    slower.run(VERIFY).exits(1).says("cycles grew from ");
    desk("ret z", "ret z\n jr nz,on\n halt\non:").run(VERIFY).exits(1).says("code bytes grew from ");
    slower.write("zeros.lzf", [0x01, 0x00, 0x00, 0xE0, 0x05, 0x00, 0xFF]);
    slower.run(VERIFY).exits(1).says("packed bytes grew from 6 to 7");
    assert_eq!(slower.read("cycles.json"), VERSION_1.as_bytes());

    slower.run(&format!("{VERIFY} --accept")).exits(0).says("accepted the figures of 1 case");
    slower.run(VERIFY).exits(0).says("1 unchanged");
    slower.write("my.asm", UNPACK);
    slower.run(VERIFY).exits(0).says("1 better");
}

#[test]
fn accepting_keeps_other_entries_and_never_records_a_failure() {
    let desk = desk("", "");
    desk.write("word.bin", "word");
    desk.run(&format!("{VERIFY} word.bin")).exits(0).says("1 not in it");
    desk.run(&VERIFY.replace("zeros.lzf", "word.bin")).exits(1).says("it holds none of these");
    desk.run(&VERIFY.replace("zeros.lzf", "word.bin --accept")).exits(0);
    desk.run(&format!("{VERIFY} word.bin")).exits(0).says("2 unchanged");

    let before = desk.read("cycles.json");
    desk.write("my.asm", UNPACK.replace("rlca", "nop"));
    desk.run(&format!("{VERIFY} --accept")).exits(1).says("left as it was");
    assert_eq!(desk.read("cycles.json"), before);
}

#[test]
fn a_file_that_is_no_baseline_is_refused_and_kept() {
    let desk = desk("", "");
    desk.run(&VERIFY.replace("cycles", "absent")).exits(2).says("absent.json: no such baseline");
    for (text, why) in [("{\"version\":2}", "this one says 2"), ("{\"version\":1,\n\"cases\":[{}]}", "at line 2")] {
        desk.write("cycles.json", text);
        desk.run(&format!("{VERIFY} --accept")).exits(1).says("cycles.json: ").says(why);
        assert_eq!(desk.read("cycles.json"), text.as_bytes());
    }
}
