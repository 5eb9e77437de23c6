//! Hash chains: for each position of a block, the earlier ones that may start with the same few bytes.

use super::text::{Text, WORD};

/// Ends a chain; beyond every position of a block.
const NONE: u16 = u16::MAX;
/// The table then just fits a first-level cache.
const HASH_BITS: u32 = 14;

pub(super) struct Chains {
    /// How many bytes are hashed.
    pub gram: usize,
    /// For each position, the latest before it with the same hash.
    links: Vec<u16>,
}

impl Chains {
    pub(super) fn new(text: &Text, gram: usize) -> Self {
        // The zeros at the multiplier's low end push the bytes beyond the gram out of the product.
        let multiplier = 0x9E37_79B9_7F4A_7C15 << (8 * (WORD - gram));
        let mut latest = [NONE; 1 << HASH_BITS];
        let link = |(position, word): (usize, u64)| {
            let hash = word.wrapping_mul(multiplier) >> (u64::BITS - HASH_BITS);
            std::mem::replace(&mut latest[hash as usize], position as u16)
        };
        Self { gram, links: text.words().enumerate().map(link).collect() }
    }

    #[inline(always)]
    pub(super) fn next(&self, position: usize) -> usize {
        self.links[position].into()
    }
}
