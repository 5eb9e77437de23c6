//! The terms of a model for a screen format.
//!
//! Screen routines step through cells, rows and thirds, so a token's cycles depend on which of those its source and
//! destination cross. Each term weighs one such count, and least squares on random streams finds the weights.

use std::ops::Range;

use super::probe::{Bench, Purpose};
use super::{Sources, plausible};
use crate::screen::CELL_BYTES;
use crate::{Error, Format, Options, Window};

const ROWS_IN_THIRD: usize = 8;

/// What a pointer may pass in one step.
const STEPS: [&str; 5] = ["byte", "attribute", "cell", "row", "third"];
/// The pointers. A match is aligned if its distance is a whole number of cells, which lets a routine copy by cells.
const WALKS: [&str; 5] = ["literal", "match", "source", "aligned-match", "aligned-source"];
const LITERAL_WALK: usize = 0;
const MATCH_WALK: usize = 1;
const ALIGNED_WALK: usize = 3;
/// What a token may pay for once. The first three are the forms. The moveable routine moves each source down to the
/// window a row at a time.
const ONCE: [&str; 8] = [
    "literal",
    "short-match",
    "long-match",
    "aligned-match",
    "moved-match",
    "moved-match row",
    "moved-attribute third",
    "moved-pixels third",
];
const ALIGNED: usize = 3;
const MOVED: usize = 4;
const TERMS: usize = ONCE.len() + WALKS.len() * STEPS.len();

/// The weights of [`ONCE`], then of each step of each walk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct ScreenTerms(pub Vec<i64>);

impl ScreenTerms {
    pub(super) fn zero() -> Self {
        Self(vec![0; TERMS])
    }

    pub(super) fn names() -> Vec<String> {
        let steps = WALKS.iter().flat_map(|walk| STEPS.map(|step| format!("{walk} {step}")));
        ONCE.iter().map(|&name| name.to_owned()).chain(steps).collect()
    }

    pub(super) fn prices(&self, window: Window) -> ScreenPrices {
        let (once, steps) = self.0.split_at(ONCE.len());
        let walk = |weights: &[i64]| {
            let mut sum = 0;
            let running = (0..window.bytes()).map(|position| {
                sum += weights
                    .iter()
                    .zip(passed(window, position))
                    .map(|(weight, is)| weight * i64::from(is))
                    .sum::<i64>();
                sum
            });
            std::iter::once(0).chain(running).collect()
        };
        ScreenPrices { window, once: once.to_vec(), walks: steps.chunks(STEPS.len()).map(walk).collect() }
    }

    /// Returns the constant too.
    pub(super) fn fit<F, E>(bench: &mut Bench<F>) -> Result<(i64, Self), E>
    where
        F: FnMut(&[u8], &Options) -> Result<u64, E>,
        E: From<Error>,
    {
        let mut columns = vec![Vec::new(); 1 + TERMS];
        let mut cycles = Vec::new();
        for probe in bench.random_probes(Purpose::Fitting) {
            let window = probe.window.unwrap_or(Window::FULL);
            // It is the relative error that counts.
            let time = bench.time(&probe.tokens, probe.window)?.max(1) as f64;
            cycles.push(1.0);
            columns[0].push(1.0 / time);
            for (column, count) in columns[1..].iter_mut().zip(counts(bench.format, window, &probe.tokens)) {
                column.push(count as f64 / time);
            }
        }
        let weights =
            whole_least_squares(&columns, cycles).into_iter().map(plausible).collect::<Result<Vec<_>, _>>()?;
        Ok((weights[0], Self(weights[1..].to_vec())))
    }
}

/// Which of [`STEPS`] a pointer passes when it leaves `position`.
fn passed(window: Window, position: usize) -> [bool; STEPS.len()] {
    let next = position + 1;
    let ends_row = next.is_multiple_of(window.row_bytes());
    let ends_third = ends_row && (usize::from(window.y()) + next / window.row_bytes()).is_multiple_of(ROWS_IN_THIRD);
    [true, position.is_multiple_of(CELL_BYTES), next.is_multiple_of(CELL_BYTES), ends_row, ends_third]
}

/// Calls `add` with each of [`ONCE`] that a token pays, and how often.
#[inline(always)]
fn once(window: Window, form: usize, position: usize, distance: usize, mut add: impl FnMut(usize, i64)) {
    add(form, 1);
    if distance == 0 {
        return;
    }
    add(ALIGNED, distance.is_multiple_of(CELL_BYTES).into());
    let (source, rows) = (position - distance, usize::from(window.y()));
    if rows > 0 {
        let thirds = (source / window.row_bytes() % ROWS_IN_THIRD + rows) / ROWS_IN_THIRD;
        add(MOVED, 1);
        add(MOVED + 1, rows as i64);
        add(MOVED + 2 + usize::from(!source.is_multiple_of(CELL_BYTES)), thirds as i64);
    }
}

/// The walk of a token's destination. That of a match's source is the next.
#[inline(always)]
fn walk_of(distance: usize) -> usize {
    match distance {
        0 => LITERAL_WALK,
        _ if distance.is_multiple_of(CELL_BYTES) => ALIGNED_WALK,
        _ => MATCH_WALK,
    }
}

/// How often a stream pays each term.
fn counts(format: Format, window: Window, tokens: &[crate::Token]) -> [i64; TERMS] {
    let mut counts = [0; TERMS];
    let mut position = 0;
    for &token in tokens {
        let (distance, length) = (super::distance_of(token), token.length() as usize);
        once(window, super::form_of(format, token), position, distance, |term, count| counts[term] += count);
        for (walk, start) in (walk_of(distance)..).zip([position, position - distance]).take(1 + distance.min(1)) {
            for passed in (start..start + length).map(|position| passed(window, position)) {
                let steps = &mut counts[ONCE.len() + walk * STEPS.len()..];
                steps.iter_mut().zip(passed).for_each(|(count, is)| *count += i64::from(is));
            }
        }
        position += length;
    }
    counts
}

/// Whole numbers by which to scale `columns` so that their sum is near `target`. A column that earlier ones explain
/// gets 0. The largest column is rounded first, and the others make up for it.
fn whole_least_squares(columns: &[Vec<f64>], mut target: Vec<f64>) -> Vec<i64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let subtract = |from: &mut [f64], scale: f64, column: &[f64]| {
        from.iter_mut().zip(column).for_each(|(value, part)| *value -= scale * part);
    };
    // Gram-Schmidt: each column, less what the ones before it explain.
    let orthogonal = |order: &[usize]| {
        let mut basis: Vec<(usize, Vec<f64>)> = Vec::new();
        for &index in order {
            let mut rest = columns[index].clone();
            for (_, earlier) in &basis {
                let scale = dot(&rest, earlier) / dot(earlier, earlier);
                subtract(&mut rest, scale, earlier);
            }
            if dot(&rest, &rest) > 1e-14 * dot(&columns[index], &columns[index]) {
                basis.push((index, rest));
            }
        }
        basis
    };
    let mut order: Vec<usize> =
        orthogonal(&Vec::from_iter(0..columns.len())).into_iter().map(|(index, _)| index).collect();
    order.sort_by(|&a, &b| dot(&columns[a], &columns[a]).total_cmp(&dot(&columns[b], &columns[b])));

    let mut weights = vec![0; columns.len()];
    for (index, rest) in orthogonal(&order).into_iter().rev() {
        let weight = (dot(&target, &rest) / dot(&rest, &rest)).round();
        subtract(&mut target, weight, &columns[index]);
        weights[index] = weight as i64;
    }
    weights
}

/// The terms for one window, as running sums.
pub(super) struct ScreenPrices {
    window: Window,
    once: Vec<i64>,
    /// For each walk, the cycles from the first position to each other.
    walks: Vec<Vec<i64>>,
}

impl ScreenPrices {
    /// Sources on the same line of a cell cost the same, apart from the ends of rows.
    pub(super) fn sources() -> Vec<Sources> {
        (1..=CELL_BYTES).map(|distance| Sources::From { distance, stride: CELL_BYTES }).collect()
    }

    #[inline(always)]
    pub(super) fn each_length(
        &self,
        form: usize,
        position: usize,
        distance: usize,
        lengths: Range<usize>,
        mut visit: impl FnMut(usize, i64),
    ) {
        let to = &self.walks[walk_of(distance)][position..];
        let mut fixed = -to[0];
        once(self.window, form, position, distance, |term, count| fixed += self.once[term] * count);
        if distance == 0 {
            return lengths.for_each(|length| visit(length, fixed + to[length]));
        }
        let from = &self.walks[walk_of(distance) + 1][position - distance..];
        lengths.for_each(|length| visit(length, fixed + to[length] + from[length] - from[0]));
    }

    pub(super) fn most_per_byte(&self) -> i64 {
        let steps = self.walks.iter().flat_map(|walk| walk.windows(2)).map(|pair| (pair[1] - pair[0]).abs());
        let once = self.once.iter().map(|cycles| cycles.abs()).sum::<i64>();
        2 * steps.fold(0, i64::max) + i64::from(Window::FULL.height()) * once
    }
}
