//! The match finder.

use std::ops::RangeInclusive;

/// A match, or none if its length is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Found {
    length: u16,
    distance: u16,
}

impl Found {
    pub(crate) fn new(length: usize, distance: usize) -> Self {
        Self { length: length as u16, distance: distance as u16 }
    }

    pub(crate) fn length(self) -> usize {
        self.length.into()
    }

    pub(crate) fn distance(self) -> usize {
        self.distance.into()
    }
}

/// Which of several equally long matches is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tie {
    Nearest,
    Farthest,
}

pub(crate) fn common_prefix(data: &[u8], a: usize, b: usize, limit: usize) -> usize {
    data[a..].iter().zip(&data[b..]).take(limit).take_while(|(a, b)| a == b).count()
}

pub(crate) struct Finder<'a> {
    data: &'a [u8],
    reach: usize,
    lengths: RangeInclusive<usize>,
    previous: Vec<u32>,
}

impl<'a> Finder<'a> {
    pub(crate) fn new(data: &'a [u8], reach: usize, lengths: RangeInclusive<usize>) -> Self {
        let mut heads = vec![u32::MAX; 1 << 16];
        let link = |(at, pair): (usize, &[u8])| {
            std::mem::replace(&mut heads[usize::from(pair[0]) << 8 | usize::from(pair[1])], at as u32)
        };
        Self { data, reach, lengths, previous: data.windows(2).enumerate().map(link).collect() }
    }

    pub(crate) fn longest(&mut self, position: usize, tie: Tie) -> Found {
        self.at_least(position, *self.lengths.start(), tie).unwrap_or_default()
    }

    pub(crate) fn at_least(&mut self, position: usize, mut needed: usize, tie: Tie) -> Option<Found> {
        let limit = (*self.lengths.end()).min(self.data.len() - position);
        let mut best = None;
        let mut source = *self.previous.get(position)? as usize;
        while source < position && position - source <= self.reach && needed <= limit {
            if self.data[source + needed - 1] == self.data[position + needed - 1] {
                let length = common_prefix(self.data, source, position, limit);
                if length >= needed {
                    best = Some(Found::new(length, position - source));
                    needed = length + usize::from(tie == Tie::Nearest);
                }
            }
            source = self.previous[source] as usize;
        }
        best
    }

    pub(crate) fn everywhere(mut self) -> Vec<Found> {
        (0..self.data.len()).map(|position| self.longest(position, Tie::Nearest)).collect()
    }
}
