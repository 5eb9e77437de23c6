//! The worked examples of the formats' descriptions, and their traps.

use lzrig_codecs::{Format, Options, Token, Window, decode, encode, encode_original, tokens, write};

use crate::{hex, within};

fn decoded(format: Format, packed: &str) -> Vec<u8> {
    decode(format, &hex(packed), &Options::default()).unwrap().bytes
}

fn encoded(format: Format, plain: &[u8]) -> Vec<u8> {
    encode(format, plain, &Options::default()).unwrap()
}

#[test]
fn kosinski_examples() {
    let literals = "FF 5F 00 01 02 03 04 05 06 07 08 09 0A 0B 0C 00 F0 00";
    assert_eq!(decoded(Format::Kosinski, literals), Vec::from_iter(0..13));
    assert_eq!(encoded(Format::Kosinski, &Vec::from_iter(0..13)), hex(literals));
    assert_eq!(decoded(Format::Kosinski, "51 00 25 FF 00 F0 00"), [0x25; 4]);
    assert_eq!(encoded(Format::Kosinski, &[0x25; 4]), hex("51 00 25 FF 00 F0 00"));
    assert_eq!(encoded(Format::Kosinski, &[]), hex("02 00 00 F0 00"));
    assert_eq!(
        decoded(
            Format::Kosinski,
            "FF 3F 54 3B C4 44 54 33 33 5B 2D 5C 44 5C C4 C5 FC 15 FE C3 44 78 88 98 44 30 FF FF 00 F8 00"
        ),
        hex("54 3B C4 44 54 33 33 5B 2D 5C 44 5C C4 C5 C4 C5 C3 44 78 88 98 44 30 30 30 30 30 30 30 30 30 30")
    );
}

#[test]
fn kosinski_reads_a_descriptor_as_soon_as_the_last_is_used() {
    let packed = encoded(Format::Kosinski, &Vec::from_iter(0..14));
    assert_eq!(packed, hex("FF BF 00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 00 00 00 F0 00"));
}

#[test]
fn a_kosinski_skip_keeps_the_descriptor() {
    assert_eq!(decoded(Format::Kosinski, "2D 00 41 00 F0 01 42 00 F0 00"), b"AB");
}

#[test]
fn segas_compressor_writes_a_skip_every_a000_bytes() {
    let packed = encode_original(Format::Kosinski, &vec![7; 0x15000], &Options::default()).unwrap();
    let tokens = tokens(Format::Kosinski, &packed, &Options::default()).unwrap();
    let skips = tokens.iter().filter(|placed| placed.token == Token::Skip).map(|placed| placed.output_offset);
    assert_eq!(Vec::from_iter(skips), [1 + 162 * 0xFD, 1 + 324 * 0xFD]);
}

#[test]
fn modules_are_padded_from_the_first_modules_start() {
    let options = Options::default();
    let starts = |format| {
        let modules = decode(format, &encoded(format, &[0; 0x2001]), &options).unwrap().modules;
        assert_eq!(modules[2].output, 0x2000..0x2001);
        modules.iter().map(|module| module.packed.start).collect::<Vec<_>>()
    };
    assert_eq!(starts(Format::KosinskiModuled), [2, 66, 130]);
    assert_eq!(starts(Format::KosinskiPlusModuled), [2, 59, 116]);
}

#[test]
fn a_moduled_size_of_a000_is_read_as_8000() {
    let mut packed = encoded(Format::KosinskiModuled, &[1; 0xB000]);
    packed[0] = 0xA0;
    assert_eq!(decode(Format::KosinskiModuled, &packed, &Options::default()).unwrap().bytes, [1; 0x8000]);
}

#[test]
fn kosinski_plus_reads_a_short_matchs_distance_before_its_length() {
    // The length's bits are in the second descriptor, which follows the distance.
    let packed = "FC 01 02 03 04 05 06 FA D0 F0 00 00";
    assert_eq!(decoded(Format::KosinskiPlus, packed), [1, 2, 3, 4, 5, 6, 1, 2, 3, 4, 5]);
    assert_eq!(encoded(Format::KosinskiPlus, &[1, 2, 3, 4, 5, 6, 1, 2, 3, 4, 5]), hex(packed));
}

#[test]
fn saxman_example() {
    assert_eq!(decoded(Format::Saxman, "03 00 00 00 FF"), [0; 18]);
    assert_eq!(decoded(Format::SaxmanHeaderless, "00 00 FF"), [0; 18]);
    // The source ends at the start of the output, so decoders with a ring buffer agree.
    assert_eq!(encoded(Format::Saxman, &[0; 18]), hex("03 00 00 DC FF"));
}

#[test]
fn a_saxman_match_that_straddles_the_start_is_all_zeros() {
    assert_eq!(decoded(Format::SaxmanHeaderless, "01 41 ED F0"), b"A\0\0\0");
}

#[test]
fn zxsc_examples() {
    for (plain, packed) in [
        (&[0; 16][..], "00 00 E0 06 00 FF"),
        (b"123456", "05 31 32 33 34 35 36 FF"),
        (b"123456123456", "05 31 32 33 34 35 36 80 05 FF"),
    ] {
        assert_eq!(decoded(Format::Zxsc, packed), plain);
        assert_eq!(encoded(Format::Zxsc, plain), hex(packed));
    }
}

#[test]
fn a_cell_is_its_attribute_then_its_pixel_rows() {
    let order = Window::new(31, 7, 1, 2).unwrap().scan_order();
    assert_eq!(order[..3], [0x18FF, 0x00FF, 0x01FF]);
    assert_eq!(order[8..11], [0x07FF, 0x191F, 0x081F]);
}

#[test]
fn a_moveable_stream_is_the_same_wherever_it_is_drawn() {
    let (here, there) = (Window::new(0, 0, 2, 1).unwrap(), Window::new(30, 23, 2, 1).unwrap());
    let tokens = [Token::Literal { length: 1 }, Token::Match { distance: 1, length: 17, form: 2 }];
    let packed = write(Format::ZxscMoveable, &tokens, &[9], &within(there)).unwrap();
    assert_eq!(packed, hex("02 00 09 F8 08 00 FF"));
    for (options, window) in [(Options::default(), here), (within(there), there)] {
        let decoded = decode(Format::ZxscMoveable, &packed, &options).unwrap();
        assert_eq!((decoded.window, decoded.bytes), (Some(window), window.mask(&[9; Window::SCREEN_BYTES])));
    }
}

#[test]
fn yaz0_keeps_its_reserved_bytes() {
    let mut options = Options::default();
    options.yaz0_reserved = [0, 0, 0x20, 0, 0, 0, 0, 1];
    let packed = encode(Format::Yaz0, &[5; 20], &options).unwrap();
    assert_eq!(packed, hex("59 61 7A 30 00 00 00 14 00 00 20 00 00 00 00 01 80 05 00 00 01"));
    assert_eq!(Format::from_magic(&packed), Some(Format::Yaz0));
    assert_eq!(decode(Format::Yaz0, &packed, &Options::default()).unwrap().bytes, [5; 20]);
}

#[test]
fn names_and_extensions_lead_back_to_their_format() {
    for &format in Format::ALL {
        assert_eq!(format.to_string().parse(), Ok(format));
        assert_eq!(Format::from_extension(&format.extension().to_uppercase()), Some(format));
    }
    assert!("zip".parse::<Format>().unwrap_err().to_string().contains("kosinski, kosinski-moduled"));
    assert_eq!(" 3, 5,9,14".parse::<Window>().unwrap().to_string(), "3,5,9,14");
}
