//! Runs the binary in a folder of its own, and finds what lies outside the project.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

pub(crate) use lzrig_test_support::{has_program, say_left_out, workspace};
use serde_json::Value;

/// A temporary working directory, in which no original is found unless a test asks for it.
pub(crate) struct TestDir(tempfile::TempDir);

pub(crate) struct Run {
    pub code: Option<i32>,
    pub bytes: Vec<u8>,
    pub stdout: String,
    pub stderr: String,
}

impl TestDir {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lzrig"));
        command.current_dir(self.0.path()).env_remove("LZRIG_ORIGINALS");
        command
    }

    /// Runs `lzrig` with the words of `line`.
    pub(crate) fn run(&self, line: &str) -> Run {
        self.run_with(line, &[])
    }

    /// As `run`, followed by arguments that may hold spaces.
    pub(crate) fn run_with(&self, line: &str, more: &[&str]) -> Run {
        Run::of(self.command().args(line.split_whitespace()).args(more))
    }
}

impl Run {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
            bytes: output.stdout,
        }
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    /// On either stream.
    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no `{text}` in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {}{}", self.stdout, self.stderr))
    }
}

/// A path under `../shared`, as text for a command line.
#[track_caller]
pub(crate) fn shared(path: &str) -> Option<String> {
    Some(lzrig_test_support::shared(path)?.to_string_lossy().into_owned())
}

/// Incompressible bytes, the same on every run.
pub(crate) fn noise(length: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(length as u64);
    (0..length).map(|_| random.u8(..)).collect()
}

/// Compressible bytes, the same on every run.
pub(crate) fn sample_data(length: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(length as u64);
    let mut bytes = vec![0; 20];
    while bytes.len() < length {
        bytes.extend((0..random.usize(1..5)).map(|_| random.u8(..)));
        let distance = random.usize(1..=bytes.len().min(600));
        for _ in 0..random.usize(2..20) {
            bytes.push(bytes[bytes.len() - distance]);
        }
    }
    bytes.truncate(length);
    bytes
}
