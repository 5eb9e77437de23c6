//! `roms/`: each of our routines assembled, ready to `incbin`.

use std::path::{Path, PathBuf};

use lzrig_codecs::Format;
use lzrig_machine::Cpu;

use crate::error::Result;
use crate::files;
use crate::routine::{Addresses, Catalog, Family};

/// The file of each routine, and what it must hold. `roms/README.md` gives these addresses to users.
fn binaries(folder: &Path) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let catalog = Catalog::default();
    let build = |name: &str| {
        let routine = catalog.get(name, None)?;
        let (code, destination) = match (routine.cpu, routine.format()) {
            (Cpu::Z80, Some(Format::Saxman)) => (0x1271, Some(0x1380)),
            (Cpu::Z80, _) => (0x8000, None),
            (Cpu::M68000, _) => (0, None),
        };
        let code = routine.build_at(Addresses { code: Some(code), destination, ..Addresses::default() })?;
        Ok((folder.join(format!("{name}.bin")), code.bytes.clone()))
    };
    Catalog::names().into_iter().filter(|name| Family::of(name) != Some(Family::Original)).map(build).collect()
}

/// The binaries in `folder` that are absent or differ from their sources.
pub fn stale_binaries(folder: &Path) -> Result<Vec<PathBuf>> {
    let stale = binaries(folder)?.into_iter().filter(|(path, bytes)| files::read(path).ok().as_ref() != Some(bytes));
    Ok(stale.map(|(path, _)| path).collect())
}

/// Assembles each of our routines into `folder`.
pub(super) fn write_binaries(folder: &Path) -> Result<()> {
    binaries(folder)?.iter().try_for_each(|(path, bytes)| {
        files::create_folder(path.parent().unwrap_or(folder))?;
        files::write(path, bytes)
    })
}
