//! The descriptor file: how to build a routine and how to call it. `docs/descriptors.md` is its manual.
//!
//! Users store these, so a key is never renamed or removed.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use lzrig_codecs::Format;
use lzrig_machine::{Cpu, Register};
use serde::{Deserialize, Deserializer, de};
use toml::de::{DeTable, DeValue};

use super::expression::{Expression, number};
use crate::error::{Error, Result};

const VERSION: &str = "1";

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Descriptor {
    #[serde(rename = "version")]
    pub(super) _version: de::IgnoredAny,
    #[serde(deserialize_with = "parsed")]
    pub cpu: Option<Cpu>,
    #[serde(deserialize_with = "parsed")]
    pub format: Option<Format>,
    pub credit: Option<String>,

    pub source: Option<String>,
    pub binary: Option<String>,
    #[serde(deserialize_with = "parsed")]
    pub lines: Option<LineRange>,
    pub include_folders: Vec<String>,
    pub includes: BTreeMap<String, String>,
    pub symbols: BTreeMap<String, Expression>,
    pub patches: Vec<Patch>,
    pub original: Option<Original>,

    pub entry: Option<Expression>,
    pub inputs: Option<BTreeMap<String, Expression>>,
    pub outputs: BTreeMap<String, Expression>,
    pub preserves: Vec<String>,
    pub addresses: Addresses,
    pub alignment: Alignment,
    pub memory: Vec<Memory>,

    pub self_modifying: bool,
    pub interrupt_safe: bool,
    pub resumable: bool,
    pub max_output_bytes: Option<usize>,
    pub max_stack_bytes: u16,
    pub reads_past_end: u16,
    pub model: Option<String>,
    /// The most by which `model` was seen to be wrong, in percent.
    pub model_error: f64,
}

impl Default for Descriptor {
    fn default() -> Self {
        Self {
            _version: de::IgnoredAny,
            cpu: None,
            format: None,
            credit: None,
            source: None,
            binary: None,
            lines: None,
            include_folders: Vec::new(),
            includes: BTreeMap::new(),
            symbols: BTreeMap::new(),
            patches: Vec::new(),
            original: None,
            entry: None,
            inputs: None,
            outputs: BTreeMap::new(),
            preserves: Vec::new(),
            addresses: Addresses::default(),
            alignment: Alignment::default(),
            memory: Vec::new(),
            self_modifying: false,
            interrupt_safe: true,
            resumable: false,
            max_output_bytes: None,
            max_stack_bytes: 256,
            reads_past_end: 0,
            model: None,
            model_error: 0.0,
        }
    }
}

/// Addresses that the rig may not choose for itself. `stack` is the stack pointer before the call.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Addresses {
    #[serde(deserialize_with = "address")]
    pub code: Option<u32>,
    #[serde(deserialize_with = "address")]
    pub source: Option<u32>,
    #[serde(deserialize_with = "address")]
    pub destination: Option<u32>,
    #[serde(deserialize_with = "address")]
    pub stack: Option<u32>,
}

impl Addresses {
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            code: self.code.or(other.code),
            source: self.source.or(other.source),
            destination: self.destination.or(other.destination),
            stack: self.stack.or(other.stack),
        }
    }

    /// Refuses an address that no routine could work with, so that this one is not blamed for it.
    pub(crate) fn require_usable(self, cpu: Cpu, alignment: Alignment) -> Result<()> {
        let word = if cpu == Cpu::Z80 { 1 } else { 2 };
        for (name, address, step) in [
            ("code", self.code, word),
            ("source", self.source, alignment.source),
            ("destination", self.destination, alignment.destination),
            ("stack", self.stack, word),
        ] {
            let Some(address) = address else { continue };
            // The stack pointer lies one past the first byte that is pushed.
            let cause = if cpu == Cpu::Z80 && address > 0xFFFF + u32::from(name == "stack") {
                "lies outside the Z80's 64 KB".into()
            } else if !address.is_multiple_of(step.max(1).into()) {
                format!("must be a multiple of {step}")
            } else if name == "stack" && (1..2 * u32::from(word)).contains(&(address & 0xFF_FFFF)) {
                "leaves no room for the return address".into()
            } else {
                continue;
            };
            return Err(Error::usage(format!("the {name}'s address ${address:X} {cause} (see --{name}-at)")));
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Alignment {
    pub source: u16,
    pub destination: u16,
}

impl Default for Alignment {
    fn default() -> Self {
        Self { source: 1, destination: 1 }
    }
}

impl FromStr for Alignment {
    type Err = String;

    /// `2` for both, `2,1`, or `source=2,destination=1` with either left out.
    fn from_str(text: &str) -> Result<Self, String> {
        let mut alignment = Self::default();
        let parts: Vec<_> = text.split(',').collect();
        for (index, part) in parts.iter().enumerate() {
            let (name, value) = part.split_once('=').map_or((None, *part), |(name, value)| (Some(name.trim()), value));
            let step = Some(number(value)?).filter(|&step| step > 0).ok_or("an alignment is at least 1")?;
            match (name, index, parts.len()) {
                (None, _, 1) => alignment = Self { source: step, destination: step },
                (Some("source"), ..) | (None, 0, 2) => alignment.source = step,
                (Some("destination"), ..) | (None, 1, 2) => alignment.destination = step,
                _ => return Err("write one number for both, or source=N,destination=N".into()),
            }
        }
        Ok(alignment)
    }
}

/// RAM that the routine may use besides its destination and stack.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Memory {
    pub at: Expression,
    pub bytes: u32,
    #[serde(default)]
    pub words: Vec<Expression>,
    #[serde(default)]
    pub longs: Vec<Expression>,
}

/// A constant in the code that its author tells users to edit.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Patch {
    pub offset: usize,
    pub byte: Expression,
}

/// How to recognise a routine that lzrig does not carry.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Original {
    /// One line on where to get it.
    pub from: String,
    /// The names that its first label goes by.
    pub first_labels: Vec<String>,
    /// The listing stops before the first line that starts with one of these.
    pub ends_before: Vec<String>,
    /// Where the code lies when it has the hash below.
    #[serde(default)]
    pub addresses: Addresses,
    pub bytes: usize,
    pub sha256: String,
    /// A sum can slide over a ROM image, which a hash cannot.
    pub byte_sum: u64,
    /// Where the entry label lies in the code, for a copy that has no labels.
    #[serde(default)]
    pub entry_offset: u32,
}

/// `FIRST-LAST`, counted from 1.
#[derive(Clone, Debug)]
pub(crate) struct LineRange(pub std::ops::RangeInclusive<usize>);

impl FromStr for LineRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once('-').map(|(first, last)| (first.trim().parse(), last.trim().parse())) {
            Some((Ok(first), Ok(last))) if 1 <= first && first <= last => Ok(Self(first..=last)),
            _ => Err(format!("`{text}` is not a range of lines such as 120-245")),
        }
    }
}

impl Descriptor {
    pub(crate) fn parse(name: &str, text: &str) -> Result<Self> {
        let located = |error: toml::de::Error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            let line = before.matches('\n').count() + 1;
            let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
            let quoted = text.lines().nth(line - 1).unwrap_or_default();
            let hint = if quoted.contains('\\') { "\n(write paths with / or in 'single quotes')" } else { "" };
            Error::data(format!("{name}:{line}:{column}: {}\n    {quoted}{hint}", error.message().trim_end()))
        };
        let mut document = DeTable::parse(text).map_err(located)?;
        fold_case(document.get_mut());
        // The version comes first, so that a newer file is called newer and not misspelt.
        let cause = match document.get_ref().get("version").and_then(|version| text.get(version.span())) {
            Some(VERSION) => return Self::deserialize(toml::Deserializer::from(document)).map_err(located),
            Some(other) => format!("this lzrig reads descriptors of version {VERSION}, and this one says {other}"),
            None => format!("a descriptor starts with `version = {VERSION}`"),
        };
        Err(Error::data(cause).within(name))
    }

    /// Whether streams of `format` are this routine's, or become so by adding or dropping Saxman's size.
    pub(crate) fn takes(&self, format: Format) -> bool {
        let is_saxman = |format| matches!(format, Format::Saxman | Format::SaxmanHeaderless);
        self.format.is_some_and(|own| own == format || (is_saxman(own) && is_saxman(format)))
    }

    /// Gives a routine that names no inputs the usual arguments of its format.
    pub(crate) fn adopt_convention(&mut self, cpu: Cpu) {
        let headerless = self.format == Some(Format::SaxmanHeaderless);
        if cpu == Cpu::Z80 && (headerless || self.format == Some(Format::Saxman)) {
            self.symbols.entry("zMusicData".into()).or_insert("destination".into());
        }
        if self.inputs.is_some() {
            return;
        }
        let usual: &[(&str, &str)] = match cpu {
            Cpu::Z80 if headerless => &[("hl", "source"), ("de", "destination"), ("bc", "packed_bytes")],
            Cpu::Z80 => &[("hl", "source"), ("de", "destination")],
            Cpu::M68000 if headerless => {
                self.reads_past_end = self.reads_past_end.max(1);
                &[
                    ("a6", "source"),
                    ("a4", "destination"),
                    ("a5", "destination"),
                    ("d5", "0"),
                    ("d6", "0"),
                    ("d7", "packed_bytes + 1"),
                ]
            }
            Cpu::M68000 => &[("a0", "source"), ("a1", "destination")],
        };
        self.inputs = Some(usual.iter().map(|&(register, value)| (register.into(), value.into())).collect());
    }
}

/// The descriptor's registers, looked up for its CPU.
#[derive(Debug)]
pub(crate) struct Registers {
    pub inputs: Vec<(Register, Expression)>,
    pub outputs: Vec<(Register, Expression)>,
    pub preserved: Vec<Register>,
}

impl Registers {
    pub(crate) fn of(descriptor: &Descriptor, cpu: Cpu) -> Result<Self> {
        let register = |name: &String| {
            Register::parse(cpu, name).ok_or_else(|| Error::data(format!("the {cpu} has no register `{name}`")))
        };
        let valued = |table: &BTreeMap<String, Expression>| -> Result<Vec<_>> {
            table.iter().map(|(name, value)| Ok((register(name)?, value.clone()))).collect()
        };
        Ok(Self {
            inputs: descriptor.inputs.as_ref().map_or(Ok(Vec::new()), valued)?,
            outputs: valued(&descriptor.outputs)?,
            preserved: descriptor.preserves.iter().map(register).collect::<Result<_>>()?,
        })
    }
}

/// Keys may be in either case, except those that are the user's own names.
fn fold_case(table: &mut DeTable) {
    for (mut key, mut value) in std::mem::take(table) {
        key.get_mut().to_mut().make_ascii_lowercase();
        let inner: Vec<_> = match value.get_mut() {
            _ if ["symbols", "includes"].contains(&key.get_ref().as_ref()) => Vec::new(),
            DeValue::Array(items) => items.iter_mut().map(toml::Spanned::get_mut).collect(),
            single => vec![single],
        };
        for value in inner {
            if let DeValue::Table(table) = value {
                fold_case(table);
            }
        }
        table.insert(key, value);
    }
}

fn parsed<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(deserializer: D) -> Result<Option<T>, D::Error> {
    // As an expression, so that `cpu = 68000` needs no quotes.
    Expression::deserialize(deserializer)?.to_string().to_lowercase().parse().map(Some).map_err(de::Error::custom)
}

fn address<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u32>, D::Error> {
    number(&Expression::deserialize(deserializer)?.to_string()).map(Some).map_err(de::Error::custom)
}
