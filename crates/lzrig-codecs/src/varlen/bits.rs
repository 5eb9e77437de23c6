//! Streams in which a byte of flag bits, the highest first, stands wherever the first of them is needed.

use crate::sink::CutShort;

pub(crate) struct BitReader<'a> {
    packed: &'a [u8],
    offset: usize,
    /// The unread bits, followed by a single 1 that marks their end.
    flags: u32,
}

impl<'a> BitReader<'a> {
    const EMPTY: u32 = 1 << 31;

    pub(crate) fn new(packed: &'a [u8]) -> Self {
        Self { packed, offset: 0, flags: Self::EMPTY }
    }

    #[inline(always)]
    pub(crate) fn offset(&self) -> usize {
        self.offset
    }

    #[inline(always)]
    pub(crate) fn byte(&mut self) -> Result<u8, CutShort> {
        Ok(self.run(1)?[0])
    }

    #[inline(always)]
    pub(crate) fn pair(&mut self) -> Result<[usize; 2], CutShort> {
        Ok([self.byte()?.into(), self.byte()?.into()])
    }

    /// Passes over `count` bytes, and returns the rest of the stream from the first of them.
    #[inline(always)]
    pub(crate) fn run(&mut self, count: usize) -> Result<&'a [u8], CutShort> {
        let rest = self.packed.get(self.offset..).filter(|rest| rest.len() >= count).ok_or(CutShort)?;
        self.offset += count;
        Ok(rest)
    }

    #[inline(always)]
    pub(crate) fn bit(&mut self) -> Result<bool, CutShort> {
        if self.flags == Self::EMPTY {
            self.flags = (u32::from(self.byte()?) << 1 | 1) << 23;
        }
        let bit = self.flags >> 31 != 0;
        self.flags <<= 1;
        Ok(bit)
    }

    #[inline(always)]
    pub(crate) fn nibble(&mut self) -> Result<usize, CutShort> {
        (0..4).try_fold(0, |value, _| Ok(value << 1 | usize::from(self.bit()?)))
    }
}

#[derive(Default)]
pub(crate) struct BitWriter {
    packed: Vec<u8>,
    flags_offset: usize,
    free_bits: u32,
}

impl BitWriter {
    pub(crate) fn bit(&mut self, bit: bool) {
        if self.free_bits == 0 {
            (self.flags_offset, self.free_bits) = (self.packed.len(), 8);
            self.packed.push(0);
        }
        self.free_bits -= 1;
        self.packed[self.flags_offset] |= u8::from(bit) << self.free_bits;
    }

    /// Writes the low `count` bits of `value`, the highest first.
    pub(crate) fn bits(&mut self, count: u32, value: u32) {
        (0..count).rev().for_each(|place| self.bit(value >> place & 1 != 0));
    }

    /// Writes the low byte of each value.
    pub(crate) fn bytes<const N: usize>(&mut self, values: [u32; N]) {
        self.packed.extend(values.iter().map(|&value| value as u8));
    }

    /// Writes the first `count` of `literals`, which it takes.
    pub(crate) fn run(&mut self, literals: &mut &[u8], count: usize) {
        self.packed.extend_from_slice(&literals[..count]);
        *literals = &literals[count..];
    }

    pub(crate) fn finish(self) -> Vec<u8> {
        self.packed
    }
}
