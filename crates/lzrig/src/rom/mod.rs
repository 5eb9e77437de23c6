//! Self-checking Mega Drive ROMs and Spectrum tapes.
//!
//! An image is a loader from `asm/loaders` and a script for it. Each call in the script is first rehearsed on the rig
//! at the image's own addresses, which gives the figure to compare with and the state that the loader must set up.

mod loader;
mod mega_drive;
mod memory;
mod rehearsal;
mod script;
mod spectrum;

use std::path::{Path, PathBuf};

use lzrig_codecs::{Format, Window};
use lzrig_machine::{Cpu, Machine};

use crate::error::{Error, Result};
use crate::routine::{Catalog, Routine};
use crate::run::{Expect, Job, Problem, codec_options};
use crate::{files, optimize, suite};

/// One row of the image's table.
pub(crate) struct Item {
    pub name: String,
    pub job: Job,
}

pub(crate) struct Image {
    pub bytes: Vec<u8>,
    /// One for each item.
    pub figures: Vec<Figure>,
}

/// What lzrig measures for an item, at the image's addresses.
#[derive(Default)]
pub(crate) struct Figure {
    pub output_bytes: usize,
    pub cycles: u64,
    pub frames: f64,
    pub problem: Option<Problem>,
}

impl Item {
    /// Packs `plain` for the routine.
    pub(crate) fn of_plain(routine: &Routine, name: &str, plain: &[u8], window: Option<Window>) -> Result<Self> {
        let unknown =
            || Error::usage("which format is it to be packed in? Give -f FORMAT, or a stream and --expect FILE");
        let format = routine.format().ok_or_else(unknown)?;
        let window = format.has_window().then(|| window.unwrap_or(Window::FULL));
        routine.require_room_to_unpack(format, plain.len())?;
        let packed = optimize::smallest(format, plain, &codec_options(window))?;
        Ok(Self { name: name.to_owned(), job: Job::new(routine, None, &packed, window, Expect::Bytes(plain))? })
    }
}

/// The machine that an output's extension stands for, or else the one that the routine was written for.
pub(crate) fn usual_machine(routine: &Routine, extension: &str) -> Machine {
    match extension {
        "tap" => Machine::Spectrum48,
        "gen" | "md" | "bin" => Machine::MegaDriveNtsc,
        _ if routine.cpu == Cpu::M68000 || routine.takes(Format::Saxman) => Machine::MegaDriveNtsc,
        _ => Machine::Spectrum48,
    }
}

fn is_spectrum(machine: Machine) -> bool {
    matches!(machine, Machine::Spectrum48 | Machine::Spectrum128)
}

/// `items` must not be empty. A routine that fails on the rig still gets its image; see [`Figure::problem`].
pub(crate) fn build(mut routine: Routine, machine: Machine, items: &[Item]) -> Result<Image> {
    routine.require()?;
    routine.require_machine(machine)?;
    if is_spectrum(machine) {
        spectrum::build(&mut routine, machine, items)
    } else {
        mega_drive::build(&mut routine, machine, items)
    }
}

/// Writes an image for every available routine, as `FAMILY/NAME.gen` or `.tap`.
pub(crate) fn build_all(catalog: &Catalog, folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for routine in catalog.all()?.iter().filter(|routine| routine.is_available()) {
        let machine = usual_machine(routine, "");
        let image = of_realistic_data(catalog, routine, machine).map_err(|error| error.within(&routine.name))?;
        let path = folder.join(&routine.name).with_extension(if is_spectrum(machine) { "tap" } else { "gen" });
        files::create_folder(path.parent().unwrap_or(folder))?;
        files::write(&path, &image.bytes)?;
        paths.push(path);
    }
    Ok(paths)
}

/// With as many of the samples as fit, the smallest first.
fn of_realistic_data(catalog: &Catalog, routine: &Routine, machine: Machine) -> Result<Image> {
    let mut samples = routine.format().map(suite::realistic).unwrap_or_default();
    samples.sort_by_key(|sample| sample.bytes.len());
    let pack = |sample: &suite::Sample| Item::of_plain(routine, &sample.name, &sample.bytes, sample.window).ok();
    let items: Vec<_> = samples.iter().filter_map(pack).collect();
    let mut refusal = Error::data("it takes none of the built-in samples");
    for count in (1..=items.len()).rev() {
        match build(catalog.get(&routine.name, None)?, machine, &items[..count]) {
            Ok(image) => return Ok(image),
            Err(error) => refusal = error,
        }
    }
    Err(refusal)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_available_routine_gets_an_image_for_its_own_machine() {
        let (catalog, folder) = (Catalog::default(), tempfile::tempdir().unwrap());
        let paths = build_all(&catalog, folder.path()).unwrap();
        assert_eq!(paths.len(), catalog.all().unwrap().iter().filter(|routine| routine.is_available()).count());
        let read = |name| std::fs::read(folder.path().join(name)).unwrap();
        assert_eq!(read("fast/kosinski.gen")[0x100..0x104], *b"SEGA");
        assert_eq!(read("small/saxman-z80.gen")[0x100..0x104], *b"SEGA");
        assert_eq!(read("fast/zxsc-screen.tap")[4..9], *b"lzrig");
    }
}
