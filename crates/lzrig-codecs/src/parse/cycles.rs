//! The path with the least weighted sum of bytes and cycles.
//!
//! A token's cycles depend on where its bits fall in the descriptor and on whether a literal came before it, so each
//! position has a state for every such pair, and every length of every match is tried.

use std::sync::OnceLock;

use super::{Longest, Remaining};
use crate::bits::{Descriptor, set_bits};
use crate::finder::{self, Found, Search};
use crate::model::{Prices, Sources};
use crate::token::Script;
use crate::{Form, Format, Kind, Token};

/// What to minimise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objective {
    /// Bytes, then cycles.
    Smallest,
    /// The sum with these weights, which must keep any stream's sum under [`Self::MAX_SUM`].
    Weighted { byte: i64, cycle: i64 },
}

impl Objective {
    pub(crate) const MAX_SUM: i64 = 1 << (61 - CHOICE_BITS);
}

/// A cost carries the last token in its low bits, so that taking a minimum also records how it was reached.
const CHOICE_BITS: u32 = 16;
const LENGTH_BITS: u32 = 9;
const AFTER_LITERAL: i64 = 1 << (CHOICE_BITS - 1);
const UNREACHED: i64 = i64::MAX;
/// More than the longest token.
const HORIZON: usize = 1 << LENGTH_BITS;
const MAX_PHASES: usize = 16;

/// A form, with one of the kinds of source that a model tells apart.
#[derive(Clone, Copy)]
struct Way {
    form: usize,
    sources: usize,
}

impl Way {
    /// Six bits: four forms make output, and no model has over 16 kinds of source.
    fn number(self) -> usize {
        self.sources << 2 | self.form
    }

    fn from_number(number: usize) -> Self {
        Self { form: number & 3, sources: number >> 2 }
    }
}

/// Every token worth trying on one stream's data. It is built once, and searched for any number of objectives.
pub(crate) struct Graph<'a> {
    data: &'a [u8],
    format: Format,
    prices: &'a Prices<'a>,
    /// One for each kind of source.
    longest: Vec<Longest>,
    ways: Vec<Way>,
    remaining: OnceLock<Remaining>,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(format: Format, data: &'a [u8], prices: &'a Prices<'a>) -> Self {
        let gather = |&sources: &Sources| {
            Longest::gather(format.forms(), data, format.codec().fill_limit, |search| find(data, search, sources))
        };
        let longest: Vec<Longest> = prices.sources().iter().map(gather).collect();
        let ways = format.forms().iter().enumerate().flat_map(|(index, form)| {
            let count = if form.kind == Kind::Match { longest.len() } else { usize::from(form.max_length() > 0) };
            (0..count).map(move |sources| Way { form: index, sources })
        });
        Self { data, format, prices, ways: ways.collect(), longest, remaining: OnceLock::new() }
    }

    pub(crate) fn shortest_path(&self, objective: Objective) -> Script {
        let (weights, guide) = match objective {
            Objective::Smallest => ((0, 1), Some(self.remaining.get_or_init(|| self.fewest_bytes()))),
            Objective::Weighted { byte, cycle } => ((byte, cycle), None),
        };
        let mut pass = Pass {
            graph: self,
            descriptor: self.format.codec().descriptor,
            byte_weight: weights.0 << CHOICE_BITS,
            cycle_weight: weights.1 << CHOICE_BITS,
            guide,
            costs: vec![[[UNREACHED; MAX_PHASES]; 2]; HORIZON],
            reached: [0; HORIZON],
            edges: [0; HORIZON],
            trail: Trail::default(),
        };
        let last_state = pass.run();
        self.retrace(&pass.trail, last_state)
    }

    fn fewest_bytes(&self) -> Remaining {
        let remaining = self.format.codec().remaining;
        let [first, others @ ..] = &self.longest[..] else { unreachable!("a model has a kind of source") };
        let mut overall = Longest { lists: first.lists.clone(), list_of_form: first.list_of_form };
        for other in others {
            for (best, &found) in overall.lists.iter_mut().flatten().zip(other.lists.iter().flatten()) {
                *best = found.max(*best);
            }
        }
        remaining(self.data, &overall)
    }

    #[inline(always)]
    fn reach(&self, way: Way, form: &Form, position: usize) -> (usize, usize) {
        if form.kind == Kind::Literal {
            return (form.max_length().min(self.data.len() - position), 0);
        }
        let found = self.longest[way.sources].of(way.form)[position];
        (form.max_length().min(found.length()), found.distance())
    }

    fn retrace(&self, trail: &Trail, mut state: usize) -> Script {
        let descriptor = self.format.codec().descriptor;
        let mut tokens = Vec::new();
        let (mut position, mut visits, mut choices) = (self.data.len(), &trail.visits[..], trail.choices.len());
        while let [earlier @ .., (visited, states)] = visits {
            (visits, choices) = (earlier, choices - states.count_ones() as usize);
            if *visited as usize != position || position == 0 {
                continue;
            }
            let choice = i64::from(trail.choices[choices + (states & ((1 << state) - 1)).count_ones() as usize]);
            let way = Way::from_number((choice & !AFTER_LITERAL) as usize >> LENGTH_BITS);
            let (form, length) = (&self.format.forms()[way.form], HORIZON - 1 - choice as usize % HORIZON);
            position -= length;
            tokens.push(Token::new(form.kind, way.form, length, self.reach(way, form, position).1));
            let phase = descriptor.advance(state, (descriptor.bits - form.descriptor_bits) as usize);
            state = phase + if choice & AFTER_LITERAL != 0 { MAX_PHASES } else { 0 };
        }
        let mut script = Script::default();
        for &token in tokens.iter().rev() {
            script.push(token, &self.data[position..]);
            position += token.length() as usize;
        }
        script
    }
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

/// How each state that was reached was best reached. A state is a phase, plus 16 after a literal.
#[derive(Default)]
struct Trail {
    /// A position, and a bit for each of its states.
    visits: Vec<(u32, u32)>,
    choices: Vec<u16>,
}

struct Pass<'a> {
    graph: &'a Graph<'a>,
    descriptor: Descriptor,
    byte_weight: i64,
    cycle_weight: i64,
    /// If there is one, only tokens that keep the stream smallest are taken.
    guide: Option<&'a Remaining>,
    /// Rings over the positions ahead: the costs after a match and after a literal, and which states have one.
    costs: Vec<[[i64; MAX_PHASES]; 2]>,
    reached: [u32; HORIZON],
    /// For the form in hand, the cheapest token of each length.
    edges: [i64; HORIZON],
    trail: Trail,
}

impl Pass<'_> {
    /// Returns the best state at the end.
    fn run(&mut self) -> usize {
        let Graph { data, format, ways, .. } = self.graph;
        let ways_of_forms: Vec<&[Way]> = ways.chunk_by(|a, b| a.form == b.form).collect();
        (self.costs[0][0][0], self.reached[0]) = (0, 1);
        for position in 0..data.len() {
            let states = self.record(position);
            if states == 0 {
                continue;
            }
            for &ways in &ways_of_forms {
                let index = ways[0].form;
                let form = &format.forms()[index];
                let most = self.price(ways, form, position);
                if most >= form.min_length() {
                    self.relax(index, form, position, most, states);
                }
            }
            self.costs[position % HORIZON] = [[UNREACHED; MAX_PHASES]; 2];
        }

        let end = format.forms().iter().find(|form| form.kind == Kind::End);
        let end_bits = end.map_or(0, |form| form.descriptor_bits as usize);
        let states = self.record(data.len());
        let total = |&state: &usize| {
            self.costs[data.len() % HORIZON].as_flattened()[state]
                + self.byte_weight * self.descriptor.bytes_added(state % MAX_PHASES, end_bits) as i64
        };
        set_bits(states).min_by_key(total).expect("literals reach the end of any data")
    }

    #[inline(always)]
    fn record(&mut self, position: usize) -> u32 {
        let states = std::mem::take(&mut self.reached[position % HORIZON]);
        if states != 0 {
            let costs = self.costs[position % HORIZON].as_flattened();
            self.trail.visits.push((position as u32, states));
            self.trail.choices.extend(set_bits(states).map(|state| costs[state] as u16));
        }
        states
    }

    /// Fills in `edges`, and returns the greatest length.
    #[inline(always)]
    fn price(&mut self, ways: &[Way], form: &Form, position: usize) -> usize {
        let mut priced = form.min_length() - 1;
        for &way in ways {
            let (most, distance) = self.graph.reach(way, form, position);
            if most < form.min_length() {
                continue;
            }
            self.edges[priced + 1..most.max(priced) + 1].fill(UNREACHED);
            priced = priced.max(most);
            self.graph.prices.each_length(
                way.form,
                position,
                distance,
                form.min_length()..most + 1,
                |length, cycles| {
                    let cost = self.cycle_weight * cycles + self.byte_weight * form.bytes(length) as i64;
                    let edge = &mut self.edges[length % HORIZON];
                    *edge = (*edge).min(cost | (way.number() << LENGTH_BITS | (HORIZON - 1 - length)) as i64);
                },
            );
        }
        priced
    }

    #[inline(always)]
    fn relax(&mut self, index: usize, form: &Form, position: usize, most: usize, states: u32) {
        let (descriptor, bits) = (self.descriptor, form.descriptor_bits as usize);
        let is_literal = usize::from(form.kind == Kind::Literal);
        let mut starts = [(0, 0); MAX_PHASES];
        let (mut count, mut next_states) = (0, 0);
        for phase in set_bits((states | states >> MAX_PHASES) & 0xFFFF) {
            let from = |after_literal: usize| match self.costs[position % HORIZON][after_literal][phase] {
                UNREACHED => UNREACHED,
                cost => {
                    let cycles = self.graph.prices.at_phase(index, phase, after_literal == 1);
                    (cost >> CHOICE_BITS << CHOICE_BITS)
                        + self.cycle_weight * cycles
                        + AFTER_LITERAL * after_literal as i64
                }
            };
            let refill = descriptor.bytes_added(phase, bits);
            let cost = from(0).min(from(1)) + self.byte_weight * refill as i64;
            let next_phase = descriptor.advance(phase, bits);
            let next_state = 1 << (next_phase + is_literal * MAX_PHASES);
            let Some(guide) = self.guide else {
                starts[count] = (next_phase, cost);
                (count, next_states) = (count + 1, next_states | next_state);
                continue;
            };
            let allowed = guide.bytes(descriptor, position, phase);
            for length in form.min_length()..most + 1 {
                if refill + form.bytes(length) + guide.bytes(descriptor, position + length, next_phase) == allowed {
                    let slot = (position + length) % HORIZON;
                    let best = &mut self.costs[slot][is_literal][next_phase];
                    *best = (*best).min(cost + self.edges[length]);
                    self.reached[slot] |= next_state;
                }
            }
        }
        if count == 0 {
            return;
        }
        for length in form.min_length()..most + 1 {
            let (slot, edge) = ((position + length) % HORIZON, self.edges[length]);
            let row = &mut self.costs[slot][is_literal];
            for &(phase, cost) in &starts[..count] {
                row[phase % MAX_PHASES] = row[phase % MAX_PHASES].min(cost + edge);
            }
            self.reached[slot] |= next_states;
        }
    }
}
