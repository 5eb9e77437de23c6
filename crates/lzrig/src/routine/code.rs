//! A routine's text or bytes, and the code that it becomes at one address.

use std::ops::RangeInclusive;
use std::sync::Arc;

use lzrig_asm::{Line, Program};
use lzrig_machine::Cpu;

use super::expression::Expression;
use super::includes::Includes;
use crate::error::{Error, Result};

/// What a routine is built from.
#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub file: String,
    pub bytes: Arc<[u8]>,
    pub kind: BodyKind,
}

#[derive(Clone, Debug)]
pub(crate) enum BodyKind {
    Source { lines: Option<RangeInclusive<usize>>, includes: Includes },
    Binary,
}

#[derive(Clone, Debug)]
pub(crate) struct Code {
    pub file: String,
    pub origin: u32,
    pub entry: u32,
    pub bytes: Vec<u8>,
    /// A binary has none.
    pub program: Option<Program>,
}

pub(crate) fn assembler_options(cpu: Cpu) -> lzrig_asm::Options {
    lzrig_asm::Options::new(match cpu {
        Cpu::Z80 => lzrig_asm::Cpu::Z80,
        Cpu::M68000 => lzrig_asm::Cpu::M68000,
    })
}

impl Body {
    /// The part of the file that is the routine, where that is not all of it.
    pub(crate) fn lines(&self) -> Option<&RangeInclusive<usize>> {
        match &self.kind {
            BodyKind::Source { lines, .. } => lines.as_ref(),
            BodyKind::Binary => None,
        }
    }

    pub(crate) fn build(&self, cpu: Cpu, origin: u32, symbols: &[(String, i64)]) -> Result<Code> {
        let (origin, bytes, program) = match &self.kind {
            BodyKind::Binary => (origin, self.bytes.to_vec(), None),
            BodyKind::Source { lines, includes } => {
                let mut options = assembler_options(cpu);
                options.origin = origin;
                options.defines = symbols.to_vec();
                options.lines = lines.clone();
                let program = lzrig_asm::assemble(&self.file, &self.bytes, &options, includes)?;
                (program.origin, program.bytes.clone(), Some(program))
            }
        };
        if bytes.is_empty() {
            return Err(Error::data("there is no code in it").within(&self.file));
        }
        Ok(Code { file: self.file.clone(), origin, entry: origin, bytes, program })
    }
}

impl Code {
    /// `entry` may name a label, or `code`: the first byte's address.
    pub(crate) fn enter_at(&mut self, entry: &Expression) -> Result<()> {
        let label = |name: &str| self.program.as_ref().and_then(|program| program.symbol(name));
        let address = match label(&entry.to_string()) {
            Some(address) => address,
            None => entry
                .value_by(&|name| label(name).or((name == "code").then_some(self.origin.into())))
                .map_err(|error| error.within("the entry"))?,
        };
        self.entry = address as u32;
        if self.offset_of(self.entry).is_none() {
            let end = u64::from(self.origin) + self.bytes.len() as u64;
            let cause = format!("the entry ${address:X} lies outside the code (${:X} to ${end:X})", self.origin);
            return Err(Error::data(cause));
        }
        Ok(())
    }

    /// Compared on the 24 bits that reach the 68000's bus.
    pub(crate) fn offset_of(&self, address: u32) -> Option<usize> {
        let offset = (address.wrapping_sub(self.origin) & 0xFF_FFFF) as usize;
        (offset < self.bytes.len()).then_some(offset)
    }

    pub(crate) fn line_at(&self, address: u32) -> Option<&Line> {
        self.program.as_ref()?.line_at(self.origin.wrapping_add(self.offset_of(address)? as u32))
    }

    /// False for data, and for all of a binary, where the two cannot be told apart.
    pub(crate) fn is_instruction(&self, address: u32) -> bool {
        self.line_at(address).is_some_and(|line| line.is_instruction)
    }

    /// `FILE:LINE`, or `FILE:$ADDRESS` where there is no source.
    pub(crate) fn place(&self, address: u32) -> String {
        match self.line_at(address) {
            Some(line) => format!("{}:{}", line.file, line.number),
            None => format!("{}:${address:04X}", self.file),
        }
    }
}
