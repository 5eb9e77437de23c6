//! Every file that lzrig reads or writes goes through here. `-` is standard input or output.
//!
//! [`read`] remembers each file, and [`write`] refuses those, so no command can destroy one of its own inputs.

mod listing;
mod platform;
mod reading;
mod writing;

use std::io::{self, ErrorKind, Write};
use std::path::Path;

pub(crate) use self::listing::{Listing, list, list_without_linked_folders, walk};
pub(crate) use self::reading::{
    MAX_FILE_BYTES, identity, mark_input, peek, read, read_text, refuse_input, refuse_overwriting,
};
pub(crate) use self::writing::{
    Edit, check_edits, create_folder, edit_all, exit_between_writes, is_standard_output, overwrite, write,
};
use crate::error::{Error, Result};

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The path as reports and baselines spell it: the same on every system.
pub(crate) fn name(path: &Path) -> String {
    if is_standard_stream(path) {
        return "standard input".into();
    }
    // Bytes that are not UTF-8 are spelt out, so that two such names stay two.
    let mut name = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        name += &chunk.valid().replace(std::path::MAIN_SEPARATOR, "/");
        name.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02X}")));
    }
    name.strip_prefix("./").unwrap_or(&name).to_owned()
}

/// The extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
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

fn failure(path: &Path, action: &str, error: &io::Error) -> Error {
    let message = format!("{}: {action}: {error}", name(path));
    if error.kind() == ErrorKind::NotFound { Error::usage(message) } else { Error::data(message) }
}
