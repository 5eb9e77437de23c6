//! The assemblers that a source may have been written for.

use std::fmt;
use std::str::FromStr;

/// The assembler whose rules hold where assemblers disagree.
///
/// ```
/// let dialect: lzrig_asm::Dialect = "SjASMPlus".parse()?;
/// assert_eq!(dialect.to_string(), "sjasmplus");
/// # Ok::<(), lzrig_asm::UnknownDialect>(())
/// ```
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    /// The Macroassembler AS, for both CPUs.
    As,
    /// SN Systems' asm68k, for the 68000.
    Asm68k,
    /// vasm with Motorola syntax, for the 68000.
    Vasm,
    /// sjasmplus, for the Z80.
    Sjasmplus,
    /// pasmo, for the Z80.
    Pasmo,
}

/// A name that is no [`Dialect`]'s. Its message lists the names.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the dialect must be one of {}", Dialect::ALL.iter().map(|dialect| dialect.name()).collect::<Vec<_>>().join(", "))]
#[non_exhaustive]
pub struct UnknownDialect;

impl Dialect {
    /// Every dialect.
    pub const ALL: &[Self] = &[Self::As, Self::Asm68k, Self::Vasm, Self::Sjasmplus, Self::Pasmo];

    /// The name that [`FromStr`] takes and [`Display`](fmt::Display) gives.
    pub fn name(self) -> &'static str {
        match self {
            Self::As => "as",
            Self::Asm68k => "asm68k",
            Self::Vasm => "vasm",
            Self::Sjasmplus => "sjasmplus",
            Self::Pasmo => "pasmo",
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Dialect {
    type Err = UnknownDialect;

    fn from_str(name: &str) -> Result<Self, UnknownDialect> {
        Self::ALL.iter().copied().find(|dialect| dialect.name().eq_ignore_ascii_case(name.trim())).ok_or(UnknownDialect)
    }
}
