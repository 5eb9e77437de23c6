//! One budget for many files: `choose`, and `repack` with `--spend` or `--total-cycles`.

use serde_json::Value;

use super::names_in;
use crate::support::{TestDir, noise, sample_data};

const ROUTINES: [&str; 3] = ["fast/kosinski", "small/kosinski-plus", "small/yaz0-68k"];
const FILES: [(&str, usize); 3] = [("art/a.bin", 2500), ("art/b.bin", 1201), ("art/more/a.bin", 600)];

fn dir() -> TestDir {
    let dir = TestDir::new();
    FILES.iter().for_each(|&(name, size)| dir.write(name, sample_data(size)));
    dir
}

pub(super) fn number(value: &Value) -> u64 {
    value.as_u64().unwrap_or_else(|| panic!("{value} is no number"))
}

pub(super) fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn figures(value: &Value, bytes: &str) -> (u64, u64) {
    (number(&value[bytes]), number(&value["cycles"]))
}

fn frontier_of(dir: &TestDir, routine: &str, file: &str) -> Vec<(u64, u64)> {
    let frontier = dir.run(&format!("frontier {routine} {file} --json")).exits(0).json();
    list(&frontier["points"]).iter().map(|point| figures(point, "packed_bytes")).collect()
}

/// The bytes and cycles of every way to pick one option for each file. An option's third field is its routine.
fn all_totals(options: &[Vec<(u64, u64, Option<usize>)>], code_bytes: &[u64]) -> Vec<(u64, u64)> {
    let mut totals = vec![(0, 0, 0)];
    for options in options {
        let with_each = |&(bytes, cycles, used): &(u64, u64, u32)| {
            options
                .iter()
                .map(move |own| (bytes + own.0, cycles + own.1, used | own.2.map_or(0, |routine| 1 << routine)))
        };
        totals = totals.iter().flat_map(with_each).collect();
    }
    let code = |used: u32| (0..code_bytes.len()).filter(|at| used >> at & 1 == 1).map(|at| code_bytes[at]).sum::<u64>();
    totals.into_iter().map(|(bytes, cycles, used)| (bytes + code(used), cycles)).collect()
}

fn fastest_within(totals: &[(u64, u64)], bytes: u64) -> u64 {
    totals.iter().filter(|total| total.0 <= bytes).map(|total| total.1).min().unwrap()
}

fn smallest_within(totals: &[(u64, u64)], cycles: u64) -> u64 {
    totals.iter().filter(|total| total.1 <= cycles).map(|total| total.0).min().unwrap()
}

#[test]
fn choose_equals_brute_force_over_each_files_frontiers() {
    let dir = dir();
    let listed = dir.run("routines --json").exits(0).json();
    let code_bytes =
        ROUTINES.map(|name| number(&list(&listed).iter().find(|own| own["name"] == name).unwrap()["code_bytes"]));
    let options = FILES.map(|(file, size)| {
        let own = |(at, routine)| {
            frontier_of(&dir, routine, file).into_iter().map(move |(bytes, cycles)| (bytes, cycles, Some(at)))
        };
        ROUTINES.into_iter().enumerate().flat_map(own).chain([(size as u64, 0, None)]).collect()
    });
    let totals = all_totals(&options, &code_bytes);
    let command = format!("choose art --cpu 68000 --json --routine {}", ROUTINES.join(" --routine "));
    let choose = |budget: String| dir.run(&format!("{command} {budget}")).exits(0).json();

    let frontier: Vec<_> =
        list(&choose(String::new())["frontier"]).iter().map(|point| figures(point, "bytes")).collect();
    assert!(frontier.len() > 5);
    assert_eq!((frontier[0], frontier[frontier.len() - 1].1), (*totals.iter().min().unwrap(), 0));
    for &(bytes, cycles) in &frontier {
        assert_eq!((smallest_within(&totals, cycles), fastest_within(&totals, bytes)), (bytes, cycles));
    }
    // A plan may beat these totals, with a stream that lies between two points of a frontier.
    let mut random = fastrand::Rng::with_seed(18);
    for _ in 0..3 {
        let (room, time) = (random.u64(frontier[0].0..4300), random.u64(1..frontier[0].1));
        let (bytes, cycles) = figures(&choose(format!("--max-bytes {room}")), "bytes");
        assert!(bytes <= room && cycles <= fastest_within(&totals, room), "{room} bytes");
        let (bytes, cycles) = figures(&choose(format!("--max-cycles {time}")), "bytes");
        assert!(cycles <= time && bytes <= smallest_within(&totals, time), "{time} cycles");
    }
}

#[test]
fn no_stream_that_compress_makes_beats_a_plan_by_more_than_its_gap() {
    let dir = dir();
    let points = frontier_of(&dir, "small/kosinski", "art/a.bin");
    let room = (points[1].0 + points[2].0) / 2;
    let plan =
        dir.run(&format!("choose art/a.bin --routine small/kosinski --json --max-bytes {}", room + 78)).exits(0).json();
    assert_eq!(plan["routines"][0]["code_bytes"], 78);
    dir.run(&format!("compress art/a.bin -o a.kos --routine small/kosinski --max-bytes {room}")).exits(0);
    let alone = number(&dir.run("run small/kosinski a.kos --json").exits(0).json()["cycles"]);
    let (cycles, gap) = (number(&plan["cycles"]), number(&plan["gap"]));
    assert!(cycles - gap <= alone && cycles <= alone && gap < cycles / 100, "{cycles} - {gap} against {alone}");
}

#[test]
fn a_plan_is_written_as_files_that_assemble_and_run_as_promised() {
    for (target, cpu) in [("--machine megadrive-ntsc", "68000"), ("--machine spectrum48", "z80")] {
        let dir = dir();
        dir.write("art/noise;\u{E9}.bin", noise(301));
        dir.run("compress art/a.bin -o art/packed.szs").exits(0);
        let routines = if cpu == "z80" { "--routine fast/zxsc --routine small/yaz0-z80" } else { "-f kosinski-plus" };
        let plan = dir.run(&format!("choose art {target} {routines} --max-bytes 4500 -o out --json")).exits(0).json();
        let sum = |key: &str, field: &str| list(&plan[key]).iter().map(|own| number(&own[field])).sum::<u64>();
        assert_eq!(
            figures(&plan, "bytes"),
            (sum("files", "packed_bytes") + sum("routines", "code_bytes"), sum("files", "cycles"))
        );

        let program = dir.run(&format!("assemble --cpu {cpu} out/packed.asm -o -")).exits(0).bytes;
        assert_eq!(plan["bytes"], program.len());
        for file in list(&plan["files"]) {
            let (name, output) = (file["file"].as_str().unwrap(), file["output"].as_str().unwrap());
            let (plain, written) =
                (dir.read(if name.ends_with(".szs") { "art/a.bin" } else { name }), dir.read(output));
            assert_eq!(file["packed_bytes"], written.len());
            assert!(program.windows(written.len()).any(|bytes| bytes == written));
            if file["format"] == "stored" {
                assert!(written == plain && file["cycles"] == 0);
            } else {
                let run =
                    format!("run {} {output} {target} --start {}", file["routine"].as_str().unwrap(), file["start"]);
                assert_eq!(dir.run(&format!("{run} --json")).exits(0).json()["cycles"], file["cycles"]);
                assert!(dir.run(&format!("{run} -o -")).exits(0).bytes == plain);
            }
        }
        assert_eq!(list(&plan["files"]).iter().find(|file| file["plain_bytes"] == 301).unwrap()["format"], "stored");
    }
}

#[test]
fn two_routines_that_share_their_labels_can_be_in_one_plan() {
    let dir = TestDir::new();
    // Only modules fit the first file into the machine's RAM, and the second packs far better without them.
    dir.write("art/big.bin", vec![0u8; 0xFFFF]);
    dir.write("art/echo.bin", noise(600).repeat(15));
    let routines = "--routine small/kosinski-plus --routine small/kosinski-plus-moduled";
    let choose = format!("choose art --machine megadrive-ntsc {routines} --max-bytes 2200 -o out --json");
    let plan = dir.run(&choose).exits(0).json();
    assert_eq!(list(&plan["routines"]).len(), 2);
    assert_eq!(plan["bytes"], dir.run("assemble --cpu 68000 out/packed.asm -o -").exits(0).bytes.len());
}

#[test]
fn routines_of_different_formats_can_be_included_together() {
    let dir = TestDir::new();
    let listed = dir.run("routines --json").exits(0).json();
    for cpu in ["68000", "z80"] {
        let mut program = "zMusicData equ 0\nNem_code_table equ 0\n".to_owned();
        // One routine for each format, but for windows and for the formats whose routines share labels with another.
        let mut formats =
            vec!["zxsc-window", "zxsc-moveable", "kosinski-moduled", "kosinski-plus-moduled", "zx0-classic"];
        for routine in list(&listed).iter().filter(|routine| routine["cpu"].as_str().unwrap().eq_ignore_ascii_case(cpu))
        {
            let (name, format) = (routine["name"].as_str().unwrap(), routine["format"].as_str().unwrap());
            if name.starts_with("fast/") && !formats.contains(&format) {
                formats.push(format);
                dir.run(&format!("routines --export {name} -o {format}.asm")).exits(0);
                program += &format!(" include \"{format}.asm\"\n");
            }
        }
        dir.write("all.asm", program);
        assert!(dir.run(&format!("assemble --cpu {cpu} all.asm -o -")).exits(0).bytes.len() > 500);
    }
}

#[test]
fn an_impossible_budget_is_refused_with_the_nearest() {
    let dir = dir();
    let least = number(&dir.run("choose art --routine small/zxsc --json").exits(0).json()["frontier"][0]["bytes"]);
    let refusal = dir.run(&format!("choose art --routine small/zxsc -o out --max-bytes {}", least - 1)).exits(1);
    assert!(refusal.stderr.replace(',', "").contains(&format!("the nearest takes {least} bytes")));
    assert!(!dir.path("out").exists());
    dir.run(&format!("choose art --routine small/zxsc --max-bytes {least}")).exits(0).says("in all");
}

#[test]
fn a_broken_routine_is_reported_and_the_plan_does_without_it() {
    let dir = dir();
    let source = dir.run("routines --export fast/zxsc").exits(0).stdout;
    dir.write("faulty.asm", format!("keep equ $ + 6\n ld (keep),sp\n ld sp,hl\n ld sp,0\n{source}"));
    dir.write("idle.asm", " ret\n");
    let run = dir
        .run("choose art -f zxsc --routine faulty.asm --routine idle.asm --routine small/zxsc --max-bytes 3000 --json");
    let plan = run.exits(1).says("error: faulty.asm takes no part").says("error: idle.asm takes no part").json();
    assert_eq!((&plan["ok"], list(&plan["broken"]).len()), (&false.into(), 2));
    assert_eq!((list(&plan["routines"]).len(), &plan["routines"][0]["name"]), (1, &"small/zxsc".into()));
}

#[test]
fn a_descriptor_with_its_own_compressor_takes_part() {
    let dir = dir();
    dir.run("routines --export fast/zxsc -o mine.asm").exits(0);
    let describe = |arguments: &str| {
        let compressor = format!("\"{}\" compress {{in}} -o {{out}} {arguments}", env!("CARGO_BIN_EXE_lzrig"));
        dir.write(
            "mine.toml",
            format!("version = 1\nsource = 'mine.asm'\nextension = 'pak'\ncompressor = '{compressor}'\n"),
        );
    };
    describe("-f zxsc");
    let command = "choose art --routine mine.toml --routine small/saxman-z80 --max-bytes 2600";
    let plan = dir.run(&format!("{command} -o out --json")).exits(0).json();
    assert_eq!(plan["files"][0]["routine"], "mine.toml");
    assert_eq!(dir.run("decompress -f zxsc out/a.pak -o -").exits(0).bytes, dir.read("art/a.bin"));
    describe("-f no-such-format");
    dir.run(command).exits(1).says("mine.toml takes no part").says("its compressor");
}

#[test]
fn a_file_that_a_routine_cannot_take_is_listed_on_request() {
    let dir = dir();
    dir.write("art/large.bin", sample_data(5000));
    assert!(!dir.run("choose art --routine small/saxman-z80").exits(0).stdout.contains("cannot take"));
    dir.run("choose art --routine small/saxman-z80 --verbose")
        .exits(0)
        .says("small/saxman-z80 cannot take art/large.bin");
}

#[test]
fn a_wrong_choose_exits_with_2() {
    let dir = dir();
    dir.write("out/a.lzf", super::wasteful_zxsc(&[7; 900]));
    for (line, cause) in [
        ("art", "Give --machine, or --cpu"),
        ("art --machine spectrum48 --cpu 68000", "has no 68000"),
        ("art --cpu z80 --routine fast/kosinski", "the plan is for the"),
        ("art --cpu z80 --max-cycles 3frames", "needs --machine"),
        ("art --cpu z80 -o out", "--max-bytes"),
        ("art --cpu z80 --max-bytes +20000", "takes no sign"),
        ("art --routine fast/zxsc-window", "a part of a screen"),
        ("out --routine small/zxsc --max-bytes 500 -o out", "also an input"),
    ] {
        dir.run(&format!("choose {line}")).exits(2).says(cause);
    }
    assert_eq!(names_in(&dir, "out"), ["a.lzf"]);
}

/// The files of [`dir`] as a game would have them, in `game`.
fn game() -> TestDir {
    let dir = dir();
    dir.run("compress -f kosinski art -o game --optimize original").exits(0);
    dir
}

const GAME: [&str; 3] = ["game/a.kos", "game/b.kos", "game/more/a.kos"];

fn game_figures(dir: &TestDir, file: &str) -> (u64, u64) {
    (
        dir.read(file).len() as u64,
        number(&dir.run(&format!("run fast/kosinski {file} --json")).exits(0).json()["cycles"]),
    )
}

#[test]
fn spending_equals_brute_force_over_each_files_frontier() {
    let dir = game();
    let options = GAME.map(|file| {
        let points = frontier_of(&dir, "fast/kosinski", file).into_iter().chain([game_figures(&dir, file)]);
        points.map(|(bytes, cycles)| (bytes, cycles, None)).collect()
    });
    let (totals, old_bytes) =
        (all_totals(&options, &[]), GAME.iter().map(|file| dir.read(file).len() as i64).sum::<i64>());
    let repack =
        |budget: String| dir.run(&format!("repack game --routine fast/kosinski --pad-to 1 --dry-run --json {budget}"));
    let (smallest, fastest) = (*totals.iter().min().unwrap(), fastest_within(&totals, u64::MAX));
    for spend in [smallest.0 as i64 - old_bytes, 0, 37, 20_000] {
        let (bytes, cycles) = figures(&repack(format!("--spend {spend}")).exits(0).json(), "bytes");
        let room = (old_bytes + spend) as u64;
        assert!(bytes <= room && cycles <= fastest_within(&totals, room), "--spend {spend}");
    }
    for time in [fastest, (fastest + smallest.1) / 2] {
        let (bytes, cycles) = figures(&repack(format!("--total-cycles {time}")).exits(0).json(), "bytes");
        assert!(cycles <= time && bytes <= smallest_within(&totals, time), "--total-cycles {time}");
    }
    repack(format!("--spend {}", smallest.0 as i64 - old_bytes - 1))
        .exits(1)
        .says(&format!("--spend {}", smallest.0 as i64 - old_bytes));
    repack(format!("--total-cycles {}", fastest - 1)).exits(1).says(&format!("--total-cycles {fastest}"));
}

#[test]
fn spending_changes_all_files_or_none() {
    let dir = game();
    let contents = || GAME.map(|file| dir.read(file));
    let total =
        || GAME.iter().map(|file| game_figures(&dir, file)).fold((0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
    let (before, (old_bytes, old_cycles)) = (contents(), total());
    let command = "repack game --routine fast/kosinski --spend +100";

    dir.write("game/cut.kos", &before[0][..100]);
    dir.run(command).exits(1).says("game/cut.kos").says("no file was changed");
    dir.write("game/locked.kos", &before[0]);
    let mut permissions = dir.path("game/locked.kos").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(dir.path("game/locked.kos"), permissions).unwrap();
    dir.run(&format!("{command} --exclude cut.*")).exits(1).says("read-only");
    assert!(contents() == before);

    dir.run("compress art/a.bin -o game/song.sax").exits(0);
    let done = dir
        .run(&format!("{command} --exclude cut.* --exclude locked.* --json"))
        .exits(0)
        .says("left out 1 saxman file");
    assert_eq!(figures(&done.json(), "bytes"), total());
    assert!(total().0 <= old_bytes + 100 && total().1 < old_cycles);
    assert_eq!(dir.run("decompress game/b.kos -o -").exits(0).bytes, dir.read("art/b.bin"));
    assert_eq!(names_in(&dir, "game"), ["a.kos", "b.kos", "cut.kos", "locked.kos", "more", "song.sax"]);
}

#[test]
fn a_total_in_frames_holds_on_the_machine() {
    let dir = game();
    let repack = "repack game --routine fast/kosinski --machine megadrive-pal";
    let frames = || {
        let run = |file| dir.run(&format!("run fast/kosinski {file} --machine megadrive-pal --json")).exits(0).json();
        GAME.iter().map(|file| run(file)["frames"].as_f64().unwrap()).sum::<f64>()
    };
    let budget = frames() * 0.97;
    dir.run(&format!("{repack} --total-cycles {budget}frames")).exits(0);
    assert!((budget * 0.98..=budget).contains(&frames()));
    dir.run(&format!("{repack} --total-cycles 1 --max-bytes 5")).exits(2);
}
