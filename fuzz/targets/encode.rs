//! Any bytes as data for any format: each encoder refuses them for a reason, or gives a stream that decodes to them.

#![no_main]

use std::sync::OnceLock;

use lzrig_codecs::{CycleModel, Error, Format, Goal, Options, Window, decode, elements, encode, encode_original};

/// Of a routine that pays for each element and each byte of output.
fn model(format: Format) -> &'static CycleModel {
    static MODELS: [OnceLock<CycleModel>; Format::ALL.len()] = [const { OnceLock::new() }; Format::ALL.len()];
    let time = |packed: &[u8], options: &Options| {
        let elements = elements(format, packed, options)?;
        Ok::<_, Error>(
            elements.iter().map(|element| 20 * element.form.len() + 8 * element.output_bytes).sum::<usize>() as u64
        )
    };
    MODELS[format as usize].get_or_init(|| CycleModel::fit(format, 0x1000, time).unwrap())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((format, mut options, plain)) = lzrig_fuzz::format_and_options(input) else { return };
    let mut plain = plain.to_vec();
    if format.is_screen() {
        // A screen takes a thousand times as long as a short input, so few are tried.
        if input.len() % 256 != 255 {
            return;
        }
        plain = options.window.get_or_insert(Window::FULL).mask(&plain);
    }
    let tuned = |goal| model(format).encode(format, &plain, &options, goal).map(|tuned| tuned.packed);
    let mut streams = vec![encode(format, &plain, &options), tuned(Goal::Size), tuned(Goal::Cycles)];
    streams.extend(streams[0].as_ref().ok().map(|smallest| tuned(Goal::MaxBytes(smallest.len() + 2))));
    streams.extend(format.has_original_encoder().then(|| encode_original(format, &plain, &options)));
    for stream in streams {
        match stream {
            Ok(packed) => assert_eq!(decode(format, &packed, &options).unwrap().bytes, plain),
            Err(error) => assert!(error.is_unsupported_input(), "{error}"),
        }
    }
});
