//! Streams in which descriptors of flag bits are interleaved with data bytes.

use crate::Error;
use crate::format::Syntax;
use crate::sink::Sink;
use std::marker::PhantomData;

/// How a format stores its flag bits.
#[derive(Clone, Copy)]
pub(crate) struct Descriptor {
    /// 8, or 16 with the low byte first.
    pub bits: u32,
    pub high_bit_first: bool,
    /// The next descriptor is read as soon as the last bit is used, and not when another is needed.
    pub early: bool,
}

impl Descriptor {
    /// For a format whose forms take no bits.
    pub(crate) const NONE: Self = Self { bits: 8, high_bit_first: false, early: false };

    pub(crate) const fn bytes(self) -> usize {
        self.bits as usize / 8
    }

    /// The phase (how many bits of the descriptor are used) after `bits` more.
    #[inline(always)]
    pub(crate) const fn advance(self, phase: usize, bits: usize) -> usize {
        (phase + bits) & (self.bits as usize - 1)
    }

    /// The bytes of descriptors that `bits` more add to a stream.
    #[inline(always)]
    pub(crate) const fn bytes_added(self, phase: usize, bits: usize) -> usize {
        let until_refill = if self.early { phase } else { self.advance(phase, self.bits as usize - 1) };
        ((until_refill + bits) >> self.bits.trailing_zeros()) * self.bytes()
    }
}

/// Why a reader stopped early. Small, so that the decoders' hot loops stay lean.
pub(crate) struct CutShort;

pub(crate) struct Reader<'a, S> {
    packed: &'a [u8],
    offset: usize,
    /// The unread bits, followed by a single 1 that marks their end.
    flags: u32,
    syntax: PhantomData<S>,
}

impl<'a, S: Syntax> Reader<'a, S> {
    const EMPTY: u32 = if S::DESCRIPTOR.high_bit_first { 1 << 31 } else { 1 };

    /// A reader of the stream that starts at `offset`.
    pub(crate) fn new(packed: &'a [u8], offset: usize) -> Self {
        Self { packed, offset, flags: Self::EMPTY, syntax: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn offset(&self) -> usize {
        self.offset
    }

    #[inline(always)]
    pub(crate) fn at_end(&self) -> bool {
        self.offset >= self.packed.len()
    }

    #[inline(always)]
    pub(crate) fn byte(&mut self) -> Result<u8, CutShort> {
        let byte = *self.packed.get(self.offset).ok_or(CutShort)?;
        self.offset += 1;
        Ok(byte)
    }

    #[inline(always)]
    pub(crate) fn pair(&mut self) -> Result<[usize; 2], CutShort> {
        let bytes = self.packed.get(self.offset..self.offset + 2).ok_or(CutShort)?;
        self.offset += 2;
        Ok([bytes[0].into(), bytes[1].into()])
    }

    /// Passes over `count` bytes, and returns the rest of the stream from the first of them.
    #[inline(always)]
    pub(crate) fn run(&mut self, count: usize) -> Result<&'a [u8], CutShort> {
        let rest = self.packed.get(self.offset..).filter(|rest| rest.len() >= count).ok_or(CutShort)?;
        self.offset += count;
        Ok(rest)
    }

    /// Reads a descriptor if no bits are left. An early format calls this once, at its start.
    #[inline(always)]
    pub(crate) fn refill(&mut self) -> Result<(), CutShort> {
        if self.flags == Self::EMPTY {
            let Descriptor { bits, high_bit_first, .. } = S::DESCRIPTOR;
            let word = if bits == 16 {
                let [low, high] = self.pair()?;
                (high << 8 | low) as u32
            } else {
                self.byte()?.into()
            };
            self.flags = if high_bit_first { (word << 1 | 1) << (31 - bits) } else { word | 1 << bits };
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn bit(&mut self) -> Result<bool, CutShort> {
        if !S::DESCRIPTOR.early {
            self.refill()?;
        }
        let bit = if S::DESCRIPTOR.high_bit_first { self.flags >> 31 } else { self.flags & 1 };
        self.flags = if S::DESCRIPTOR.high_bit_first { self.flags << 1 } else { self.flags >> 1 };
        if S::DESCRIPTOR.early {
            self.refill()?;
        }
        Ok(bit != 0)
    }

    /// Two bits, the higher first.
    #[inline(always)]
    pub(crate) fn two_bits(&mut self) -> Result<usize, CutShort> {
        Ok(usize::from(self.bit()?) << 1 | usize::from(self.bit()?))
    }
}

/// Why a stream was refused, before the place of a cut is filled in.
pub(crate) enum Stop {
    CutShort,
    Refused(Box<Error>),
}

impl Stop {
    #[cold]
    pub(crate) fn explain(self, packed: &[u8], sink: &impl Sink) -> Error {
        match self {
            Self::CutShort => Error::CutShort { offset: packed.len(), output_bytes: sink.position() },
            Self::Refused(error) => *error,
        }
    }
}

impl From<CutShort> for Stop {
    fn from(_: CutShort) -> Self {
        Self::CutShort
    }
}

impl From<Error> for Stop {
    #[cold]
    fn from(error: Error) -> Self {
        Self::Refused(Box::new(error))
    }
}

pub(crate) struct Writer<S> {
    packed: Vec<u8>,
    descriptor_offset: usize,
    used_bits: u32,
    syntax: PhantomData<S>,
}

impl<S: Syntax> Writer<S> {
    /// A writer that goes on after `header`.
    pub(crate) fn new(header: &[u8]) -> Self {
        let mut writer =
            Self { packed: header.to_vec(), descriptor_offset: 0, used_bits: S::DESCRIPTOR.bits, syntax: PhantomData };
        if S::DESCRIPTOR.early {
            writer.make_room();
        }
        writer
    }

    #[inline(always)]
    fn make_room(&mut self) {
        if self.used_bits == S::DESCRIPTOR.bits {
            self.descriptor_offset = self.packed.len();
            self.packed.extend_from_slice(&[0; 2][..S::DESCRIPTOR.bytes()]);
            self.used_bits = 0;
        }
    }

    /// Writes the low `count` bits of `value`, the highest first.
    #[inline(always)]
    pub(crate) fn bits(&mut self, count: u32, value: u32) {
        for index in (0..count).rev() {
            if !S::DESCRIPTOR.early {
                self.make_room();
            }
            let shift = if S::DESCRIPTOR.high_bit_first { 7 - self.used_bits % 8 } else { self.used_bits % 8 };
            self.packed[self.descriptor_offset + self.used_bits as usize / 8] |= ((value >> index & 1) as u8) << shift;
            self.used_bits += 1;
            if S::DESCRIPTOR.early {
                self.make_room();
            }
        }
    }

    /// Writes the low byte of each value.
    #[inline(always)]
    pub(crate) fn bytes<const N: usize>(&mut self, values: [u32; N]) {
        self.packed.extend_from_slice(&values.map(|value| value as u8));
    }

    /// Writes a set bit and the first of `literals`, which it takes.
    #[inline(always)]
    pub(crate) fn literal(&mut self, literals: &mut &[u8]) {
        self.bits(1, 1);
        self.packed.push(literals[0]);
        *literals = &literals[1..];
    }

    pub(crate) fn finish(self) -> Vec<u8> {
        self.packed
    }
}
