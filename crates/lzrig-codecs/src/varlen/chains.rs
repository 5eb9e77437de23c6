//! Paths that are kept for their last distance.
//!
//! A *chain* is a match followed by literals and repeats of its distance. The cheapest path to a position is no use to
//! a repeat if it has another distance, so in principle each distance needs a path of its own at each position. Two
//! things make that affordable:
//!
//! - A chain sleeps until the bytes at its distance agree again.
//! - Having a distance is worth only what a repeat saves against a match. A chain that costs more than that above the
//!   cheapest path is dropped, and most are never opened.
//!
//! On some data thousands of chains stay within that bound. So each byte earns an allowance of work, and when that
//! runs low only the most promising chains are followed.

use super::agreement::{LANES, Padded};
use super::bound::Bound;
use super::opening::{MatchEnd, Opener};
use super::search::Arrival;
use super::tariff::{ByLast, MAX_LENGTH, TokenTariff};

/// No chain sleeps for this many positions at a time.
const ALARMS: usize = 256;
/// An alarm keeps its memory if that holds no more chains than this.
const KEPT_ROOM: usize = 1024;

/// Work is counted in sources sifted, which take a nanosecond or two each. Real data takes some 500 for each byte.
const WORK_TO_WAKE: i64 = 6;
const WORK_TO_REPEAT: i64 = 12;
/// A repeat is charged one for each of its bytes, and this much more for each past [`LONG_REPEAT`]. Choosing among
/// repeats that long saves a few bits at most, and is not worth a whole allowance.
const WORK_FOR_LONG_REPEATS: usize = 31;
const LONG_REPEAT: usize = 8192;
/// The work that each byte earns when cycles count. It is kept low, because a budget takes a dozen searches.
const ALLOWANCE_FOR_CYCLES: i64 = 2000;
/// A search starts with what this many bytes earn.
const BYTES_IN_ADVANCE: i64 = 2000;
/// One position may spend this part of the work that is left on sifting, and this part on repeats. So when work runs
/// short, fewer chains are opened before any is dropped.
const SIFTING_SHARE: i64 = 256;
const REPEATING_SHARE: i64 = 8;
/// How many sources, and how many chains, a position may try when no work is left.
const LEAST_TRIES: i64 = 16;
/// In a very long run even those few take work in proportion to its length, at every byte. So once this much more
/// has been spent than earned, chains are dropped as they wake.
const MOST_DEBT: i64 = 1 << 25;

#[derive(Clone, Copy)]
pub(super) struct Chain {
    /// Up to `end`.
    pub cost: i64,
    /// Where its match starts.
    pub origin: u32,
    /// Where its last match or repeat ends.
    pub end: u32,
    pub distance: u16,
    pub band: u8,
}

/// A chain that is about to repeat.
#[derive(Clone, Copy)]
struct Ready {
    chain: Chain,
    /// With the literals up to here.
    cost: i64,
}

/// A repeat that starts at the position in hand.
#[derive(Clone, Copy)]
struct RepeatOffer {
    /// Up to its start.
    cost: i64,
    length: usize,
    origin: u32,
    distance: u16,
}

pub(super) struct Chains<'a> {
    tariff: &'a TokenTariff<'a>,
    padded: Padded,
    pub bound: Bound<'a>,
    opener: Opener<'a>,
    /// The chains that wake at each position, modulo [`ALARMS`].
    sleeping: Box<[Vec<Chain>; ALARMS]>,
    ready: Vec<Ready>,
    /// For each distance, where it may be in `ready`.
    ready_slots: Vec<u32>,
    /// The repeats that no other beats in both cost and length, shortest first.
    offers: Vec<RepeatOffer>,
    /// The work that each byte earns.
    allowance: i64,
    work_left: i64,
}

impl<'a> Chains<'a> {
    /// There are none in a format without repeats.
    pub(super) fn new(tariff: &'a TokenTariff<'a>, data: &[u8], start: usize) -> Option<Self> {
        let (grammar, weights) = (tariff.pricer.grammar, tariff.pricer.weights);
        let repeat = grammar.repeat?;
        let allowance = if weights.is_size_first { grammar.allowance } else { ALLOWANCE_FOR_CYCLES };
        let mut chains = Self {
            tariff,
            padded: Padded::new(data),
            bound: Bound::new(tariff, grammar.forms[repeat.form].min_length()),
            opener: Opener::new(tariff),
            sleeping: Box::new([const { Vec::new() }; ALARMS]),
            ready: Vec::new(),
            ready_slots: vec![0; tariff.reach() + 1],
            offers: Vec::new(),
            allowance,
            work_left: BYTES_IN_ADVANCE * allowance,
        };
        if let Some(distance) = repeat.first_distance {
            let (origin, band) = (start as u32, tariff.band_index(distance as usize) as u8);
            chains.sleep(Chain { cost: 0, origin, end: origin, distance: distance as u16, band }, start + 1);
        }
        Some(chains)
    }

    #[inline(always)]
    fn sleep(&mut self, chain: Chain, until: usize) {
        self.sleeping[until % ALARMS].push(chain);
    }

    /// How many things may be tried at one position, if each is charged `work`.
    #[inline(always)]
    fn tries(&self, work: i64) -> usize {
        (self.work_left / work).max(LEAST_TRIES) as usize
    }

    /// Opens chains with the matches that end at `place`.
    #[inline(always)]
    pub(super) fn open(&mut self, place: MatchEnd) {
        let (seen, passed) = self.opener.sift(place, &self.bound, &self.padded, self.tries(SIFTING_SHARE));
        self.work_left -= seen as i64;
        if passed > 0 {
            self.opener.price(place, passed, |chain, gap| self.sleeping[(place.end + gap) % ALARMS].push(chain));
        }
    }

    /// Wakes the chains that are due at `position`, whose arrivals are known, and offers their repeats to later ones.
    #[inline(never)]
    pub(super) fn advance(&mut self, position: usize, arrivals: &mut [Arrival]) {
        self.work_left += self.allowance;
        if self.work_left < -MOST_DEBT {
            self.sleeping[position % ALARMS].clear();
        }
        if self.sleeping[position % ALARMS].is_empty() {
            return;
        }
        let costs = arrivals[position].costs;
        self.wake(position);
        self.offers.clear();
        for index in 0..self.ready.len() {
            self.repeat(position, costs, self.ready[index]);
        }
        let mut shortest = self.bound.lengths.shortest;
        for offer in &self.offers {
            for (length, arrival) in (shortest..).zip(&mut arrivals[position + shortest..=position + offer.length]) {
                let cost = offer.cost + self.tariff.repeats.cost(length);
                if cost < arrival.costs[0] {
                    (arrival.costs[0], arrival.ends_in_repeat) = (cost, true);
                    (arrival.match_start, arrival.distance) = (offer.origin, offer.distance);
                }
            }
            shortest = offer.length + 1;
        }
        self.work_left -= (shortest + WORK_FOR_LONG_REPEATS * shortest.saturating_sub(LONG_REPEAT)) as i64;
    }

    /// Leaves in `ready` the cheapest chain for each distance among those that are due.
    #[inline(always)]
    fn wake(&mut self, position: usize) {
        let (tariff, least_gain) = (self.tariff, self.bound.least_gain);
        let mut due = std::mem::take(&mut self.sleeping[position % ALARMS]);
        self.work_left -= WORK_TO_WAKE * due.len() as i64;
        self.ready.clear();
        for chain in due.drain(..) {
            if position <= chain.end as usize {
                self.sleep(chain, (chain.end as usize + 1).min(position + ALARMS - 1));
                continue;
            }
            let cost = chain.cost + tariff.literals(chain.end as usize, position);
            let slot = &mut self.ready_slots[usize::from(chain.distance)];
            match self.ready.get_mut(*slot as usize).filter(|rival| rival.chain.distance == chain.distance) {
                Some(rival) => {
                    // Of two that tie, the one with more literals may pass over this repeat as well.
                    let is_tie = (rival.cost - cost).abs() < least_gain && rival.chain.end != chain.end;
                    let is_better = if is_tie { chain.end < rival.chain.end } else { cost < rival.cost };
                    if is_better {
                        *rival = Ready { chain, cost };
                    }
                }
                None => {
                    *slot = self.ready.len() as u32;
                    self.ready.push(Ready { chain, cost });
                }
            }
        }
        // A burst of thousands must not leave every alarm with room for as many.
        if due.capacity() <= KEPT_ROOM {
            self.sleeping[position % ALARMS] = due;
        }
        let most = self.tries(REPEATING_SHARE * WORK_TO_REPEAT);
        if self.ready.len() > most {
            // A far distance is worth more, but only if it is needed again.
            let net = |ready: &Ready| 2 * ready.cost - tariff.bands[usize::from(ready.chain.band)].most_worth;
            let first = net(&self.ready[0]);
            let rank = |ready: &Ready| (net(ready) - first + least_gain).div_euclid((2 * least_gain).max(1));
            self.ready.select_nth_unstable_by_key(most, |ready| (rank(ready), ready.chain.distance));
            self.ready.truncate(most);
        }
        self.work_left -= WORK_TO_REPEAT * self.ready.len() as i64;
    }

    /// Lets a chain repeat from `position` for as long as the bytes agree, and puts it to sleep again.
    #[inline(always)]
    fn repeat(&mut self, position: usize, costs: ByLast<i64>, Ready { chain, cost }: Ready) {
        let (tariff, distance) = (self.tariff, usize::from(chain.distance));
        let above_cheapest = cost - costs[0].min(costs[1]);
        let length = self.padded.agreeing(position, distance);
        self.work_left -= (length / LANES) as i64;
        if length < self.bound.lengths.shortest {
            if !self.bound.has_waited_in_vain(&chain, position, above_cheapest) {
                self.go_on(chain, position, position);
            }
            return;
        }
        self.offer(RepeatOffer {
            cost,
            length: length.min(MAX_LENGTH),
            origin: chain.origin,
            distance: chain.distance,
        });
        if length > MAX_LENGTH {
            return;
        }
        let (end, repeat_cost) = (position + length, tariff.repeats.cost(length));
        // Otherwise a match of the same bytes is as good, and opens a chain of its own.
        if cost + repeat_cost + self.bound.least_gain < tariff.bands[usize::from(chain.band)].extend(costs, length) {
            self.go_on(Chain { cost: cost + repeat_cost, end: end as u32, ..chain }, position, end);
        }
        // A short repeat may save less than it costs to cut a long run of literals in two.
        let saved = tariff.literal_sums[end] - tariff.literal_sums[position] - repeat_cost;
        let cut = tariff.literal_runs.step(position - chain.end as usize);
        if cut > saved + self.bound.least_gain && length < LANES && self.bound.is_within_worth(&chain, above_cheapest) {
            self.go_on(chain, position, end);
        }
    }

    /// Puts a chain to sleep until its first chance to repeat after `from`, if it can still be of use there.
    #[inline(always)]
    fn go_on(&mut self, chain: Chain, position: usize, mut from: usize) {
        let latest = position + ALARMS - 1;
        loop {
            let chance = self.padded.agreement(from, chain.distance.into()).next_chance(self.bound.lengths);
            let until = from + chance.gap;
            if until >= self.padded.len() || !self.bound.admits(&chain, until, chance.is_long) {
                return;
            }
            if chance.gap < LANES - 1 || until + LANES > latest {
                return self.sleep(chain, until.min(latest));
            }
            from = until - 1;
        }
    }

    #[inline(always)]
    fn offer(&mut self, offer: RepeatOffer) {
        let shorter = self.offers.iter().take_while(|other| other.length < offer.length).count();
        if self.offers.get(shorter).is_none_or(|other| offer.cost < other.cost) {
            self.offers.retain(|other| other.length > offer.length || other.cost < offer.cost);
            self.offers.insert(self.offers.partition_point(|other| other.length < offer.length), offer);
        }
    }
}
