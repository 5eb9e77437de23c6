//! The pass forwards: the cheapest way to arrive at each position with a match, and with literals.

use super::chains::Chains;
use super::index::Neighbours;
use super::matches::{Longest, Matches};
use super::opening::MatchEnd;
use super::records::Records;
use super::tariff::{ByLast, MAX_LENGTH, NEVER, TokenTariff};

/// How many positions share one search for [`Matches`].
const BLOCK: usize = 1 << 18;

/// The cheapest paths to one position.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub costs: ByLast<i64>,
    /// Where the path's last match starts; if it ends in repeats, where the match that they repeat starts.
    pub match_start: u32,
    pub distance: u16,
    pub ends_in_repeat: bool,
    pub literals_start: u32,
}

impl Arrival {
    const NONE: Self =
        Self { costs: [NEVER; 2], match_start: 0, distance: 0, ends_in_repeat: false, literals_start: 0 };

    #[inline(always)]
    pub(super) fn cost(&self) -> i64 {
        self.costs[0].min(self.costs[1])
    }
}

/// A place where a match that ends at the position in hand may start.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub length: usize,
    pub costs: ByLast<i64>,
}

struct Sweep<'a> {
    tariff: &'a TokenTariff<'a>,
    start: usize,
    arrivals: Vec<Arrival>,
    /// Where matches end, by their cost without the literals' bytes.
    literal_starts: Records<u32>,
    /// Positions by their cost without a match's bytes. The last `irregular` positions are not in it yet.
    match_starts: Records<u32>,
    match_per_byte: i64,
    shortest: usize,
    /// Matches up to this long are all tried, as a longer one may be cheaper, or possible where a shorter is not.
    irregular: usize,
}

/// The arrivals at every position of `data`, its end included. Those before `start` mean nothing.
pub(super) fn cheapest_arrivals(tariff: &TokenTariff, data: &[u8], start: usize) -> Vec<Arrival> {
    let mut without_repeats = Sweep::new(tariff, data.len(), start);
    let mut with_repeats =
        Chains::new(tariff, data, start).map(|chains| (Sweep::new(tariff, data.len(), start), chains));
    let (mut starts, mut earlier_starts, mut neighbours) = (Vec::new(), Vec::new(), Neighbours::default());
    // Each stretch sifts the whole index once, and each position then passes over its stretch's later positions.
    let stretch = (data.len() / 12).clamp(256, 1 << 13);
    for first in (start..data.len()).step_by(BLOCK) {
        let last = data.len().min(first + BLOCK);
        let matches = Matches::find(tariff, data, start, first + 1..=last);
        for position in first + 1..=last {
            without_repeats.arrive(position, matches.ending_at(position), &mut starts);
        }
        let Some((search, chains)) = &mut with_repeats else { continue };
        chains.bound.forecast.cover(first + 1..=last, &without_repeats.arrivals);
        for position in first + 1..=last {
            if (position - 1 - first) % stretch == 0 {
                matches.index.narrow(
                    data,
                    position - 1..last.min(position - 1 + stretch),
                    tariff.reach(),
                    &mut neighbours,
                );
            }
            search.arrive(position, matches.ending_at(position), &mut starts);
            let cheapest_next = search.arrivals[position].cost();
            chains.bound.forecast.correct(position, cheapest_next);
            if !earlier_starts.is_empty() {
                chains.open(MatchEnd {
                    end: position - 1,
                    starts: &earlier_starts,
                    neighbours: &neighbours,
                    cheapest_next,
                });
            }
            chains.advance(position, &mut search.arrivals);
            std::mem::swap(&mut starts, &mut earlier_starts);
        }
    }
    with_repeats.map_or(without_repeats, |(search, _)| search).arrivals
}

impl<'a> Sweep<'a> {
    fn new(tariff: &'a TokenTariff<'a>, bytes: usize, start: usize) -> Self {
        let tables = || tariff.bands.iter().flat_map(|band| &band.matches);
        let match_per_byte = tables().map(|table| table.per_byte).max().unwrap_or(0);
        let shortest = tariff.shortest_match();
        let is_irregular = |&length: &usize| tables().any(|table| table.step(length) > table.step(length + 1));
        let irregular = (1..16).rfind(is_irregular).unwrap_or(0).max(shortest - 1);

        let mut arrivals = vec![Arrival::NONE; bytes + 1];
        let mut literal_starts = Records::new(tariff.pricer.weights);
        literal_starts.push(0, start as u32);
        if !tariff.pricer.grammar.starts_with_literal {
            arrivals[start].costs[0] = 0;
        }
        Self {
            tariff,
            start,
            arrivals,
            literal_starts,
            match_starts: Records::new(tariff.pricer.weights),
            match_per_byte,
            shortest,
            irregular,
        }
    }

    /// Settles the next position, and lists in `starts`, shortest first, where its matches may best start.
    #[inline(always)]
    fn arrive(&mut self, position: usize, longest: &[Longest], starts: &mut Vec<Start>) {
        self.arrive_by_literals(position);
        self.list_starts(position, longest, starts);
        self.arrive_by_match(position, longest, starts);
    }

    #[inline(always)]
    fn arrive_by_literals(&mut self, position: usize) {
        let TokenTariff { literal_sums, literal_runs, .. } = self.tariff;
        let by_match = self.arrivals[position - 1].costs[0];
        if by_match < NEVER / 2 {
            self.literal_starts.push(by_match - literal_sums[position - 1], position as u32 - 1);
        }
        let mut best = (NEVER, 0);
        let mut starts = self.literal_starts.latest_first();
        while let Some((key, from)) = starts.next() {
            // Runs past the limit all pay the same, so the earliest is the cheapest. Noise leaves hundreds of them.
            let is_too_long = position - from as usize > MAX_LENGTH;
            let (key, from) = if is_too_long { starts.next_back().unwrap_or((key, from)) } else { (key, from) };
            let cost = key + literal_runs.step(position - from as usize);
            best = if cost < best.0 { (cost, from) } else { best };
            if is_too_long {
                break;
            }
        }
        let arrival = &mut self.arrivals[position];
        (arrival.costs[1], arrival.literals_start) = (best.0 + literal_sums[position], best.1);
    }

    #[inline(always)]
    fn list_starts(&mut self, position: usize, longest: &[Longest], starts: &mut Vec<Start>) {
        if let Some(from) = position.checked_sub(self.irregular + 1).filter(|&from| from >= self.start) {
            self.match_starts.push(self.arrivals[from].cost() - self.match_per_byte * from as i64, from as u32);
        }
        starts.clear();
        let Some(most) = longest.first().map(|longest| usize::from(longest.length)) else { return };
        let start_of = |length: usize| Start { length, costs: self.arrivals[position - length].costs };
        for length in self.shortest..self.irregular.min(most) + 1 {
            starts.push(start_of(length));
        }
        let lengths = self.match_starts.latest_first().map(|(_, from)| position - from as usize);
        for length in lengths.take_while(|&length| length <= most) {
            starts.push(start_of(length));
        }
    }

    #[inline(always)]
    fn arrive_by_match(&mut self, position: usize, longest: &[Longest], starts: &[Start]) {
        let mut best = (self.arrivals[position].costs[0], 0, 0);
        for longest in longest {
            let (most, distance) = (usize::from(longest.length), usize::from(longest.distance));
            let band = self.tariff.band(distance);
            let mut offer = |length: usize, costs: ByLast<i64>| {
                let cost = band.extend(costs, length);
                best = if cost < best.0 { (cost, length, distance) } else { best };
            };
            for start in starts.iter().take_while(|start| start.length <= most) {
                offer(start.length, start.costs);
            }
            // A routine's cycles for each byte may vary by band or length, and then the records can miss the best
            // start. It is nearly always that of the whole match, or that of the best match one byte earlier.
            if !self.tariff.pricer.weights.is_size_first {
                for length in [most, most.min(position - self.arrivals[position - 1].match_start as usize)] {
                    offer(length, self.arrivals[position - length].costs);
                }
            }
        }
        let (cost, length, distance) = best;
        if length > 0 && cost < NEVER / 2 {
            let arrival = &mut self.arrivals[position];
            (arrival.costs[0], arrival.ends_in_repeat) = (cost, false);
            (arrival.match_start, arrival.distance) = ((position - length) as u32, distance as u16);
        }
    }
}
