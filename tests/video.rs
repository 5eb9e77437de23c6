//! `--writes-to video`: video memory is the output, with every check and a line to blame.

use crate::support::{TestDir, sample_data};

const M68000: &str = "
start:  move.w #output_size/2-1,d0
copy:   move.w (a0)+,(a1)
        dbf d0,copy
        rts
";

const Z80: &str = "
start:  ld c,e
        ld b,output_size
copy:   outi
        jp nz,copy
        ret
";

const RUN: &str = "run copy.asm data.bin --expect data.bin --writes-to video -D output_size=200 --alignment 2";

fn dir_with(source: &str) -> TestDir {
    let dir = TestDir::new();
    dir.write("copy.asm", source);
    dir.write("data.bin", sample_data(200));
    dir
}

#[test]
fn the_output_is_what_reaches_video_memory() {
    for (source, machine, port) in [
        (M68000, "bare", 0xC0_0000),
        (M68000, "megadrive-pal", 0xC0_0000),
        (Z80, "bare", 0xBE),
        (Z80, "master-system-ntsc", 0xBE),
        (Z80, "msx", 0x98),
    ] {
        let dir = dir_with(source);
        let case = dir.run(&format!("{RUN} --machine {machine} --json -o out.bin")).exits(0).json();
        assert_eq!((&case["addresses"]["destination"], &case["verified"]), (&port.into(), &true.into()), "{machine}");
        assert_eq!(dir.read("out.bin"), dir.read("data.bin"));
    }
}

#[test]
fn each_check_blames_its_line() {
    for (source, old, new, check, line) in [
        (M68000, "move.w (a0)+,(a1)", "move.w (a0)+,d1\n not.b d1\n move.w d1,(a1)", "wrong-byte", 5),
        (M68000, "/2-1", "/2-2", "short-output", 5),
        (M68000, "rts", "move.w d0,(a1)\n rts", "stray-write", 5),
        (M68000, "rts", "clr.b $FF8000\n rts", "stray-write", 5),
        (Z80, "outi", "ld a,(hl)\n cpl\n out (c),a\n inc hl\n dec b", "wrong-byte", 6),
        (Z80, "ret", "out (c),a\n ret", "stray-write", 6),
        (Z80, "outi", "ld a,(hl)\n out (c),a\n inc l\n dec b", "stray-read", 4),
    ] {
        let machine = if source == Z80 { "msx" } else { "megadrive-ntsc" };
        let case =
            dir_with(&source.replace(old, new)).run(&format!("{RUN} --machine {machine} --json")).exits(1).json();
        let problem = &case["problem"];
        assert_eq!(
            (&problem["check"], &problem["place"]),
            (&check.into(), &format!("copy.asm:{line}").into()),
            "{new}"
        );
    }
}

#[test]
fn the_display_slows_a_mega_drive_and_limits_a_master_system() {
    let dir = dir_with(M68000);
    let cycles = |flags: &str| {
        dir.run(&format!("{RUN} --machine megadrive-ntsc --json {flags}")).exits(0).json()["cycles"].as_u64().unwrap()
    };
    assert_eq!(cycles(""), cycles("--display off"));
    assert!(cycles("--display on") > 2 * cycles(""));

    let run = format!("{RUN} --machine master-system-ntsc --display on");
    dir_with(Z80).run(&run).exits(0);
    let hasty = dir_with(&Z80.replace("outi\n        jp nz,copy", "otir"));
    assert_eq!(hasty.run(&format!("{run} --json")).exits(1).json()["problem"]["check"], "video-timing");
    hasty.run(&run).exits(1).says("copy.asm:4").says("--display off");
}

#[test]
fn a_routine_that_changes_itself_is_called_again_and_can_be_profiled() {
    let dir = dir_with(&Z80.replace("ld c,e", "ld a,e\n ld (port+1),a\nport: ld c,0"));
    dir.run(RUN).exits(0);
    dir.run(&RUN.replacen("run", "profile", 1)).exits(0).says("outi");
}

#[test]
fn what_cannot_be_is_refused_with_its_flag() {
    let dir = dir_with(Z80);
    dir.run(&format!("{RUN} --machine spectrum48")).exits(2).says("has no video port");
    dir.run(&format!("{RUN} --display on")).exits(2);
    for flag in ["--backwards", "--in-place", "--prefix data.bin", "--destination-at 0x4000"] {
        dir.run(&format!("{RUN} {flag}")).exits(2).says(flag.split(' ').next().unwrap());
    }
    dir.write("data.bin", vec![0; 0x4002]);
    dir.run(RUN).exits(1).says("video memory holds 16,384 bytes");
    let unattached = dir_with(" out (0BEh),a\n ret\n");
    unattached
        .run("run copy.asm data.bin --expect data.bin --machine master-system-pal")
        .exits(1)
        .says("--writes-to video");
}

#[test]
fn a_port_that_nothing_answers_takes_writes_with_a_note_and_cannot_be_read() {
    let copy = " ld bc,200\n ldir\n ret\n";
    let run = "run copy.asm data.bin --expect data.bin --machine spectrum48";
    dir_with(&format!(" out (254),a\n{copy}")).run(run).exits(0).says("note: copy.asm:1 writes to port $FE");
    dir_with(&format!(" in a,(254)\n{copy}")).run(run).exits(1).says("copy.asm:1: read from port $FE");
}

#[test]
fn zx0_vdp_needs_one_symbol_while_the_picture_is_drawn_and_one_under_a_handler() {
    let dir = TestDir::new();
    dir.write("data", sample_data(2000));
    dir.run("compress data -o data.zx0").exits(0);
    dir.run("run fast/zx0-vdp data.zx0 --video-at 0x2000").exits(0).says("output at video address $2000");
    let (drawing, handler) = ("--display on", "--handler-uses system");
    for machine in ["msx", "master-system-ntsc"] {
        let run = format!("run fast/zx0-vdp data.zx0 --machine {machine} --json");
        for (flag, symbol, check) in [(drawing, "DRAWING", "video-timing"), (handler, "INTERRUPTS", "handler")] {
            assert_eq!(dir.run(&format!("{run} {flag}")).exits(1).json()["problem"]["check"], check);
            dir.run(&format!("{run} {flag} -D ZX0_VDP_{symbol}=1")).exits(0);
        }
        // The built-in samples reach every instruction.
        let verify = format!("verify --strict --routine fast/zx0-vdp --machine {machine} {drawing} {handler}");
        dir.run(&format!("{verify} -D ZX0_VDP_DRAWING=1 -D ZX0_VDP_INTERRUPTS=1")).exits(0);
    }
}
