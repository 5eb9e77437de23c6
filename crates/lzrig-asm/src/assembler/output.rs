//! The location counter, and the bytes of one pass with the lines that made them.

use super::input::LineSpan;
use super::sources::SourceFile;
use crate::error::{Fallible, Mistake};
use crate::{Line, limits};

/// The bytes of one statement. They follow those of the piece before in [`Emitted::bytes`].
struct StatementBytes {
    address: u32,
    length: u32,
    span: LineSpan,
    is_instruction: bool,
}

pub(super) struct Emitted {
    /// Where the next byte is loaded.
    address: i64,
    /// For each open `phase`, how far the code runs from where it is loaded.
    phases: Vec<i64>,
    bytes: Vec<u8>,
    pieces: Vec<StatementBytes>,
    /// The lowest address written, and the one past the highest.
    extent: Option<(i64, i64)>,
}

impl Emitted {
    pub(super) fn new(origin: u32) -> Self {
        Self { address: origin.into(), phases: Vec::new(), bytes: Vec::new(), pieces: Vec::new(), extent: None }
    }

    /// Where the next byte runs.
    pub(super) fn here(&self) -> i64 {
        self.address + self.phases.last().unwrap_or(&0)
    }

    pub(super) fn move_to(&mut self, address: i64) {
        self.skip(address - self.here());
    }

    pub(super) fn skip(&mut self, length: i64) {
        self.address += length;
    }

    pub(super) fn phase(&mut self, address: i64) {
        self.phases.push(address - self.address);
    }

    pub(super) fn dephase(&mut self) {
        self.phases.pop();
    }

    pub(super) fn follows_written_bytes(&self) -> bool {
        self.pieces.last().is_some_and(|piece| piece.address.wrapping_add(piece.length) == self.address as u32)
    }

    /// The counter moves on even when the bytes are refused.
    pub(super) fn write(&mut self, bytes: &[u8], span: LineSpan, is_instruction: bool) -> Fallible<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        let start = if self.address < 0 { self.address + (1 << 32) } else { self.address };
        let end = start + bytes.len() as i64;
        self.skip(bytes.len() as i64);
        let (low, high) = self.extent.map_or((start, end), |(low, high)| (low.min(start), high.max(end)));
        if low < 0 || high > 1 << 32 {
            return Err(Mistake::general("the address does not fit in 32 bits"));
        } else if high - low > limits::OUTPUT_BYTES as i64 {
            let limit = limits::OUTPUT_BYTES >> 20;
            return Err(Mistake::general(format!(
                "the output, ${low:X} to ${high:X}, passes the limit of {limit} MiB"
            )));
        }
        self.extent = Some((low, high));
        self.bytes.extend_from_slice(bytes);
        self.pieces.push(StatementBytes { address: start as u32, length: bytes.len() as u32, span, is_instruction });
        Ok(())
    }

    /// The origin and the bytes from there, if any were written. Later writes cover earlier ones.
    pub(super) fn image(&self) -> Option<(u32, Vec<u8>)> {
        let (low, high) = self.extent?;
        let (mut image, mut rest) = (vec![0; (high - low) as usize], self.bytes.as_slice());
        for piece in &self.pieces {
            let bytes;
            (bytes, rest) = rest.split_at(piece.length as usize);
            image[(piece.address - low as u32) as usize..][..bytes.len()].copy_from_slice(bytes);
        }
        Some((low as u32, image))
    }

    pub(super) fn into_lines(mut self, sources: &[SourceFile]) -> Vec<Line> {
        self.pieces.sort_by_key(|piece| piece.address);
        let lines = self.pieces.into_iter().map(|StatementBytes { address, length, span, is_instruction }| {
            let SourceFile { name, text, .. } = &sources[span.source as usize];
            let text = text[span.start as usize..][..span.length as usize].to_owned();
            Line { address, length, file: name.clone(), number: span.number as usize, text, is_instruction }
        });
        lines.collect()
    }
}
