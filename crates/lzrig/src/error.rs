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
    kind: ErrorKind,
}

/// What a caller may do about an error. Only [`Self::TooLarge`] lets a case be skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ErrorKind {
    /// The command was wrong.
    Usage,
    /// A file or a routine is broken, or could not be read or written.
    Data,
    /// Nothing is broken, but this input is too large for this routine or machine.
    TooLarge,
    /// An original routine is needed, and the user's copy was not found.
    MissingOriginal,
}

impl Error {
    fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { message: message.to_string(), kind }
    }

    pub(crate) fn data(message: impl Display) -> Self {
        Self::new(ErrorKind::Data, message)
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn too_large(message: impl Display) -> Self {
        Self::new(ErrorKind::TooLarge, message)
    }

    pub(crate) fn missing_original(message: impl Display) -> Self {
        Self::new(ErrorKind::MissingOriginal, message)
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Puts the name of the file or routine at fault in front.
    pub(crate) fn within(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    pub(crate) fn exit_code(&self) -> u8 {
        if self.kind() == ErrorKind::Usage { 2 } else { 1 }
    }
}

impl From<lzrig_codecs::Error> for Error {
    fn from(error: lzrig_codecs::Error) -> Self {
        match error {
            lzrig_codecs::Error::InputTooLarge { .. } => Self::too_large(error),
            _ => Self::data(error),
        }
    }
}

impl From<lzrig_asm::Error> for Error {
    fn from(error: lzrig_asm::Error) -> Self {
        Self::data(error.to_string().trim_end())
    }
}
