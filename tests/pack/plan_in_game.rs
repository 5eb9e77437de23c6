//! A plan of `choose` holds in the game: its bytes, its frames, and the conditions that its routines run under.

use lzrig_machine::{Cpu, Machine};
use serde_json::Value;

use super::choose::{list, number};
use super::names_in;
use crate::support::{TestDir, noise, sample_data};

/// Two files that pack, and one that does not.
fn dir() -> TestDir {
    let dir = TestDir::new();
    dir.write("art/a.bin", sample_data(1600));
    dir.write("art/b.bin", sample_data(640));
    dir.write("art/noise.bin", noise(256));
    dir
}

fn routines_of(plan: &Value) -> Vec<&str> {
    list(&plan["routines"]).iter().map(|routine| routine["name"].as_str().unwrap()).collect()
}

/// How a game for one CPU is built.
struct Game {
    routines: &'static str,
    toolchain: &'static str,
    /// Unpacks the file `NAME` to `ADDRESS`.
    call: &'static str,
    ret: &'static str,
    /// The most that those instructions take, with wait states.
    call_cycles: u64,
    origins: [u32; 3],
}

const Z80_GAME: Game = Game {
    routines: "--routine fast/lzsa1 --routine fast/zx0-z80 --routine small/zxsc",
    toolchain: "sjasmplus",
    call: " ld de,ADDRESS\n call unpack_NAME\n",
    ret: " ret\n",
    call_cycles: 50,
    origins: [0x8000, 0x8004, 0x90FF],
};

const M68000_GAME: Game = Game {
    routines: "--routine fast/comper --routine small/kosinski --routine small/yaz0-68k",
    toolchain: "asm68k",
    call: " lea (ADDRESS).l,a1\n jsr (unpack_NAME).l\n",
    ret: " rts\n",
    call_cycles: 40,
    origins: [0x200, 0x7F02, 0x1_FE0E],
};

#[test]
fn on_every_machine_a_program_that_unpacks_all_its_files_meets_both_budgets() {
    let mut random = fastrand::Rng::with_seed(24);
    for &machine in Machine::ALL {
        let cpu = machine.main_cpu().unwrap_or(Cpu::Z80);
        let (wiring, game) = (machine.wiring(cpu).unwrap(), if cpu == Cpu::Z80 { Z80_GAME } else { M68000_GAME });
        let destination = wiring.spectrum_screen.unwrap_or(if cpu == Cpu::Z80 { 0xC000 } else { 0xFF_0000 });
        let (dir, mut all, mut calls) = (TestDir::new(), Vec::new(), String::new());
        for index in 0..6 {
            let length = random.usize(100..500) * 2;
            // Outputs follow each other, so only the last can have an odd length.
            let data = if index == 5 { noise(length + 1) } else { sample_data(length) };
            let address = format!("${:X}", destination as usize + all.len());
            calls += &game.call.replace("NAME", &format!("f{index}")).replace("ADDRESS", &address);
            dir.write(&format!("art/f{index}.bin"), &data);
            all.extend(data);
        }
        dir.write("all.bin", all);
        let code_in = if wiring.runs_from_cartridge { "--code-in rom" } else { "" };
        let start = random.u32(..60_000);
        let conditions =
            format!("--machine {machine} --cpu {cpu} --start {start} --destination-at {destination} {code_in}");
        let choose = format!("choose art {conditions} {} --for {} --json", game.routines, game.toolchain);
        let frontier = dir.run(&choose).exits(0).json()["frontier"].take();
        let point = &list(&frontier)[random.usize(..list(&frontier).len())];
        let (max_bytes, max_cycles) =
            (number(&point["bytes"]) + random.u64(..50), number(&point["cycles"]) + random.u64(..500));
        let plan =
            dir.run(&format!("{choose} --max-bytes {max_bytes} --max-cycles {max_cycles} -o out")).exits(0).json();

        for origin in game.origins {
            let program = format!(" org ${origin:X}\n{calls}{}", game.ret);
            let size_of = |source: String| {
                dir.write("game.asm", source);
                let assemble = format!("assemble --cpu {cpu} --dialect {} game.asm -o -", game.toolchain);
                dir.run(&assemble).exits(0).bytes.len() as u64
            };
            let own_bytes = size_of(program.replace("unpack_f", "$100"));
            let plan_bytes = size_of(format!("{program} include \"out/packed.asm\"\n")) - own_bytes;
            assert!(
                plan_bytes <= number(&plan["bytes"]) && number(&plan["bytes"]) <= max_bytes,
                "{machine} at {origin}"
            );
            let run =
                format!("run game.asm art/f0.bin --expect all.bin {conditions} --dialect {} --json", game.toolchain);
            let cycles = number(&dir.run(&run).exits(0).json()["cycles"]);
            assert!(cycles <= max_cycles + 7 * game.call_cycles, "{machine} at {origin}: {cycles} of {max_cycles}");
            assert!(cycles as f64 > number(&plan["cycles"]) as f64 * 0.98, "{machine} at {origin}: {cycles}");
        }
    }
}

#[test]
fn a_routines_padding_is_counted_at_every_address() {
    let dir = dir();
    let plan =
        dir.run("choose art --machine spectrum48 --routine fast/lzsa1 --max-bytes 2400 -o out --json").exits(0).json();
    assert_eq!(routines_of(&plan), ["fast/lzsa1"]);
    for origin in [32768, 32769, 32772, 33023] {
        dir.write("game.asm", format!(" org {origin}\n nop\n include \"out/packed.asm\"\n"));
        let bytes = dir.run("assemble --cpu z80 game.asm -o -").exits(0).bytes.len() - 1;
        assert!(bytes as u64 <= number(&plan["bytes"]), "{bytes} bytes at {origin}");
    }
}

#[test]
fn small_files_are_timed_one_after_another() {
    let dir = TestDir::new();
    (0..16).for_each(|index| dir.write(&format!("art/{index:02}.bin"), &sample_data(256 + index)[index..]));
    let conditions = "--machine spectrum48 --destination-at 0x4000";
    let choose = format!("choose art {conditions} --routine fast/zxsc --max-cycles 2frames -o out --json");
    let plan = dir.run(&choose).exits(0).json();
    let (mut clock, mut from_the_border) = (0, 0);
    for file in list(&plan["files"]) {
        let [routine, packed, plain] = ["routine", "output", "file"].map(|key| file[key].as_str().unwrap());
        let run = format!("run {routine} {packed} --expect {plain} {conditions} --json --start");
        assert_eq!(file["start"], clock);
        clock += number(&dir.run(&format!("{run} {clock}")).exits(0).json()["cycles"]);
        from_the_border += number(&dir.run(&format!("{run} 0")).exits(0).json()["cycles"]);
    }
    assert_eq!(plan["cycles"], clock);
    // The budget is used, and the sum of the separate runs would have been too low.
    assert!((136_000..=2 * 69_888).contains(&clock) && from_the_border < clock - 3000, "{from_the_border}, {clock}");
}

#[test]
fn code_that_changes_itself_stays_out_of_a_cartridge() {
    let dir = dir();
    let choose =
        "choose art --machine master-system-ntsc --stored never --max-bytes 9000 --json --routine fast/zx0-z80";
    let plan = dir.run(&format!("{choose} --routine small/saxman-z80")).exits(0).says("cannot run from ROM").json();
    assert_eq!(
        (routines_of(&plan), &plan["ruled_out"][0]["routine"]),
        (vec!["small/saxman-z80"], &"fast/zx0-z80".into())
    );
    dir.run(choose).exits(0).says("your program must run it from RAM");
    dir.run(&format!("{choose} --code-in rom")).exits(1).says("no routine can take it").says("cannot run from ROM");

    // Of a source without a descriptor, only a run tells.
    dir.run("routines --export fast/zx0-z80 -o mine.asm").exits(0);
    let choose = "choose art --machine master-system-ntsc -f zx0 --routine mine.asm --code-in rom --json";
    assert_eq!(dir.run(choose).exits(0).json()["ruled_out"][0]["routine"], "mine.asm");
}

#[test]
fn a_stored_file_costs_what_the_flag_says() {
    let dir = dir();
    let choose = |flags: &str| dir.run(&format!("choose art --max-bytes 9000 --json {flags}")).exits(0);
    let free = choose("--routine fast/zxsc").says("used where it lies").json();
    assert_eq!((&free["cycles"], &free["bytes"]), (&0.into(), &2496.into()));
    for (flags, routine) in [
        ("--routine fast/zxsc --stored copy", "copy/z80"),
        ("--routine fast/zxsc --destination-at 0x9000", "copy/z80"),
        ("--routine small/kosinski --stored copy", "copy/68k"),
        ("--machine megadrive-ntsc --writes-to video", "copy/vdp-68k"),
    ] {
        let plan = choose(&format!("{flags} -o out")).json();
        assert_eq!((routines_of(&plan), &plan["files"][0]["format"]), (vec![routine], &"stored".into()));
        assert!(number(&plan["cycles"]) > 5 * 2496 && number(&plan["bytes"]) > 2496 && list(&plan["notes"]).len() < 2);
        let assemble = format!("assemble --cpu {} out/packed.asm -o -", plan["cpu"].as_str().unwrap());
        assert_eq!(plan["bytes"], dir.run(&assemble).exits(0).bytes.len());
    }
    let never = choose("--routine fast/zxsc --stored never").json();
    assert!(list(&never["files"]).iter().all(|file| file["format"] == "zxsc"));

    dir.write("art/odd.bin", noise(33));
    // Its stream is padded to an even length, and the padding is not copied.
    choose("--routine small/kosinski --for asm68k -o linked");
    dir.write("game.asm", " jmp unpack_odd\n include \"linked/packed.asm\"\n");
    dir.run("run game.asm art/odd.bin --expect art/odd.bin --cpu 68000 --dialect asm68k").exits(0);
    dir.run("choose art --machine megadrive-ntsc --writes-to video")
        .exits(1)
        .says("art/odd.bin: no routine can take it");
}

#[test]
fn each_copy_routine_passes_every_check_at_the_edges_of_its_loops() {
    let dir = TestDir::new();
    for (routine, flags, unit) in [
        ("copy/z80", "", 1),
        ("copy/68k", "", 1),
        ("copy/vdp-z80", "--machine msx --display on", 1),
        ("copy/vdp-z80", "--machine master-system-ntsc --display on", 1),
        ("copy/vdp-68k", "--machine megadrive-ntsc --display on", 2),
    ] {
        for length in [0usize, 1, 7, 8, 30, 32, 256, 257, 1002].into_iter().filter(|length| length % unit == 0) {
            dir.write("data.bin", noise(length));
            dir.run(&format!("run {routine} data.bin --expect data.bin {flags}")).exits(0);
        }
    }
}

#[test]
fn a_routine_that_the_game_has_costs_nothing_and_is_not_written() {
    let dir = dir();
    let choose =
        "choose art --routine small/kosinski --have fast/kosinski --stored never --max-bytes 2000 -o out --json";
    let plan = dir.run(choose).exits(0).json();
    assert_eq!((routines_of(&plan), &plan["routines"][0]["code_bytes"]), (vec!["fast/kosinski"], &0.into()));
    assert_eq!(names_in(&dir, "out"), ["a.kos", "b.kos", "noise.kos", "packed.asm"]);
    assert_eq!(plan["bytes"], dir.run("assemble --cpu 68000 out/packed.asm -o -").exits(0).bytes.len());
}

#[test]
fn a_source_asset_gets_a_note() {
    let dir = dir();
    dir.write("art/Title.PNG", noise(100));
    dir.run("choose art --routine small/zxsc").exits(0).says("art/Title.PNG is an image, and is packed as it is");
}

#[test]
fn a_routine_that_needs_the_handlers_registers_takes_no_part() {
    let choose =
        "choose art --machine cpc --routine fast/lzsa1 --routine small/lzsa1 --stored never --max-bytes 9000 --json";
    let dir = dir();
    assert!(routines_of(&dir.run(choose).exits(0).json()).contains(&"fast/lzsa1"));
    let plan = dir.run(&format!("{choose} --handler-uses system")).exits(0).says("fast/lzsa1 takes no part").json();
    assert_eq!(routines_of(&plan), ["small/lzsa1"]);
}

#[test]
fn every_budget_in_frames_counts_the_handler() {
    let dir = TestDir::new();
    dir.write("a.bin", sample_data(5000));
    let conditions = "--machine spectrum48 --handler-cycles 20000 --json";
    let frames_of = |file: &str| {
        dir.run(&format!("run small/zxsc {file} {conditions}")).exits(0).json()["frames"].as_f64().unwrap()
    };
    let frontier = dir.run(&format!("frontier small/zxsc a.bin {conditions}")).exits(0).json();
    let [slowest, .., fastest] = list(&frontier["points"]) else { panic!("{frontier}") };
    let (slowest, fastest) = (slowest["frames"].as_f64().unwrap(), fastest["frames"].as_f64().unwrap());
    dir.run("compress a.bin -o old.lzf -f zxsc --routine small/zxsc").exits(0);
    assert!((frames_of("old.lzf") - slowest).abs() < 1e-6);

    let budget = fastest.midpoint(slowest);
    for (command, output) in [
        ("compress a.bin -o new.lzf -f zxsc --max-cycles", "new.lzf"),
        ("choose a.bin --stored never -o out --max-cycles", "out/a.lzf"),
        ("repack old.lzf --total-cycles", "old.lzf"),
    ] {
        dir.run(&format!("{command} {budget}frames --routine small/zxsc {conditions}")).exits(0);
        assert!((fastest + 1e-6..=budget).contains(&frames_of(output)), "{command}");
    }
}

#[test]
fn a_routine_that_cannot_write_to_the_destination_takes_no_part() {
    let routines = "--routine fast/kosinski --routine fast/kosinski-z80ram";
    let choose =
        format!("choose art --machine megadrive-ntsc --destination-at 0xA00000 {routines} --max-bytes 9000 --json");
    let plan = dir().run(&choose).exits(0).says("which takes bytes only").json();
    assert_eq!(routines_of(&plan), ["fast/kosinski-z80ram"]);
}
