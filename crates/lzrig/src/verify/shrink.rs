//! Cuts a failing stream down, token by token, while it goes on failing in the same way.

use lzrig_codecs::{Format, Kind, Token, Window};

use crate::routine::Routine;
use crate::run::{self, Check, Expect, Job, Problem, Rigour, Settings, codec_options};

/// The search stops after emulating this many cycles, which takes a few seconds at worst.
const CYCLE_BUDGET: u64 = 200_000_000;
/// What setting a run up costs, in the same unit.
const CYCLES_PER_TRY: u64 = 20_000;

#[derive(Clone, Debug)]
pub(super) struct Stream {
    pub format: Format,
    pub window: Option<Window>,
    pub packed: Vec<u8>,
}

/// A token, and its bytes if it is a literal.
type Piece = (Token, Vec<u8>);

/// Packed bytes, then output, then distances. It must fall at every step, so that the search ends.
type Weight = (usize, u64, u64);

struct Shrinker<'a> {
    routine: &'a Routine,
    settings: Settings,
    best: Stream,
    problem: Problem,
    pieces: Vec<Piece>,
    weight: Option<Weight>,
    spent: u64,
}

/// The smallest stream found on which `routine` fails the same check at the same line, and that failure.
pub(super) fn shrink(routine: &Routine, stream: Stream, problem: Problem, settings: Settings) -> (Stream, Problem) {
    let pieces = pieces_of(&stream).unwrap_or_default();
    let mut shrinker =
        Shrinker { routine, settings, best: stream, problem, pieces: Vec::new(), weight: None, spent: 0 };
    shrinker.settings.rigour = Rigour::OneRun;
    if shrinker.same_problem(&shrinker.best.packed.clone()).is_none() {
        shrinker.settings = settings;
    }
    // Each module alone, where there are several. A failure that hangs on an odd spelling is lost here, and left whole.
    let mut modules = pieces.split(|(token, _)| *token == Token::End);
    if modules.any(|module| shrinker.try_pieces(module.to_vec())) {
        while shrinker.shorten_list() | shrinker.simplify_tokens() {}
    }
    (shrinker.best, shrinker.problem)
}

fn pieces_of(stream: &Stream) -> Option<Vec<Piece>> {
    let options = codec_options(stream.window);
    let decoded = lzrig_codecs::decode(stream.format, &stream.packed, &options).ok()?;
    let output = match decoded.window {
        Some(window) => window.scan_order().iter().map(|&offset| decoded.bytes[usize::from(offset)]).collect(),
        None => decoded.bytes,
    };
    let piece = |placed: lzrig_codecs::Placed| match placed.token {
        Token::Literal { length } => (placed.token, output[placed.output_offset..][..length as usize].to_vec()),
        token => (token, Vec::new()),
    };
    Some(lzrig_codecs::tokens(stream.format, &stream.packed, &options).ok()?.into_iter().map(piece).collect())
}

fn weight(packed: &[u8], pieces: &[Piece]) -> Weight {
    let distance = |(token, _): &Piece| if let Token::Match { distance, .. } = *token { distance.into() } else { 0 };
    (packed.len(), pieces.iter().map(|(token, _)| u64::from(token.length())).sum(), pieces.iter().map(distance).sum())
}

impl Shrinker<'_> {
    fn has_budget(&self) -> bool {
        self.spent < CYCLE_BUDGET
    }

    fn same_problem(&mut self, packed: &[u8]) -> Option<Problem> {
        let job = Job::new(self.routine, Some(self.best.format), packed, self.best.window, Expect::Decoder).ok()?;
        let outcome = run::run(self.routine, &job, self.settings).ok()?;
        self.spent += outcome.cycles;
        // A loop that never ends is stopped wherever it happens to be.
        let is_same_place = |problem: &Problem| problem.check == Check::Runaway || problem.place == self.problem.place;
        outcome.problem.filter(|problem| problem.check == self.problem.check && is_same_place(problem))
    }

    /// Keeps `pieces` if they make a lighter stream that fails in the same way.
    fn try_pieces(&mut self, mut pieces: Vec<Piece>) -> bool {
        self.spent += CYCLES_PER_TRY + 50 * pieces.len() as u64;
        // A match may have lost the output that it copied.
        let mut position = 0;
        for (token, _) in &mut pieces {
            if let Token::Match { distance, .. } = token {
                *distance = position.min(*distance);
            }
            position += token.length();
        }
        let tokens: Vec<_> = pieces.iter().map(|(token, _)| *token).collect();
        let literals: Vec<_> = pieces.iter().flat_map(|(_, bytes)| bytes).copied().collect();
        let Ok(packed) = lzrig_codecs::write(self.best.format, &tokens, &literals, &codec_options(self.best.window))
        else {
            return false;
        };
        let weight = weight(&packed, &pieces);
        if self.weight.is_some_and(|best| weight >= best) {
            return false;
        }
        let Some(problem) = self.same_problem(&packed) else { return false };
        (self.best.packed, self.pieces, self.problem, self.weight) = (packed, pieces, problem, Some(weight));
        true
    }

    /// Drops ever shorter runs of tokens, or swaps them for fewer tokens with as much output.
    fn shorten_list(&mut self) -> bool {
        let (mut has_gained, mut span) = (false, self.pieces.len().next_power_of_two());
        while span > 0 {
            let mut end = self.pieces.len();
            while end > 0 && self.has_budget() {
                let start = end.saturating_sub(span);
                let filler = self.filler(self.pieces[start..end].iter().map(|(token, _)| token.length()).sum());
                has_gained |= [Vec::new(), filler]
                    .iter()
                    .any(|middle| self.try_pieces([&self.pieces[..start], middle, &self.pieces[end..]].concat()));
                end = start;
            }
            span /= 2;
        }
        has_gained
    }

    /// The cheapest way to make so many bytes.
    fn filler(&self, mut bytes: u32) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for (index, form) in self.best.format.forms().iter().enumerate().rev() {
            while form.kind == Kind::Match && bytes >= *form.lengths.start() {
                let length = bytes.min(*form.lengths.end());
                pieces.push((Token::Match { distance: 1, length, form: index as u8 }, Vec::new()));
                bytes -= length;
            }
        }
        pieces.extend((0..bytes).map(|byte| (Token::Literal { length: 1 }, vec![byte as u8 + 1])));
        pieces
    }

    /// Makes each token as short and as near as it can be.
    fn simplify_tokens(&mut self) -> bool {
        let mut has_gained = false;
        for index in 0..self.pieces.len() {
            while self.has_budget()
                && simpler(&self.pieces[index])
                    .into_iter()
                    .any(|piece| self.try_pieces([&self.pieces[..index], &[piece], &self.pieces[index + 1..]].concat()))
            {
                has_gained = true;
            }
        }
        has_gained
    }
}

/// The boldest change first.
fn simpler((token, bytes): &Piece) -> Vec<Piece> {
    let below = |value: u32| {
        std::iter::successors(Some(value.saturating_sub(1)), |step| Some(step / 2))
            .take_while(|&step| step > 0)
            .map(move |step| value - step)
    };
    let tokens: Vec<_> = match *token {
        Token::Literal { length } => below(length).map(|length| Token::Literal { length }).collect(),
        Token::Fill { length } => below(length).map(|length| Token::Fill { length }).collect(),
        Token::Match { distance, length, form } => below(length)
            .map(|length| Token::Match { distance, length, form })
            .chain(below(distance).map(|distance| Token::Match { distance, length, form }))
            .collect(),
        _ => Vec::new(),
    };
    let piece = |token: Token| (token, bytes.iter().copied().take(token.length() as usize).collect());
    let literal = (token.kind() != Kind::Literal).then(|| (Token::Literal { length: 1 }, vec![0xA5]));
    literal.into_iter().chain(tokens.into_iter().map(piece)).collect()
}
