//! Reads files within a limit, and remembers which ones were inputs.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::platform::{has_other_names, inode, is_same_file};
use super::{failure, is_standard_stream, name};
use crate::error::{Error, Result};

/// Above any cartridge for these machines, and any N64 ROM.
pub const MAX_FILE_BYTES: u64 = 64 << 20;

/// The resolved path of every input of this process.
fn inputs() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static INPUTS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Reads an input, which from now on cannot be an output.
///
/// # Errors
/// It is a folder, cannot be read, or is larger than [`MAX_FILE_BYTES`].
pub fn read(path: &Path) -> Result<Vec<u8>> {
    mark_input(path);
    peek(path)
}

/// Reads text in whichever encoding it was saved. The errors are those of [`read`].
pub fn read_text(path: &Path) -> Result<String> {
    Ok(lzrig_asm::decode_text(&read(path)?))
}

/// As [`read`], for a file that may turn out to be no input, such as one of a folder that is searched.
pub fn peek(path: &Path) -> Result<Vec<u8>> {
    if path.is_dir() {
        return Err(Error::usage("this is a folder, and a file is needed").within(name(path)));
    }
    let mut bytes = Vec::new();
    let outcome = if is_standard_stream(path) {
        io::stdin().take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)
    } else {
        File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
    };
    if outcome.map_err(|error| failure(path, "cannot read", &error))? as u64 > MAX_FILE_BYTES {
        return Err(Error::data(format!("larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)).within(name(path)));
    }
    Ok(bytes)
}

/// Protects a file that was only peeked at, or that will be read later.
pub fn mark_input(path: &Path) {
    // Standard input may have been redirected from a file.
    let path = if is_standard_stream(path) { Path::new("/dev/stdin") } else { path };
    inputs().extend(fs::canonicalize(path).ok());
}

/// Tells before the work is done whether it may be written to `output`.
///
/// # Errors
/// `output` is one of the inputs so far, under any name.
pub fn refuse_input(output: &Path) -> Result<()> {
    let existing = fs::metadata(output).ok().filter(|metadata| metadata.is_file() && !is_standard_stream(output));
    let Some(existing) = existing else { return Ok(()) };
    let inputs = inputs();
    let is_linked = |input: &PathBuf| fs::metadata(input).is_ok_and(|input| is_same_file(&input, &existing));
    if fs::canonicalize(output).is_ok_and(|output| inputs.contains(&output))
        || (has_other_names(&existing) && inputs.iter().any(is_linked))
    {
        return Err(
            Error::usage("this is also an input, which would be lost; choose another output").within(name(output))
        );
    }
    Ok(())
}

/// Equal for all names of one file, and for no two files.
pub fn identity(path: &Path) -> impl Eq + std::hash::Hash + use<> {
    let linked = fs::metadata(path).ok().filter(has_other_names).and_then(|metadata| inode(&metadata));
    linked.ok_or_else(|| fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()))
}

/// Marks `input`, which need not have been read yet, and then does as [`refuse_input`].
pub fn refuse_overwriting(input: &Path, output: &Path) -> Result<()> {
    mark_input(input);
    refuse_input(output)
}
