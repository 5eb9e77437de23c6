//! Any bytes as a tape image: a whole screen, or an error.

#![no_main]

libfuzzer_sys::fuzz_target!(|tape: &[u8]| {
    if let Ok(screen) = lzrig::internal::screen_on_tape(tape) {
        assert_eq!(screen.len(), 6912);
    }
});
