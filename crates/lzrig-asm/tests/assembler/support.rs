use std::path::Path;
use std::process::{Command, Output};

use lzrig_asm::{Cpu, Dialect, Error, File, Files, Options, Program, assemble};
use lzrig_test_support::leave_out;

/// Files in memory, by name.
pub(crate) struct Folder<'a>(pub(crate) &'a [(&'a str, &'a [u8])]);

impl Files for Folder<'_> {
    fn read(&self, _including_file: &str, name: &str) -> Result<File, String> {
        let (_, bytes) = self.0.iter().find(|(other, _)| *other == name).ok_or("no such file")?;
        Ok(File { name: name.to_owned(), bytes: bytes.to_vec() })
    }
}

pub(crate) const FOLDER: Folder = Folder(&[
    ("inc/two.asm", b" db 2"),
    ("inc/bad.asm", b"bad macro\n db 1,300\n endm\n bad"),
    ("self.asm", b" include \"self.asm\""),
    ("data.bin", &[1, 2, 3, 4, 5]),
]);

pub(crate) fn try_assemble(cpu: Cpu, source: impl AsRef<[u8]>) -> Result<Program, Error> {
    assemble("test.asm", source.as_ref(), &Options::new(cpu), &FOLDER)
}

/// AS is taken for the 68000.
pub(crate) fn cpu_of(dialect: Dialect) -> Cpu {
    if matches!(dialect, Dialect::Sjasmplus | Dialect::Pasmo) { Cpu::Z80 } else { Cpu::M68000 }
}

pub(crate) fn assemble_as(dialect: Dialect, source: impl AsRef<[u8]>) -> Result<Program, Error> {
    let mut options = Options::new(cpu_of(dialect));
    options.dialect = Some(dialect);
    assemble("test.asm", source.as_ref(), &options, &FOLDER)
}

#[track_caller]
pub(crate) fn program(cpu: Cpu, source: &str) -> Program {
    try_assemble(cpu, source).unwrap_or_else(|error| panic!("{error}\nin:\n{source}"))
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

/// Each source must give its bytes, written in hexadecimal with any spaces.
#[track_caller]
pub(crate) fn check(cpu: Cpu, cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        assert_eq!(hex(&program(cpu, source).bytes), expected.replace(' ', ""), "in:\n{source}");
    }
}

/// Each source must be refused, with this in the first line of the error.
#[track_caller]
pub(crate) fn check_refused(cpu: Cpu, cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        let beginning = &source[..source.floor_char_boundary(200)];
        let Err(error) = try_assemble(cpu, source) else { panic!("accepted:\n{beginning}") };
        let error = error.to_string();
        assert!(error.lines().next().unwrap().contains(expected), "no `{expected}` in:\n{error}\nfor:\n{beginning}");
    }
}

/// Runs an outside tool, if it is installed.
pub(crate) fn run_tool(folder: &Path, tool: &str, arguments: &[&str]) -> Option<Output> {
    let output = Command::new(tool).args(arguments).current_dir(folder).env("LC_ALL", "C").output();
    output.map_err(|_| leave_out(tool)).ok()
}

/// Runs `test` with half the stack that Rust gives a thread by default, and as much as Windows gives `main`.
pub(crate) fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(1 << 20).spawn(test).unwrap().join().unwrap();
}
