//! Any bytes as a descriptor: parsed, built, laid out and run, or refused.

#![no_main]

libfuzzer_sys::fuzz_target!(|descriptor: &[u8]| {
    let _ = lzrig::internal::try_descriptor(descriptor);
});
