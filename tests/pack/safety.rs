//! No file is lost or half-written.

use std::process::Stdio;

use super::{desk, names_in};
use crate::support::sample_data;

#[test]
fn an_output_that_is_an_input_is_refused() {
    let desk = desk();
    desk.run("compress level.bin -o level.kos").exits(0);
    let packed = desk.read("level.kos");
    for line in [
        "compress -f kosinski level.bin -o ./level.bin",
        "compress -f kosinski title.scr level.kos -o .",
        "decompress level.kos -o level.kos",
        "decompress -f kosinski level.kos level.bin -o .",
        "zxsc level.bin -o level.bin",
    ] {
        desk.run(line).exits(2).says("this is also an input");
    }
    assert_eq!((desk.read("level.bin"), desk.read("level.kos")), (sample_data(3000), packed));
    assert_eq!(names_in(&desk, "."), ["level.bin", "level.kos", "title.scr"]);
}

#[test]
fn a_closed_pipe_is_no_error_and_costs_no_file() {
    let desk = desk();
    for line in
        ["compress level.bin -o a.kos --pad-to 4096", "repack a.kos", "decompress a.kos -o -", "zxsc level.bin -a"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = desk.command();
        command.args(line.split(' ')).stdout(writer.try_clone().unwrap()).stderr(Stdio::from(writer));
        assert_eq!(command.status().unwrap().code(), Some(0), "{line}");
    }
    assert!(desk.read("a.kos").len() < 4096);
    assert_eq!(desk.run("decompress a.kos -o -").exits(0).bytes, desk.read("level.bin"));
}

#[cfg(unix)]
mod unix {
    use std::fs::File;
    use std::path::Path;
    use std::process::Command;
    use std::time::Duration;

    use super::*;
    use crate::pack::wasteful_zxsc;
    use crate::support::{Run, say_left_out};

    #[test]
    fn a_full_device_is_an_error() {
        if !Path::new("/dev/full").exists() {
            return say_left_out("/dev/full");
        }
        let desk = desk();
        desk.run("compress level.bin -o a.kos").exits(0);
        for line in ["compress -f zxsc level.bin", "decompress a.kos", "zxsc level.bin"] {
            desk.run(&format!("{line} -o /dev/full")).exits(1).says("/dev/full: cannot write");
            let full = File::options().write(true).open("/dev/full").unwrap();
            Run::of(desk.command().args(line.split(' ')).args(["-o", "-"]).stdout(full))
                .exits(1)
                .says("cannot write to standard output");
        }
    }

    /// A limit on the size of files makes a write fail halfway, as a full disk does.
    #[test]
    fn a_write_that_fails_halfway_leaves_the_old_file() {
        let desk = desk();
        let old = wasteful_zxsc(&sample_data(6000));
        desk.write("old.lzf", &old);
        for line in [
            "compress title.scr -o old.lzf",
            "zxsc title.scr -o old.lzf",
            "repack old.lzf",
            "decompress old.lzf -o new",
        ] {
            let mut shell = Command::new("sh");
            shell.args(["-c", "trap '' XFSZ; ulimit -f 1; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_lzrig")]);
            Run::of(shell.args(line.split(' ')).current_dir(desk.path("."))).exits(1).says("cannot write");
            assert!(desk.read("old.lzf") == old, "{line}");
            assert_eq!(names_in(&desk, "."), ["level.bin", "old.lzf", "title.scr"]);
        }
    }

    #[test]
    fn ctrl_c_leaves_each_file_old_or_new() {
        const FILES: usize = 1000;
        let desk = desk();
        let old = wasteful_zxsc(&sample_data(3000));
        desk.write("alone.lzf", &old);
        desk.run("repack alone.lzf").exits(0);
        let new = desk.read("alone.lzf");
        (0..FILES).for_each(|number| desk.write(&format!("tree/{number:04}.lzf"), &old));

        let mut child = desk.command().args(["repack", "tree"]).stdout(Stdio::null()).spawn().unwrap();
        while desk.read("tree/0000.lzf") == old && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        Run::of(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())])).exits(0);
        assert_eq!(child.wait().unwrap().code(), Some(130));

        let contents: Vec<_> = names_in(&desk, "tree").iter().map(|name| desk.read(&format!("tree/{name}"))).collect();
        assert_eq!(contents.len(), FILES);
        assert!(contents.iter().all(|bytes| *bytes == old || *bytes == new));
        assert!(contents.contains(&old) && contents.contains(&new));
    }
}
