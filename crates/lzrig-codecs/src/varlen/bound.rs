//! Decides which chains can still be part of a cheapest path.
//!
//! Take a chain that is about to repeat. The cheapest path to that position could copy the same bytes with a match, and
//! would then have the same last distance. That costs it at most the distance's *worth* more than the repeat. So a
//! chain is of use only while its cost, less that worth, is below the cost of the cheapest path.

use super::agreement::{LANES, RepeatLengths};
use super::chains::Chain;
use super::forecast::{Forecast, Limits};
use super::tariff::{NEVER, TokenTariff};

pub(super) struct Bound<'a> {
    tariff: &'a TokenTariff<'a>,
    pub forecast: Forecast<'a>,
    pub lengths: RepeatLengths,
    /// What a chain must gain at least. When size comes first, a chain that could only tie is not worth following.
    pub least_gain: i64,
    /// For the error of the forecast.
    margin: i64,
}

impl<'a> Bound<'a> {
    pub(super) fn new(tariff: &'a TokenTariff<'a>, shortest: usize) -> Self {
        let long = tariff.bands.iter().map(|band| band.shortest).fold(shortest, usize::max).min(shortest + 1);
        let (lengths, weights) = (RepeatLengths { shortest, long }, tariff.pricer.weights);
        // Where there are short repeats, their limit is loose enough as it is.
        let margin = if long == shortest { 4 * weights.bit } else { 0 };
        Self { tariff, forecast: Forecast::new(tariff, lengths), lengths, least_gain: weights.least_gain(), margin }
    }

    /// What a chain's literals are taken to cost besides their bytes. The code of a long run grows at other places than
    /// that of the forecast's run, so it is left out of the comparison.
    #[inline(always)]
    fn cost_of_gap(&self, gap: usize) -> i64 {
        self.tariff.literal_runs.step(if gap < LANES - 1 { gap } else { 1 })
    }

    /// By the gap before the first repeat: the limits on the cost of a chain that ends at `end`, less its worth.
    #[inline(always)]
    pub(super) fn limits_after(&self, end: usize, cheapest_next: i64) -> [Limits; LANES] {
        let base = self.tariff.literal_sums[end] - self.forecast.lead - self.least_gain + self.margin;
        let ahead = self.forecast.ahead(end + 1);
        let mut limits = [[-NEVER; 2]; LANES];
        for gap in 1..LANES {
            let ([short, long], rest) = (ahead[gap - 1], base - self.cost_of_gap(gap));
            limits[gap] = [short + rest, long + rest];
        }
        limits[1][1] = cheapest_next - self.tariff.literals(end, end + 1) - self.least_gain;
        limits[1][0] = limits[1][0].max(limits[1][1]);
        limits
    }

    /// The bound without the forecast's allowances, for a chain that costs this much more than the cheapest path.
    #[inline(always)]
    pub(super) fn is_within_worth(&self, chain: &Chain, above_cheapest: i64) -> bool {
        above_cheapest + self.least_gain < self.tariff.bands[usize::from(chain.band)].most_worth
    }

    /// Whether a chain has fallen behind for good in a long run of literals. [`Self::admits`] alone would keep one for
    /// every distance throughout noise.
    #[inline(always)]
    pub(super) fn has_waited_in_vain(&self, chain: &Chain, position: usize, above_cheapest: i64) -> bool {
        /// By now the code of the run has all but stopped growing.
        const LONG_RUN: usize = 512;
        let [short, long] = self.forecast.at(position);
        position - chain.end as usize >= LONG_RUN && !self.is_within_worth(chain, above_cheapest - (short - long))
    }

    /// Whether a chain can be of use if it goes on with literals up to `position`, and a repeat there.
    #[inline(always)]
    pub(super) fn admits(&self, chain: &Chain, position: usize, is_long: bool) -> bool {
        let (tariff, end) = (self.tariff, chain.end as usize);
        let cost = chain.cost - tariff.literal_sums[end] + self.cost_of_gap(position - end);
        let limit = self.forecast.at(position)[usize::from(is_long)] - self.forecast.lead + self.margin;
        cost + self.least_gain < limit + tariff.bands[usize::from(chain.band)].most_worth
    }
}
