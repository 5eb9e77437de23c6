//! A code image: a routine's bytes at their addresses, with whatever names and lines are known.
//!
//! Source, a raw binary, ELF and other built code all become one of these, and nothing that runs a routine asks which it was.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use lzrig_asm::{Dialect, Program};
use lzrig_machine::{Cpu, Region, with_processor};

use crate::error::{Error, Result};

/// In bytes, on either CPU.
pub(crate) const LONGEST_INSTRUCTION: usize = 10;
/// Sections of a linked program that are no further apart than this become one segment. Alignment leaves such gaps.
pub(crate) const WIDEST_GAP: u64 = 0x100;

/// A routine's code and data.
#[derive(Clone, Debug, Default)]
pub struct CodeImage {
    /// The file that it was built from.
    pub file: String,
    /// The address of the segment that holds the entry.
    pub origin: u32,
    /// The bytes of that segment.
    pub bytes: Vec<u8>,
    /// The segments that lie apart from it, such as a linked program's variables.
    pub other_segments: Vec<Segment>,
    /// The address that is called.
    pub entry: u32,
    /// Labels and constants. A raw binary has none.
    pub symbols: BTreeMap<String, i64>,
    /// The names by which built code's addresses are described where no line is known, as the bus sees them.
    pub labels: BTreeMap<u32, String>,
    /// For one routine of a linked program: the code and constants that its entry can reach, as the bus sees them.
    pub reachable: Option<Vec<Range<u32>>>,
    /// The processor of a linked program, whose instructions are disassembled where no line is known.
    pub cpu: Option<Cpu>,
    /// The line behind each stretch of bytes, by address. A raw binary has none.
    pub lines: Vec<SourceLine>,
    /// The name and text of each source file, the top file first.
    pub sources: Vec<(Arc<str>, Arc<str>)>,
    /// Whether it can be built for any address. A raw binary holds the addresses for which it was made.
    pub is_relocatable: bool,
    /// Doubts that the user should hear of, such as a line that another assembler would encode otherwise.
    pub warnings: Vec<String>,
    /// The dialects that its source may be in as well, and that may give other bytes.
    pub other_dialects: Vec<Dialect>,
    /// The defines that the build had no use for, each with whether the file gives the name another value.
    pub ignored_defines: Vec<(String, bool)>,
}

/// Bytes that lie together.
#[derive(Clone, Debug)]
pub struct Segment {
    /// Where they start.
    pub address: u32,
    /// What they hold before the first call.
    pub bytes: Vec<u8>,
    /// Whether they are variables, or code that a linked program keeps in RAM.
    pub is_writable: bool,
    /// Whether any of them may be instructions.
    pub is_code: bool,
}

impl Segment {
    pub(crate) fn code(address: u32, bytes: Vec<u8>) -> Self {
        Self { address, bytes, is_writable: false, is_code: true }
    }

    pub(crate) fn variables(address: u32, bytes: Vec<u8>) -> Self {
        Self { address, bytes, is_writable: true, is_code: false }
    }

    pub(crate) fn is_variables(&self) -> bool {
        self.is_writable && !self.is_code
    }

    /// Its addresses, as the bus sees them.
    pub fn addresses(&self) -> Range<u32> {
        span(self.address, self.bytes.len() as u32)
    }

    /// The part at some of its [`Self::addresses`].
    pub(crate) fn part(&self, addresses: Range<u32>) -> Self {
        let offset = addresses.start - on_bus(self.address);
        let bytes = self.bytes[offset as usize..][..addresses.len()].to_vec();
        Self { address: self.address.wrapping_add(offset), bytes, ..*self }
    }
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
    /// As it was written; empty if the file is not available.
    pub text: String,
    /// Whether the bytes are one instruction, and not data.
    pub is_instruction: bool,
}

impl CodeImage {
    /// Machine code with nothing known about it.
    pub fn raw(file: &str, origin: u32, bytes: Vec<u8>) -> Self {
        Self { file: file.to_owned(), origin, entry: origin, bytes, ..Self::default() }
    }

    /// What the assembler made of `file`, without its warnings.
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
            other_dialects: program.other_dialects,
            ignored_defines: program.ignored_defines,
            ..Self::raw(file, program.origin, program.bytes)
        }
    }

    /// A linked program. Sections that are alike and at most `widest_gap` apart become one segment.
    pub(crate) fn linked(
        file: &str,
        cpu: Cpu,
        mut sections: Vec<Segment>,
        entry: u32,
        widest_gap: u64,
    ) -> Result<Self> {
        sections.retain(|section| !section.bytes.is_empty());
        sections.sort_by_key(|section| section.address);
        sections.dedup_by(|next, last| {
            let gap = u64::from(next.address).checked_sub(u64::from(last.address) + last.bytes.len() as u64);
            let is_alike = (last.is_writable, last.is_variables()) == (next.is_writable, next.is_variables());
            let joins = is_alike && gap.is_some_and(|gap| gap <= widest_gap);
            if joins {
                last.bytes.resize((next.address - last.address) as usize, 0);
                last.bytes.append(&mut next.bytes);
                last.is_code |= next.is_code;
            }
            joins
        });
        let Some(index) = sections.iter().position(|segment| segment.addresses().contains(&on_bus(entry))) else {
            let code = sections.iter().filter(|segment| segment.is_code).map(Segment::addresses);
            let places: Vec<_> = code.take(4).map(|range| format!("${:X} to ${:X}", range.start, range.end)).collect();
            return Err(Error::data(match places.is_empty() {
                true => "there is no code in it".to_owned(),
                false => format!("the entry ${entry:X} lies outside the code ({})", places.join(", ")),
            }));
        };
        let code = sections.remove(index);
        Ok(Self { entry, other_segments: sections, cpu: Some(cpu), ..Self::raw(file, code.address, code.bytes) })
    }

    /// The value of the symbol with this name. Failing that, of the only symbol that differs from it just in letter
    /// case, or else of `_name`, as C compilers write it.
    pub fn symbol(&self, name: &str) -> Option<i64> {
        find_symbol(&self.symbols, name)
    }

    /// The size of its code and constants, or of those that the entry can reach.
    pub fn code_bytes(&self) -> usize {
        let constants = self.other_segments.iter().filter(|segment| !segment.is_variables());
        let all = || self.bytes.len() + constants.map(|segment| segment.bytes.len()).sum::<usize>();
        self.reachable.as_ref().map_or_else(all, |ranges| ranges.iter().map(Range::len).sum())
    }

    /// The address and the bytes of each segment.
    pub(crate) fn segments(&self) -> impl Iterator<Item = (u32, &[u8])> {
        let others = self.other_segments.iter().map(|segment| (segment.address, &segment.bytes[..]));
        std::iter::once((self.origin, &self.bytes[..])).chain(others)
    }

    /// The segment at `address`: where it starts, how far into it the address lies, and its bytes from there on.
    fn locate(&self, address: u32) -> Option<(u32, u32, &[u8])> {
        self.segments().find_map(|(start, bytes)| {
            let offset = on_bus(address.wrapping_sub(start));
            Some((start, offset, bytes.get(offset as usize..).filter(|rest| !rest.is_empty())?))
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
        let address = self.locate(address).map(|(start, offset, _)| start.wrapping_add(offset))?;
        let candidates = &self.lines[..self.lines.partition_point(|line| line.address <= address)];
        candidates.iter().rev().take(LONGEST_INSTRUCTION).find(|line| address - line.address < line.length)
    }

    /// False for data, and wherever the two cannot be told apart.
    pub fn is_instruction(&self, address: u32) -> bool {
        self.line_at(address).is_some_and(|line| line.is_instruction)
    }

    /// The last label of the same segment that is not past `address`, with its own address.
    pub(crate) fn label_before(&self, address: u32) -> Option<(u32, &str)> {
        let (start, offset, _) = self.locate(address)?;
        let (&found, name) = self.labels.range(on_bus(start)..=on_bus(start) + offset).next_back()?;
        Some((found, name))
    }

    /// `label` or `label+OFFSET`, in a linked program that has labels.
    pub(crate) fn label_and_offset(&self, address: u32) -> Option<String> {
        let (start, name) = self.label_before(address)?;
        Some(if start == on_bus(address) { name.to_owned() } else { format!("{name}+{}", on_bus(address) - start) })
    }

    /// `FILE:LINE`, or `FILE:$ADDRESS` and the nearest label where no line is known.
    pub fn place(&self, address: u32) -> String {
        match (self.line_at(address), self.label_and_offset(address)) {
            (Some(line), _) => format!("{}:{}", line.file, line.number),
            (None, Some(label)) => format!("{}:${address:04X} ({label})", self.file),
            (None, None) => format!("{}:${address:04X}", self.file),
        }
    }

    /// The instruction at `address`: as its line has it, or in a linked program else as it was built.
    pub fn text_at(&self, address: u32) -> Option<String> {
        let written = self.line_at(address).map(|line| line.text.trim()).filter(|text| !text.is_empty());
        written.map(str::to_owned).or_else(|| {
            let (_, _, bytes) = self.locate(address)?;
            let bytes = &bytes[..bytes.len().min(LONGEST_INSTRUCTION)];
            with_processor(self.cpu?, |processor| {
                processor.map(address, bytes.len() as u32, Region::ReadOnlyCode).ok()?;
                processor.load(address, bytes);
                Some(processor.disassemble(address).0)
            })
        })
    }
}

/// Looks up a name by the rules of [`CodeImage::symbol`].
pub(crate) fn find_symbol(symbols: &BTreeMap<String, i64>, name: &str) -> Option<i64> {
    let in_any_case = || {
        let mut alike = symbols.iter().filter(|(other, _)| other.eq_ignore_ascii_case(name));
        alike.next().filter(|_| alike.next().is_none()).map(|(_, value)| value)
    };
    symbols.get(name).or_else(in_any_case).or_else(|| symbols.get(&format!("_{name}"))).copied()
}

/// The parts of `range` that lie in none of `holes`.
pub(crate) fn without(range: Range<u32>, holes: &[Range<u32>]) -> Vec<Range<u32>> {
    holes.iter().filter(|hole| !hole.is_empty()).fold(vec![range], |parts, hole| {
        let sides = |part: Range<u32>| [part.start..part.end.min(hole.start), part.start.max(hole.end)..part.end];
        parts.into_iter().flat_map(sides).filter(|side| !side.is_empty()).collect()
    })
}

/// An address as the bus sees it. The 68000 has 24 address lines, so $FFFF0000 and $FF0000 are one place.
pub fn on_bus(address: u32) -> u32 {
    address & 0xFF_FFFF
}

/// The bytes from `address` on, as the bus sees them.
pub fn span(address: u32, bytes: u32) -> Range<u32> {
    on_bus(address)..on_bus(address).saturating_add(bytes)
}
