//! A code image: a routine's bytes at their addresses, with whatever names and lines are known.
//!
//! Source, a raw binary and ELF all become one of these, and nothing that runs a routine asks which it was.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use lzrig_asm::Program;

/// A routine's code and data.
#[derive(Clone, Debug, Default)]
pub struct CodeImage {
    /// The file that it was built from.
    pub file: String,
    /// The address of the segment that holds the instructions.
    pub origin: u32,
    /// The bytes of that segment.
    pub bytes: Vec<u8>,
    /// The segments that lie apart from it, such as a linked program's variables.
    pub other_segments: Vec<Segment>,
    /// The address that is called.
    pub entry: u32,
    /// Labels and constants. A raw binary has none.
    pub symbols: BTreeMap<String, i64>,
    /// The line behind each stretch of bytes, by address. A raw binary has none.
    pub lines: Vec<SourceLine>,
    /// The name and text of each source file, the top file first.
    pub sources: Vec<(Arc<str>, Arc<str>)>,
    /// Whether it can be built for any address. A raw binary holds the addresses for which it was made.
    pub is_relocatable: bool,
    /// Doubts that the user should hear of, such as a line that another assembler would encode otherwise.
    pub warnings: Vec<String>,
}

/// Bytes that lie together.
#[derive(Clone, Debug)]
pub struct Segment {
    /// Where they start.
    pub address: u32,
    /// What they hold before the first call.
    pub bytes: Vec<u8>,
    /// Whether they are variables.
    pub is_writable: bool,
}

/// A line of source, and the bytes that it made.
#[derive(Clone, Debug)]
pub struct SourceLine {
    /// Where its first byte lies.
    pub address: u32,
    /// How many bytes it made.
    pub length: u32,
    /// The name of its file.
    pub file: Arc<str>,
    /// Its number in that file, from 1.
    pub number: usize,
    /// As it was written; empty if the file is not at hand.
    pub text: String,
    /// Whether the bytes are one instruction, and not data.
    pub is_instruction: bool,
}

impl CodeImage {
    /// Machine code with nothing known about it.
    pub fn raw(file: &str, origin: u32, bytes: Vec<u8>) -> Self {
        Self { file: file.to_owned(), origin, entry: origin, bytes, ..Self::default() }
    }

    /// What the assembler made of `file`.
    pub fn assembled(file: &str, program: Program) -> Self {
        let line = |line: &lzrig_asm::Line| SourceLine {
            address: line.address,
            length: line.length,
            file: line.file.clone(),
            number: line.number,
            text: line.text.clone(),
            is_instruction: line.is_instruction,
        };
        Self {
            symbols: program.symbols().map(|(name, value)| (name.to_owned(), value)).collect(),
            lines: program.lines.iter().map(line).collect(),
            sources: program.sources().map(|(name, text)| (name.into(), text.into())).collect(),
            is_relocatable: true,
            warnings: program.warnings.iter().map(ToString::to_string).collect(),
            ..Self::raw(file, program.origin, program.bytes)
        }
    }

    /// Letter case matters only between names that differ in nothing else.
    pub fn symbol(&self, name: &str) -> Option<i64> {
        self.symbols.get(name).copied().or_else(|| {
            let mut alike = self.symbols.iter().filter(|(other, _)| other.eq_ignore_ascii_case(name));
            alike.next().filter(|_| alike.next().is_none()).map(|(_, &value)| value)
        })
    }

    /// The addresses of [`Self::bytes`], as the bus sees them.
    pub fn addresses(&self) -> Range<u32> {
        span(self.origin, self.bytes.len() as u32)
    }

    /// Where `address` lies in [`Self::bytes`], if it does.
    pub fn offset_of(&self, address: u32) -> Option<usize> {
        let offset = on_bus(address.wrapping_sub(self.origin)) as usize;
        (offset < self.bytes.len()).then_some(offset)
    }

    /// The line that made the byte at `address`.
    pub fn line_at(&self, address: u32) -> Option<&SourceLine> {
        // A source may go back and patch bytes inside an instruction, so the nearest line need not be the one.
        const LONGEST_INSTRUCTION: usize = 10;
        let address = self.origin.wrapping_add(self.offset_of(address)? as u32);
        let candidates = &self.lines[..self.lines.partition_point(|line| line.address <= address)];
        candidates.iter().rev().take(LONGEST_INSTRUCTION).find(|line| address - line.address < line.length)
    }

    /// False for data, and wherever the two cannot be told apart.
    pub fn is_instruction(&self, address: u32) -> bool {
        self.line_at(address).is_some_and(|line| line.is_instruction)
    }

    /// `FILE:LINE`, or `FILE:$ADDRESS` where no line is known.
    pub fn place(&self, address: u32) -> String {
        match self.line_at(address) {
            Some(line) => format!("{}:{}", line.file, line.number),
            None => format!("{}:${address:04X}", self.file),
        }
    }
}

/// An address as the bus sees it. The 68000 has 24 address lines, so $FFFF0000 and $FF0000 are one place.
pub fn on_bus(address: u32) -> u32 {
    address & 0xFF_FFFF
}

/// The bytes from `address` on, as the bus sees them.
pub fn span(address: u32, bytes: u32) -> Range<u32> {
    on_bus(address)..on_bus(address).saturating_add(bytes)
}
