//! What went wrong in a run, and on which line.

use std::fmt;

use serde::Serialize;

use crate::routine::Code;
use crate::text::{harmless_lines, source_line};

/// The checks. Their names in JSON are a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Check {
    WrongByte,
    ShortOutput,
    StrayWrite,
    StrayRead,
    UnwrittenRead,
    OddAddress,
    Crash,
    Runaway,
    Stack,
    DestroyedRegister,
    WrongResult,
    StartingValue,
    SecondCall,
    Interrupt,
    BadStream,
    Compressor,
    Baseline,
    CannotRun,
}

impl Check {
    /// Whether a counter or an offset that is too narrow for the data would show in this way.
    pub(super) fn is_about_output(self) -> bool {
        use Check::{Runaway, ShortOutput, StrayRead, StrayWrite, UnwrittenRead, WrongByte};
        matches!(self, WrongByte | ShortOutput | StrayWrite | StrayRead | UnwrittenRead | Runaway)
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Problem {
    pub check: Check,
    /// `FILE:LINE`.
    pub place: Option<String>,
    /// The text of that line.
    pub line: Option<String>,
    pub message: String,
    pub notes: Vec<String>,
}

impl Problem {
    pub(crate) fn new(check: Check, message: impl fmt::Display) -> Self {
        Self { check, place: None, line: None, message: message.to_string(), notes: Vec::new() }
    }

    pub(crate) fn at(mut self, code: &Code, pc: Option<u32>) -> Self {
        self.place = pc.map(|pc| code.place(pc));
        self.line = pc.and_then(|pc| code.line_at(pc)).map(|line| line.text.trim().to_owned());
        self
    }

    pub(crate) fn noting(mut self, note: impl fmt::Display) -> Self {
        self.notes.push(note.to_string());
        self
    }

    /// The place and the message, on one line.
    pub(crate) fn headline(&self) -> String {
        self.place.as_ref().map_or_else(|| self.message.clone(), |place| format!("{place}: {}", self.message))
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", harmless_lines(&self.headline()))?;
        if let Some(line) = &self.line {
            write!(out, "\n    | {}", source_line(line))?;
        }
        self.notes.iter().try_for_each(|note| write!(out, "\n    {}", harmless_lines(note)))
    }
}
