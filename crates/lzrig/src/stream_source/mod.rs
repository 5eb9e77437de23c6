//! Streams as assembler source: `defb` or `dc.b` lines, with or without a routine in front.

mod read;
mod write;
mod zxsc;

use std::path::{Path, PathBuf};

use lzrig_codecs::Format;
use lzrig_codecs::facts::CpuFamily;
use lzrig_machine::Cpu;

pub(crate) use self::read::{StreamSource, is_source};
pub(crate) use self::write::{LEAST_ADDRESS, Unpacker, data_file, symbol_lines};
pub(crate) use self::zxsc::{zxsc_data, zxsc_program};
use crate::files;

const EXTENSIONS: [&str; 3] = ["asm", "s", "inc"];

/// Starts the comment in which a source states its format and window.
const STATEMENT: &str = "; lzrig:";
/// Marks the stream behind one of our routines.
const DATA_LABEL: &str = "packed_data";
/// ZXSC's names for the stream and for its destination.
const ZXSC_DATA_LABEL: &str = "data";
const ZXSC_DESTINATION: &str = "xxx";

pub(crate) fn has_extension(path: &Path) -> bool {
    EXTENSIONS.contains(&files::extension(path).as_str())
}

/// `level.kos.asm` as `level.kos`, and a path that names no source as it is.
pub(crate) fn without_extension(path: &Path) -> PathBuf {
    if has_extension(path) { path.with_extension("") } else { path.to_owned() }
}

/// The CPU in whose source a format's data usually stands.
pub(crate) fn usual_cpu(format: Format) -> Cpu {
    match format.facts().conventions.first().map(|convention| convention.cpu) {
        Some(CpuFamily::Z80) => Cpu::Z80,
        _ => Cpu::M68000,
    }
}

fn directive(cpu: Cpu) -> &'static str {
    match cpu {
        Cpu::Z80 => "defb",
        Cpu::M68000 => "dc.b",
    }
}
