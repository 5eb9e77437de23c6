//! Plans with `--for`: each `unpack_NAME` works within the plan's bytes and cycles, in lzrig and in emulators.

use lzrig_codecs::Format;
use lzrig_machine::{Cpu, Machine};
use lzrig_rig::routine::assembler_options;
use serde_json::Value;

use super::c_functions::Program;
use super::{SGDK_FLAGS, has_gcc, our_routines};
use crate::rom::emulators::blastem_messages;
use crate::support::{TestDir, has_program, noise, sample_data};

const VIDEO_ADDRESS: u32 = 0x1240;

/// Calls the file's `unpack_NAME` from assembly language, and holds it to the plan.
fn assert_stub_works(dir: &TestDir, plan: &Value, cpu: Cpu, machine: Machine, is_video: bool) {
    let (origin, buffer, register, dialect) = match cpu {
        Cpu::Z80 => (0x8111, 0x4000, "de", lzrig_asm::Dialect::Sjasmplus),
        Cpu::M68000 => (0x1001, 0xFF_4000, "a1", lzrig_asm::Dialect::As),
    };
    let mut options = assembler_options(cpu);
    let scratch = machine.wiring(cpu).map(|wiring| wiring.sign_extended(wiring.defaults.scratch)).unwrap();
    (options.origin, options.dialect, options.defines) =
        (origin, Some(dialect), vec![("lzrig_scratch".into(), scratch.into())]);
    let built = lzrig_asm::assemble("packed.asm", &dir.read("out/packed.asm"), &options, &lzrig_asm::NoFiles).unwrap();
    let end = u64::from(built.origin - origin) + built.bytes.len() as u64;
    assert!(end <= plan["bytes"].as_u64().unwrap(), "{end} bytes for {plan}");

    let symbols = built.symbols().map(|(name, value)| (name.to_owned(), value as u32)).collect();
    let kept = if cpu == Cpu::Z80 { "ix,iy" } else { "d2-d7/a2-a6" };
    let stack = machine.wiring(cpu).unwrap().defaults.stack;
    let program = Program {
        machine,
        cpu,
        origin: built.origin,
        image: built.bytes,
        symbols,
        buffer,
        stack,
        result: register,
        kept,
        is_in_rom: false,
    };
    let plain = dir.read("art/font.bin");
    program.started(|processor| {
        let destination = if is_video { VIDEO_ADDRESS } else { buffer };
        if is_video {
            processor.attach_video(false, 0..VIDEO_ADDRESS + plain.len() as u32).unwrap();
        }
        processor.set_register(lzrig_machine::Register::parse(cpu, register).unwrap(), destination);
        program.call(processor, "unpack_font");
        let length = plain.len() as u32;
        assert!(
            processor.video().map_or(processor.bytes(buffer, length), |video| video.bytes(destination, length))
                == plain,
            "{plan}"
        );
        assert_eq!(processor.first_unwritten(buffer + length, 1), Some(buffer + length), "{plan}");
        let (cycles, planned) = (processor.totals().cycles, plan["cycles"].as_u64().unwrap());
        assert!((planned * 9 / 10..=planned).contains(&cycles), "{cycles} cycles for {plan}");
    });
}

fn assert_every_routine_has_a_stub(cpu: Cpu, toolchain: &str) {
    for routine in our_routines(cpu) {
        let (format, is_video) = (routine.format(), routine.descriptor.writes_to_video());
        if format.is_some_and(Format::has_window) || routine.descriptor.works_in_slices() {
            continue;
        }
        let dir = TestDir::new();
        let size = match format {
            Some(format) if format.is_screen() => 6912,
            Some(format) if format.module_format().is_some() => 0x1020,
            _ => 0x120,
        };
        // Noise is copied. An odd length shows whether the padding after it is copied too.
        let noise = noise(if is_video { 0x120 } else { 0x121 });
        dir.write(
            "art/font.bin",
            if format.is_some() { sample_data(0x120).repeat(24)[..size].to_vec() } else { noise },
        );
        let flags = match (format, is_video) {
            (Some(_), _) => format!("--routine {} --stored never --max-cycles 9000000", routine.name),
            (None, false) => "-f yaz0 --max-bytes 9000".into(),
            (None, true) => "--writes-to video --max-bytes 450".into(),
        };
        let plan = dir.run(&format!("choose art {flags} --cpu {cpu} --for {toolchain} -o out --json")).exits(0).json();
        assert_eq!(plan["routines"][0]["name"], routine.name);
        assert_stub_works(&dir, &plan, cpu, Machine::default(), is_video);
    }
}

#[test]
fn every_68000_routine_has_a_stub_within_the_plans_figures() {
    assert_every_routine_has_a_stub(Cpu::M68000, "as");
}

#[test]
fn every_z80_routine_has_a_stub_within_the_plans_figures() {
    assert_every_routine_has_a_stub(Cpu::Z80, "sjasmplus");
}

const FILES: [&str; 4] = ["font", "map", "noise", "text"];

/// The part of a C program that says where the files go, and reads them back.
const IN_MEMORY: &str = "
    static union { unsigned char bytes[2048]; short even; } buffer;
    #define DESTINATION &buffer
    static unsigned char written_at(unsigned offset) { return buffer.bytes[offset]; }";

/// Plans files that suit different formats, and writes `main.c`. Its `check` unpacks them all, and gives the number
/// of those that came out right. `tile` makes the map, and `machine` has `main` and what [`IN_MEMORY`] defines.
fn plan_c_program(dir: &TestDir, flags: &str, tile: fn(u16) -> u16, machine: &str) -> Value {
    let map = (0..0x300_u16).flat_map(|index| (0x2000 + tile(index)).to_be_bytes()).collect();
    let text = include_bytes!("../../LICENSE").repeat(2)[..2000].to_vec();
    let mut source = format!("#include \"out/packed.h\"\nunsigned check(void);\n{machine}\n");
    let mut calls = String::new();
    for (name, plain) in FILES.iter().zip([sample_data(1024), map, noise(300), text]) {
        source +=
            &format!("static const unsigned char {name}[] = {{ {} }};\n", format!("{plain:?}").replace(['[', ']'], ""));
        calls +=
            &format!("right += is_right(unpack_{name}(DESTINATION), {name}, sizeof {name}, packed_{name}_size);\n");
        dir.write(&format!("art/{name}.bin"), plain);
    }
    source += &format!(
        "static unsigned is_right(unsigned written, const unsigned char *plain, unsigned size, unsigned stated) {{
            for (unsigned i = 0; i < size; i++) if (written_at(i) != plain[i]) return 0;
            return written == size && stated == size;
        }}
        unsigned check(void) {{ unsigned right = 0; {calls} return right; }}\n"
    );
    dir.write("main.c", source);
    let frontier = dir.run(&format!("choose art {flags} --json")).exits(0).json()["frontier"].take();
    let budget = &frontier.as_array().unwrap().iter().rev().max_by_key(|point| unpackers(point)).unwrap()["bytes"];
    dir.run(&format!("choose art {flags} --max-bytes {budget} -o out --json")).exits(0).json()
}

fn unpackers(plan: &Value) -> usize {
    let routines = plan["routines"].as_array().unwrap().iter();
    routines.filter(|routine| !routine["name"].as_str().unwrap().starts_with("copy/")).count()
}

fn assert_runs_in_lzrig(program: &Program) {
    program.started(|processor| assert_eq!(program.call(processor, "check") as usize, FILES.len()));
}

/// The VDP's register 30 prints a character in BlastEm's log, and a zero ends the line.
const MEGA_DRIVE_MAIN: &str = "
    void start(void) {
        volatile unsigned short *control = (void *)0xC00004;
        *control = 0x9E00 + '0' + check();
        *control = 0x9E00;
        for (;;) {}
    }
    const struct { unsigned long stack; void (*start)(void); char rest[0xF8], header[0x100]; }
        vectors __attribute__((section(\".vectors\"))) = { 0xFFFF00, start, \"\", \"SEGA MEGA DRIVE\" };";

/// The result goes to the cartridge's RAM, which Mednafen saves.
const MASTER_SYSTEM_MAIN: &str = "
    void game(void) {
        *(volatile char *)0xFFFC = 8;
        *(volatile char *)0x8000 = check();
        for (;;) {}
    }
    void main(void) __naked { __asm__(\"ld sp,#0xDFF0\\njp _game\"); }";

#[test]
fn a_gcc_program_unpacks_a_plan_in_lzrig_and_in_blastem() {
    if !has_gcc() {
        return;
    }
    let dir = TestDir::new();
    let routines = "--routine fast/enigma --routine small/kosinski";
    let flags = format!("--machine megadrive-ntsc --for gcc {routines}");
    let plan = plan_c_program(&dir, &flags, |index| index, &[IN_MEMORY, MEGA_DRIVE_MAIN].concat());
    assert_eq!(unpackers(&plan), 2, "{plan}");
    for flags in ["", SGDK_FLAGS] {
        assert_runs_in_lzrig(&Program::with_gcc(&dir, &format!("main.c {flags} out/packed.s")));
        dir.tool("m68k-linux-gnu-objcopy -O binary -j .text packed.o packed.bin");
        assert!(dir.read("packed.bin").len() as u64 <= plan["bytes"].as_u64().unwrap());
    }
    if let Some(messages) = blastem_messages(&dir, "program.bin", "megadrive-ntsc", 60) {
        assert_eq!(messages, [FILES.len().to_string()]);
    }
}

#[test]
fn an_sdcc_program_unpacks_a_plan_in_lzrig_and_in_mednafen() {
    if !has_program("sdcc") {
        return;
    }
    let dir = TestDir::new();
    let routines = "--routine small/zx0-z80 --routine small/lzsa1";
    let flags = format!("--machine master-system-ntsc --for sdcc {routines}");
    let plan = plan_c_program(&dir, &flags, |index| index * 3 / 2 % 700, &[IN_MEMORY, MASTER_SYSTEM_MAIN].concat());
    assert_eq!(unpackers(&plan), 2, "{plan}");
    dir.tool("sdasz80 -o packed.rel out/packed.s");
    let size = dir.text("packed.rel").split("A _CODE size ").nth(1).unwrap().split(' ').next().unwrap().to_owned();
    assert!(u64::from_str_radix(&size, 16).unwrap() <= plan["bytes"].as_u64().unwrap());
    assert_runs_in_lzrig(&Program::with_sdcc(&dir, "main.c packed.rel", 0x200, Machine::MasterSystemNtsc));
    assert_runs_in_mednafen(&dir);
}

#[test]
fn a_gcc_program_unpacks_a_plan_to_video_memory_in_blastem() {
    // The registers that are set select Mode 5 and a step of one word, as a game's start-up code does.
    let in_video_memory = "
        #define DESTINATION (*(volatile long *)0xC00004 = 0x81048F02, 0x5240)
        static unsigned char written_at(unsigned offset) {
            *(volatile long *)0xC00004 = (0x1240 + (offset & ~1)) << 16 | 1;
            return *(volatile unsigned short *)0xC00000 >> (offset & 1 ? 0 : 8);
        }";
    if !has_gcc() {
        return;
    }
    let dir = TestDir::new();
    // Without this file, the Nemesis routine takes more bytes than it saves.
    dir.write("art/plain.bin", [0; 4096]);
    let flags = "--machine megadrive-ntsc --for gcc --writes-to video";
    let plan = plan_c_program(&dir, flags, |_| 0, &[in_video_memory, MEGA_DRIVE_MAIN].concat());
    assert_eq!(plan["files"][1]["routine"], "fast/nemesis-vdp", "{plan}");
    Program::with_gcc(&dir, "main.c out/packed.s");
    if let Some(messages) = blastem_messages(&dir, "program.bin", "megadrive-ntsc", 60) {
        assert_eq!(messages, [FILES.len().to_string()]);
    }
}

#[test]
fn an_sdcc_program_unpacks_a_plan_to_video_memory_in_mednafen() {
    let in_video_memory = "
        __sfr __at 0xBE data;
        __sfr __at 0xBF control;
        #define DESTINATION 0x1240
        static unsigned char written_at(unsigned offset) {
            control = DESTINATION + offset;
            control = (DESTINATION + offset) >> 8;
            return data;
        }";
    if !has_program("sdcc") {
        return;
    }
    let dir = TestDir::new();
    let flags = "--machine master-system-ntsc --for sdcc --writes-to video";
    let plan = plan_c_program(&dir, flags, |_| 0, &[in_video_memory, MASTER_SYSTEM_MAIN].concat());
    assert_eq!(unpackers(&plan), 1, "{plan}");
    dir.tool("sdasz80 -o packed.rel out/packed.s");
    Program::with_sdcc(&dir, "main.c packed.rel", 0x200, Machine::MasterSystemNtsc);
    assert_runs_in_mednafen(&dir);
}

fn assert_runs_in_mednafen(dir: &TestDir) {
    if let Some(saved) = lzrig_test_support::run_in_mednafen(dir.read("program.bin"), 60) {
        assert_eq!(usize::from(saved[0]), FILES.len());
    }
}

#[test]
fn a_plan_that_the_z80_cannot_address_gets_a_note() {
    let dir = TestDir::new();
    let command = "choose art --routine small/lzsa1 --stored never --max-bytes 99000 --for sdcc -o out";
    for file in 0..5 {
        dir.write(&format!("art/{file}.bin"), noise(14_000 + file));
        assert_eq!(dir.run(command).exits(0).stdout.contains("for each bank"), file == 4);
    }
}

#[test]
fn a_new_plan_changes_neither_the_header_nor_a_file_that_stays_the_same() {
    let dir = TestDir::new();
    dir.write("art/font.bin", sample_data(768));
    let modified = |name: &str| dir.path(name).metadata().unwrap().modified().unwrap();
    let choose = |routine: &str| {
        drop(
            dir.run(&format!("choose art --routine {routine} --stored never --max-cycles 900000 --for z88dk -o out"))
                .exits(0),
        )
    };
    choose("small/zxsc");
    let (header, source) = (modified("out/packed.h"), modified("out/packed.asm"));
    choose("small/zxsc");
    assert_eq!(modified("out/packed.asm"), source);
    choose("small/yaz0-z80");
    assert!(modified("out/packed.h") == header && dir.text("out/packed.asm").contains("yaz0"));
    dir.run("choose art --routine fast/lzsa1 --stored never --max-bytes 9000 --for sdcc -o out")
        .exits(1)
        .says("aligned address");
}
