//! Cycle models: what each token costs on one routine.

mod budget;
mod probe;
mod screen_terms;
mod series;
mod text;
mod token_terms;

use std::ops::Range;

pub use budget::{Goal, Tuned};
use screen_terms::{ScreenPrices, ScreenTerms};
use token_terms::TokenTerms;

use crate::bits::Descriptor;
use crate::{Error, Form, Format, Kind, Options, Token, Window};

/// No term is larger than this, either way, so that no sum overflows.
const MAX_TERM: i64 = 1 << 24;

/// Predicts the cycles that one routine takes on any stream, and encodes for that routine.
///
/// The cycles of a stream (or of each module) are a constant plus, for each token,
/// - a term by its form, length, distance (1, 2, 3, other even, other odd) and the parity of its output position;
/// - a term by its form, the place of its first bit in the descriptor, and whether a literal came before it;
/// - in Saxman, a term if its source lies in the previous block of $1000 bytes.
///
/// For the screen formats they are a weighted count of tokens, and of the bytes, cells, rows and thirds that sources
/// and destinations cross. A routine that does not fit that shape gets an approximate model; [`Self::check`] tells.
///
/// [`Display`](std::fmt::Display) and [`FromStr`](std::str::FromStr) give and take a stable text form.
///
/// ```
/// use lzrig_codecs::{CycleModel, Format, Goal, Options};
///
/// let model: CycleModel = "
///     format yaz0
///     constant 100
///     literal: 20
///     short-match: 150 +10*14
///     long-match: 320 +10*255
/// ".parse()?;
/// let plain = b"abcabc";
/// let smallest = model.encode(Format::Yaz0, plain, &Options::default(), Goal::Size)?;
/// let fastest = model.encode(Format::Yaz0, plain, &Options::default(), Goal::Cycles)?;
/// assert_eq!((smallest.packed.len(), smallest.cycles), (22, 310));
/// assert_eq!((fastest.packed.len(), fastest.cycles), (23, 220));
/// # Ok::<(), lzrig_codecs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CycleModel {
    format: Format,
    constant: i64,
    terms: Terms,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Terms {
    Token(TokenTerms),
    Screen(ScreenTerms),
}

/// How well a model predicted streams that it was not fitted on.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accuracy {
    /// How many streams were tried.
    pub streams: usize,
    /// The largest error on any of them, as a fraction of its true cycles.
    pub worst_error: f64,
}

impl Accuracy {
    /// Whether every prediction was right to the cycle.
    pub fn is_exact(&self) -> bool {
        self.worst_error == 0.0
    }
}

impl CycleModel {
    /// Fits a model to a routine. `time` runs the routine on a stream in `format` and returns its cycles; the options
    /// hold the window, which varies from probe to probe. No probe has more than `max_output` bytes of output, and
    /// the destination is taken to be at an even address.
    pub fn fit<E: From<Error>>(
        format: Format,
        max_output: usize,
        time: impl FnMut(&[u8], &Options) -> Result<u64, E>,
    ) -> Result<Self, E> {
        let mut bench = probe::Bench::new(format, max_output, time)?;
        let (constant, terms) = if format.is_screen() {
            ScreenTerms::fit(&mut bench).map(|(constant, terms)| (constant, Terms::Screen(terms)))?
        } else {
            TokenTerms::fit(&mut bench).map(|(constant, terms)| (constant, Terms::Token(terms)))?
        };
        Ok(Self { format, constant: plausible(constant)?, terms })
    }

    /// Compares the model with the routine on random streams, always the same ones. The arguments are as for
    /// [`Self::fit`].
    pub fn check<E: From<Error>>(
        &self,
        max_output: usize,
        time: impl FnMut(&[u8], &Options) -> Result<u64, E>,
    ) -> Result<Accuracy, E> {
        let mut bench = probe::Bench::new(self.format, max_output, time)?;
        let probes = bench.random_probes(probe::Purpose::Checking);
        let mut worst_error = 0f64;
        for probe in &probes {
            let actual = bench.time(&probe.tokens, probe.window)?;
            let predicted = self.prices(self.format, probe.window)?.cycles(probe.tokens.iter().copied());
            worst_error = worst_error.max(predicted.abs_diff(actual) as f64 / actual.max(1) as f64);
        }
        Ok(Accuracy { streams: probes.len(), worst_error })
    }

    /// The format that it was fitted on. It also serves the formats with the same [`forms`](Format::forms), such as a
    /// moduled one.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The cycles that the routine takes on `packed`; for a moduled format, the sum over its modules.
    pub fn predict(&self, format: Format, packed: &[u8], options: &Options) -> Result<u64, Error> {
        let (tokens, extent) = format.list(packed, options)?;
        let prices = self.prices(format, extent.window)?;
        let cycles_of = |stream: &[crate::Placed]| prices.cycles(stream.iter().map(|placed| placed.token));
        let cycles = match format.module_format() {
            Some(_) => tokens.split_inclusive(|placed| placed.token == Token::End).map(cycles_of).sum(),
            None => cycles_of(&tokens),
        };
        Ok(cycles.max(0) as u64)
    }

    fn prices(&self, format: Format, window: Option<Window>) -> Result<Prices<'_>, Error> {
        let table = match (&self.terms, window) {
            (Terms::Token(terms), None) if format.forms() == self.format.forms() => Table::Token(terms),
            (Terms::Screen(terms), Some(window)) => Table::Screen(terms.prices(window)),
            _ => return Err(Error::WrongModel { model: self.format, format }),
        };
        Ok(Prices { format, constant: self.constant, table })
    }
}

fn plausible(cycles: i64) -> Result<i64, Error> {
    if (-MAX_TERM..=MAX_TERM).contains(&cycles) { Ok(cycles) } else { Err(Error::ImplausibleCycles { cycles }) }
}

/// A set of sources that cost the same, so that only the longest match among them matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sources {
    Exactly(usize),
    From { distance: usize, stride: usize },
    SameBlock { bytes: usize },
}

/// A model as the parser reads it: for one format and window.
pub(crate) struct Prices<'a> {
    format: Format,
    constant: i64,
    table: Table<'a>,
}

enum Table<'a> {
    Token(&'a TokenTerms),
    Screen(ScreenPrices),
}

impl Prices<'_> {
    /// Sets that together hold every source.
    pub(crate) fn sources(&self, output_bytes: usize) -> Vec<Sources> {
        match &self.table {
            Table::Token(terms) => terms.sources(output_bytes),
            Table::Screen(_) => ScreenPrices::sources(),
        }
    }

    /// Calls `visit` with each length, and the cycles of such a token apart from [`Self::at_phase`].
    #[inline(always)]
    pub(crate) fn each_length(
        &self,
        form: usize,
        position: usize,
        distance: usize,
        lengths: Range<usize>,
        visit: impl FnMut(usize, i64),
    ) {
        match &self.table {
            Table::Token(terms) => terms.each_length(form, position, distance, lengths, visit),
            Table::Screen(prices) => prices.each_length(form, position, distance, lengths, visit),
        }
    }

    #[inline(always)]
    pub(crate) fn at_phase(&self, form: usize, phase: usize, after_literal: bool) -> i64 {
        match &self.table {
            Table::Token(terms) => terms.at_phase(form, phase, after_literal),
            Table::Screen(_) => 0,
        }
    }

    /// The cycles of one stream or module.
    fn cycles(&self, tokens: impl Iterator<Item = Token>) -> i64 {
        let (forms, descriptor) = (self.format.forms(), self.format.codec().descriptor);
        let mut place = Place::default();
        let mut total = self.constant;
        for token in tokens.filter(|token| token.kind() != Kind::End) {
            let (form, length) = (form_of(forms, token), token.length() as usize);
            total += self.at_phase(form, place.phase, place.after_literal);
            self.each_length(form, place.position, distance_of(token), length..length + 1, |_, cycles| total += cycles);
            place = place.after(descriptor, &forms[form], length);
        }
        total
    }

    /// At least the cycles of any token, either way, divided by its length.
    fn most_per_byte(&self) -> i64 {
        match &self.table {
            Table::Token(terms) => terms.most_per_byte(),
            Table::Screen(prices) => prices.most_per_byte,
        }
    }
}

/// All that a token's cycles may depend on, besides the token.
#[derive(Clone, Copy, Default)]
struct Place {
    position: usize,
    phase: usize,
    after_literal: bool,
}

impl Place {
    #[inline(always)]
    fn after(self, descriptor: Descriptor, form: &Form, length: usize) -> Self {
        Self {
            position: self.position + length,
            phase: descriptor.advance(self.phase, form.descriptor_bits as usize),
            after_literal: form.kind == Kind::Literal,
        }
    }
}

#[inline(always)]
fn form_of(forms: &[Form], token: Token) -> usize {
    token.form(forms).expect("the token was read from, or made for, this format")
}

fn distance_of(token: Token) -> usize {
    if let Token::Match { distance, .. } = token { distance as usize } else { 0 }
}
