//! The one error type, and the exit code that goes with it.

use std::fmt::Display;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job could not be done. Its text names the file, the place and the cause.
///
/// A routine that fails a check is no error: it is a [`Case`](crate::Case) that is not `ok`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    is_usage: bool,
}

impl Error {
    /// The data is bad, or could not be read or written: exit code 1.
    pub(crate) fn data(message: impl Display) -> Self {
        Self { message: message.to_string(), is_usage: false }
    }

    /// The command was wrong: exit code 2.
    pub(crate) fn usage(message: impl Display) -> Self {
        Self { message: message.to_string(), is_usage: true }
    }

    /// Puts the name of the file or routine at fault in front.
    pub(crate) fn within(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    pub(crate) fn exit_code(&self) -> u8 {
        if self.is_usage { 2 } else { 1 }
    }
}

impl From<lzrig_codecs::Error> for Error {
    fn from(error: lzrig_codecs::Error) -> Self {
        Self::data(error)
    }
}

impl From<lzrig_asm::Error> for Error {
    fn from(error: lzrig_asm::Error) -> Self {
        Self::data(error.to_string().trim_end())
    }
}
