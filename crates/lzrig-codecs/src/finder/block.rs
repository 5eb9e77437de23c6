//! One block of the input, with its hash chains.

use std::cell::OnceCell;

use super::sieve::Sieve;
use super::{BLOCK_POSITIONS, Found, Search, Tie};

const WORD: usize = 8;
/// Ends a chain; beyond every position of a block.
const NONE: u16 = u16::MAX;

#[inline(always)]
fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + WORD].try_into().expect("a slice of a word's length"))
}

/// How many bytes agree from `a` and `b` on, up to `limit`. A whole word must be readable at the last of them.
#[inline(always)]
pub(crate) fn common_prefix(bytes: &[u8], a: usize, b: usize, limit: usize) -> usize {
    let mut length = 0;
    loop {
        let difference = word(bytes, a + length) ^ word(bytes, b + length);
        length += difference.trailing_zeros() as usize / 8;
        if difference != 0 || length >= limit {
            return length.min(limit);
        }
    }
}

/// How many bytes agree before `a` and `b`, up to `limit`. A whole word must be readable up to the first of them.
#[inline(always)]
fn common_suffix(bytes: &[u8], a: usize, b: usize, limit: usize) -> usize {
    let mut length = 0;
    loop {
        let difference = word(bytes, a - length - WORD) ^ word(bytes, b - length - WORD);
        length += difference.leading_zeros() as usize / 8;
        if difference != 0 || length >= limit {
            return length.min(limit);
        }
    }
}

/// A match, by the positions that it covers.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: usize,
    pub end: usize,
    pub distance: usize,
}

/// Positions count from `origin`.
pub(super) struct Block {
    pub origin: usize,
    pub search: Search,
    pub tie: Tie,
    /// The bytes, with a word of padding at each end.
    padded: Vec<u8>,
    /// For each position, the one before it (or after it, if the farthest match is wanted) with the same hash.
    links: Vec<u16>,
    /// For each hash, the start of its chain.
    heads: Vec<u16>,
    hash_shift: u32,
    /// How many links are followed before the sieve is cheaper.
    patience: usize,
    sieve: OnceCell<Sieve>,
}

impl Block {
    /// The block that answers for the positions of `data` from `first` on.
    pub(super) fn new(data: &[u8], first: usize, search: Search, tie: Tie) -> Self {
        let origin = first.saturating_sub(search.max_distance);
        let bytes = &data[origin..data.len().min(first + BLOCK_POSITIONS + search.max_length)];
        let hash_bits = (bytes.len().clamp(16, search.max_distance.max(16)).ilog2() + 3).min(15);
        let mut block = Self {
            origin,
            search,
            tie,
            padded: [&[0; WORD], bytes, &[0; WORD]].concat(),
            links: Vec::new(),
            heads: Vec::new(),
            hash_shift: u32::BITS - hash_bits,
            patience: 16 + search.max_distance.min(bytes.len()) / 64,
            sieve: OnceCell::new(),
        };
        let (mut links, mut heads) = (vec![NONE; bytes.len()], vec![NONE; 1 << hash_bits]);
        let link = |(position, link): (usize, &mut u16)| {
            *link = std::mem::replace(&mut heads[block.hash(position)], position as u16);
        };
        match tie {
            Tie::Nearest => links.iter_mut().enumerate().for_each(link),
            Tie::Farthest => links.iter_mut().enumerate().rev().for_each(link),
        }
        (block.links, block.heads) = (links, heads);
        block
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.links.len()
    }

    #[inline(always)]
    fn hash(&self, position: usize) -> usize {
        let gram = (word(&self.padded, position + WORD) as u32) << (32 - 8 * self.search.min_length);
        (gram.wrapping_mul(0x9E37_79B1) >> self.hash_shift) as usize
    }

    #[inline(always)]
    fn agree_after(&self, source: usize, position: usize, limit: usize) -> usize {
        common_prefix(&self.padded, source + WORD, position + WORD, limit)
    }

    #[cold]
    fn sift(&self, position: usize, before: usize, after: usize) -> Vec<usize> {
        let bytes = &self.padded[WORD..][..self.len()];
        self.sieve.get_or_init(|| Sieve::new(bytes)).sift(bytes, &self.search, self.tie, position, before, after)
    }

    /// Of the matches that cover the least length from `anchor`, the one that starts first (at most `before` bytes
    /// earlier), and of those the one that ends last.
    #[inline(always)]
    pub(super) fn around(&self, anchor: usize, before: usize) -> Option<Span> {
        let Search { min_length, max_length, max_distance, .. } = self.search;
        let after = max_length.min(self.len() - anchor);
        // Bytes before, bytes after and source, 16 bits each.
        let score = |source: usize| {
            let ahead = self.agree_after(source, anchor, after) as u64;
            let behind = common_suffix(&self.padded, source + WORD, anchor + WORD, before.min(source)) as u64;
            if ahead < min_length as u64 { 0 } else { behind << 32 | ahead << 16 | source as u64 }
        };
        let unbeatable = (before as u64) << 32 | (after.min(max_length - before) as u64) << 16;

        let (mut best, mut patience) = (0, self.patience);
        let mut source = usize::from(self.links[anchor]);
        while anchor.wrapping_sub(source) <= max_distance && best < unbeatable {
            if patience == 0 {
                best = self.sift(anchor, before, after).into_iter().map(score).max().unwrap_or(0);
                break;
            }
            if self.search.allows(anchor - source) {
                best = best.max(score(source));
            }
            patience -= 1;
            source = self.links[source].into();
        }

        let [source, mut ahead, behind] = [0, 16, 32].map(|shift| usize::from((best >> shift) as u16));
        if ahead == max_length {
            ahead = self.agree_after(source, anchor, self.len() - anchor);
        }
        (best != 0).then(|| Span { start: anchor - behind, end: anchor + ahead, distance: anchor - source })
    }

    /// The longest match at `position`, if it has at least `needed` bytes.
    #[inline(always)]
    pub(super) fn ahead(&mut self, position: usize, mut needed: usize) -> Option<Found> {
        let limit = self.search.max_length.min(self.len() - position);
        if needed > limit {
            return None;
        }
        let mut source = self.chain_start(position);
        let (mut best, mut patience) = (None, self.patience);
        let reach = self.search.max_distance;
        let mut consider = |source: usize| {
            // Most sources fail on the bytes that a longer match would end with.
            let tail = (word(&self.padded, source + needed) ^ word(&self.padded, position + needed))
                >> (8 * WORD.saturating_sub(needed));
            if tail == 0 {
                let length = self.agree_after(source, position, limit);
                if length >= needed {
                    (best, needed) = (Some(Found::new(length, position - source)), length + 1);
                }
            }
            needed > limit
        };
        while position.wrapping_sub(source + 1) < reach {
            if patience == 0 {
                self.sift(position, 0, limit).into_iter().any(consider);
                break;
            }
            if self.search.allows(position - source) && consider(source) {
                break;
            }
            patience -= 1;
            source = self.links[source].into();
        }
        best
    }

    #[inline(always)]
    fn chain_start(&mut self, position: usize) -> usize {
        if self.tie == Tie::Nearest {
            return self.links[position].into();
        }
        let hash = self.hash(position);
        let head = &mut self.heads[hash];
        while usize::from(*head) + self.search.max_distance < position {
            *head = self.links[usize::from(*head)];
        }
        usize::from(*head)
    }
}
