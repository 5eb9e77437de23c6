//! Any bytes as a stream of any format: the fast decoder and the token reader agree, and the output packs again.

#![no_main]

use lzrig_codecs::{Format, Options, Window, decode, encode, tokens};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [format, x, y, width, height, packed @ ..] = input else { return };
    let format = Format::ALL[usize::from(*format) % Format::ALL.len()];
    let mut options = Options::default();
    options.window = Window::new(x % 32, y % 24, width % 33, height % 25).ok().filter(|_| format.has_window());
    let decoded = decode(format, packed, &options);
    assert_eq!(decoded.is_ok(), tokens(format, packed, &options).is_ok());
    let Ok(decoded) = decoded else { return };
    assert!(decoded.packed_bytes <= packed.len());
    options.window = decoded.window.filter(|_| format.has_window());
    if decoded.bytes.len() <= 8192 {
        match encode(format, &decoded.bytes, &options) {
            Ok(again) => assert_eq!(decode(format, &again, &options).unwrap().bytes, decoded.bytes),
            Err(error) => assert!(error.is_unsupported_input(), "{error}"),
        }
    }
});
