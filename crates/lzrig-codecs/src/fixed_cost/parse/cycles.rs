//! The path with the least weighted sum of bytes and cycles.
//!
//! A token's cycles depend on where its bits fall in the flag word and on whether a literal came before it, so each
//! position has a state for every such pair: the phase, plus 16 after a literal. Every length of every match is tried.

use std::array;
use std::marker::PhantomData;
use std::ops::Range;

use super::bytes::reach;
use super::{Longest, MAX_FORMS, Remaining};
use crate::fixed_cost::FixedSyntax;
use crate::fixed_cost::finder::Found;
use crate::fixed_cost::flags::set_bits;
use crate::fixed_cost::tables::Tariff;
use crate::model::Objective;
use crate::token::Parse;
use crate::{Form, Kind, Token};

/// A cost carries its last token in the low bits, so that taking a minimum also records how it was reached. From the
/// top: whether a literal came before that token (1 bit), its set of sources (4), its form (2), its length inverted (9).
const CHOICE_BITS: u32 = 16;
const AFTER_LITERAL: i64 = 1 << 15;
const SOURCES_SHIFT: usize = 11;
const FORM_SHIFT: usize = 9;
const LENGTH_MASK: usize = (1 << FORM_SHIFT) - 1;

const _: () = assert!(Objective::MAX_SUM <= 1 << (60 - CHOICE_BITS));
/// Above every cost, even with a token's added or taken away.
const UNREACHED: i64 = 1 << 62;
const PHASES: usize = 16;

pub(crate) struct Question<'a> {
    pub(super) data: &'a [u8],
    pub(super) tariff: &'a Tariff<'a>,
    pub(super) by_sources: &'a [Longest],
    pub(super) longest: &'a Longest,
    pub(super) byte_weight: i64,
    pub(super) cycle_weight: i64,
    /// If there is one, only tokens that keep the stream smallest are taken.
    pub(super) guide: Option<&'a Remaining>,
}

pub(crate) fn fastest<S: FixedSyntax>(question: &Question) -> Parse {
    let starts = |form: usize| {
        array::from_fn(|state| {
            let (phase, after_literal) = (state % PHASES, state >= PHASES);
            let refill = S::FLAGS.bytes_added(phase, S::FORMS[form].descriptor_bits as usize);
            let cycles = question.tariff.at_phase(form, phase, after_literal);
            question.cost(refill, cycles) + AFTER_LITERAL * i64::from(after_literal)
        })
    };
    let mut pass = Pass::<S> {
        question,
        starts: (0..S::FORMS.len()).map(starts).collect(),
        costs: vec![[UNREACHED; 2 * PHASES]; Pass::<S>::HORIZON],
        reached: vec![0; question.data.len() + 1],
        edges: [0; LENGTH_MASK + 1],
        kept: [0; LENGTH_MASK + 1],
        choices: Vec::with_capacity(2 * question.data.len()),
        syntax: PhantomData,
    };
    let last_state = pass.run();
    pass.retrace(last_state)
}

impl Question<'_> {
    #[inline(always)]
    fn cost(&self, bytes: usize, cycles: i64) -> i64 {
        (self.byte_weight * bytes as i64 + self.cycle_weight * cycles) << CHOICE_BITS
    }
}

struct Pass<'a, S> {
    question: &'a Question<'a>,
    /// For each form and state, the part of a token's cost that depends on the state.
    starts: Vec<[i64; 2 * PHASES]>,
    /// The costs of the positions ahead, in a ring.
    costs: Vec<[i64; 2 * PHASES]>,
    /// For each position, a bit for each state that has a cost.
    reached: Vec<u32>,
    /// For each length of the form in hand: the cheapest token, and the phases in which the guide allows it.
    edges: [i64; LENGTH_MASK + 1],
    kept: [u32; LENGTH_MASK + 1],
    /// The low bits of the cost of each state that was reached, in order.
    choices: Vec<u16>,
    syntax: PhantomData<S>,
}

impl<S: FixedSyntax> Pass<'_, S> {
    const HORIZON: usize = {
        let (mut longest, mut index) = (0, 0);
        while index < S::FORMS.len() {
            longest |= S::FORMS[index].max_length();
            index += 1;
        }
        (longest + 1).next_power_of_two()
    };

    /// Returns the best state at the end.
    fn run(&mut self) -> usize {
        let Question { data, longest, .. } = *self.question;
        let lists: [&[Found]; MAX_FORMS] = array::from_fn(|form| longest.of(form));
        (self.costs[0][0], self.reached[0]) = (0, 1);
        for position in 0..data.len() {
            let states = self.reached[position];
            if states == 0 {
                continue;
            }
            for_each_form!(S, |index, form| {
                let (most, _) = reach(form, lists[index], position, data.len());
                if most >= form.min_length() {
                    self.try_form(index, form, position, most, (states | states >> PHASES) & 0xFFFF);
                }
            });
            self.retire(position);
        }

        let end = S::FORMS.iter().find(|form| form.kind == Kind::End);
        let end_bits = end.map_or(0, |form| form.descriptor_bits as usize);
        let total = |&state: &usize| {
            let refill = S::FLAGS.bytes_added(state % PHASES, end_bits);
            self.costs[data.len() % Self::HORIZON][state] + self.question.cost(refill, 0)
        };
        let best = set_bits(self.reached[data.len()]).min_by_key(total).expect("literals reach the end of any data");
        self.retire(data.len());
        best
    }

    /// Keeps how each state was reached, and frees the position's place in the ring.
    #[inline(always)]
    fn retire(&mut self, position: usize) {
        let costs = &mut self.costs[position % Self::HORIZON];
        for state in set_bits(self.reached[position]) {
            self.choices.push(std::mem::replace(&mut costs[state % (2 * PHASES)], UNREACHED) as u16);
        }
    }

    #[inline(always)]
    fn try_form(&mut self, index: usize, form: &Form, position: usize, most: usize, phases: u32) {
        let mut lengths = form.min_length()..most + 1;
        let mut used = phases;
        if let Some(guide) = self.question.guide {
            used = 0;
            let mut least = lengths.end;
            for length in lengths.clone().rev() {
                self.kept[length] = guide.phases_kept(S::FLAGS, position, form, length) & phases;
                used |= self.kept[length];
                least = if self.kept[length] != 0 { length } else { least };
                // If a shorter match kept the stream smallest, so would one of any three longer ones in a row.
                if form.kind != Kind::Literal && length + 3 <= least {
                    break;
                }
            }
            if used == 0 {
                return;
            }
            lengths.start = least;
        }
        self.price(index, form, position, lengths.clone());

        let (bits, width) = (form.descriptor_bits as usize, S::FLAGS.bits as usize);
        let half = if form.kind == Kind::Literal { PHASES } else { 0 };
        let starts = &self.starts[index];
        for phase in set_bits(used) {
            let costs = &self.costs[position % Self::HORIZON];
            let from = |state: usize| (costs[state] >> CHOICE_BITS << CHOICE_BITS) + starts[state];
            let start = from(phase % width).min(from(phase % width + PHASES));
            let state = S::FLAGS.advance(phase, bits) + half;
            for length in lengths.clone() {
                if self.question.guide.is_none() || form.max_length() == 1 || self.kept[length] >> phase & 1 != 0 {
                    let best = &mut self.costs[(position + length) % Self::HORIZON][state];
                    *best = (*best).min(start + self.edges[length]);
                    self.reached[position + length] |= 1 << state;
                }
            }
        }
    }

    /// Fills in `edges`.
    #[inline(always)]
    fn price(&mut self, index: usize, form: &Form, position: usize, lengths: Range<usize>) {
        let question = self.question;
        let by_sources = if form.kind == Kind::Match { question.by_sources } else { &question.by_sources[..1] };
        if by_sources.len() > 1 {
            self.edges[lengths.clone()].fill(UNREACHED);
        }
        for (sources, longest) in by_sources.iter().enumerate() {
            let (most, distance) = reach(form, longest.of(index), position, question.data.len());
            if most < lengths.start {
                continue;
            }
            question.tariff.each_length(index, position, distance, lengths.start..most + 1, |length, cycles| {
                let choice = sources << SOURCES_SHIFT | index << FORM_SHIFT | !length & LENGTH_MASK;
                let cost = question.cost(form.bytes(length), cycles) | choice as i64;
                let edge = &mut self.edges[length & LENGTH_MASK];
                *edge = if by_sources.len() > 1 { cost.min(*edge) } else { cost };
            });
        }
    }

    fn retrace(&self, mut state: usize) -> Parse {
        let Question { data, by_sources, .. } = *self.question;
        let mut parse = Parse::with_capacity(data.len());
        let count = |states: &u32| states.count_ones() as usize;
        // `later` counts the choices of the positions from this one on.
        let (mut position, mut later) = (data.len(), count(&self.reached[data.len()]));
        while position > 0 {
            let earlier_states = self.reached[position] & ((1 << state) - 1);
            let choice = usize::from(self.choices[self.choices.len() - later + count(&earlier_states)]);
            let (index, length) = (choice >> FORM_SHIFT & 3, !choice & LENGTH_MASK);
            let form = &S::FORMS[index];
            position -= length;
            later += self.reached[position..][..length].iter().map(count).sum::<usize>();
            if index == 0 {
                parse.literals.extend(data[position..][..length.min(S::FORMS[0].max_length())].iter().rev());
                parse.tokens.push(Token::Literal { length: length as u32 });
            } else {
                let found = by_sources[choice >> SOURCES_SHIFT & 15].of(index)[position];
                parse.tokens.push(Token::new(form.kind, index, length, found.distance()));
            }
            let phase = S::FLAGS.advance(state, (S::FLAGS.bits - form.descriptor_bits) as usize);
            state = phase + if choice as i64 & AFTER_LITERAL != 0 { PHASES } else { 0 };
        }
        parse.tokens.reverse();
        parse.literals.reverse();
        parse
    }
}
