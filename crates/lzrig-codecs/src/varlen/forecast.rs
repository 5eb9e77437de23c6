//! What the positions ahead will cost, for seeing early which chains are hopeless.
//!
//! The forecast is a search without repeats, which is cheap. The true costs are lower by a lead that grows as repeats
//! are found, and is taken from the last few positions.

use std::ops::RangeInclusive;

use super::agreement::RepeatLengths;
use super::search::Arrival;
use super::tariff::{NEVER, TokenTariff};

/// The lead is the least over this many positions, because a repeat may gain something that the next match takes back.
const LEAD_POSITIONS: usize = 8;
/// How many positions can be asked for at once.
pub(super) const AHEAD: usize = 16;

/// How much a chain may cost at one position, less its distance's worth and the sum of literals up to there.
///
/// The second limit is for a repeat that a match could replace, and is the cost of the cheapest path. The first is for
/// a chain that goes on with a shorter repeat, or with literals. That can make up for a bad start, but only where the
/// data ahead packs worse than [`Stride`]s would pack it.
pub(super) type Limits = [i64; 2];

/// The cheapest way for a chain to go on, byte for byte, without a repeat that a match could replace.
#[derive(Clone, Copy)]
struct Stride {
    bytes: usize,
    cost_per_byte: i64,
}

pub(super) struct Forecast<'a> {
    literal_sums: &'a [i64],
    stride: Option<Stride>,
    /// No chain is taken to make up more than this. On noise, thousands would otherwise be followed for ever.
    most_recovered: i64,
    first: usize,
    limits: Vec<Limits>,
    leads: [i64; LEAD_POSITIONS],
    /// What to take off each limit.
    pub lead: i64,
}

impl<'a> Forecast<'a> {
    pub(super) fn new(tariff: &'a TokenTariff, lengths: RepeatLengths) -> Self {
        let stride = |bytes: usize, cost: i64| Stride { bytes, cost_per_byte: cost / bytes as i64 };
        let with_repeats = (lengths.shortest..lengths.long)
            .map(|length| stride(1 + length, tariff.cheapest_literal() + tariff.repeats.cost(length)));
        // Single literals cost every path the same, so a chain gains nothing by them.
        let without = tariff.singles.is_none().then(|| stride(1, tariff.literal_runs.per_byte));
        let stride = with_repeats.chain(without).min_by_key(|stride| stride.cost_per_byte);
        let literal_sums = &tariff.literal_sums;
        let most_recovered = (4 * tariff.cheapest_literal()).max(0);
        Self { literal_sums, stride, most_recovered, first: 0, limits: Vec::new(), leads: [0; LEAD_POSITIONS], lead: 0 }
    }

    /// Takes in the arrivals of a search without repeats at `positions`.
    pub(super) fn cover(&mut self, positions: RangeInclusive<usize>, arrivals: &[Arrival]) {
        let (first, last) = positions.into_inner();
        // No chain is ruled out in the next block, and none goes on past the end.
        let beyond = if last + 1 < arrivals.len() { NEVER / 4 } else { -NEVER };
        self.first = first;
        self.limits.clear();
        self.limits.resize(last - first + 1 + AHEAD, [beyond; 2]);
        let mut after_stride = arrivals[last].cost();
        for position in (first..=last).rev() {
            let cheapest = arrivals[position].cost();
            let mut most = cheapest;
            if let Some(Stride { bytes, cost_per_byte }) = self.stride {
                after_stride = (after_stride - cost_per_byte).max(arrivals[last.min(position + bytes)].cost());
                most = (after_stride - cost_per_byte * bytes as i64).clamp(cheapest, cheapest + self.most_recovered);
            }
            self.limits[position - first] =
                [most - self.literal_sums[position], cheapest - self.literal_sums[position]];
        }
    }

    /// Takes in the true cost of the next position.
    #[inline(always)]
    pub(super) fn correct(&mut self, position: usize, cost: i64) {
        self.leads[position % LEAD_POSITIONS] = self.at(position)[1] + self.literal_sums[position] - cost;
        self.lead = self.leads.into_iter().fold(NEVER, i64::min);
    }

    #[inline(always)]
    pub(super) fn at(&self, position: usize) -> Limits {
        self.limits[(position - self.first).min(self.limits.len() - 1)]
    }

    /// The limits from `position` on.
    #[inline(always)]
    pub(super) fn ahead(&self, position: usize) -> &[Limits; AHEAD] {
        self.limits[position - self.first..].first_chunk().expect("the limits go on past the block")
    }
}
