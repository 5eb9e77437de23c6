//! Hash chains: for each position of a block, the earlier ones that may start with the same few bytes.

use super::MatchRule;
use super::text::{Text, WORD};

/// Ends a chain; beyond every position of a block.
const NONE: u16 = u16::MAX;
/// With this many bits, the table of hashes just fits a first-level cache.
const HASH_BITS: u32 = 14;

pub(super) struct HashChains {
    /// How many bytes are hashed.
    pub gram: usize,
    /// For each position, the latest before it with the same hash, a whole number of strides away.
    links: Vec<u16>,
    /// If the stride is over 1: for each position, where the chain of its sources starts.
    entries: Option<Vec<u16>>,
}

impl HashChains {
    pub(super) fn new(text: &Text, gram: usize, search: &MatchRule) -> Self {
        // The zeros at the multiplier's low end push the bytes beyond the gram out of the product.
        let multiplier = 0x9E37_79B9_7F4A_7C15 << (8 * (WORD - gram));
        let hashes = text.words().map(|word| (word.wrapping_mul(multiplier) >> (u64::BITS - HASH_BITS)) as usize);
        let mut latest = [NONE; 1 << HASH_BITS];
        if search.stride == 1 {
            let link = |(position, hash): (usize, usize)| std::mem::replace(&mut latest[hash], position as u16);
            return Self { gram, links: hashes.enumerate().map(link).collect(), entries: None };
        }

        // Each remainder of a position by the stride has chains of its own. A position joins those of its own
        // remainder, and its sources are on those of the remainder that the least distance leads to.
        let own = (0..search.stride).cycle();
        let wanted = own.clone().skip(search.stride - search.min_distance % search.stride);
        let link = |(position, (hash, (own, wanted))): (usize, (usize, (usize, usize)))| {
            let slot = |residue: usize| (hash + residue) % (1 << HASH_BITS);
            let entry = latest[slot(wanted)];
            (std::mem::replace(&mut latest[slot(own)], position as u16), entry)
        };
        let (links, entries) = hashes.zip(own.zip(wanted)).enumerate().map(link).unzip();
        Self { gram, links, entries: Some(entries) }
    }

    /// The nearest of the sources for `position`.
    #[inline(always)]
    pub(super) fn first(&self, position: usize) -> usize {
        self.entries.as_ref().unwrap_or(&self.links)[position].into()
    }

    #[inline(always)]
    pub(super) fn next(&self, source: usize) -> usize {
        self.links[source].into()
    }
}
