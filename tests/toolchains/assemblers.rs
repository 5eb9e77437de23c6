//! Every routine, in one program with all the others, gives lzrig's bytes from each toolchain's assembler.

use std::collections::BTreeSet;

use lzrig_machine::Cpu;
use lzrig_rig::routine::{Addresses, Catalog, Options, Routine};

use super::{GCC, SGDK_FLAGS, our_routines, public_name};
use crate::support::{TestDir, has_program, say_left_out};

/// Not at the start of a page, so that a routine that needs alignment must see to it.
const ORIGIN: u32 = 0x1004;

struct Assembler {
    toolchain: &'static str,
    cpu: Cpu,
    /// The lines before the routines, and the line that defines NAME as VALUE.
    start: &'static str,
    define: &'static str,
    include: &'static str,
    /// They build `all.bin` from `all.asm`.
    commands: &'static [&'static str],
}

const M68000: Assembler = Assembler {
    toolchain: "",
    cpu: Cpu::M68000,
    start: "\torg 4100\n",
    define: "NAME equ VALUE",
    include: "include",
    commands: &[],
};
const Z80: Assembler = Assembler { cpu: Cpu::Z80, ..M68000 };
const AS_COMMANDS: &[&str] = &["asl -q -Werror all.asm", "p2bin -q -l 0 all.p all.bin"];

/// The symbols that the exports leave to the program, with a value that suits each of them.
fn symbols_to_define(dir: &TestDir, routines: &[Routine], cpu: Cpu) -> Vec<(String, u32)> {
    let value = if cpu == Cpu::Z80 { 12 } else { 0x5000 };
    let names = |text: String| {
        let needs = text.lines().filter_map(|line| line.split_once("Your program must define "));
        needs.map(|(_, name)| name.trim_end_matches('.').to_owned()).collect::<Vec<_>>()
    };
    let names: BTreeSet<_> = routines.iter().flat_map(|routine| names(dir.text(&source_name(routine)))).collect();
    names.into_iter().map(|name| (name, value)).collect()
}

fn source_name(routine: &Routine) -> String {
    format!("{}.asm", public_name(routine))
}

fn export(dir: &TestDir, routines: &[Routine], toolchain: &str) {
    for routine in routines {
        dir.run(&format!("routines --export {} --for {toolchain} -o {}", routine.name, source_name(routine))).exits(0);
    }
}

/// The offset at or after `from` where `image` holds what lzrig assembles for that address.
#[track_caller]
fn find_routine(image: &[u8], origin: u32, from: usize, name: &str, symbols: &[(String, u32)]) -> usize {
    let own = Catalog::descriptor(name).unwrap().unwrap().symbols;
    let given = symbols.iter().filter(|(name, _)| own.contains_key(name));
    let symbols = given.map(|(name, value)| (name.clone(), value.to_string().as_str().into())).collect();
    let routine = Catalog::new(Options { symbols, ..Options::default() }).get(name, None).unwrap();
    let bytes_at = |offset: usize| {
        let code = Some(origin + offset as u32);
        routine.build_at(Addresses { code, ..Addresses::default() }).unwrap().bytes.clone()
    };
    let opcode = bytes_at(0)[0];
    let mut offsets = (from..image.len()).step_by(routine.cpu.facts().alignment as usize).take(600);
    let found = offsets.find(|&offset| image[offset] == opcode && image[offset..].starts_with(&bytes_at(offset)));
    let found = found.unwrap_or_else(|| panic!("the program lacks the bytes of {name} after offset {from}"));
    found + bytes_at(found).len()
}

impl Assembler {
    /// Gives the program's symbols.
    fn write_program(&self, dir: &TestDir, routines: &[Routine]) -> Vec<(String, u32)> {
        export(dir, routines, self.toolchain);
        let symbols = symbols_to_define(dir, routines, self.cpu);
        let define =
            |(name, value): &(String, u32)| self.define.replace("NAME", name).replace("VALUE", &value.to_string());
        let includes = routines.iter().map(|routine| format!("\t{} \"{}\"", self.include, source_name(routine)));
        let lines: Vec<_> = symbols.iter().map(define).chain(includes).collect();
        dir.write("all.asm", format!("{}{}\n", self.start, lines.join("\n")));
        symbols
    }

    /// `dialect` has lzrig's own assembler read it too. CI has only the assemblers that Debian has.
    fn assert_gives_our_bytes(&self, dialect: Option<&str>, is_in_debian: bool) {
        let (dir, routines) = (TestDir::new(), our_routines(self.cpu));
        let program = self.commands[0].split(' ').next().unwrap();
        let is_installed = if is_in_debian { has_program(program) } else { has_optional_program(program) };
        if !is_installed && dialect.is_none() {
            return export(&dir, &routines, self.toolchain);
        }
        let symbols = self.write_program(&dir, &routines);
        let assert_holds_all = |image: &[u8]| {
            // Some assemblers start their file at address 0.
            let image = if image.iter().take(ORIGIN as usize).all(|&byte| byte == 0) {
                &image[ORIGIN as usize..]
            } else {
                image
            };
            routines.iter().fold(0, |from, routine| find_routine(image, ORIGIN, from, &routine.name, &symbols));
        };
        if let Some(dialect) = dialect {
            assert_holds_all(
                &dir.run(&format!("assemble all.asm --cpu {} --dialect {dialect} -o -", self.cpu)).exits(0).bytes,
            );
        }
        if is_installed {
            dir.write("link", "[objects]\nall.o\n");
            self.commands.iter().for_each(|command| drop(dir.tool(command)));
            assert_holds_all(&dir.read("all.bin"));
        }
    }
}

/// Like `has_program`, but a missing program never fails the test, because CI does not have it either.
fn has_optional_program(program: &str) -> bool {
    let is_there = lzrig_test_support::find_program(program, &[]).is_some();
    if !is_there {
        say_left_out(program);
    }
    is_there
}

#[test]
fn as_gives_our_bytes_for_both_cpus() {
    let start = "\tcpu 68000\n\tsupmode on\n\tpadding off\n\torg 4100\n";
    Assembler { toolchain: "as", start, commands: AS_COMMANDS, ..M68000 }.assert_gives_our_bytes(Some("as"), false);
    let start = "\tcpu z80\n\torg 4100\n";
    Assembler { toolchain: "as", start, commands: AS_COMMANDS, ..Z80 }.assert_gives_our_bytes(Some("as"), false);
}

#[test]
fn asm68k_gives_our_bytes() {
    let commands = &["clownassembler -i all.asm -o all.bin"];
    Assembler { toolchain: "asm68k", commands, ..M68000 }.assert_gives_our_bytes(Some("asm68k"), false);
}

#[test]
fn vasm_gives_our_bytes_for_both_cpus() {
    let commands = &["vasmm68k_mot -wfail -Fbin all.asm -o all.bin"];
    Assembler { toolchain: "vasm", commands, ..M68000 }.assert_gives_our_bytes(Some("vasm"), false);
    let commands = &["vasmz80_oldstyle -wfail -Fbin all.asm -o all.bin"];
    Assembler { toolchain: "vasm", commands, ..Z80 }.assert_gives_our_bytes(None, false);
}

#[test]
fn sjasmplus_gives_our_bytes() {
    let commands = &["sjasmplus --syntax=w --raw=all.bin all.asm"];
    Assembler { toolchain: "sjasmplus", commands, ..Z80 }.assert_gives_our_bytes(Some("sjasmplus"), false);
}

#[test]
fn pasmo_gives_our_bytes() {
    Assembler { toolchain: "pasmo", commands: &["pasmo all.asm all.bin"], ..Z80 }
        .assert_gives_our_bytes(Some("pasmo"), true);
}

#[test]
fn rasm_gives_our_bytes() {
    Assembler { toolchain: "rasm", commands: &["rasm all.asm -ob all.bin"], ..Z80 }.assert_gives_our_bytes(None, false);
}

#[test]
fn wla_dx_gives_our_bytes() {
    let start = "\
        .memorymap\ndefaultslot 0\nslotsize $8000\nslot 0 0\n.endme\n\
        .rombanksize $8000\n.rombanks 1\n.bank 0\n.org 4100\n";
    let commands = &["wla-z80 -o all.o all.asm", "wlalink link all.bin"];
    Assembler { toolchain: "wla-dx", start, define: ".define NAME VALUE", include: ".include", commands, ..Z80 }
        .assert_gives_our_bytes(None, false);
}

/// Builds each routine alone, with `commands` that make `one.bin` from `one.asm` at address 0. It leaves out those
/// whose addresses lead into RAM that the linker finds, since `c_functions` runs them.
fn assert_linker_gives_our_bytes(toolchain: &str, cpu: Cpu, flags: &str, commands: &[&str]) {
    let (dir, mut compared) = (TestDir::new(), 0);
    for routine in our_routines(cpu) {
        let flags = if routine.descriptor.writes_to_video() { "" } else { flags };
        dir.run(&format!("routines --export {} --for {toolchain} {flags} -o one.asm", routine.name)).exits(0);
        commands.iter().for_each(|command| drop(dir.tool(command)));
        if !["__work_ram", "__image", "__destination_"].iter().any(|name| dir.text("one.asm").contains(name)) {
            find_routine(&dir.read("one.bin"), 0, 0, &routine.name, &[]);
            compared += 1;
        }
    }
    assert!(compared > 10);
}

#[test]
fn gcc_gives_our_bytes_with_sgdks_flags_and_without() {
    for flags in [SGDK_FLAGS, "-x assembler"].into_iter().filter(|_| super::has_gcc()) {
        let assemble = format!("{GCC} {flags} -c one.asm");
        let link = "m68k-linux-gnu-ld --fatal-warnings -Ttext=0 -e0 one.o -o one.elf";
        let commands = [&assemble, link, "m68k-linux-gnu-objcopy -O binary -j .text one.elf one.bin"];
        assert_linker_gives_our_bytes("gcc", Cpu::M68000, "", &commands);
    }
}

#[test]
fn sdcc_gives_our_bytes() {
    if has_program("sdcc") {
        let commands =
            ["sdasz80 -o one.rel one.asm", "sdldz80 -i one.ihx -b _CODE=0 one.rel", "makebin -p one.ihx one.bin"];
        assert_linker_gives_our_bytes("sdcc", Cpu::Z80, "--machine spectrum48 --code-in ram", &commands);
    }
}

#[test]
fn z88dk_gives_our_bytes() {
    if has_optional_program("z88dk-z80asm") {
        assert_linker_gives_our_bytes("z88dk", Cpu::Z80, "", &["z88dk-z80asm -b one.asm"]);
    }
}

#[test]
fn an_export_keeps_its_labels_and_comments() {
    let source = TestDir::new().run("routines --export fast/nemesis --for vasm").exits(0).stdout;
    for kept in
        ["lzrig_fast_nemesis:", "fast_nemesis__Colour:", "; $FF ends the list", "; Takes the next word of the stream."]
    {
        assert!(source.contains(kept), "{kept}");
    }
}

#[test]
fn a_header_of_the_users_is_not_replaced() {
    let (dir, export) = (TestDir::new(), "routines --export small/kosinski --for gcc -o unpack.s");
    dir.write("unpack.h", "void mine(void);\n");
    dir.run(export).exits(2).says("unpack.h: the routine's header would replace this file");
    assert_eq!((dir.read("unpack.h"), dir.path("unpack.s").exists()), (b"void mine(void);\n".into(), false));
    dir.run(&format!("{export} --force")).exits(0);
    dir.run(&export.replace("small", "fast")).exits(0);
    assert!(dir.text("unpack.h").contains("lzrig_fast_kosinski"));
}

#[test]
fn what_cannot_be_exported_is_refused_with_what_to_do() {
    let dir = TestDir::new();
    for (arguments, message) in [
        ("fast/kosinski --for sdcc", "sdcc does not build for the 68000; --for as, asm68k, vasm, gcc do"),
        ("fast/yaz0-z80 --for sdcc --code-in rom", "use small/yaz0-z80"),
        ("original/kosinski --for gcc", "belongs to its authors"),
        ("fast/kosinski.toml --for gcc", "leave out --for"),
        ("fast/kosinski --for gcc -o kosinski.h", "give -o a folder, or a .s file"),
    ] {
        dir.run(&format!("routines --export {arguments}")).exits(2).says(message);
    }
}
