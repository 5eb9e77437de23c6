//! A descriptor's numbers: each is a constant or an expression over the addresses and sizes of one call.

use std::fmt;

use serde::{Deserialize, Deserializer, de};

use crate::error::{Error, Result};
use crate::image::CodeImage;

/// A number, or a formula in the assembler's syntax.
#[derive(Clone, Debug)]
pub struct Expression(String);

impl Expression {
    /// Its value for one call.
    ///
    /// # Errors
    /// It is malformed, or names something else.
    pub fn value(&self, variables: &Variables) -> Result<i64> {
        Scope { variables, code: None }.value(self)
    }

    /// Its value, where `symbol` gives those of its names.
    ///
    /// # Errors
    /// It is malformed, or `symbol` lacks one.
    pub fn value_by(&self, symbol: &dyn Fn(&str) -> Option<i64>) -> Result<i64> {
        lzrig_asm::evaluate(&self.0, symbol).map_err(|cause| Error::data(format!("in `{}`: {cause}", self.0)))
    }

    /// Whether it uses this name.
    pub(crate) fn mentions(&self, name: &str) -> bool {
        self.0.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word.eq_ignore_ascii_case(name))
    }

    /// As [`Self::value_by`], for an address. A label may hold characters that an expression reads as operators.
    pub(crate) fn address_by(&self, symbol: &dyn Fn(&str) -> Option<i64>) -> Result<u32> {
        symbol(&self.0).map_or_else(|| self.value_by(symbol), Ok).map(|address| address as u32)
    }
}

impl From<&str> for Expression {
    fn from(text: &str) -> Self {
        Self(text.trim().replace('\u{A0}', " "))
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Expression {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match toml::Value::deserialize(deserializer)? {
            toml::Value::Integer(number) => Ok(Self(number.to_string())),
            toml::Value::String(text) => Ok(text.as_str().into()),
            _ => Err(de::Error::custom("expected a number, or an expression in quotes")),
        }
    }
}

/// The names that an expression may use.
#[derive(Clone, Debug, Default)]
pub struct Variables(Vec<(String, i64)>);

impl Variables {
    /// Adds a name.
    pub fn set(&mut self, name: &str, value: impl Into<i64>) {
        self.0.push((name.to_owned(), value.into()));
    }

    /// A later value hides an earlier one. Letter case counts only where it has to.
    pub fn get(&self, name: &str) -> Option<i64> {
        let find = |is_same: fn(&str, &str) -> bool| self.0.iter().rev().find(|(known, _)| is_same(known, name));
        find(str::eq).or_else(|| find(str::eq_ignore_ascii_case)).map(|&(_, value)| value)
    }
}

/// All the names of one call: its variables and, once the routine is built, its labels.
pub(crate) struct Scope<'a> {
    pub variables: &'a Variables,
    pub code: Option<&'a CodeImage>,
}

impl Scope<'_> {
    pub(crate) fn value(&self, expression: &Expression) -> Result<i64> {
        // Nearly all are one name, and this runs for every call.
        let lookup = |name: &str| self.variables.get(name).or_else(|| self.code?.symbol(name));
        lookup(&expression.0).map_or_else(|| expression.value_by(&lookup), Ok)
    }
}

/// A number in any of the spellings `4096`, `0x1000`, `$1000` and `1000h`.
///
/// # Errors
/// The text is no number, or one that `T` cannot hold.
pub fn number<T: TryFrom<i64>>(text: &str) -> Result<T, String> {
    let value = lzrig_asm::evaluate(text, &|_| None)
        .map_err(|_| format!("`{text}` is not a number; write 4096, 0x1000, $1000 or 1000h"))?;
    T::try_from(value).map_err(|_| format!("{text} is out of range"))
}
