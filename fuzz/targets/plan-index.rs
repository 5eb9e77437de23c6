//! Any bytes as the `packed.asm` of an earlier plan.

#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let index = [b"; Written by `lzrig choose`\n", file].concat();
    // It always lists itself, unless its zeros make it read as UTF-16, which hides the first line.
    assert!(lzrig::internal::files_in_plan_index(&index) > 0 || file.contains(&0));
});
