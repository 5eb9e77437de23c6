//! The conformance streams hold what has broken published routines.

use std::collections::BTreeSet;

use lzrig_codecs::suite::{conformance, conformance_with};
use lzrig_codecs::{Format, Kind, Options, Placed, Token, decode, tokens};

fn streams(format: Format) -> Vec<Vec<Placed>> {
    conformance(format).iter().map(|sample| tokens(format, &sample.bytes, &Options::default()).unwrap()).collect()
}

fn distances(format: Format, form: &str) -> BTreeSet<u32> {
    let distance = |placed: Placed| match placed.token {
        Token::Match { distance, .. } if placed.form == form => Some(distance),
        _ => None,
    };
    streams(format).into_iter().flatten().filter_map(distance).collect()
}

/// A routine may take a code for eight bits long at most when it starts at one place in a byte, and not at another.
#[test]
fn zx0_has_lengths_past_a_byte_at_each_pair_of_a_byte_of_flags() {
    let pairs_of = |number: u32| number.ilog2() + 1;
    for format in [Format::Zx0, Format::Zx0Classic] {
        let mut seen = BTreeSet::new();
        for stream in streams(format) {
            let mut pairs = 0;
            for Placed { form, token, .. } in stream.into_iter().filter(|placed| placed.token != Token::End) {
                if (257..512).contains(&token.length()) {
                    seen.insert((form, pairs % 4));
                }
                pairs += match token {
                    Token::Match { distance, length, .. } if form == "match" => {
                        pairs_of((distance - 1) / 128 + 1) + pairs_of(length - 1) - 1
                    }
                    _ => pairs_of(token.length()),
                };
            }
        }
        assert_eq!(seen.len(), 3 * 4, "{format}: {seen:?}");
    }
}

#[test]
fn every_form_follows_every_other_that_it_may() {
    // ZX0 has no literals after literals and no repeat after a match, and aPLib no such repeat either.
    for (format, forbidden) in [(Format::Zx0, 3), (Format::Lzsa1, 1), (Format::Lzsa2, 1), (Format::Aplib, 3)] {
        let forms = format.forms().iter().filter(|form| form.kind != Kind::End).count();
        let mut seen = BTreeSet::new();
        for stream in streams(format) {
            seen.extend(stream[..stream.len() - 1].windows(2).map(|pair| (pair[0].form, pair[1].form)));
        }
        assert_eq!(seen.len(), forms * forms - forbidden, "{format}: {seen:?}");
    }
}

#[test]
fn distances_stand_on_both_sides_of_each_limit() {
    assert_eq!(distances(Format::Aplib, "single-match"), (1..=15).collect());
    assert_eq!(distances(Format::Aplib, "short-match"), (1..=127).collect());
    let limits: [(Format, &str, &[u32]); 4] = [
        (Format::Aplib, "long-match", &[127, 128, 1279, 1280, 31_999, 32_000, 65_535, 65_536]),
        (Format::Zx0, "match", &[128, 129, 16_384, 16_385, 32_640]),
        (Format::Lzsa1, "far-match", &[1, 256, 257, 32_768, 32_769]),
        (Format::Lzsa2, "13-bit-match", &[513, 8704]),
    ];
    for (format, form, limits) in limits {
        assert!(distances(format, form).is_superset(&limits.iter().copied().collect()), "{format} {form}");
    }
}

#[test]
fn with_a_prefix_one_stream_reaches_its_first_byte() {
    for format in super::FORMATS {
        let options = |prefix: &[u8]| {
            let mut options = Options::default();
            options.prefix = prefix.into();
            options
        };
        let samples = conformance_with(format, &options(b"prefix"));
        let failures =
            |prefix| samples.iter().filter(|sample| decode(format, &sample.bytes, &options(prefix)).is_err()).count();
        assert_eq!((failures(&b"prefix"[..]), failures(&b"refix"[..])), (0, 1), "{format}");
    }
}
