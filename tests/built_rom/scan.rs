//! `scan`.

use std::fs;
use std::path::{Path, PathBuf};

use lzrig_codecs::Format;
use serde_json::json;

use super::{OFFSET, cartridge, dir, hex, packed};
use crate::support::{TestDir, noise, sample_data, shared};

#[test]
fn a_stream_is_listed_with_its_pointers_and_saved_for_other_commands() {
    let dir = dir();
    let mut rom = dir.read("game.gen");
    // A long word, and `lea d16(pc),a0`.
    rom[0x300..0x308].copy_from_slice(&hex("00 00 12 34 41 FA 0F 2E"));
    dir.write("game.gen", rom);
    let stream = packed(Format::Kosinski, &sample_data(2048));
    let expected = json!({ "ok": true, "streams": [{
        "offset": OFFSET, "format": "kosinski", "packed_bytes": stream.len(), "plain_bytes": 2048,
        "references": [0x300, 0x306], "copies_from_rom": false,
    }] });
    assert_eq!(dir.run("scan game.gen --json").exits(0).json(), expected);
    dir.run("scan game.gen -o found").exits(0).says("0x001234  kosinski").says("1 stream in game.gen: 1 kosinski");
    assert_eq!(dir.read("found/001234.kos"), stream);
    dir.run("verify found --routine small/kosinski --only-inputs").exits(0);
    dir.run("scan game.gen -f nemesis").exits(0).says("0 streams in game.gen");
    dir.run("scan game.gen -f saxman-headerless").exits(2).says("cannot be searched for");
    dir.run("scan game.gen -o game.gen").exits(2).says("takes a folder");
}

#[test]
fn a_stream_that_copies_from_the_rom_is_saved_as_one_that_does_not() {
    let (dir, tile) = (TestDir::new(), noise(32));
    let mut rom = cartridge(&[tile.clone(), hex("00 0E FF EF 00 00 00 00")].concat());
    rom[0x300..0x304].copy_from_slice(&hex("00 00 12 54"));
    dir.write("game.gen", rom);
    dir.run("scan game.gen -o found").exits(0).says("1 stream had to be packed again");
    assert_eq!(dir.run("decompress found/001254.lz4w -o -").exits(0).bytes, tile);
}

#[test]
fn filler_and_tiny_files_hold_nothing() {
    let dir = TestDir::new();
    for bytes in [vec![], vec![0x10], vec![0; 0x1_0000], vec![0xFF; 0x1_0000], [1, 0].repeat(0x8000), noise(0x1_0000)] {
        dir.write("a.bin", bytes);
        assert_eq!(dir.run("scan a.bin --json").exits(0).json()["streams"], json!([]));
    }
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// Real streams lie between pieces of real plain data. Two of every three have a pointer.
#[test]
fn most_streams_of_the_corpus_are_found_and_few_others() {
    let (Some(corpus), Some(peers)) = (shared("corpus"), shared("peers/streams")) else { return };
    let (corpus, peers) = (PathBuf::from(corpus), PathBuf::from(peers));
    let kinds = [
        (corpus.join("packed"), "kosinski", 97),
        (corpus.join("packed"), "kosinski-moduled", 97),
        (peers.clone(), "nemesis", 97),
        (peers.clone(), "enigma", 80),
        (peers.clone(), "aplib", 90),
        (peers, "lz4w", 90),
    ];
    let plain = ["tiles", "maps", "music"].iter().flat_map(|kind| files_in(&corpus.join("plain").join(kind)));
    let mut other_data = plain.map(|path| fs::read(path).unwrap()).cycle();
    let (mut rom, mut laid) = (cartridge(&[]), Vec::new());
    for (folder, format, _) in &kinds {
        for path in files_in(&folder.join(format)) {
            rom.extend(other_data.next().unwrap().into_iter().take(1000));
            rom.resize(rom.len().next_multiple_of(2), 0);
            if laid.len() % 3 != 0 {
                let pointer = (rom.len() as u32).to_be_bytes();
                rom[0x400 + 4 * laid.len()..][..4].copy_from_slice(&pointer);
            }
            laid.push((json!(rom.len()), json!(format)));
            rom.extend(fs::read(path).unwrap());
        }
    }
    let dir = TestDir::new();
    dir.write("game.gen", rom);
    let result = dir.run("scan game.gen --json").exits(0).json();
    let streams = result["streams"].as_array().unwrap().iter();
    let found: Vec<_> = streams.map(|stream| (stream["offset"].clone(), stream["format"].clone())).collect();
    for (_, format, least_percent) in kinds {
        let (hits, misses): (Vec<_>, Vec<_>) =
            laid.iter().filter(|it| it.1 == format).partition(|it| found.contains(it));
        assert!(!hits.is_empty() && 100 * hits.len() >= least_percent * (hits.len() + misses.len()), "{misses:?}");
    }
    let false_ones: Vec<_> = found.iter().filter(|stream| !laid.contains(stream)).collect();
    assert!(20 * false_ones.len() <= found.len(), "{false_ones:?}");
}
