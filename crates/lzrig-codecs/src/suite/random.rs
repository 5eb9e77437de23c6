//! Random numbers that are the same on every platform and in every version.

use std::ops::RangeInclusive;

/// Steele, Lea and Flood's SplitMix64.
#[derive(Clone, Debug)]
pub struct Random(u64);

impl Random {
    /// Each sample is seeded by its name, so that adding one changes no other.
    pub fn named(name: &str) -> Self {
        Self(name.bytes().fold(0, |seed, byte| Self(seed ^ u64::from(byte)).next()))
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// A number from 0 up to, but without, `limit`.
    pub fn below(&mut self, limit: usize) -> usize {
        (self.next() % limit as u64) as usize
    }

    /// Any number of the range.
    pub fn within(&mut self, range: RangeInclusive<usize>) -> usize {
        range.start() + self.below(range.end() - range.start() + 1)
    }

    /// Mostly near the start of the range, as lengths and distances are in real data.
    pub fn low_within(&mut self, range: RangeInclusive<usize>) -> usize {
        let span = range.end() - range.start();
        let shift = self.below((span + 1).ilog2() as usize + 1);
        range.start() + self.below((span >> shift) + 1)
    }

    /// As [`Self::low_within`], but once in so many times anywhere in the range.
    pub(crate) fn high_once_in(&mut self, odds: usize, range: RangeInclusive<usize>) -> usize {
        if self.one_in(odds) { self.within(range) } else { self.low_within(range) }
    }

    /// True once in so many times.
    pub(crate) fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    /// Any of the choices.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Any byte.
    pub fn byte(&mut self) -> u8 {
        self.next() as u8
    }

    /// Any bytes.
    pub fn noise(&mut self, length: usize) -> Vec<u8> {
        (0..length).map(|_| self.byte()).collect()
    }

    /// Noise in which no pair of bytes occurs twice, so that it holds no match. Good for up to 16 KB.
    pub fn unrepeating(&mut self, length: usize) -> Vec<u8> {
        let mut seen = vec![false; 1 << 16];
        let mut bytes: Vec<u8> = Vec::new();
        while bytes.len() < length {
            let byte = self.byte();
            let pair = usize::from(bytes.last().copied().unwrap_or(0)) << 8 | usize::from(byte);
            if byte != 0 && !std::mem::replace(&mut seen[pair], true) {
                bytes.push(byte);
            }
        }
        bytes
    }
}
