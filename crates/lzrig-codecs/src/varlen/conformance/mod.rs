//! Streams that hold every kind of token that a format allows, whether or not any encoder would choose it.
//!
//! Fast routines for these formats have a path for each place in a byte of flags, for each size of a code, and for
//! what came before. So most tokens here are written in every [`DecoderState`].

mod builder;

use std::collections::BTreeSet;

use self::builder::{DecoderState, LITERAL, ParseBuilder, TokenSpec};
use super::{Grammar, VarlenSyntax};
use crate::screen::ATTRIBUTES;
use crate::suite::Sample;
use crate::token::Parse;
use crate::{Error, Kind, Options};

/// Most streams make no more than this, so that they fit on machines with 8 KB of RAM.
const SMALL_BYTES: usize = 0x1000;
/// The output before a stream's first tested token, at least.
const PRELUDE_BYTES: usize = 48;
/// Room for the tokens that lead up to a tested one.
const SLACK_BYTES: usize = 16;

/// Every format is tried on both sides of these distances, at which a byte or a word overflows or a known format's code
/// grows. The list is fixed, because samples keep their bytes; [`other_distance_limits`] adds what it lacks. Each row
/// gets streams of its own, so that a routine or a machine with less room still runs the rows before.
const COMMON_DISTANCES: [&[usize]; 7] = [
    &[1, 15, 32, 127, 128, 255, 256, 384, 511, 512, 640, 767, 768, 896, 1023, 1024, 1279, 1535, 1920],
    &[3327, 3583, 3968, 4096],
    &[7423, 7679, 8064, 8192, 8704],
    &[15_615, 15_871, 16_256, 16_384],
    &[31_743, 31_999, 32_255, 32_512, 32_639, 32_767, 32_768],
    &[48_000],
    &[64_767, 65_023, 65_279],
];
/// After each of these lengths some format encodes the next another way, or a byte overflows.
const LENGTH_LIMITS: [usize; 6] = [31, 63, 127, 255, 257, 511];

/// Short streams come first.
pub(super) fn conformance<S: VarlenSyntax>(options: &Options) -> Vec<Sample> {
    let most_bytes = S::FACTS.sizes.most;
    let mut suite = VarlenSuite { grammar: S::GRAMMAR, write: S::write, most_bytes, options, samples: Vec::new() };
    if S::FACTS.sizes.least == 0 {
        suite.stream("empty", |_| ());
    }
    suite.beginnings();
    suite.endings();
    suite.samples.extend(S::unusual_streams());
    suite.neighbours();
    suite.lengths();
    suite.overlaps();
    suite.mixtures();
    suite.distances();
    if S::FORMAT.is_screen() {
        suite.screen_borders();
    } else {
        suite.large();
    }
    suite.samples
}

/// The distances after which `grammar` encodes a match another way, where [`COMMON_DISTANCES`] do not already try both
/// sides. The end of its window is left to the stream `farthest`.
fn other_distance_limits(grammar: &Grammar) -> Vec<usize> {
    let common = COMMON_DISTANCES.concat();
    let ends = grammar.band_ends.iter().copied().chain(grammar.forms.iter().map(|form| form.max_distance));
    let ends: BTreeSet<usize> = ends.map(|end| end as usize).collect();
    ends.range(1..grammar.window()).copied().filter(|end| !common.contains(end)).collect()
}

struct VarlenSuite<'a> {
    grammar: &'static Grammar,
    write: fn(&Parse, &Options) -> Result<Vec<u8>, Error>,
    /// The most output that a stream can make.
    most_bytes: usize,
    options: &'a Options,
    samples: Vec<Sample>,
}

impl VarlenSuite<'_> {
    /// The index of every form but the end marker.
    fn forms(&self) -> Vec<usize> {
        (0..self.grammar.forms.len()).filter(|&form| self.grammar.forms[form].kind != Kind::End).collect()
    }

    /// The forms that encode a distance.
    fn matches(&self) -> Vec<usize> {
        let is_match = |&form: &usize| self.grammar.forms[form].kind == Kind::Match && !self.grammar.is_repeat(form);
        self.forms().into_iter().filter(is_match).collect()
    }

    fn spec(&self, form: usize, length: usize, distance: usize) -> Option<TokenSpec> {
        let holds = match self.grammar.forms[form].kind {
            Kind::Match => self.grammar.holds(form, length as u32, distance as u32),
            _ => self.grammar.forms[form].lengths.contains(&(length as u32)),
        };
        holds.then_some(TokenSpec { form, length, distance })
    }

    /// With the first distance from `distance` on that the form can hold.
    fn near_spec(&self, form: usize, length: usize, distance: usize) -> Option<TokenSpec> {
        [0, 128, 512].into_iter().find_map(|more| self.spec(form, length, distance + more))
    }

    fn shortest_spec(&self, form: usize) -> TokenSpec {
        self.near_spec(form, self.grammar.forms[form].min_length(), 3).expect("each form has a short token")
    }

    /// Every state in which a token of this form can stand.
    fn states(&self, form: usize) -> Vec<DecoderState> {
        let grammar = self.grammar;
        let is_allowed = |&after_literal: &bool| match after_literal {
            true => form != LITERAL || !grammar.has_literal_runs(),
            false => grammar.repeat.is_none_or(|repeat| repeat.form != form || repeat.follows_matches),
        };
        let phases = (0..8).step_by(8 / grammar.phases.len());
        let with_phases = |after_literal| phases.clone().map(move |phase| DecoderState { phase, after_literal });
        [false, true].into_iter().filter(is_allowed).flat_map(with_phases).collect()
    }

    fn stream(&mut self, name: &str, write: impl FnOnce(&mut ParseBuilder)) {
        let mut builder = ParseBuilder::new(self.grammar, name);
        write(&mut builder);
        let packed = (self.write)(&builder.parse, self.options).expect("the grammar allows each token");
        self.samples.push(Sample::stream(name, packed));
    }

    /// Writes each token in each state that `choose` keeps, in as many streams as it takes.
    fn series(&mut self, name: &str, specs: &[TokenSpec], choose: impl Fn(usize, DecoderState) -> bool) {
        let mut waiting = Vec::new();
        let fits = |spec: &TokenSpec| spec.distance + spec.length + 2 * SLACK_BYTES <= self.most_bytes;
        for (index, &spec) in specs.iter().enumerate().filter(|(_, spec)| fits(spec)) {
            let states = self.states(spec.form).into_iter().filter(|&state| choose(index, state));
            waiting.extend(states.map(|state| (state, spec)));
        }
        for number in 1.. {
            let Some(reach) = waiting.iter().map(|(_, spec)| spec.distance.max(PRELUDE_BYTES)).max() else { break };
            let limit = if reach < SMALL_BYTES / 2 { SMALL_BYTES } else { self.most_bytes.min(reach + SMALL_BYTES) };
            self.stream(&format!("{name}-{number}"), |builder| {
                builder.grow_to(reach);
                while !waiting.is_empty() && builder.position + SLACK_BYTES <= limit {
                    match waiting.iter().position(|&(state, _)| state == builder.state()) {
                        Some(index) if builder.position + waiting[index].1.length > limit => break,
                        Some(index) => builder.push(waiting.remove(index).1),
                        None => builder.any(3),
                    }
                    // Copies of copies soon make all bytes alike, and then a wrong distance would not show.
                    if builder.random.one_in(3) && builder.position + SLACK_BYTES <= limit {
                        builder.literals(3);
                    }
                }
            });
        }
    }

    fn in_every_state(&mut self, name: &str, specs: &[TokenSpec]) {
        self.series(name, specs, |_, _| true);
    }

    /// For tokens that are too many or too long to stand in every state: they take the phases in turn.
    fn in_rotating_phases(&mut self, name: &str, specs: &[TokenSpec]) {
        let phases = self.grammar.phases.len();
        self.series(name, specs, |index, state| state.phase as usize * phases / 8 == index % phases);
    }

    /// Each form comes as early as it can, which tries what a routine sets up. With a prefix, a match reaches its
    /// start.
    fn beginnings(&mut self) {
        for count in [1, 2, 3, 4, 8, 20, 300] {
            self.stream(&format!("only-{count}-literals"), |builder| builder.literals(count));
        }
        for form in self.forms().into_iter().skip(1) {
            for length in [self.grammar.forms[form].min_length(), 5, 40] {
                let Some(spec) = self.near_spec(form, length, 1) else { continue };
                self.stream(&format!("first-{}-of-{length}", self.grammar.forms[form].name), |builder| {
                    builder.literals(spec.distance);
                    builder.push(spec);
                    builder.literals(1);
                });
            }
        }
        if !self.options.prefix.is_empty() {
            let distance = (self.options.prefix.len() + 1).min(self.grammar.window());
            self.stream("into-the-prefix", |builder| {
                builder.literals(1);
                builder.copy(20, distance);
            });
        }
    }

    /// The end marker stands in each state.
    fn endings(&mut self) {
        for state in self.states(self.matches()[0]) {
            let before = if state.after_literal { "literal" } else { "match" };
            self.stream(&format!("end-after-{before}-and-{}-bits", state.phase), |builder| {
                builder.literals(1);
                while builder.state() != state {
                    builder.any(3);
                }
            });
        }
    }

    /// Each form follows each other, with up to nine literals between. LZSA encodes these two in one byte.
    fn neighbours(&mut self) {
        let forms = self.forms();
        let variants = |&form: &usize| {
            let TokenSpec { length, distance, .. } = self.shortest_spec(form);
            [0, 1, 256].map(|more| self.spec(form, length, distance + more).filter(|_| form != LITERAL))
        };
        let seconds: Vec<TokenSpec> = forms.iter().flat_map(variants).flatten().collect();
        for &form in &forms[1..] {
            let first = self.shortest_spec(form);
            self.stream(&format!("after-{}", self.grammar.forms[form].name), |builder| {
                builder.grow_to(800);
                for (count, &second) in (0..=9).flat_map(|count| seconds.iter().map(move |second| (count, second))) {
                    builder.push(first);
                    builder.literals(count);
                    builder.push(second);
                }
            });
        }
    }

    fn lengths(&mut self) {
        for form in self.forms() {
            let name = self.grammar.forms[form].name;
            let specs = |lengths: &mut dyn Iterator<Item = usize>| -> Vec<TokenSpec> {
                let distance = |length| if self.grammar.forms[form].max_distance < 32 { 7 } else { 17 + length % 14 };
                lengths.filter_map(|length| self.near_spec(form, length, distance(length))).collect()
            };
            let limits = specs(&mut LENGTH_LIMITS.into_iter().flat_map(|limit| [limit, limit + 1]).chain([259, 520]));
            let (short, longer) = (specs(&mut (1..=25)), specs(&mut (26..=50).chain([100, 171, 238, 249, 254, 341])));
            // LZSA's forms of match share their lengths, so one of them is enough for the long ones.
            let shares_lengths = |(_, forms): &(&str, &[usize])| forms.iter().skip(1).any(|&other| other == form);
            self.in_every_state(&format!("short-lengths-of-{name}"), &short);
            if !self.grammar.length_codes.iter().any(shares_lengths) {
                self.in_rotating_phases(&format!("lengths-of-{name}"), &longer);
                let needs_literal = !self.states(form)[0].after_literal;
                self.series(&format!("long-lengths-of-{name}"), &limits, |_, at| at.after_literal != needs_literal);
            }
        }
    }

    /// Copies that read what they have just written, from addresses of either parity: word copies and fills go wrong
    /// here.
    fn overlaps(&mut self) {
        let write = |builder: &mut ParseBuilder, distance: usize| {
            for length in (2..=24).chain([33, 34, 35, 36, 66, 67, 68, 69, 133, 134]) {
                for parity in 0..2 {
                    builder.literals(distance + (builder.position + distance + parity) % 2);
                    builder.copy(length, distance);
                }
            }
        };
        for distance in 1..=8 {
            self.stream(&format!("overlaps-at-{distance}"), |builder| write(builder, distance));
        }
        // A 68000's moves set the flags by what they move, and noise has no words of zeros.
        self.stream("overlaps-of-zeros", |builder| {
            write(builder, 4);
            builder.parse.literals.fill(0);
        });
    }

    fn mixtures(&mut self) {
        for most_bytes in [3, 8, 20, 100] {
            self.stream(&format!("mixture-of-up-to-{most_bytes}"), |builder| {
                builder.literals(1);
                while builder.position + most_bytes <= SMALL_BYTES {
                    builder.any(most_bytes);
                }
            });
        }
    }

    /// On a screen in RCS's order, a routine steps another way at the end of a cell, a column, a third and the pixels.
    /// So each form crosses each such border with its destination and with its source, and ends a whole screen.
    fn screen_borders(&mut self) {
        const BORDERS: [usize; 5] = [136, 768, 2048, 4096, ATTRIBUTES];
        let most_bytes = self.most_bytes;
        for form in self.forms() {
            let name = self.grammar.forms[form].name;
            // How far before a border the token starts, its length, and its distance.
            for (before, length, distance) in
                [(0, 2, 1), (1, 2, 8), (2, 2, 3), (3, 20, 1), (5, 70, 64), (8, 24, 8), (9, 20, 7), (16, 40, 63)]
            {
                self.stream(&format!("{name}-of-{length}-from-{before}-before-borders"), |builder| {
                    for start in BORDERS.into_iter().flat_map(|border| [border - before, border + 400]) {
                        // The second token of each pair has its source where the first had its destination.
                        let is_second = !BORDERS.contains(&(start + before));
                        if start >= builder.position + 2 * SLACK_BYTES {
                            builder.push_at(
                                start,
                                TokenSpec { form, length, distance: if is_second { 400 + before } else { distance } },
                            );
                        }
                    }
                    builder.push_at(most_bytes - length, TokenSpec { form, length, distance: most_bytes - length - 8 });
                });
            }
            self.stream(&format!("{name}-to-the-end"), |builder| {
                builder.push_at(24, TokenSpec { form, length: most_bytes - 24, distance: 7 })
            });
        }
        // A fill of whole cells counts in two bytes, and the attributes are copied another way.
        for (name, start, length, distance) in
            [("long-fill", 24, 3000, 1), ("long-copy-of-attributes", ATTRIBUTES + 100, 0x101, 70)]
        {
            self.stream(name, |builder| {
                builder.push_at(start, TokenSpec { form: 1, length, distance });
                builder.literals(3);
            });
        }
        self.stream("farthest", |builder| {
            builder.push_at(most_bytes - 2, TokenSpec { form: 1, length: 2, distance: most_bytes - 2 })
        });
    }

    /// The shortest match of each form at each distance, and one that is long enough to be unlike any other place.
    fn specs_at(&self, distances: impl IntoIterator<Item = usize>, longer: usize) -> Vec<TokenSpec> {
        let mut specs = Vec::new();
        for distance in distances {
            for form in self.matches() {
                let lengths = self.grammar.forms[form].min_length()..=self.grammar.forms[form].max_length().min(longer);
                let mut held = lengths.filter_map(|length| self.spec(form, length, distance));
                specs.extend(held.next().into_iter().chain(held.next_back()));
            }
        }
        specs
    }

    fn distances(&mut self) {
        self.in_every_state("distances-under-16", &self.specs_at(1..16, 1));
        self.in_rotating_phases("near-distances", &self.specs_at((1..=130).chain((131..2000).step_by(29)), 5));
        let own_limits = other_distance_limits(self.grammar);
        for limits in COMMON_DISTANCES.into_iter().chain(own_limits.chunks(1)) {
            let distances: BTreeSet<usize> = limits.iter().flat_map(|&limit| [limit, limit + 1]).collect();
            self.in_every_state(&format!("distances-from-{}", limits[0]), &self.specs_at(distances, 6));
        }
    }

    /// What needs most of a Z80's memory, or more than 16 bits.
    fn large(&mut self) {
        for form in self.forms() {
            let (name, most) = (self.grammar.forms[form].name, self.grammar.forms[form].max_length());
            let is_first_of_its_code = |(_, forms): &(&str, &[usize])| forms[0] == form;
            if most < 0x1000 || !self.grammar.length_codes.iter().any(is_first_of_its_code) {
                continue;
            }
            // Literals lie in the stream as well as in the output, so a Z80 has room for half as many.
            let fits_z80 = if form == LITERAL { 0x5555 } else { 0x8123 };
            for (length, distance) in [(0x800, 5), (0xAAA, 4), (fits_z80, 3), (most.min(70_001), 7), (70_002, 6)] {
                // A format with a limit gets a token that fills all of it.
                let length = length.min(self.most_bytes.saturating_sub(PRELUDE_BYTES));
                let Some(spec) = self.spec(form, length, distance).filter(|_| distance != 6 || most > 70_002) else {
                    continue;
                };
                self.stream(&format!("{name}-of-{length}"), |builder| {
                    builder.literals(distance);
                    builder.copy(0, distance);
                    builder.push(spec);
                    builder.any(3);
                });
            }
        }
        let farthest = self.matches().into_iter().map(|form| self.grammar.forms[form].max_distance as usize).max();
        let farthest = farthest.unwrap_or(0).min(70_000).min(self.most_bytes - 2 * PRELUDE_BYTES);
        self.stream("farthest", |builder| {
            builder.grow_to(farthest);
            let distances = [65_535, 65_536, 65_537, 65_538].into_iter().filter(|&distance| distance < farthest);
            for distance in distances.chain([farthest - 1, farthest]) {
                builder.copy(20, distance);
                builder.literals(1);
            }
        });
    }
}

#[test]
fn a_limit_that_no_other_format_has_gets_conformance_streams() {
    use crate::formats::zx0::Zx0;
    let grammar = Box::leak(Box::new(Grammar { band_ends: &[128, 2500, 32_640], ..*Zx0::<false>::GRAMMAR }));
    let (write, options) = (<Zx0<false> as crate::codec::TokenSyntax>::write, &Options::default());
    let mut suite = VarlenSuite { grammar, write, most_bytes: 1 << 16, options, samples: Vec::new() };
    suite.distances();
    let tokens = crate::tokens(crate::Format::Zx0, &suite.samples.last().unwrap().bytes, options).unwrap();
    assert!([2500, 2501].iter().all(|&wanted| tokens.iter().any(|placed| placed.token.match_distance() == wanted)));
}
