//! Any bytes as 68000 source: a program, or an error that can be shown.

#![no_main]

use lzrig_asm::{Cpu, Dialect, NoFiles, Options, assemble};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    let mut options = Options::new(Cpu::M68000);
    // The length picks the dialect, so that a corpus of plain sources serves for all of them.
    options.dialect = [None, Some(Dialect::As), Some(Dialect::Asm68k), Some(Dialect::Vasm)][source.len() % 4];
    if let Err(error) = assemble("fuzz.asm", source, &options, &NoFiles) {
        assert!(error.to_string().starts_with("fuzz.asm"), "{error}");
    }
});
