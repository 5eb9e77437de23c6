//! Real files from games, and the sizes that other encoders reach on them.

use lzrig_codecs::{Format, decode, encode, encode_original};
use sha2::{Digest, Sha256};

use crate::shared::{Sample, corpus};

fn expected_output(sample: &Sample) -> Vec<u8> {
    sample.options.window.map_or_else(|| sample.plain.clone(), |window| window.mask(&sample.plain))
}

#[test]
fn every_stream_decodes_to_its_recorded_file() {
    for sample in corpus() {
        let decoded = decode(sample.format, &sample.packed, &sample.options).expect(&sample.name);
        assert_eq!(format!("{:x}", Sha256::digest(&sample.plain)), sample.plain_sha256, "{}", sample.name);
        assert!(decoded.bytes == expected_output(&sample), "{}", sample.name);
        assert_eq!(decoded.packed_bytes, sample.packed_bytes, "{}", sample.name);
    }
}

#[test]
fn no_stream_is_larger_than_the_best_peers() {
    for sample in corpus() {
        let packed = encode(sample.format, &sample.plain, &sample.options).unwrap();
        assert!(packed.len() <= sample.best_peer_bytes, "{}: {} bytes", sample.name, packed.len());
        let decoded = decode(sample.format, &packed, &sample.options).unwrap();
        assert!(decoded.bytes == expected_output(&sample), "{}", sample.name);
        match (sample.format, sample.name.ends_with("/cobra.lzf")) {
            (Format::Zxsc, true) => assert_eq!(packed.len(), 2953),
            (Format::ZxscScreen, true) => assert_eq!(packed.len(), 2334),
            _ => {}
        }
    }
}

#[test]
fn the_original_compressors_are_reproduced() {
    for sample in corpus().iter().filter(|sample| !sample.format.name().starts_with("zxsc")) {
        let packed = encode_original(sample.format, &sample.plain, &sample.options).unwrap();
        assert!(packed == sample.packed[..sample.packed_bytes], "{}", sample.name);
    }
}
