//! Tests a whole window of sources at once, 56 to a word, one byte of the string after another.

use super::{Search, Tie};

/// The bits that a word read at any bit offset is sure to hold, in whole bytes.
const LANES: usize = 56;
/// Clear bits before position 0, so that a test may look back by a match's length.
const MARGIN: usize = 320;
/// With this few sources left, comparing them one by one is faster.
const FEW: usize = 12;

/// The sources from `first` on that have passed every test so far.
#[derive(Clone, Copy, Default)]
struct Group {
    first: usize,
    alive: u64,
}

/// Which positions hold each value of the low nibble, and of the high one: 32 bitmaps stand in for 256.
pub(super) struct Sieve {
    bitmaps: Vec<u8>,
    bitmap_bytes: usize,
}

fn bitmaps_of(byte: u8) -> [usize; 2] {
    [usize::from(byte & 15), usize::from(byte >> 4) + 16]
}

impl Sieve {
    pub(super) fn new(bytes: &[u8]) -> Self {
        let bitmap_bytes = (MARGIN + bytes.len()) / 8 + 9;
        let mut bitmaps = vec![0; 32 * bitmap_bytes];
        for (index, eight) in bytes.chunks(8).enumerate() {
            for (bit, &byte) in eight.iter().enumerate() {
                for bitmap in bitmaps_of(byte) {
                    bitmaps[bitmap * bitmap_bytes + MARGIN / 8 + index] |= 1 << bit;
                }
            }
        }
        Self { bitmaps, bitmap_bytes }
    }

    /// A few sources in the order of `tie`, among them the first that agrees with `position` for the most bytes before
    /// it (up to `before`), and then for the most from it on (from the search's least length up to `after`).
    pub(super) fn sift(
        &self,
        bytes: &[u8],
        search: &Search,
        tie: Tie,
        position: usize,
        before: usize,
        after: usize,
    ) -> Vec<usize> {
        let mut groups = window(search, position);
        let mut spare = groups.clone();
        let mut count = groups.len();
        let mut test = |groups: &mut Vec<Group>, count: &mut usize, at: usize| {
            let passed = self.test(&groups[..*count], &mut spare, bytes[at], MARGIN + at - position);
            if passed > 0 {
                std::mem::swap(groups, &mut spare);
                *count = passed;
            }
            passed > 0
        };
        if !(position..position + search.min_length).all(|at| test(&mut groups, &mut count, at)) {
            return Vec::new();
        }
        let are_few = |groups: &[Group]| {
            groups.len() <= FEW && groups.iter().map(|group| group.alive.count_ones() as usize).sum::<usize>() <= FEW
        };
        let mut narrow = |places: &mut dyn Iterator<Item = usize>| {
            for at in places {
                if are_few(&groups[..count]) || !test(&mut groups, &mut count, at) {
                    break;
                }
            }
        };
        narrow(&mut (position - before..position).rev());
        narrow(&mut (position + search.min_length..position + after));

        // If many are left, they are all equally good.
        let mut sources = Vec::with_capacity(FEW);
        for index in 0..count {
            let Group { first, mut alive } = groups[if tie == Tie::Farthest { index } else { count - 1 - index }];
            while alive != 0 {
                if sources.len() == FEW {
                    return sources;
                }
                let bit = if tie == Tie::Farthest { alive.trailing_zeros() } else { alive.ilog2() };
                sources.push(first + bit as usize);
                alive ^= 1 << bit;
            }
        }
        sources
    }

    /// Puts into `passed` the sources whose bit at `offset` says `byte`, and returns how many groups they make.
    fn test(&self, groups: &[Group], passed: &mut [Group], byte: u8, offset: usize) -> usize {
        let Some(group) = groups.first() else { return 0 };
        let [low, high] = bitmaps_of(byte).map(|index| &self.bitmaps[index * self.bitmap_bytes..][..self.bitmap_bytes]);
        let shift = (group.first + offset) % 8;
        let mut count = 0;
        for &Group { first, alive } in groups {
            let at = (first + offset) / 8;
            let word = |bitmap: &[u8]| u64::from_le_bytes(bitmap[at..at + 8].try_into().expect("eight bytes"));
            let alive = alive & (word(low) & word(high)) >> shift;
            passed[count] = Group { first, alive };
            count += usize::from(alive != 0);
        }
        count
    }
}

/// Every source that `search` allows.
fn window(search: &Search, position: usize) -> Vec<Group> {
    let Some(nearest) = position.checked_sub(search.min_distance) else { return Vec::new() };
    let every_stride = (0..LANES).step_by(search.stride).fold(0u64, |mask, bit| mask | 1 << bit);
    let group = |first: usize| {
        let allowed =
            if search.stride == 1 { every_stride } else { every_stride << ((nearest - first) % search.stride) };
        Group { first, alive: allowed & ((1 << LANES.min(nearest + 1 - first)) - 1) }
    };
    (position.saturating_sub(search.max_distance)..nearest + 1).step_by(LANES).map(group).collect()
}
