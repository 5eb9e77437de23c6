//! Where a format's reader sends its tokens: into bytes, or into a list. One reader serves both.

use crate::bits::Stop;
use crate::{Error, Form, Kind, Placed, Token};

/// The output would pass its limit. Small, so that the decoders' hot loops stay lean.
pub(crate) struct Full;

/// In each method, `offset` is that of the token's first data byte and `form` is an index into the format's forms.
pub(crate) trait Sink {
    /// The bytes of output so far.
    fn position(&self) -> usize;
    /// The most bytes of output that the caller allows.
    fn limit(&self) -> usize;
    fn literal(&mut self, offset: usize, byte: u8) -> Result<(), Full>;
    /// A literal token for each of the first `count` bytes of `source`, which has at least a [`BLOCK`].
    fn burst(&mut self, offset: usize, source: &[u8], count: usize) -> Result<(), Full>;
    /// One token of the first `length` bytes of `source`.
    fn literals(&mut self, offset: usize, source: &[u8], length: usize) -> Result<(), Full>;
    /// `distance` is from 1 to the position.
    fn copy(&mut self, offset: usize, form: usize, distance: usize, length: usize) -> Result<(), Full>;
    fn fill(&mut self, offset: usize, form: usize, length: usize) -> Result<(), Full>;
    /// A token that makes no output.
    fn marker(&mut self, offset: usize, form: usize);

    /// [`Self::copy`], for a match that may not reach back past `start`.
    #[inline(always)]
    fn checked_copy(
        &mut self,
        start: usize,
        offset: usize,
        form: usize,
        distance: usize,
        length: usize,
    ) -> Result<(), Stop> {
        let output_bytes = self.position() - start;
        if distance > output_bytes {
            return Err(Error::MatchBeforeStart { offset, distance, output_bytes }.into());
        }
        Ok(self.copy(offset, form, distance, length)?)
    }

    /// What a reader returned, unless the output passed its limit first. [`Output`] notices that only when it has to
    /// grow, which may be a few bytes late.
    fn within_limit<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        if self.position() > self.limit() { Err(Error::OutputTooLarge { limit: self.limit() }) } else { result }
    }
}

/// Copies go in blocks of this size, and may write up to one block past their end.
pub(crate) const BLOCK: usize = 16;
/// The most room that a write asks for beyond the bytes that it keeps.
const SLACK: usize = 2 * BLOCK;

/// The decoded bytes. The buffer grows with what is written, never with what a header claims.
pub(crate) struct Output {
    buffer: Vec<u8>,
    position: usize,
    limit: usize,
}

impl Output {
    pub(crate) fn for_stream(packed_bytes: usize, limit: usize) -> Self {
        // The slice may be a whole ROM with a small stream at its start.
        Self { buffer: vec![0; (packed_bytes.min(1 << 14) * 4).min(limit)], position: 0, limit }
    }

    pub(crate) fn into_bytes(mut self) -> Vec<u8> {
        self.buffer.truncate(self.position);
        self.buffer
    }

    /// The `length` bytes from the position on.
    #[inline(always)]
    fn room(&mut self, length: usize) -> Result<&mut [u8], Full> {
        let end = self.position + length;
        if end > self.buffer.len() {
            let most = self.limit.saturating_add(SLACK);
            if end > most {
                return Err(Full);
            }
            // Passing the buffer by value lets the rest of the state stay in registers.
            self.buffer = grown(std::mem::take(&mut self.buffer), end, most);
        }
        Ok(&mut self.buffer[self.position..end])
    }
}

#[cold]
fn grown(mut buffer: Vec<u8>, needed: usize, most: usize) -> Vec<u8> {
    let length = most.min(needed + needed.clamp(1 << 12, 1 << 16));
    if length > buffer.capacity() {
        buffer.reserve_exact(most.min(length.max(2 * buffer.capacity())) - buffer.len());
    }
    buffer.resize(length, 0);
    buffer
}

impl Sink for Output {
    #[inline(always)]
    fn position(&self) -> usize {
        self.position
    }

    fn limit(&self) -> usize {
        self.limit
    }

    #[inline(always)]
    fn literal(&mut self, _: usize, byte: u8) -> Result<(), Full> {
        self.room(1)?[0] = byte;
        self.position += 1;
        Ok(())
    }

    #[inline(always)]
    fn burst(&mut self, _: usize, source: &[u8], count: usize) -> Result<(), Full> {
        self.room(BLOCK)?.copy_from_slice(&source[..BLOCK]);
        self.position += count;
        Ok(())
    }

    #[inline(always)]
    fn literals(&mut self, _: usize, source: &[u8], length: usize) -> Result<(), Full> {
        match source.get(..2 * BLOCK) {
            Some(blocks) if length <= blocks.len() => self.room(2 * BLOCK)?.copy_from_slice(blocks),
            _ => self.room(length)?.copy_from_slice(&source[..length]),
        }
        self.position += length;
        Ok(())
    }

    #[inline(always)]
    fn copy(&mut self, _: usize, _: usize, distance: usize, length: usize) -> Result<(), Full> {
        self.room(length + BLOCK)?;
        let (mut to, end) = (self.position, self.position + length);
        // Each block is right for its first `step` bytes. What it writes doubles the span of the repeating pattern.
        let mut step = distance;
        while to < end {
            self.buffer.copy_within(to - step..to - step + BLOCK, to);
            to += step.min(BLOCK);
            if step < BLOCK {
                step *= 2;
            }
        }
        self.position = end;
        Ok(())
    }

    #[inline(always)]
    fn fill(&mut self, _: usize, _: usize, length: usize) -> Result<(), Full> {
        self.room(length)?.fill(0);
        self.position += length;
        Ok(())
    }

    #[inline(always)]
    fn marker(&mut self, _: usize, _: usize) {}
}

/// The tokens and their places.
pub(crate) struct Listing {
    forms: &'static [Form],
    tokens: Vec<Placed>,
    position: usize,
    limit: usize,
}

impl Listing {
    pub(crate) fn new(forms: &'static [Form], limit: usize) -> Self {
        Self { forms, tokens: Vec::new(), position: 0, limit }
    }

    pub(crate) fn into_tokens(self) -> Vec<Placed> {
        self.tokens
    }

    fn push(&mut self, packed_offset: usize, form: usize, length: usize, distance: usize) -> Result<(), Full> {
        if self.position + length > self.limit {
            return Err(Full);
        }
        let Form { kind, name, .. } = self.forms[form];
        debug_assert_eq!(kind == Kind::Match, distance != 0);
        let token = Token::new(kind, form, length, distance);
        self.tokens.push(Placed { token, form: name, packed_offset, output_offset: self.position });
        self.position += length;
        Ok(())
    }
}

impl Sink for Listing {
    fn position(&self) -> usize {
        self.position
    }

    fn limit(&self) -> usize {
        self.limit
    }

    fn literal(&mut self, offset: usize, _: u8) -> Result<(), Full> {
        self.push(offset, 0, 1, 0)
    }

    fn burst(&mut self, offset: usize, _: &[u8], count: usize) -> Result<(), Full> {
        (offset..offset + count).try_for_each(|offset| self.push(offset, 0, 1, 0))
    }

    fn literals(&mut self, offset: usize, _: &[u8], length: usize) -> Result<(), Full> {
        self.push(offset, 0, length, 0)
    }

    fn copy(&mut self, offset: usize, form: usize, distance: usize, length: usize) -> Result<(), Full> {
        self.push(offset, form, length, distance)
    }

    fn fill(&mut self, offset: usize, form: usize, length: usize) -> Result<(), Full> {
        self.push(offset, form, length, 0)
    }

    fn marker(&mut self, offset: usize, form: usize) {
        // A token with no output cannot pass the limit.
        _ = self.push(offset, form, 0, 0);
    }
}
