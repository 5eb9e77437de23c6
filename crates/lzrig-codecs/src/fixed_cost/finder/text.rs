//! Comparing bytes a word at a time.

pub(super) const WORD: usize = 8;
/// More than the longest match and a word.
const PADDING: usize = crate::fixed_cost::MAX_LENGTH + WORD + 1;

/// Bytes with padding at each end, so that comparisons need not stop there.
pub(crate) struct Text {
    padded: Vec<u8>,
}

impl Text {
    pub(crate) fn new(bytes: &[u8]) -> Self {
        Self { padded: [&[0; PADDING], bytes, &[0; PADDING]].concat() }
    }

    #[inline(always)]
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.padded[PADDING..self.padded.len() - PADDING]
    }

    /// The word at each position.
    #[inline(always)]
    pub(super) fn words(&self) -> impl Iterator<Item = u64> {
        let words = self.padded[PADDING..self.padded.len() - PADDING + WORD - 1].windows(WORD);
        words.map(|word| u64::from_le_bytes(word.try_into().expect("a word's length")))
    }

    /// The bytes before `position`, the nearest in the high bits.
    #[inline(always)]
    pub(super) fn word_before(&self, position: usize) -> u64 {
        self.word_at(position.wrapping_sub(WORD))
    }

    /// The bytes from `position` on, the first in the low bits.
    #[inline(always)]
    pub(super) fn word_at(&self, position: usize) -> u64 {
        // Positions fit in 32 bits, and saying so spares a check for overflow.
        let at = position.wrapping_add(PADDING) & 0xFFFF_FFFF;
        u64::from_le_bytes(self.padded[at..at + WORD].try_into().expect("a word's length"))
    }

    /// The word that starts the `length` bytes from `start`, and the word that ends them.
    #[inline(always)]
    pub(super) fn edges(&self, start: usize, length: usize) -> (u64, u64) {
        (self.word_at(start), self.word_before(start.wrapping_add(length)))
    }

    /// How many bytes agree from `a` and `b` on, up to `limit`, which must not reach past the end.
    #[inline(always)]
    pub(crate) fn agree_after(&self, a: usize, b: usize, limit: usize) -> usize {
        count_equal(limit, |length| self.word_at(a + length) ^ self.word_at(b + length))
    }

    /// How many bytes agree before `a` and `b`, up to `limit`, which must not reach past the start.
    #[inline(always)]
    pub(super) fn agree_before(&self, a: usize, b: usize, limit: usize) -> usize {
        // Swapping the bytes lets trailing zeros be counted, which is faster than leading ones on baseline x86-64.
        count_equal(limit, |length| (self.word_before(a - length) ^ self.word_before(b - length)).swap_bytes())
    }
}

#[inline(always)]
fn count_equal(limit: usize, difference_at: impl Fn(usize) -> u64) -> usize {
    let mut length = 0;
    loop {
        let difference = difference_at(length);
        if difference != 0 {
            return limit.min(length + difference.trailing_zeros() as usize / 8);
        }
        length += WORD;
        if length >= limit {
            return limit;
        }
    }
}
