//! `profile`, `run --trace` and `compare`.

use serde_json::Value;

use crate::support::{Desk, sample_data};

fn sum(list: &Value, field: &str) -> u64 {
    list.as_array().unwrap().iter().map(|item| item[field].as_u64().unwrap()).sum()
}

#[test]
fn lines_and_tokens_each_add_up_to_the_run() {
    let desk = Desk::new();
    desk.write("data.bin", sample_data(6912));
    for (routine, format) in
        [("fast/kosinski-moduled", "kosinski-moduled"), ("small/yaz0-z80", "yaz0"), ("fast/zxsc-screen", "zxsc-screen")]
    {
        desk.run(&format!("compress -f {format} data.bin -o packed")).exits(0);
        let profile = desk.run(&format!("profile {routine} packed --json")).exits(0).json();
        assert_eq!(profile["cycles"], sum(&profile["lines"], "cycles"));
        assert_eq!(profile["instructions"], sum(&profile["lines"], "executions"));
        assert_eq!(profile["cycles"], sum(&profile["tokens"], "cycles"));
        assert_eq!(sum(&profile["tokens"], "output_bytes"), 6912);
    }
}

#[test]
fn each_line_and_instruction_has_its_own_figures() {
    let desk = Desk::new();
    desk.write("copy.asm", "; three bytes\n\tld bc,3\n\tldir\n\tret\n\tnop\n");
    desk.write("abc", "abc");
    insta::assert_snapshot!("profile", desk.run("profile copy.asm abc --expect abc").exits(0).stdout);
    insta::assert_snapshot!("trace", desk.run("run copy.asm abc --expect abc --trace").exits(0).stdout);
}

#[test]
fn compare_totals_only_the_files_that_every_routine_takes() {
    let desk = Desk::new();
    desk.write("music/short.bin", sample_data(1000));
    desk.write("music/long.bin", sample_data(5000));
    let comparison = desk.run("compare small/saxman-z80 fast/saxman-68k --on music --json").exits(0).json();
    assert_eq!(
        (&comparison["files"][0], &comparison["left_out"][0]),
        (&"music/short.bin".into(), &"music/long.bin".into())
    );
    let [slow, fast] = [0, 1].map(|index| &comparison["routines"][index]);
    assert_eq!((&slow["output_bytes"], &fast["output_bytes"]), (&1000.into(), &1000.into()));
    let ratio = slow["cycles"].as_f64().unwrap() / fast["cycles"].as_f64().unwrap();
    desk.run("compare small/saxman-z80 fast/saxman-68k --on music")
        .exits(0)
        .says(&format!("{ratio:.2}x"))
        .says("left out 1");
}
