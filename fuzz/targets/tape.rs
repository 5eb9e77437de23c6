//! Any bytes as a tape, a snapshot or a screen with a header: a whole screen, or an error. And as an odd Yaz0 stream,
//! and as a dump of a cartridge.

#![no_main]

use lzrig_codecs::{Format, Options};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let with_magic = |magic: &[u8]| [magic, file].concat();
    for (extension, magic) in
        [("tap", &b""[..]), ("sna", b""), ("z80", b""), ("tzx", b"ZXTape!\x1A"), ("scr", b"PLUS3DOS\x1A")]
    {
        if let Ok(screen) = lzrig::internal::screen_in_file(extension, &with_magic(magic)) {
            assert_eq!(screen.len(), 6912);
        }
    }
    assert!(lzrig_machine::straighten_dump(file).is_none_or(|rom| rom.len() <= file.len()));
    let (stream, mut options) = (with_magic(b"Yaz1"), Options::default());
    options.max_output = Some(1 << 16);
    if let Some(salvaged) = Format::Yaz0.salvage(&stream, &options) {
        assert!(salvaged.decoded.packed_bytes <= stream.len());
    }
});
