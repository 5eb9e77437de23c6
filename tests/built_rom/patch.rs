//! `compress --offset`.

use lzrig_codecs::Format;

use super::{CHECKSUM, OFFSET, cartridge, dir, hex, packed, with_checksum, words};
use crate::support::{TestDir, noise, sample_data};

const PUT: &str = "compress edited.bin -f kosinski -o game.gen --offset 0x1234";

/// The ROM with only the stream changed.
fn with_new_stream(dir: &TestDir, mut rom: Vec<u8>) -> Vec<u8> {
    let stream = dir.run("compress edited.bin -f kosinski -o -").exits(0).bytes;
    rom[OFFSET..][..stream.len()].copy_from_slice(&stream);
    rom
}

/// Puts `edited.bin` into this ROM, and returns the result.
fn patched(dir: &TestDir, rom: &[u8], remark: &str) -> Vec<u8> {
    dir.write("game.gen", rom);
    dir.run(PUT).exits(0).says("verified on fast/").says(remark);
    dir.read("game.gen")
}

#[test]
fn only_the_stream_and_a_checksum_that_was_right_change() {
    let dir = dir();
    let mut rom = dir.read("game.gen");
    assert!(patched(&dir, &rom, "checksum was corrected") == with_checksum(with_new_stream(&dir, rom.clone())));
    rom[CHECKSUM] ^= 1;
    assert!(patched(&dir, &rom, "checksum was left alone") == with_new_stream(&dir, rom.clone()));

    let xor = |rom: &[u8]| words(rom).fold(0, |all, word| all ^ word);
    rom[CHECKSUM..][..2].fill(0);
    let sgdks = xor(&rom).to_be_bytes();
    rom[CHECKSUM..][..2].copy_from_slice(&sgdks);
    assert_eq!(xor(&patched(&dir, &rom, "checksum was corrected")), 0);
}

#[test]
fn a_master_systems_checksum_is_corrected() {
    let finished = |mut rom: Vec<u8>| {
        let sum = rom[..0x7FF0].iter().chain(&rom[0x8000..]).fold(0u16, |sum, &byte| sum.wrapping_add(byte.into()));
        rom[0x7FF0..0x8000].copy_from_slice(&[&b"TMR SEGA\0\0"[..], &sum.to_le_bytes(), &[0, 0, 0, 0x4E]].concat());
        rom
    };
    let (dir, mut rom, old) = (dir(), noise(0x1_0000), packed(Format::Aplib, &sample_data(2048)));
    rom[0x9001..][..old.len()].copy_from_slice(&old);
    dir.write("game.sms", finished(rom.clone()));
    dir.run("compress edited.bin -f aplib -o game.sms --offset 0x9001").exits(0).says("verified on fast/aplib-z80");
    let new = dir.run("compress edited.bin -f aplib -o -").exits(0).bytes;
    rom[0x9001..][..new.len()].copy_from_slice(&new);
    assert!(dir.read("game.sms") == finished(rom));
}

#[test]
fn a_dump_keeps_its_order() {
    let swapped = |rom: &[u8]| rom.chunks(2).flat_map(|word| [word[1], word[0]]).collect();
    let interleaved = |rom: &[u8]| {
        let halves = rom.chunks(0x4000).flat_map(|block| block[1..].iter().step_by(2).chain(block.iter().step_by(2)));
        noise(512).into_iter().chain(halves.copied()).collect()
    };
    let dir = dir();
    let rom = dir.read("game.gen");
    let expected = with_checksum(with_new_stream(&dir, rom.clone()));
    for order in [swapped as fn(&[u8]) -> Vec<u8>, interleaved] {
        assert!(patched(&dir, &order(&rom), "checksum was corrected") == order(&expected));
    }
}

#[test]
fn a_stream_must_fit_its_room() {
    let (dir, larger) = (dir(), sample_data(3000));
    let rom = dir.read("game.gen");
    dir.write("edited.bin", &larger);
    let [new, old] = [larger.clone(), sample_data(2048)].map(|plain| packed(Format::Kosinski, &plain).len());
    dir.run(PUT).exits(1).says(&format!("the new stream is {} bytes too large", new - old));
    dir.run(&format!("{PUT} --optimize cycles --routine small/kosinski")).exits(1).says("bytes too large");
    dir.run(&format!("{PUT} --max-bytes {}", new - 1)).exits(1).says("is 1 byte too large");
    dir.run("compress edited.bin -f kosinski -o game.gen --offset 0x7F00 --max-bytes 9999").exits(1).says("too large");
    dir.run("compress edited.bin -f kosinski -o game.gen --offset 0x4000").exits(1).says("no kosinski stream lies at");
    dir.run("compress edited.bin -f kosinski -o game.gen --offset 0x8000").exits(2).says("lies past its");
    dir.run("compress edited.bin -f lz4w -o game.gen --offset 0x1235").exits(2).says("is odd");
    dir.run("compress edited.bin -f kosinski -o new.gen --offset 0").exits(2).says("a ROM that exists");
    assert!(dir.read("game.gen") == rom);
    dir.run(&format!("{PUT} --max-bytes {new}")).exits(0).says("the old stream held 2,048 bytes");
    assert!(dir.run("decompress -f kosinski game.gen --offset 0x1234 -o -").exits(0).bytes == larger);
}

#[test]
fn bytes_that_a_later_stream_copies_are_not_changed() {
    let (dir, first) = (TestDir::new(), packed(Format::Lz4w, b"ABCDEFGH"));
    // The second stream is one quote of the first one's four literal words.
    let rom = cartridge(&[first, hex("00 02 FF F9 00 00 00 00")].concat());
    dir.write("game.gen", &rom);
    let second = "decompress -f lz4w game.gen --offset 0x1242 -o -";
    assert_eq!(dir.run(second).exits(0).bytes, b"ABCDEFGH");
    let put = "compress new.bin -f lz4w -o game.gen --offset 0x1234";
    dir.write("new.bin", "ABCDEFGH");
    dir.run(put).exits(0);
    dir.write("new.bin", "ABCDEFGX");
    dir.run(put).exits(1).says("a later stream copies from the bytes that would change (lz4w at $1242)");
    assert!(dir.read("game.gen") == rom);
    dir.run(&format!("{put} --force")).exits(0);
    assert_eq!(dir.run(second).exits(0).bytes, b"ABCDEFGX");
}
