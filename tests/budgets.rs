//! Encoding for cycles: cost models, budgets and the frontier.

use crate::support::{TestDir, sample_data};

fn dir() -> TestDir {
    let dir = TestDir::new();
    dir.write("level.bin", sample_data(3000));
    dir
}

/// Packs, and measures the file that was written.
fn packed(dir: &TestDir, routine: &str, machine: &str, goal: &str) -> (u64, u64) {
    dir.run(&format!("compress level.bin -o level.kos --routine {routine} --machine {machine} {goal}"))
        .exits(0)
        .says("confirmed");
    let case =
        dir.run(&format!("run {routine} level.kos --expect level.bin --machine {machine} --json")).exits(0).json();
    (dir.read("level.kos").len() as u64, case["cycles"].as_u64().unwrap())
}

#[test]
fn budgets_are_met_on_the_machine_that_is_named() {
    let dir = dir();
    for machine in ["bare", "megadrive-ntsc"] {
        let pack = |goal: &str| packed(&dir, "small/kosinski", machine, goal);
        let (smallest, fastest) = (pack(""), pack("--optimize cycles"));
        assert!(smallest.0 < fastest.0 && fastest.1 < smallest.1);
        let (bytes, cycles) = ((smallest.0 + fastest.0) / 2, (smallest.1 + fastest.1) / 2);
        let in_room = pack(&format!("--max-bytes {bytes}"));
        assert!(in_room.0 <= bytes && in_room.1 <= cycles, "{in_room:?}");
        let in_time = pack(&format!("--max-cycles {cycles}"));
        assert!(in_time.1 <= cycles && in_time.0 <= bytes, "{in_time:?}");
        assert_eq!(pack(&format!("--max-cycles {cycles} --max-bytes {bytes}")), in_time);
        // A budget on the Mega Drive has a safety margin for the measured error.
        let margin = if machine == "bare" { 0 } else { (7 * smallest.1).div_ceil(1000) };
        assert_eq!(pack(&format!("--max-cycles {}", smallest.1 + margin)), smallest);
        assert!(pack(&format!("--max-cycles {}", smallest.1 + margin - 1)).1 < smallest.1);
    }
}

#[test]
fn a_budget_that_cannot_be_met_is_refused_with_the_nearest() {
    let dir = dir();
    let (smallest, fastest) =
        (packed(&dir, "fast/kosinski", "bare", ""), packed(&dir, "fast/kosinski", "bare", "--optimize cycles"));
    let refuse = |goal: String| {
        dir.run(&format!("compress level.bin -o no.kos --routine fast/kosinski {goal}"))
            .exits(1)
            .stderr
            .replace(',', "")
    };
    assert!(refuse(format!("--max-bytes {}", smallest.0 - 1)).contains(&format!("nearest takes {} bytes", smallest.0)));
    assert!(refuse(format!("--max-cycles {}", fastest.1 - 1)).contains(&format!("and {} cycles", fastest.1)));
    assert!(
        refuse(format!("--max-bytes {} --max-cycles {}", smallest.0, fastest.1))
            .contains(&format!("and {} cycles", smallest.1))
    );
    assert!(!dir.path("no.kos").exists());
}

#[test]
fn a_budget_in_frames_needs_a_machine() {
    let dir = dir();
    let fastest = packed(&dir, "small/kosinski", "megadrive-pal", "--optimize cycles").1;
    let frames =
        dir.run("run small/kosinski level.kos --machine megadrive-pal --json").json()["frames"].as_f64().unwrap();
    let cycles = packed(&dir, "small/kosinski", "megadrive-pal", &format!("--max-cycles {}frames", frames * 1.01)).1;
    assert!((fastest + 1..=fastest * 101 / 100).contains(&cycles));
    dir.run("compress level.bin -o level.kos --max-cycles 3frames").exits(2).says("needs --machine");
}

#[test]
fn a_missing_original_is_aimed_at_by_its_model() {
    dir()
        .run("compress level.bin -o level.kos --optimize cycles")
        .exits(0)
        .says("by its model")
        .says("confirmed on fast/kosinski");
}

#[test]
fn what_cannot_be_aimed_at_is_refused_before_any_work() {
    let dir = dir();
    dir.run("compress level.bin -o level.kos --max-cycles 3frames --machine megadrive-pal")
        .exits(1)
        .says("knows no wait states");
    dir.write("huge.bin", vec![0; (16 << 20) + 1]);
    dir.run("compress huge.bin -o huge.kos").exits(1).says("huge.bin").says("16777216");
    dir.run("frontier small/yaz0-68k huge.bin").exits(1).says("cannot write more than");
}

#[test]
fn the_frontier_trades_bytes_for_cycles_and_its_streams_can_be_had() {
    let dir = dir();
    let frontier = dir.run("frontier small/kosinski level.bin --json").exits(0).json();
    let point =
        |point: &serde_json::Value| (point["packed_bytes"].as_u64().unwrap(), point["cycles"].as_u64().unwrap());
    let points: Vec<_> = frontier["points"].as_array().unwrap().iter().map(point).collect();
    assert!(points.len() > 2 && points.windows(2).all(|pair| pair[0].0 < pair[1].0 && pair[0].1 > pair[1].1));
    assert_eq!(packed(&dir, "small/kosinski", "bare", &format!("--max-bytes {}", points[1].0)), points[1]);
}

#[test]
fn a_model_that_cannot_be_exact_says_how_far_off_it_is() {
    let dir = dir();
    dir.run("routines --export small/kosinski -o kosinski.asm").exits(0);
    dir.run("frontier kosinski.asm level.bin -f kosinski").exits(0).says("is exact");
    // MULU takes longer for each set bit, and no model knows the data.
    dir.write("moody.asm", " move.b 2(a0),d0\n andi.w #255,d0\n mulu d0,d0\n include \"kosinski.asm\"\n");
    dir.run("frontier moody.asm level.bin -f kosinski").exits(0).says("is off by up to");
}

#[test]
fn a_budget_times_the_routine_that_is_written_with_the_data() {
    let dir = dir();
    let fastest = |routine: &str| {
        let frontier = dir.run(&format!("frontier {routine} level.bin --json")).exits(0).json();
        frontier["points"].as_array().unwrap().last().unwrap()["cycles"].as_u64().unwrap()
    };
    let compress = |family: &str, budget: u64| {
        dir.run(&format!("compress -f zxsc level.bin -o {family}.asm --with-routine {family} --max-cycles {budget}"))
    };
    for family in ["small", "fast"] {
        let least = fastest(&format!("{family}/zxsc"));
        compress(family, least - 1).exits(1).says(&format!("unpacks on {family}/zxsc"));
        compress(family, least).exits(0);
        let case = dir.run(&format!("run {family}/zxsc {family}.asm --json")).exits(0).json();
        assert_eq!(case["cycles"], least);
        dir.run(&format!("repack {family}.asm --max-cycles {}", least - 1)).exits(1).says(&format!("on {family}/zxsc"));
    }
    dir.run("compress level.bin -o a.lzf.asm --with-routine small --routine fast/zxsc --max-cycles 999999").exits(2);
}

#[test]
fn every_point_of_the_frontier_is_met_as_a_budget_on_every_machine() {
    let dir = TestDir::new();
    dir.write("level.bin", sample_data(700));
    dir.write("modules.bin", sample_data(4500));
    dir.write("title.scr", sample_data(6912));
    for (routine, format, input) in [
        ("fast/zxsc-window", "zxsc-window", "title.scr --window 3,5,9,7 --machine spectrum48"),
        ("original/zxsc-moveable", "zxsc-moveable", "title.scr --window 3,5,9,7"),
        ("small/zxsc", "zxsc", "level.bin --machine spectrum128 --destination-at 0x4000 --start 14000"),
        ("fast/kosinski", "kosinski", "level.bin --machine megadrive-ntsc"),
        ("small/kosinski-moduled", "kosinski-moduled", "modules.bin"),
    ] {
        let frontier = dir.run(&format!("frontier {routine} {input} --json")).exits(0).json();
        for point in frontier["points"].as_array().unwrap().iter().step_by(3) {
            let budget = format!("--max-bytes {} --max-cycles {}", point["packed_bytes"], point["cycles"]);
            dir.run(&format!("compress -f {format} {input} -o out --routine {routine} {budget}")).exits(0);
        }
    }
}

#[test]
fn a_budget_with_a_sign_is_refused() {
    for budget in ["--max-bytes +20000", "--max-bytes -5", "--max-cycles +20000"] {
        dir().run(&format!("compress level.bin -o level.kos {budget}")).exits(2).says("takes no sign");
    }
}

#[test]
fn data_too_large_to_tune_in_memory_is_refused_at_once() {
    let dir = dir();
    dir.write("large.bin", vec![0; (4 << 20) + 1]);
    for line in
        ["frontier fast/kosinski large.bin", "compress large.bin -o a.kos --routine fast/kosinski --optimize cycles"]
    {
        dir.run(line).exits(1).says("large.bin").says("is 4 MiB");
    }
}

#[test]
fn a_budget_that_only_an_inexact_model_can_check_keeps_its_error_in_hand() {
    let dir = TestDir::new();
    dir.write("title.scr", sample_data(6912));
    let window = "--window 3,5,9,7";
    dir.run(&format!("compress title.scr -o a.lzfw {window} --optimize cycles")).exits(0);
    let modelled = dir.run(&format!("run original/zxsc-window a.lzfw {window} --json")).exits(0).json();
    dir.run(&format!("compress title.scr -o b.lzfw {window} --max-cycles {}", modelled["cycles"]))
        .exits(1)
        .says("with its safety margin");
}

#[test]
fn a_models_margin_covers_data_that_repeats_the_same_tokens() {
    // Measured with ZX0's dzx0_fast.asm on the smallest stream of these records. The model gives 257,808.
    const REAL_CYCLES: u64 = 261_332;
    let next = |state: &u32| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
    let noise = std::iter::successors(Some(1), next).skip(1).map(u32::to_be_bytes);
    let records: Vec<_> = noise.take(820).flat_map(|[a, b, c, _]| [a, b, c, 0x11, 0x11]).collect();
    let dir = TestDir::new();
    dir.write("records.bin", records);
    dir.run("compress records.bin -o smallest.zx0 --routine original/zx0-fast").exits(0);
    let modelled = dir.run("run original/zx0-fast smallest.zx0 --json").exits(0).json();
    assert_eq!(modelled["cycles"], 257_808, "the stream changed, so measure it again");

    let budget = REAL_CYCLES - 1;
    dir.run(&format!("compress records.bin -o tuned.zx0 --routine original/zx0-fast --max-cycles {budget}")).exits(0);
    assert!(dir.read("tuned.zx0").len() > dir.read("smallest.zx0").len());
}

#[test]
fn where_the_fastest_stream_has_no_room_the_fastest_that_has_is_taken() {
    let dir = TestDir::new();
    // Short matches save bytes and cost cycles, so the fastest stream is as large as the data.
    let mut random = fastrand::Rng::with_seed(1);
    dir.write("big.bin", Vec::from_iter((0..36_000).map(|_| random.u8(..6))));
    let frontier = dir.run("frontier fast/lzsa1 big.bin --json").exits(0).json();
    let fastest = frontier["points"].as_array().unwrap().last().unwrap()["cycles"].as_u64().unwrap();
    for goal in ["--optimize cycles".to_owned(), format!("--max-cycles {fastest}")] {
        dir.run(&format!("compress big.bin -o big.lzsa1 --routine fast/lzsa1 {goal}")).exits(0).says("do not fit");
        assert_eq!(dir.run("run fast/lzsa1 big.lzsa1 --expect big.bin --json").exits(0).json()["cycles"], fastest);
    }
}
