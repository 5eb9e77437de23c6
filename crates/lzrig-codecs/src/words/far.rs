//! The longest match of three words or more within a large window, at every position.
//!
//! The positions that share a hash form a binary search tree, ordered by the words that start there, with newer
//! positions above older ones. Each position becomes its tree's root by splitting the tree along the path to its own
//! place. That path passes both of its neighbours in the order, and one of those has the longest match.

const HASHED_WORDS: usize = 3;
const NONE: u32 = u32::MAX;

/// A length of 0 means that there is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FarMatch {
    pub length: u16,
    pub distance: u16,
}

/// No match is longer than `most`, or farther than `window`. Of equal ones, the nearest is given.
pub(crate) fn longest(words: &[u16], most: usize, window: usize) -> Vec<FarMatch> {
    let ring = (window + 1).min(words.len()).next_power_of_two().max(2);
    // Two links for each position in the ring: to the lesser strings, and to the greater.
    let (mut links, mut roots) = (vec![NONE; 2 * ring], vec![NONE; 2 * ring]);
    let links_of = |position: usize| 2 * (position & (ring - 1));
    let mut longest = vec![FarMatch::default(); words.len()];
    let mut before = FarMatch::default();
    for (position, start) in words.windows(HASHED_WORDS).enumerate() {
        let key = start.iter().fold(0, |key, &word| key << 16 | u64::from(word));
        let hash = key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - roots.len().ilog2());
        let mut source = std::mem::replace(&mut roots[hash as usize], position as u32) as usize;
        let string = &words[position..words.len().min(position + most)];
        // For the lesser side and the greater: the link that takes its next node, and the words that all its further
        // nodes are known to share with the string.
        let (mut open, mut shared) = ([links_of(position), links_of(position) + 1], [0, 0]);
        let mut best = FarMatch::default();
        let rest = loop {
            let distance = position.wrapping_sub(source);
            if distance > window {
                break [NONE; 2];
            }
            // The match at the position before goes on here, which spares comparing all of a long one again.
            let carried = if distance == before.distance.into() { usize::from(before.length) - 1 } else { 0 };
            let known = carried.max(shared[0].min(shared[1]));
            let length =
                known + string[known..].iter().zip(&words[source + known..]).take_while(|(a, b)| a == b).count();
            if length >= HASHED_WORDS && length > best.length.into() {
                best = FarMatch { length: length as u16, distance: distance as u16 };
            }
            if length == string.len() {
                // The new position serves for this one from now on, and takes over its children.
                break [links[links_of(source)], links[links_of(source) + 1]];
            }
            let side = usize::from(words[source + length] > string[length]);
            links[open[side]] = source as u32;
            (open[side], shared[side]) = (links_of(source) + 1 - side, length);
            source = links[open[side]] as usize;
        };
        [links[open[0]], links[open[1]]] = rest;
        (longest[position], before) = (best, best);
    }
    longest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::suite::Random;

    #[test]
    fn it_agrees_with_trying_every_distance() {
        let mut random = Random::named("far");
        for round in 0..60 {
            let (alphabet, most, window) = (1 + round % 4, random.within(3..=40), random.within(1..=300));
            let mut words = vec![0];
            while words.len() < 1000 {
                let (distance, copies) = (random.low_within(1..=words.len()), random.one_in(2));
                for _ in 0..random.low_within(1..=60) {
                    words.push(if copies { words[words.len() - distance] } else { random.below(alphabet) as u16 });
                }
            }
            for (position, found) in longest(&words, most, window).into_iter().enumerate() {
                let at = |distance: usize| {
                    let pairs = words[position..].iter().zip(&words[position - distance..]).take(most);
                    FarMatch { length: pairs.take_while(|(a, b)| a == b).count() as u16, distance: distance as u16 }
                };
                let best = (1..=window.min(position)).rev().map(at).max_by_key(|found| found.length);
                assert_eq!(found, best.filter(|best| best.length >= 3).unwrap_or_default(), "{round} {position}");
            }
        }
    }
}
