//! The descriptor file: how to build a routine and how to call it. `docs/descriptors.md` is its manual.
//!
//! Users store these, so a key is never renamed or removed.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use lzrig_asm::Dialect;
use lzrig_codecs::Format;
use lzrig_codecs::facts::{Convention, CpuFamily};
use lzrig_machine::{Cpu, Machine, Register};
use serde::{Deserialize, Deserializer, de};
use toml::de::{DeTable, DeValue};

use super::expression::{Expression, number};
use crate::error::{Error, Result};

const VERSION: &str = "1";

/// All that is said about a routine, by its descriptor file or by flags.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[expect(missing_docs, reason = "each field is the key of its name, which the manual explains")]
pub struct Descriptor {
    #[serde(rename = "version")]
    pub(super) _version: de::IgnoredAny,
    #[serde(deserialize_with = "parsed")]
    pub cpu: Option<Cpu>,
    #[serde(deserialize_with = "parsed")]
    pub format: Option<Format>,
    pub credit: Option<String>,
    pub compressor: Option<String>,
    pub extension: Option<String>,

    pub source: Option<String>,
    pub binary: Option<String>,
    #[serde(deserialize_with = "parsed")]
    pub dialect: Option<Dialect>,
    #[serde(deserialize_with = "parsed")]
    pub lines: Option<LineRange>,
    pub include_folders: Vec<String>,
    pub includes: BTreeMap<String, String>,
    pub symbols: BTreeMap<String, Expression>,
    pub patches: Vec<Patch>,
    pub original: Option<Original>,

    pub entry: Option<Expression>,
    pub inputs: Option<BTreeMap<String, Expression>>,
    pub stack_arguments: Vec<Expression>,
    pub pops_arguments: bool,
    pub outputs: BTreeMap<String, Expression>,
    pub preserves: Vec<String>,
    pub addresses: Addresses,
    pub alignment: Alignment,
    pub memory: Vec<RamBlock>,

    #[serde(deserialize_with = "parsed")]
    pub writes_to: Option<WritesTo>,
    pub backwards: bool,
    pub prefix: Option<String>,
    pub in_place: bool,
    pub in_place_margin: Option<u32>,

    pub self_modifying: bool,
    /// Nobody has said whether it writes to its code, so it may, and lies in ROM for as long as it does not.
    #[serde(skip)]
    pub(crate) is_rom_possible: bool,
    pub interrupt_safe: bool,
    pub resumable: bool,
    pub max_output_bytes: Option<usize>,
    pub max_stack_bytes: u16,
    pub reads_past_end: u16,
    pub model: Option<String>,
    pub model_error: f64,
}

impl Default for Descriptor {
    fn default() -> Self {
        Self {
            _version: de::IgnoredAny,
            cpu: None,
            format: None,
            credit: None,
            compressor: None,
            extension: None,
            dialect: None,
            stack_arguments: Vec::new(),
            pops_arguments: false,
            writes_to: None,
            backwards: false,
            prefix: None,
            in_place: false,
            in_place_margin: None,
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
            is_rom_possible: false,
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

/// Where a routine's output goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WritesTo {
    /// Memory that the processor addresses.
    Memory,
    /// The video chip's own memory, through its data port.
    Video,
}

impl FromStr for WritesTo {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "memory" => Ok(Self::Memory),
            "video" => Ok(Self::Video),
            _ => Err(format!("`{text}` is neither memory nor video")),
        }
    }
}

/// Addresses that the rig may not choose for itself.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Addresses {
    /// The first byte of the code.
    #[serde(deserialize_with = "address")]
    pub code: Option<u32>,
    /// The lowest byte of the stream.
    #[serde(deserialize_with = "address")]
    pub source: Option<u32>,
    /// The lowest byte of the output.
    #[serde(deserialize_with = "address")]
    pub destination: Option<u32>,
    /// The stack pointer before the call.
    #[serde(deserialize_with = "address")]
    pub stack: Option<u32>,
}

impl Addresses {
    /// These addresses, and those of `other` where there is none.
    pub fn or(self, other: Self) -> Self {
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

/// What the buffers' addresses must be multiples of.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Alignment {
    /// For the stream.
    pub source: u16,
    /// For the output.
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
pub struct RamBlock {
    /// Its address.
    pub at: Expression,
    /// Its length.
    pub bytes: u32,
    /// What its start holds before each call.
    #[serde(default)]
    pub words: Vec<Expression>,
    /// What follows the words.
    #[serde(default)]
    pub longs: Vec<Expression>,
}

impl RamBlock {
    /// A block that starts with no contents.
    pub fn new(at: Expression, bytes: u32) -> Self {
        Self { at, bytes, words: Vec::new(), longs: Vec::new() }
    }
}

/// A constant in the code that its author tells users to edit.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Patch {
    /// From the first byte of the code.
    pub offset: usize,
    /// What it becomes.
    pub byte: Expression,
}

/// How to recognise a routine that lzrig does not carry.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Original {
    /// One line on where to get it.
    pub from: String,
    /// The names that its first label goes by.
    pub first_labels: Vec<String>,
    /// Whether the listing needs what stands above that label, such as macros, and so starts at the top of its file.
    #[serde(default)]
    pub starts_at_top: bool,
    /// The listing stops before the first line that starts with one of these.
    pub ends_before: Vec<String>,
    /// Among several originals of a format, the one that streams are tuned for when no routine is named.
    #[serde(default)]
    pub is_usual: bool,
    /// Where the code lies when it has the hash below.
    #[serde(default)]
    pub addresses: Addresses,
    /// The length of the code.
    pub bytes: usize,
    /// The hash of the code.
    pub sha256: String,
    /// The sum of the code's bytes. A rolling sum finds candidates in a ROM image far faster than hashing each offset.
    pub byte_sum: u64,
    /// Where the entry label lies in the code, for a copy that has no labels.
    #[serde(default)]
    pub entry_offset: u32,
}

/// `FIRST-LAST`, counted from 1.
#[derive(Clone, Debug)]
pub struct LineRange(pub std::ops::RangeInclusive<usize>);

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
    /// Reads the text of the file called `name`.
    ///
    /// # Errors
    /// The first mistake, with its line and column.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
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

    /// Whether streams of `format` are this routine's, or become so by adding or dropping a size in front.
    pub fn takes(&self, format: Format) -> bool {
        self.format.is_some_and(|own| own == format || own.facts().twin == Some(format))
    }

    /// Whether the machine has the processor that this names, and the screen or the video port that it writes to.
    pub fn suits(&self, machine: Machine) -> bool {
        let draws_screen = self.format.is_some_and(Format::is_screen);
        let wiring = self.cpu.and_then(|cpu| machine.wiring(cpu));
        wiring.is_some_and(|wiring| {
            (!draws_screen || wiring.spectrum_screen.is_some()) && (!self.writes_to_video() || wiring.video.is_some())
        })
    }

    /// Whether the output goes through the video chip's port.
    pub fn writes_to_video(&self) -> bool {
        self.writes_to == Some(WritesTo::Video)
    }

    /// Whether the stream lies in the output's buffer.
    pub fn unpacks_in_place(&self) -> bool {
        self.in_place || self.in_place_margin.is_some()
    }

    /// Gives a routine that names no arguments the usual ones of its format.
    pub(crate) fn adopt_convention(&mut self, cpu: Cpu) {
        self.cpu = Some(cpu);
        let family = if cpu == Cpu::Z80 { CpuFamily::Z80 } else { CpuFamily::M68000 };
        let convention = self.format.map_or(Convention::plain(family), |format| format.facts().convention(family));
        for &(name, value) in convention.symbols {
            self.symbols.entry(name.into()).or_insert(value.into());
        }
        let unit = self.format.map_or(1, |format| format.facts().unit) as u16;
        self.alignment.source = self.alignment.source.max(unit);
        self.alignment.destination = self.alignment.destination.max(unit);
        if self.memory.is_empty() {
            self.memory = convention.memory.iter().map(|&(at, bytes)| RamBlock::new(at.into(), bytes)).collect();
        }
        if self.inputs.is_some() || !self.stack_arguments.is_empty() {
            return;
        }
        self.reads_past_end = self.reads_past_end.max(convention.reads_past_end);
        // Going backwards, a Z80 uses a pointer and then steps it, and a 68000 steps it first.
        let last = if cpu == Cpu::Z80 { " - 1" } else { "" };
        let start = |value: &str| match value {
            "source" if self.backwards => format!("source + packed_bytes{last}"),
            "destination" if self.backwards => format!("destination + output_bytes{last}"),
            _ => value.to_owned(),
        };
        let inputs = convention.inputs.iter().map(|&(register, value)| (register.into(), start(value).as_str().into()));
        self.inputs = Some(inputs.collect());
    }
}

/// The descriptor's registers, looked up for its CPU.
#[derive(Debug)]
pub struct Registers {
    /// What they hold on entry.
    pub inputs: Vec<(Register, Expression)>,
    /// What they must hold on return.
    pub outputs: Vec<(Register, Expression)>,
    /// Those that must come back unchanged.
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
