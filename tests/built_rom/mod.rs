//! Work on a built ROM: `scan`, `compress --offset`, and streams as other tools write them.

mod guard;
mod patch;
mod scan;
mod tools;

use lzrig_codecs::{Format, Options, encode};

use crate::support::{TestDir, noise, sample_data};

const CHECKSUM: usize = 0x18E;
/// Where [`dir`]'s ROM has its stream.
const OFFSET: usize = 0x1234;

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn packed(format: Format, plain: &[u8]) -> Vec<u8> {
    encode(format, plain, &Options::default()).unwrap()
}

fn words(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.chunks(2).map(|word| u16::from_be_bytes([word[0], word[1]]))
}

fn with_checksum(mut rom: Vec<u8>) -> Vec<u8> {
    let sum = words(&rom[0x200..]).fold(0, u16::wrapping_add);
    rom[CHECKSUM..][..2].copy_from_slice(&sum.to_be_bytes());
    rom
}

/// 32 KB of noise with a Mega Drive's header, and `contents` at [`OFFSET`].
fn cartridge(contents: &[u8]) -> Vec<u8> {
    let mut rom = noise(0x8000);
    rom[0x100..0x110].copy_from_slice(b"SEGA MEGA DRIVE ");
    rom[OFFSET..][..contents.len()].copy_from_slice(contents);
    with_checksum(rom)
}

/// A directory with `game.gen`, which holds a Kosinski stream, and `edited.bin`, which packs smaller than that stream's data.
fn dir() -> TestDir {
    let (dir, mut plain) = (TestDir::new(), sample_data(2048));
    dir.write("game.gen", cartridge(&packed(Format::Kosinski, &plain)));
    plain[1024..].fill(7);
    dir.write("edited.bin", plain);
    dir
}
