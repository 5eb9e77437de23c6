//! The view of a stream that every format has: what it is made of, and which output each piece makes.

use std::fmt;

use crate::{Kind, Placed, Token};

/// A token, or its like in a format that has no tokens: a command, a row of pixels, a table of codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element {
    /// What the format calls it, such as `short-match`. A profile has a total for each name.
    pub form: &'static str,
    /// What it most resembles. A header or a table is a [`Kind::Skip`].
    pub kind: Kind,
    /// Where it stands in the stream.
    pub packed_offset: usize,
    /// How many bytes were written before it.
    pub output_offset: usize,
    /// How many bytes it writes.
    pub output_bytes: usize,
    /// The token, if the format has tokens.
    pub token: Option<Token>,
}

impl Element {
    /// How many bytes have been written once it is done.
    pub fn output_end(&self) -> usize {
        self.output_offset + self.output_bytes
    }
}

impl From<Placed> for Element {
    fn from(Placed { token, form, packed_offset, output_offset }: Placed) -> Self {
        let (kind, output_bytes) = (token.kind(), token.length() as usize);
        Self { form, kind, packed_offset, output_offset, output_bytes, token: Some(token) }
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.token, self.output_bytes) {
            (Some(token), _) => token.fmt(f),
            (None, 0) => f.write_str(self.form),
            (None, 1) => write!(f, "{} of 1 byte", self.form),
            (None, bytes) => write!(f, "{} of {bytes} bytes", self.form),
        }
    }
}
