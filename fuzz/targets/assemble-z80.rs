//! Any bytes as Z80 source: a program, or an error that can be shown.

#![no_main]

use lzrig_asm::{Cpu, NoFiles, Options, assemble};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    if let Err(error) = assemble("fuzz.asm", source, &Options::new(Cpu::Z80), &NoFiles) {
        assert!(error.to_string().starts_with("fuzz.asm"), "{error}");
    }
});
