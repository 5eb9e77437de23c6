//! The choices of Haruhiko Okumura's LZSS compressor of 1989, which made Sonic 2's Saxman streams.
//!
//! It is greedy, but which of several equally long matches it takes depends on the shape of its search trees. So this
//! keeps the same trees, and cannot use the shared match finder.

use super::saxman::{LOOKAHEAD, RING, write_match};
use crate::Error;
use crate::fixed_cost::finder::Text;
use crate::fixed_cost::flags::FlagWriter;

pub(super) fn compress(plain: &[u8]) -> Result<Vec<u8>, Error> {
    // Its ring starts as zeros, and past the end of the file it holds what it held one lap before.
    let mut text = [&[0; RING], plain].concat();
    text.extend_from_within(plain.len()..plain.len() + LOOKAHEAD);
    let end = RING + plain.len();

    let mut trees = Trees::new(&text);
    for position in (RING - LOOKAHEAD..RING).rev() {
        trees.insert(position);
    }
    let mut writer = FlagWriter::new(&[], plain.len() / 2);
    let mut position = RING;
    while position < end {
        let (source, length) = trees.slide_to(position);
        let mut length = length.min(end - position);
        if length < 3 {
            length = 1;
            writer.literal(&mut &text[position..]);
        } else if source < RING && text[position..position + length].iter().any(|&byte| byte != 0) {
            return Err(Error::OriginalCompressorFails { offset: position - RING });
        } else {
            write_match(&mut writer, source, length);
        }
        for covered in position + 1..position + length {
            trees.slide_to(covered);
        }
        position += length;
    }
    Ok(writer.finish())
}

const NONE: usize = 0;

/// A binary search tree of the window's strings for each first byte.
struct Trees {
    text: Text,
    /// Each link holds a position in the text. Two belong to each ring slot (lesser, greater); the roots follow.
    links: Vec<usize>,
    /// For each ring slot in a tree, the link that leads to it.
    incoming: Vec<Option<usize>>,
}

fn lesser(position: usize) -> usize {
    position % RING * 2
}

fn greater(position: usize) -> usize {
    lesser(position) + 1
}

impl Trees {
    fn new(text: &[u8]) -> Self {
        Self { text: Text::new(text), links: vec![NONE; 2 * RING + 256], incoming: vec![None; RING] }
    }

    fn slide_to(&mut self, position: usize) -> (usize, usize) {
        self.remove(position + LOOKAHEAD - RING);
        self.insert(position)
    }

    fn attach(&mut self, link: usize, node: usize) {
        self.links[link] = node;
        if node != NONE {
            self.incoming[node % RING] = Some(link);
        }
    }

    /// Puts `new` where `old` is, with the same children.
    fn replace(&mut self, link: usize, old: usize, new: usize) {
        self.attach(lesser(new), self.links[lesser(old)]);
        self.attach(greater(new), self.links[greater(old)]);
        self.attach(link, new);
        self.incoming[old % RING] = None;
    }

    /// Returns the source and length of the first longest match on the way down.
    fn insert(&mut self, position: usize) -> (usize, usize) {
        let mut best = (NONE, 0);
        let mut link = 2 * RING + usize::from(self.text.bytes()[position]);
        while self.links[link] != NONE {
            let node = self.links[link];
            let length = self.text.agree_after(node, position, LOOKAHEAD);
            if length > best.1 {
                best = (node, length);
            }
            if length == LOOKAHEAD {
                self.replace(link, node, position);
                return best;
            }
            link = lesser(node) + usize::from(self.text.bytes()[position + length] > self.text.bytes()[node + length]);
        }
        self.links[lesser(position)..=greater(position)].fill(NONE);
        self.attach(link, position);
        best
    }

    fn remove(&mut self, position: usize) {
        let Some(link) = self.incoming[position % RING].take() else { return };
        match (self.links[lesser(position)], self.links[greater(position)]) {
            (child, NONE) | (NONE, child) => self.attach(link, child),
            _ => {
                let mut to_predecessor = lesser(position);
                while self.links[greater(self.links[to_predecessor])] != NONE {
                    to_predecessor = greater(self.links[to_predecessor]);
                }
                let predecessor = self.links[to_predecessor];
                self.attach(to_predecessor, self.links[lesser(predecessor)]);
                self.replace(link, position, predecessor);
            }
        }
    }
}
