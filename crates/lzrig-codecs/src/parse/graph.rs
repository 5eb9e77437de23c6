//! Every token worth trying on one stream's data, for one model.

use std::sync::OnceLock;

use super::cycles::{MAX_SUM, Question};
use super::{Longest, Remaining};
use crate::Format;
use crate::finder::{self, Found, Search};
use crate::model::{Prices, Sources};
use crate::token::Script;

/// What to minimise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objective {
    /// Bytes, then cycles.
    Smallest,
    /// The sum with these weights, which must keep any stream's sum under [`Self::MAX_SUM`].
    Weighted { byte: i64, cycle: i64 },
}

impl Objective {
    pub(crate) const MAX_SUM: i64 = MAX_SUM;
}

/// It is built once, and searched for any number of objectives.
pub(crate) struct Graph<'a> {
    data: &'a [u8],
    format: Format,
    prices: &'a Prices<'a>,
    /// One for each set of sources that the model tells apart.
    by_sources: Vec<Longest>,
    /// The longest of those, if there are several.
    merged: Option<Longest>,
    remaining: OnceLock<Remaining>,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(format: Format, data: &'a [u8], prices: &'a Prices<'a>) -> Self {
        let gather = |sources: Sources| {
            Longest::gather(format.forms(), data, format.codec().fill_limit, |search| find(data, search, sources))
        };
        let by_sources: Vec<Longest> = prices.sources(data.len()).into_iter().map(gather).collect();
        let merged = (by_sources.len() > 1).then(|| by_sources[1..].iter().fold(by_sources[0].clone(), merge));
        Self { data, format, prices, by_sources, merged, remaining: OnceLock::new() }
    }

    pub(crate) fn shortest_path(&self, objective: Objective) -> Script {
        let Self { data, prices, ref by_sources, .. } = *self;
        let (codec, longest) = (self.format.codec(), self.merged.as_ref().unwrap_or(&by_sources[0]));
        let (byte_weight, cycle_weight, guide) = match objective {
            Objective::Smallest => (0, 1, Some(self.remaining.get_or_init(|| (codec.remaining)(data, longest)))),
            Objective::Weighted { byte, cycle } => (byte, cycle, None),
        };
        (codec.fastest)(&Question { data, prices, by_sources, longest, byte_weight, cycle_weight, guide })
    }
}

fn merge(mut longest: Longest, other: &Longest) -> Longest {
    for (list, other) in longest.lists.iter_mut().zip(&other.lists) {
        list.iter_mut().zip(other).for_each(|(best, &found)| *best = found.max(*best));
    }
    longest
}

fn find(data: &[u8], search: Search, sources: Sources) -> Vec<Found> {
    match sources {
        Sources::Exactly(distance) => {
            finder::everywhere(data, Search { min_distance: distance, max_distance: distance, ..search })
        }
        Sources::From { distance, stride } => {
            finder::everywhere(data, Search { min_distance: distance, stride, ..search })
        }
        Sources::SameBlock { bytes } => {
            let in_block = |start: usize| {
                let block = &data[start..data.len().min(start + bytes + search.max_length)];
                finder::everywhere(block, search).into_iter().take(bytes)
            };
            (0..data.len()).step_by(bytes).flat_map(in_block).collect()
        }
    }
}
