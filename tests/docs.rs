//! The manual's commands work, its links lead somewhere, and every command explains itself.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Run, TestDir, sample_data, workspace};

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(workspace().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let top = ["README.md", "ARCHITECTURE.md", "roms/README.md"].map(|name| workspace().join(name));
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md")).chain(top).collect()
}

/// The files that the manual speaks of.
fn readers_dir() -> TestDir {
    let dir = TestDir::new();
    let sizes = [
        ("level.bin", 4096),
        ("tiles.bin", 16384),
        ("song.bin", 1024),
        ("title.scr", 6912),
        ("art/font.bin", 768),
        ("art/ship.bin", 2048),
    ];
    for (name, size) in sizes {
        dir.write(name, sample_data(size));
    }
    // As `cargo xtask samples demo` writes them.
    for sample in lzrig_codecs::suite::realistic(lzrig_codecs::Format::Kosinski) {
        dir.write(&format!("demo/{}.bin", sample.name), sample.bytes);
    }
    dir.run("routines --export small/kosinski -o my.asm").exits(0);
    dir
}

/// As a shell would split it, up to a comment.
fn words(line: &str) -> Vec<&str> {
    let pieces = line.split(" #").next().unwrap().split(['\'', '"']).enumerate();
    pieces
        .flat_map(|(index, piece)| if index % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() })
        .collect()
}

#[test]
fn every_command_in_the_manual_succeeds() {
    let binary_folder = PathBuf::from(env!("CARGO_BIN_EXE_lzrig")).with_file_name("");
    let mut commands = 0;
    for page in pages() {
        let (text, dir) = (fs::read_to_string(&page).unwrap(), readers_dir());
        for (block, rest) in text.split("```sh\n").skip(1).filter_map(|rest| rest.split_once("```\n")) {
            let mut printed = String::new();
            for line in block.lines().filter(|line| line.starts_with("lzrig ")) {
                // On the path, so that lzrig can be its own outside compressor.
                let run = Run::of(dir.command().args(&words(line)[1..]).env("PATH", &binary_folder));
                assert_eq!(run.code, Some(0), "{}: {line}\n{}{}", page.display(), run.stdout, run.stderr);
                (printed, commands) = (run.stdout, commands + 1);
            }
            // A block of text straight after the commands shows what the last of them prints.
            let shown = rest.strip_prefix("\n```text\n").and_then(|shown| shown.split("```").next());
            assert!(printed.starts_with(shown.unwrap_or_default()), "{}: {block}{printed}", page.display());
        }
    }
    assert!(commands > 20);
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for link in
            text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()).filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let is_anchor = |line: &str| {
                line.starts_with('#')
                    && line.trim_start_matches(['#', ' ']).to_lowercase().replace(',', "").replace(' ', "-") == anchor
            };
            let leads_somewhere =
                target.exists() && (anchor.is_empty() || fs::read_to_string(&target).unwrap().lines().any(is_anchor));
            assert!(leads_somewhere, "{}: {link}", page.display());
        }
    }
}

const COMMANDS: &str =
    "compress decompress run verify assemble profile compare frontier choose repack zxsc routines rom report scan";

fn sources_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    // `npm ci` puts other people's code beside the page's script.
    let ours = entries.filter(|path| !path.ends_with("node_modules"));
    let sources = ours.flat_map(|path| if path.is_dir() { sources_in(&path) } else { vec![path] });
    sources.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

fn flags_in(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|character: char| !character.is_ascii_alphanumeric() && character != '-');
    words.filter(|word| {
        !word.ends_with('-') && word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_lowercase))
    })
}

#[test]
fn every_flag_that_a_message_or_a_page_names_exists() {
    const OF_OTHER_PROGRAMS: &str = "--bench --bitwise-or --debug --ignored --include-ignored --locked --nocapture --path --register-prefix-optional \
         --sanitizer --test";
    let dir = TestDir::new();
    let help: String = COMMANDS.split(' ').map(|command| dir.run(&format!("{command} --help")).stdout).collect();
    let known: HashSet<_> = flags_in(&help).chain(flags_in(OF_OTHER_PROGRAMS)).collect();
    let sources = ["crates/lzrig/src", "crates/lzrig-rig/src"].map(|folder| sources_in(&workspace().join(folder)));
    for path in sources.concat().into_iter().chain(pages()) {
        let text = fs::read_to_string(&path).unwrap();
        let shown = text.lines().filter(|line| !line.trim_start().starts_with("// "));
        let unknown: Vec<_> = shown.flat_map(flags_in).filter(|flag| !known.contains(flag)).collect();
        assert!(unknown.is_empty(), "{}: {unknown:?}", path.display());
    }
}

#[test]
fn every_command_has_examples_and_completions() {
    let dir = TestDir::new();
    let completions = dir.run("completions powershell").exits(0).stdout;
    for command in COMMANDS.split(' ') {
        dir.run(&format!("{command} --help")).exits(0).says("Example").says(&format!("  lzrig {command} "));
        assert!(completions.contains(&format!("lzrig;{command}")), "{command}");
    }
}
