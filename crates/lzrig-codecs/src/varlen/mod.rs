//! The engine for formats with variable-length codes and a repeated distance: ZX0, LZSA and aPLib.
//!
//! A format states its [`Grammar`], reads and writes its tokens, and gets the rest of a [`Codec`] from [`Varlen`].
//!
//! The encoder is a shortest-path search over positions:
//! - [`cost_table`] turns the grammar and a routine's [`terms`] into tables of costs;
//! - [`index`] and [`matches`] give the matches that end at each position;
//! - [`search`] goes forwards, and finds the cheapest way to reach each position with a match, and with literals,
//!   from the few starts that [`minima`] keeps;
//! - [`chains`] follows the matches whose distance may be repeated later, with [`candidates`] to pick them, and a
//!   [`bound`] and a [`lookahead`] to prune them;
//! - [`trace`] walks back from the end and lists the tokens.

pub(crate) mod bits;
mod bound;
mod candidates;
mod chains;
mod compare;
mod conformance;
mod cost_table;
mod grammar;
mod index;
mod lookahead;
mod matches;
mod minima;
mod repair;
mod samples;
mod screen_terms;
mod search;
mod terms;
mod trace;

use std::marker::PhantomData;
use std::sync::OnceLock;

use self::cost_table::{CostTable, Weights};
pub(crate) use self::grammar::{CodeSize, Grammar, Repeat, TokenSize};
use self::terms::{Terms, TokenCycles};
use crate::codec::{Codec, Costs, TokenSyntax, TokenView, View};
use crate::facts::{Effort, Facts};
use crate::model::{Events, PricedEncoder, Prices};
use crate::suite::{Random, Sample, lz_boundaries};
use crate::token::Parse;
use crate::{Decoded, Error, Format, Options, Token, sink};

/// The facts that these formats share.
pub(crate) const FACTS: Facts = Facts {
    takes_backwards: true,
    takes_prefix: true,
    conventions: &[crate::facts::Convention::Z80, crate::facts::Convention::M68000],
    size_search: Effort { is_exact: false, memory_per_byte: 100 },
    cycle_search: Effort { is_exact: false, memory_per_byte: 200 },
    ..Facts::USUAL
};

/// What a format adds to its [`TokenSyntax`] to use this engine.
pub(crate) trait VarlenSyntax: TokenSyntax + Sync + 'static {
    const FORMAT: Format;
    const FACTS: &Facts;
    const GRAMMAR: &Grammar;

    /// The lengths, and the distances, that its boundary samples drive the encoder to: see [`lz_boundaries`].
    const BOUNDARIES: (&[usize], &[usize]);

    /// Conformance streams with encodings that the format allows and its writer never uses.
    fn unusual_streams() -> Vec<Sample> {
        Vec::new()
    }
}

/// The [`Codec`] of a [`VarlenSyntax`].
pub(crate) struct Varlen<S>(PhantomData<S>);

impl<S: VarlenSyntax> Varlen<S> {
    pub(crate) const CODEC: Self = Self(PhantomData);

    fn terms() -> &'static Terms {
        static TERMS: [OnceLock<Terms>; Format::ALL.len()] = [const { OnceLock::new() }; _];
        TERMS[S::FORMAT as usize].get_or_init(|| Terms::of(S::GRAMMAR, S::FORMAT.is_screen()))
    }

    /// `data` is the prefix and then the plain bytes.
    fn encode_with(weights: Weights, data: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
        let parse = cheapest_parse(S::GRAMMAR, weights, data, options);
        let is_too_long = |token: &Token| token.length() as usize > S::FORMS[0].max_length();
        if S::GRAMMAR.has_literal_runs() && parse.tokens.iter().any(is_too_long) {
            let reason = "nothing in them repeats, and a run of literals holds one byte less";
            return Err(Error::UnsupportedSize { format: S::FORMAT, bytes: parse.output_bytes(), reason });
        }
        S::write(&parse, options)
    }
}

/// The tokens for what follows the prefix in `data`.
fn cheapest_parse(grammar: &Grammar, weights: Weights, data: &[u8], options: &Options) -> Parse {
    let (start, window) = (options.prefix.len(), grammar.window().min(options.distance_limit()));
    let unreachable = start.saturating_sub(window);
    let (data, start) = (&data[unreachable..], start - unreachable);
    if data.len() == start {
        return Parse::default();
    }
    let table = CostTable::new(grammar, weights, data, start, window);
    trace::tokens(&table, data, start, &search::cheapest_arrivals(&table, data, start))
}

impl<S: VarlenSyntax> Codec for Varlen<S> {
    fn facts(&self) -> &'static Facts {
        S::FACTS
    }

    fn decode(&self, packed: &[u8], options: &Options) -> Result<Decoded, Error> {
        sink::decode::<S>(packed, options)
    }

    fn encode(&self, plain: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
        Self::encode_with(Weights::SMALLEST, &[&options.prefix, plain].concat(), options)
    }

    fn view(&self) -> View {
        let repair = |parse: &mut Parse, options: &Options| S::GRAMMAR.repair(parse, &options.prefix);
        View::Tokens(TokenView { repair, ..TokenView::of::<S>() })
    }

    fn costs(&self) -> Costs {
        Costs::Events(&Self::CODEC)
    }

    fn boundaries(&self) -> Vec<Sample> {
        let samples = lz_boundaries(1, S::BOUNDARIES.0, S::BOUNDARIES.1);
        let Some(screen) = S::FACTS.whole_screen() else { return samples };
        let fitting = samples.into_iter().filter(|sample| sample.bytes.len() <= screen.bytes());
        // Each is a whole screen to pack and to run, so of the many that differ in a few bytes only some are kept.
        let kept = fitting.enumerate().filter(|(index, sample)| sample.bytes.len() > 32 || index % 5 == 0);
        kept.map(|(_, sample)| Sample { bytes: screen.scatter(&sample.bytes), ..sample }).collect()
    }

    fn conformance(&self, options: &Options) -> Vec<Sample> {
        conformance::conformance::<S>(options)
    }

    fn random_stream(&self, random: &mut Random, output_bytes: usize, options: &Options) -> Vec<u8> {
        let output_bytes = output_bytes.clamp(S::FACTS.sizes.least, S::FACTS.sizes.most);
        let parse = samples::random_parse(S::GRAMMAR, random, output_bytes, options.prefix.len());
        S::write(&parse, options).expect("the grammar allows each token")
    }
}

impl<S: VarlenSyntax> Events for Varlen<S> {
    fn names(&self) -> &'static [&'static str] {
        &Self::terms().names
    }

    fn count(&self, packed: &[u8], options: &Options, counts: &mut [i64]) -> Result<(), Error> {
        let (listed, _) = S::FORMAT.list(packed, options)?;
        Self::terms().count(listed.iter().map(|placed| placed.token), counts);
        Ok(())
    }

    fn prepare<'a>(&self, plain: &'a [u8], options: &'a Options) -> Result<Box<dyn PricedEncoder + 'a>, Error> {
        Ok(Box::new(PricedInput::<S> { data: [&options.prefix, plain].concat(), options, syntax: PhantomData }))
    }
}

/// One input, to be encoded at several prices. Its matches are found anew each time, because which of them matter
/// depends on the prices, and finding them takes only a tenth of the time.
struct PricedInput<'a, S> {
    data: Vec<u8>,
    options: &'a Options,
    syntax: PhantomData<S>,
}

impl<S: VarlenSyntax> PricedEncoder for PricedInput<'_, S> {
    fn encode(&self, prices: &Prices) -> Result<Vec<u8>, Error> {
        let timing = TokenCycles::new(Varlen::<S>::terms(), &prices.events);
        let weights = Weights { bit: prices.bit, is_size_first: prices.is_size_first, timing: Some(&timing) };
        Varlen::<S>::encode_with(weights, &self.data, self.options)
    }
}
