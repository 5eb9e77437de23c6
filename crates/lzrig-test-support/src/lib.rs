//! Finds what lzrig's tests need from outside the project, runs emulators for them, and says what they leave out.
//!
//! A test that lacks something passes and says so. With `LZRIG_REQUIRE_ALL` set, as in CI, it fails instead.

mod emulator;

use std::env;
use std::io::Write;
use std::path::{Path, PathBuf};

pub use emulator::{Emulator, run_in_mednafen};

/// Whether nothing may be left out.
pub fn must_be_whole() -> bool {
    env::var_os("LZRIG_REQUIRE_ALL").is_some()
}

/// Prints a line under the test's name. `cargo test` hides what `eprintln!` prints in a test that passes, but not this.
pub fn say(text: &str) {
    let line = format!("{}: {text}\n", std::thread::current().name().unwrap_or("a test"));
    std::io::stderr().write_all(line.as_bytes()).expect("standard error can be written");
}

/// Says that a test could not do all its work, because there is no `what`.
///
/// # Panics
///
/// If nothing may be left out.
#[track_caller]
pub fn leave_out(what: &str) {
    assert!(!must_be_whole(), "LZRIG_REQUIRE_ALL is set, and there is no {what}");
    say_left_out(what);
}

/// As [`leave_out`], for what CI does not have either.
pub fn say_left_out(what: &str) {
    say(&format!("left out, as there is no {what}"));
}

/// The project's root folder.
pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("the crate lies in crates/")
}

/// A path under `../shared`, unless it must be left out.
#[track_caller]
pub fn shared(path: &str) -> Option<PathBuf> {
    let full = workspace().with_file_name("shared").join(path);
    if !full.exists() {
        leave_out(&format!("../shared/{path}"));
        return None;
    }
    Some(full)
}

/// A program on the `PATH`, or else in one of `other_folders`.
pub fn find_program(name: &str, other_folders: &[&str]) -> Option<PathBuf> {
    let (file, path) = (format!("{name}{}", env::consts::EXE_SUFFIX), env::var_os("PATH").unwrap_or_default());
    let folders = env::split_paths(&path).chain(other_folders.iter().map(PathBuf::from));
    folders.map(|folder| folder.join(&file)).find(|program| program.is_file())
}

/// Whether a program is on the `PATH`, and need not be left out.
#[track_caller]
pub fn has_program(name: &str) -> bool {
    let is_there = find_program(name, &[]).is_some();
    if !is_there {
        leave_out(name);
    }
    is_there
}
