//! Data such as users have. Each kind packs about as well as the games' own files of that kind.

use std::sync::LazyLock;

use super::scene::Scene;
use super::{Random, Sample, window};
use crate::Format;
use crate::modules::MODULE_BYTES;

static KINDS: LazyLock<[(&str, Vec<u8>); 5]> = LazyLock::new(|| {
    let scene = Scene::draw();
    [("tiles", scene.tiles()), ("map", map()), ("music", music()), ("screen", scene.screen()), ("text", text())]
});

/// Tiles, a map, music, a screen and text, as far as `format` holds them.
pub fn realistic(format: Format) -> Vec<Sample> {
    let kinds = KINDS.iter().filter(|(name, _)| !format.is_screen() || *name == "screen");
    let samples = kinds.filter_map(|(name, bytes)| Sample::plain(*name, bytes.clone()).cut_for(format));
    if !format.has_window() {
        return samples.collect();
    }
    let windows = [
        ("castle", window(15, 3, 13, 16)),
        ("right-edge", window(24, 5, 8, 16)),
        ("bottom-edge", window(0, 18, 20, 6)),
    ];
    let through_windows = |screen: Sample| {
        windows.map(|(name, window)| Sample { window: Some(window), ..Sample::plain(name, screen.bytes.clone()) })
    };
    samples.flat_map(through_windows).collect()
}

/// Chunks of 8 by 8 big-endian block numbers, as in Sonic 2: sky, a surface, then ground, often reused with changes.
fn map() -> Vec<u8> {
    const SOLID: usize = 0xF000;
    const FLIPPED: usize = 0x0400;
    let mut random = Random::named("map");
    let mut words = Vec::new();
    while words.len() < MODULE_BYTES / 2 {
        if !words.is_empty() && random.one_in(3) {
            let start = random.below(words.len() / 64) * 64;
            words.extend_from_within(start..start + 64);
            for _ in 0..random.within(2..=9) {
                let at = words.len() - 1 - random.below(64);
                words[at] = 0x40 + random.below(0x1C0);
            }
            continue;
        }
        let (mut level, ground, flip) = (random.below(7), 0x10 + 8 * random.below(6), FLIPPED * random.below(2));
        let surface: [usize; 8] = std::array::from_fn(|_| {
            level = (level + random.pick(&[0, 1, 1, 1, 2])).saturating_sub(1);
            level
        });
        words.extend((0..64_usize).map(|index| match (index / 8 + 1).saturating_sub(surface[index % 8]) {
            0 if random.one_in(10) => 0x100 + random.below(0x40),
            0 => 0,
            1 => SOLID | flip | (0x80 + random.below(12)),
            _ if random.one_in(9) => SOLID | (0x200 + random.below(0x60)),
            _ => SOLID | flip | (ground + index / 8 % 2 * 4 + index % 4),
        }));
    }
    words.iter().flat_map(|&word| (word as u16).to_be_bytes()).collect()
}

/// A song as Sega's sound drivers store one: a header, tracks of notes, durations and commands, then FM voices.
fn music() -> Vec<u8> {
    const TRACKS: usize = 9;
    const ADDRESS: usize = 0x1380;
    const REST: u8 = 0x80;
    let mut random = Random::named("music");
    let mut song = vec![0, 0, 6, 3, 1, 0xE0];
    song.resize(6 + 4 * TRACKS, 0);
    let point_here = |song: &mut Vec<u8>, at: usize| {
        let address = (ADDRESS + song.len()) as u16;
        song[at..at + 2].copy_from_slice(&address.to_le_bytes());
    };
    for track in 0..TRACKS {
        let header = 6 + 4 * track;
        point_here(&mut song, header);
        song[header + 3] = random.byte() % 0x18;
        song.extend([0xEF, track as u8 % 5]);
        let key = 0x99 + 12 * (random.byte() % 3);
        let start = song.len();
        for _ in 0..random.within(8..=12) {
            if song.len() > start + 16 && random.one_in(2) {
                let phrase = random.within(start..=song.len() - 16);
                song.extend_from_within(phrase..phrase + random.within(7..=16));
            } else {
                for _ in 0..random.within(3..=8) {
                    song.push(if random.one_in(5) { REST } else { key + random.pick(&[0, 2, 4, 5, 7, 9, 11, 12]) });
                    song.extend(random.one_in(2).then(|| random.pick(&[6, 6, 12, 12, 18, 24])));
                }
            }
            song.extend(
                random.one_in(4).then(|| [random.pick(&[0xE6, 0xE8, 0xE9]), random.byte() % 8]).iter().flatten(),
            );
        }
        song.push(0xF6);
        song.extend_from_within(header..header + 2);
    }
    point_here(&mut song, 0);
    song.extend(
        (0..5 * 25).map(|index| if random.one_in(2) { [0x1F, 0, 0x0F][index / 4 % 3] } else { random.byte() % 0x40 }),
    );
    song
}

/// The rooms of a text adventure.
fn text() -> Vec<u8> {
    const PARTS: [&str; 9] = [
        "You are in|You stand in|The path ends at|A stair leads down to|You squeeze into|At last you reach",
        " a damp| a narrow| an echoing| a ruined| the king's| a moonlit| a forgotten| the wizard's| a smoky",
        " cellar| gallery| courtyard| library| chapel| kitchen| tower| orchard| armoury| boathouse| crypt",
        ". Someone has left|. Under the dust lies|. You can just make out|. A raven guards|, which holds only",
        " a brass| a broken| an ivory| a very heavy| a glowing| half a| a stolen| a rusty| a tiny",
        " key| lantern| sword| map| goblet| rope| mirror| flute| helmet| cheese| compass| spellbook",
        ". Water drips|. Something growls|. Bells ring|. Wind howls|. A door slams|. Rats scurry|. Chains rattle",
        " far below| behind you| overhead| in the dark| beyond the wall| nearby| now and then",
        ". Exits: north|. Exits: east, up|. Exits: south, west|. Exits: down|. There is no way back",
    ];
    let mut random = Random::named("text");
    let mut text = String::new();
    for room in 1..=16 {
        text += &format!("{room}. ");
        text.extend(PARTS.map(|choices| random.pick(&choices.split('|').collect::<Vec<_>>())));
        text += ".\n";
    }
    text.into_bytes()
}
