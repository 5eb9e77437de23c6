//! Any bytes as 68000 source: a program, or an error that can be shown.

#![no_main]

use lzrig_asm::{Cpu, NoFiles, Options, assemble};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    if let Err(error) = assemble("fuzz.asm", source, &Options::new(Cpu::M68000), &NoFiles) {
        assert!(error.to_string().starts_with("fuzz.asm"), "{error}");
    }
});
