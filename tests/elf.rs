//! Routines that come as ELF, built here by GCC and GNU as.

use std::process::Command;

use crate::support::{Run, TestDir, has_program};

const GCC: &str = "m68k-linux-gnu-gcc";
const RUN: &str = "packed.bin --expect plain.bin --stack-arguments source,destination";

/// Pairs of a count and an index into a table, ended by a count of 0. It has constants, both kinds of variable and a
/// private function before the public one.
const RUNS_IN_C: &str = "\
static const unsigned char table[4] = {11, 22, 33, 44};
unsigned char step = 1;
static unsigned char *next;

static __attribute__((noinline)) void fill(unsigned char value, unsigned char count) {
    for (; count; count -= step)
        *next++ = value;
}

void unpack(const unsigned char *source, unsigned char *destination) {
    next = destination;
    for (; *source; source += 2)
        fill(table[source[1]], source[0]);
}
";

/// The same in GNU as, with a branch between sections, a variable that is left to the linker, and a table in the code.
const RUNS_IN_ASSEMBLY: &str = "\
        .globl  unpack
        .comm   count,2
unpack: movem.l 4(%sp),%a0-%a1
1:      move.b  (%a0)+,count
        beq.s   2f
        moveq   #0,%d0
        move.b  (%a0)+,%d0
        move.b  table(%pc,%d0.w),%d0
        bsr.w   fill
        bra.s   1b
2:      rts
table:  .byte   11,22,33,44
        .section .text.fill,\"ax\"
fill:   move.b  %d0,(%a1)+
        subq.b  #1,count
        bne.s   fill
        rts
";

/// A directory with a stream, its output, and `name` built from `source` with GCC's `flags`.
fn built(name: &str, source: &str, flags: &str) -> Option<TestDir> {
    has_program(GCC).then(|| {
        let dir = TestDir::new();
        dir.write("packed.bin", [3, 1, 2, 3, 1, 0, 0]);
        dir.write("plain.bin", [22, 22, 22, 44, 44, 11]);
        dir.write(name, source);
        let mut gcc = Command::new(GCC);
        Run::of(gcc.current_dir(dir.path("")).args(["-Os", "-ffreestanding", name]).args(flags.split(' '))).exits(0);
        dir
    })
}

#[test]
fn an_object_runs_at_any_address_with_its_variables() {
    for (name, source) in [("runs.c", RUNS_IN_C), ("runs.s", RUNS_IN_ASSEMBLY)] {
        let Some(dir) = built(name, source, "-m68000 -g -c -o runs.o") else { return };
        let usual = dir.run(&format!("run runs.o {RUN} --json")).exits(0);
        assert_eq!(usual.stderr, "");
        let moved = dir.run(&format!("run runs.o {RUN} --json --code-at 0x23456")).exits(0).json();
        assert_eq!(moved["addresses"]["code"], 0x23456);
        assert_eq!(moved["cycles"], usual.json()["cycles"]);
        dir.run(&format!("run runs.o {RUN} --machine megadrive-ntsc --self-modifying false")).exits(0);
    }
}

#[test]
fn an_executable_runs_where_it_was_linked() {
    let flags = "-m68000 -g -static -nostdlib -Wl,-Ttext=0x200,-Tdata=0xFF0000,--build-id=none -o runs.elf";
    let Some(dir) = built("runs.c", RUNS_IN_C, flags) else { return };
    let run = dir.run(&format!("run runs.elf {RUN} --json --machine megadrive-ntsc")).exits(0).json();
    assert_eq!(run["addresses"]["code"], 0x200);
    dir.run(&format!("run runs.elf {RUN} --entry unpack")).exits(0);
    dir.run(&format!("run runs.elf {RUN} --entry fill")).exits(1);
}

#[test]
fn the_blame_and_the_profile_name_source_lines() {
    for version in ["-gdwarf-4", "-gdwarf-5"] {
        let flags = format!("-m68000 {version} -c -o runs.o");
        let Some(dir) = built("runs.c", &RUNS_IN_C.replace("= value", "= value + 1"), &flags) else { return };
        dir.run(&format!("run runs.o {RUN}")).exits(1).says("runs.c:7").says("*next++ = value + 1;");
    }
    let Some(dir) = built("runs.s", RUNS_IN_ASSEMBLY, "-m68000 -g -c -o runs.o") else { return };
    let profile = dir.run(&format!("profile runs.o {RUN} --json")).exits(0).json();
    let lines = profile["lines"].as_array().unwrap();
    let store = lines.iter().find(|line| line["line"] == 14).unwrap();
    assert_eq!((&store["executions"], &store["cycles"]), (&6.into(), &48.into()));
}

#[test]
fn a_missing_symbol_is_named_and_can_be_given() {
    let source = RUNS_IN_ASSEMBLY.replace(".comm   count,2", "");
    let Some(dir) = built("runs.s", &source, "-m68000 -c -o runs.o") else { return };
    dir.run(&format!("run runs.o {RUN}")).exits(1).says("runs.o: it uses count, which it does not define");
    dir.run(&format!("run runs.o {RUN} -D count=0xFF8000 --ram count,2")).exits(0);
}

#[test]
fn what_cannot_be_run_as_it_stands_says_why() {
    let two_routines = format!("{RUNS_IN_ASSEMBLY} .globl fill\n");
    let short_address = RUNS_IN_ASSEMBLY.replace("#1,count", "#1,count.w");
    for (name, source, flags, more, code, message) in [
        ("runs.s", two_routines.as_str(), "-m68000 -c", "", 2, "Give --entry with one of unpack, fill"),
        ("runs.s", &short_address, "-m68000 -c", "--code-at 0x20000", 1, "has 2 bytes for count"),
        ("runs.c", RUNS_IN_C, "-m68000 -fpic -c", "", 1, "-fno-pic"),
        ("runs.c", RUNS_IN_C, "-m68000 -fpic -shared -nostdlib", "", 1, "-static"),
        ("runs.s", RUNS_IN_ASSEMBLY, "-m68020 -c", "", 0, "build it with -m68000"),
        ("runs.s", RUNS_IN_ASSEMBLY, "-m68000 -c", "--cpu z80", 2, "taken for the 68000"),
    ] {
        let Some(dir) = built(name, source, &format!("{flags} -o runs.o")) else { return };
        dir.run(&format!("run runs.o {RUN} {more}")).exits(code).says(message);
    }
}

#[test]
fn a_damaged_file_is_refused_or_read_and_never_a_panic() {
    let Some(dir) = built("runs.c", RUNS_IN_C, "-m68000 -g -c -o runs.o") else { return };
    let whole = dir.read("runs.o");
    dir.write("cut.o", &whole[..100]);
    dir.run(&format!("run cut.o {RUN}")).exits(1).says("cut.o: the ELF file is damaged");
    dir.write("other.o", [&whole[..19], &[40], &whole[20..]].concat());
    dir.run(&format!("run other.o {RUN}")).exits(1).says("not for the 68000");
    dir.run("assemble --cpu 68000 runs.o -o out.bin").exits(1).says("runs.o: this is an ELF file");

    let (mut random, mut refused) = (fastrand::Rng::with_seed(1), 0);
    let count = std::env::var("LZRIG_MUTANTS").map_or(1000, |count| count.parse().unwrap());
    for _ in 0..count {
        let mut bytes = whole.clone();
        for _ in 0..random.usize(1..6) {
            bytes[random.usize(4..whole.len())] = [0, 1, 0x7F, 0xFF, random.u8(..)][random.usize(..5)];
        }
        match lzrig_rig::elf::read("runs.o", &bytes, 0x1000, &[], [None; 2]) {
            Ok(image) => assert!(
                image.bytes.len() + image.other_segments.iter().map(|other| other.bytes.len()).sum::<usize>()
                    < 32 << 20
            ),
            Err(_) => refused += 1,
        }
    }
    assert!((1..count).contains(&refused), "{refused} of {count} were refused");
}

/// As SGDK's linker script does, this puts `.ramprog` among the variables, at an address that the bus mirrors.
const CODE_IN_RAM: &str = "SECTIONS {
    .text 0x200 : { *(.text .text.* .rodata .rodata.*) }
    .data 0xE0FF0000 : AT(ADDR(.text) + SIZEOF(.text)) { *(.data .data.*) *(.ramprog) }
    .bss : { *(.bss .bss.* COMMON) }
}";

#[test]
fn code_among_the_variables_runs_and_leaves_them_writable() {
    let script = TestDir::new();
    script.write("ram.ld", CODE_IN_RAM);
    let flags =
        format!("-m68000 -g -static -nostdlib -T {} -Wl,--build-id=none -o runs.elf", script.path("ram.ld").display());
    let writes_data = RUNS_IN_C
        .replace("next = destination;", "next = destination, calls++;")
        .replace("step = 1;", "step = 1; int calls = 1;");
    for function in ["void fill", "void unpack"] {
        let source = writes_data.replace(function, &format!("__attribute__((section(\".ramprog\"))) {function}"));
        let command = format!("run runs.elf {RUN} --entry unpack --machine megadrive-ntsc --self-modifying false");
        let Some(dir) = built("runs.c", &source, &flags) else { return };
        dir.run(&command).exits(0);
        let Some(dir) = built("runs.c", &source.replace("= value", "= value + 1"), &flags) else { return };
        dir.run(&command).exits(1).says("runs.c:7");
    }
}

#[test]
fn a_routine_is_charged_only_what_its_entry_can_reach() {
    // The comments give the bytes of each part.
    let source = "
        .globl  first, second, third, fourth
first:  bsr.w   shared                  | 6
        rts
second: lea     cases(%pc),%a0          | 22, with its table and its cases
        move.l  (%a0),%a0
        jmp     (%a0)
cases:  .long   1f,2f
1:      bra.w   shared
2:      rts
third:  move.b  table,%d0               | 8
        rts
        .type   shared,@function
shared: rts                             | 2
fourth: bsr.w   shared                  | 4, without the padding after it
        .space  8192
        .section .rodata
unused: .space  100
table:  .space  10
";
    let Some(dir) = built("parts.s", source, "-m68000 -c -o parts.o") else { return };
    let bytes = dir.read("parts.o");
    for (entry, size) in [("first", 6 + 2), ("second", 22 + 2), ("third", 8 + 10), ("fourth", 4 + 2)] {
        let image = lzrig_rig::elf::read("parts.o", &bytes, 0x1000, &[], [Some(&entry.into()), None]).unwrap();
        assert_eq!(image.code_bytes(), size, "{entry}");
    }
}

#[test]
fn a_plan_pays_for_what_each_entry_reaches_and_for_shared_code_once() {
    const TWO_COPIERS: &str = "\
        .globl  quick, slow, unused
quick:  bsr.w   copy
        rts
slow:   mulu.w  #1,%d0
        bsr.w   copy
        rts
copy:   move.b  (%a0)+,(%a1)+
        subq.w  #1,%d0
        bne.s   copy
        rts
unused: .fill   2000,2,0x4E71
        rts
";
    let Some(dir) = built("copy.s", TWO_COPIERS, "-m68000 -c -o copy.o") else { return };
    // Only the slow one takes the larger file, so the fastest plan needs both.
    for (entry, limit) in [("quick", 6), ("slow", 7)] {
        let keys = format!(
            "binary = 'copy.o'\nentry = '{entry}'\nmax_output_bytes = {limit}\ncompressor = 'cp {{in}} {{out}}'"
        );
        let inputs = "inputs = { a0 = 'source', a1 = 'destination', d0 = 'output_bytes' }";
        dir.write(&format!("{entry}.toml"), format!("version = 1\n{keys}\n{inputs}\n"));
    }
    let choose = "choose plain.bin packed.bin --routine quick.toml --stored never --max-bytes 100 --json";
    let bytes = |flags: &str| dir.run(&format!("{choose} {flags}")).exits(0).json()["bytes"].take();
    assert_eq!(bytes("--routine slow.toml"), 13 + 6 + 10 + 8);
    assert_eq!(bytes("--have slow.toml"), 13 + 6);
}
