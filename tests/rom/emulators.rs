//! Boots images in BlastEm and RustZX, and reads what they show.

use std::collections::HashMap;

use lzrig_asm::{Cpu, NoFiles, Options};
use lzrig_test_spectrum::{Deck, Model, Spectrum};
use lzrig_test_support::Emulator;

use crate::support::TestDir;

/// The rows of one page of results, without the blank ones.
#[derive(Debug, PartialEq)]
pub(super) struct Page(pub Vec<String>);

#[derive(Debug)]
pub(super) struct Row {
    pub name: String,
    pub figure: String,
    pub measured: String,
    pub verdict: String,
}

impl Page {
    fn of(rows: impl IntoIterator<Item = String>) -> Self {
        Self(rows.into_iter().map(|row| row.trim_end().to_owned()).filter(|row| !row.is_empty()).collect())
    }

    pub(super) fn verdict(&self) -> Option<&str> {
        self.0.last()?.strip_prefix("Verdict: ")?.get(..4)
    }

    pub(super) fn rows(&self) -> Vec<Row> {
        let parse = |line: &String| {
            let (name, rest) = line.split_at(line.len() - 19);
            let cell = |text: &str| text.trim().to_owned();
            Row { name: cell(name), figure: cell(&rest[..7]), measured: cell(&rest[7..14]), verdict: cell(&rest[14..]) }
        };
        self.0[3..self.0.len() - 1].iter().map(parse).collect()
    }
}

/// The lines that a ROM sends to the debug log within `frames`. None without BlastEm.
pub(crate) fn blastem_messages(dir: &TestDir, rom: &str, machine: &str, frames: u32) -> Option<Vec<String>> {
    let mut blastem = Emulator::find("blastem")?;
    blastem.write(rom, dir.read(rom));
    let region = if machine == "megadrive-pal" { "E" } else { "U" };
    // -t opens no terminal for the log. -b runs with no window or sound, and stops after a number of frames.
    // Debian's 0.6.3 counts each frame twice.
    blastem.command.args(["-t", "-b", &(2 * frames).to_string(), "-r", region]);
    // By its bare name: a dot in a folder's name crashes BlastEm when the file has none.
    blastem.command.arg(rom);
    Some(blastem.run().lines().filter_map(|line| line.strip_prefix("KDEBUG MESSAGE: ")).map(String::from).collect())
}

/// The pages that a ROM shows within `frames`. None without BlastEm.
pub(super) fn mega_drive(dir: &TestDir, rom: &str, machine: &str, frames: u32) -> Option<Vec<Page>> {
    let rows = blastem_messages(dir, rom, machine, frames)?;
    let pages: Vec<_> =
        rows.split_inclusive(|row| row.starts_with("Verdict:")).map(|rows| Page::of(rows.to_vec())).collect();
    assert!(!pages.is_empty(), "{rom} showed nothing in {frames} frames");
    Some(pages)
}

pub(super) fn spectrum(tape: Vec<u8>, machine: &str, deck: Deck) -> Spectrum {
    Spectrum::loading(if machine == "spectrum128" { Model::Spectrum128 } else { Model::Spectrum48 }, deck, tape)
}

/// Runs until the screen holds a verdict on a page other than `last`.
pub(super) fn next_page(spectrum: &mut Spectrum, last: Option<&Page>, frames: usize) -> Page {
    const STEP: usize = 20;
    let source = lzrig_routines::file("loaders/font.asm").unwrap();
    let font = lzrig_asm::assemble("font.asm", source.as_bytes(), &Options::new(Cpu::Z80), &NoFiles).unwrap().bytes;
    let characters: HashMap<&[u8], char> = font.chunks(8).zip(' '..).collect();
    let mut page = Page(Vec::new());
    for _ in 0..frames.div_ceil(STEP) {
        spectrum.run(STEP);
        let screen = spectrum.screen();
        let character = |row: usize, column: usize| {
            let glyph: Vec<_> =
                (0..8).map(|line| screen[(row / 8) << 11 | line << 8 | (row % 8) << 5 | column]).collect();
            let is_visible = screen[0x1800 + 32 * row + column] & 7 != 0;
            if is_visible { characters.get(&glyph[..]).copied().unwrap_or('\u{FFFD}') } else { ' ' }
        };
        page = Page::of((0..24).map(|row| (0..32).map(|column| character(row, column)).collect()));
        if matches!(page.verdict(), Some("PASS" | "FAIL")) && Some(&page) != last {
            return page;
        }
    }
    panic!("no verdict in {frames} frames; the screen shows {page:#?}");
}

/// The first page of an image on the machine that it is for. None without BlastEm.
pub(super) fn boot(dir: &TestDir, image: &str, machine: &str, frames: u32) -> Option<Page> {
    if machine.starts_with("spectrum") {
        let mut spectrum = spectrum(dir.read(image), machine, Deck::Instant);
        return Some(next_page(&mut spectrum, None, 10 * frames as usize));
    }
    mega_drive(dir, image, machine, frames)?.into_iter().next()
}
