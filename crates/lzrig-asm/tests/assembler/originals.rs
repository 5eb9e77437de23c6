//! The listings at the end of the format descriptions, assembled where they stand.

use lzrig_asm::{Cpu, NoFiles, Options, assemble, decode_text};
use lzrig_test_support::shared;
use sha2::{Digest, Sha256};

use crate::support::hex;

fn check_listing(page: &str, entry: &str, mut options: Options, sha256: &str) {
    let Some(path) = shared(&format!("spec/{page}")) else { return };
    let bytes = std::fs::read(path).unwrap();
    let first = decode_text(&bytes).lines().position(|line| line.starts_with(entry)).unwrap() + 1;
    options.lines = Some(first..=usize::MAX);
    let program = assemble(page, &bytes, &options, &NoFiles).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(hex(&Sha256::digest(&program.bytes)).to_lowercase(), sha256);
}

#[test]
fn kosinski_has_the_hash_that_as_gives() {
    let sha256 = "e8028514cfa2b24f49cd07ee523af573b7cb404b62cf45ff9484a69090b26f90";
    check_listing("kosinski.txt", "Kos_Decomp:", Options::new(Cpu::M68000), sha256);
}

#[test]
fn saxman_has_the_hash_that_as_gives() {
    let mut options = Options::new(Cpu::Z80);
    (options.origin, options.defines) = (0x1271, vec![("zMusicData".to_owned(), 0x1380)]);
    let sha256 = "51f38884ae5352f37f8b5d62488aeb63f4c804e8622f847e19f2f9864266c6af";
    check_listing("saxman.txt", "zSaxmanDec:", options, sha256);
}
