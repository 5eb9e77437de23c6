//! The Sonic games' Nemesis and Enigma streams, and the sizes that other encoders reach on them.

use lzrig_codecs::{Format, Options, decode, encode, encode_original};
use sha2::{Digest, Sha256};

use crate::peers::rows;

#[test]
fn each_decodes_and_packs_no_larger_than_the_best_peers() {
    let options = Options::default();
    for format in [Format::Nemesis, Format::Enigma] {
        for row in rows(format) {
            let (stream, stream_bytes) = row.stream.unwrap();
            let decoded = decode(format, &stream, &options).expect(&row.name);
            assert_eq!(format!("{:x}", Sha256::digest(&decoded.bytes)), row.plain_sha256, "{}", row.name);
            assert_eq!(decoded.packed_bytes, stream_bytes, "{}", row.name);

            let plain = row.plain.unwrap_or(decoded.bytes);
            let packed = encode(format, &plain, &options).unwrap();
            assert!(packed.len() <= row.best_peer_bytes, "{}: {} bytes", row.name, packed.len());
            assert!(decode(format, &packed, &options).unwrap().bytes == plain, "{}", row.name);
        }
    }
}

#[test]
fn segas_nemesis_compressor_is_reproduced() {
    let options = Options::default();
    for row in rows(Format::Nemesis) {
        let (stream, stream_bytes) = row.stream.unwrap();
        let plain = decode(Format::Nemesis, &stream, &options).unwrap().bytes;
        assert!(encode_original(Format::Nemesis, &plain, &options).unwrap() == stream[..stream_bytes], "{}", row.name);
    }
}
