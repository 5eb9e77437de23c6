//! Every file that lzrig writes goes through here, and all that it prints. `-` is standard output.
//!
//! The rig's [`read`] remembers each file, and [`write`] refuses those, so no command can destroy one of its inputs.

mod platform;
mod writing;

use std::io::{self, ErrorKind, Write};

pub(crate) use lzrig_rig::files::*;

pub(crate) use self::writing::{
    Edit, check_edits, create_folder, edit_all, exit_between_writes, is_standard_output, overwrite, write,
};
use crate::error::{Error, Result};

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
