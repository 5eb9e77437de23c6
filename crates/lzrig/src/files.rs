//! Reading files within a limit, and writing them whole or not at all. `-` is standard input or output.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use crate::error::{Error, Result};

/// Above any cartridge for these machines, and any N64 ROM.
pub(crate) const MAX_FILE_BYTES: u64 = 64 << 20;

/// Shared while a temporary file exists, so that Ctrl-C can wait for it to be renamed or removed.
static WRITING: RwLock<()> = RwLock::new(());

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The path as reports and baselines spell it: the same on every system.
pub(crate) fn name(path: &Path) -> String {
    if is_standard_stream(path) {
        return "standard input".into();
    }
    let name = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    name.strip_prefix("./").unwrap_or(&name).to_owned()
}

/// The extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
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

/// Reads text in whichever encoding it was saved.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    Ok(lzrig_asm::decode_text(&read(path)?))
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    if is_standard_stream(path) {
        return print(bytes);
    }
    replace(path, bytes).map_err(|error| failure(path, "cannot write", &error))
}

/// For an output from which its input could not be had back.
pub(crate) fn refuse_overwriting(input: &Path, output: &Path) -> Result<()> {
    match (fs::canonicalize(input), fs::canonicalize(output)) {
        (Ok(one), Ok(other)) if one == other && one.is_file() => {
            Err(Error::usage("this is also an input, which would be lost; choose another output").within(name(output)))
        }
        _ => Ok(()),
    }
}

pub(crate) fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| failure(path, "cannot create the folder", &error))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        // A device or a pipe must be written to, not replaced.
        return File::options().write(true).open(path)?.write_all(bytes);
    }
    if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
        return Err(io::Error::other("the file is read-only"));
    }
    // Resolved, so that a symbolic link stays one.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(&target);
    fs::metadata(folder)?;
    let _writing = WRITING.read().unwrap_or_else(PoisonError::into_inner);
    // Opened by hand to get a new file's usual permissions, not a temporary file's private ones.
    let mut file = tempfile::Builder::new().prefix(".lzrig-").make_in(folder, |path| File::create_new(path))?;
    file.as_file_mut().write_all(bytes)?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
        // The old contents are about to go, so the new must be on the disk first.
        file.as_file().sync_all()?;
    }
    file.persist(&target).map(drop).map_err(|error| error.error)
}

/// Ends the process once no file is half-written.
pub(crate) fn exit_between_writes(code: i32) -> ! {
    let _idle = WRITING.write();
    std::process::exit(code)
}

/// Writes to standard output. A reader that has had enough (`| head`) is no error, and leaves the exit code alone.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Result<()> {
    print_while_read(text).map(drop)
}

/// As [`print`], and tells whether anyone is still reading.
pub(crate) fn print_while_read(text: impl AsRef<[u8]>) -> Result<bool> {
    let mut output = io::stdout().lock();
    match output.write_all(text.as_ref()).and_then(|()| output.flush()) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(Error::data(format!("cannot write to standard output: {error}"))),
    }
}

pub(crate) fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(value).map_err(Error::data)? + "\n")
}

/// Writes a line to standard error, which has nowhere to report its own failure.
pub(crate) fn remark(text: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{}", crate::text::harmless_lines(&text.to_string()));
}

/// The file itself, or every file below a folder in name order, without hidden ones.
pub(crate) fn walk(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let is_visible =
        |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.');
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible) {
        let file = entry.map_err(Error::data)?.into_path();
        if file.is_file() {
            files.push(file);
        }
    }
    Ok(files)
}

fn failure(path: &Path, action: &str, error: &io::Error) -> Error {
    let message = format!("{}: {action}: {error}", name(path));
    if error.kind() == ErrorKind::NotFound { Error::usage(message) } else { Error::data(message) }
}
