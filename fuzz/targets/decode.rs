//! Any bytes as a stream of any format: the decoder and the list of elements agree, and the output packs again.

#![no_main]

use lzrig_codecs::{decode, elements, encode};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((format, options, packed)) = lzrig_fuzz::format_and_options(input) else { return };
    let (decoded, elements) = (decode(format, packed, &options), elements(format, packed, &options));
    assert_eq!(decoded.as_ref().err(), elements.as_ref().err());
    let (Ok(decoded), Ok(elements)) = (decoded, elements) else { return };
    assert!(decoded.packed_bytes <= packed.len());
    assert_eq!(elements.iter().map(|element| element.output_bytes).sum::<usize>(), decoded.written_bytes);
    let options = format.options_of(packed, &decoded, &options);
    if decoded.bytes.len() <= 8192 {
        match encode(format, &decoded.bytes, &options) {
            Ok(again) => assert_eq!(decode(format, &again, &options).unwrap().bytes, decoded.bytes),
            Err(error) => assert!(error.is_unsupported_input(), "{error}"),
        }
    }
});
