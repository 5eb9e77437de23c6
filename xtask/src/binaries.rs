//! `roms/`: each of our routines assembled, ready to `incbin`.

use std::path::{Path, PathBuf};

use lzrig_machine::Cpu;
use lzrig_rig::error::Result;
use lzrig_rig::files;
use lzrig_rig::routine::{Addresses, Catalog, Family};

/// The file of each routine, and what it must hold. `roms/README.md` gives these addresses to users.
fn binaries(folder: &Path) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let catalog = Catalog::default();
    let build = |name: &str| {
        let routine = catalog.get(name, None)?;
        let is_for_sound = routine.format().is_some_and(|format| format.facts().z80_is_sound_cpu);
        let (code, destination) = match (routine.cpu, is_for_sound) {
            (Cpu::Z80, true) => (0x1271, Some(0x1380)),
            (Cpu::Z80, _) => (0x8000, None),
            (Cpu::M68000, _) => (0, None),
        };
        let code = routine.build_at(Addresses { code: Some(code), destination, ..Addresses::default() })?;
        Ok((folder.join(format!("{name}.bin")), code.bytes.clone()))
    };
    Catalog::names().into_iter().filter(|name| Family::of(name) != Some(Family::Original)).map(build).collect()
}

/// The binaries in `folder` that are absent or differ from their sources.
pub(crate) fn stale_binaries(folder: &Path) -> Result<Vec<PathBuf>> {
    let stale = binaries(folder)?.into_iter().filter(|(path, bytes)| files::read(path).ok().as_ref() != Some(bytes));
    Ok(stale.map(|(path, _)| path).collect())
}

/// Assembles each of our routines into `folder`.
pub(crate) fn write_binaries(folder: &Path) -> Result<()> {
    binaries(folder)?.iter().try_for_each(|(path, bytes)| crate::write_file(path, bytes))
}
