//! Trading bytes for cycles.
//!
//! Minimising a weighted sum gives a corner of the convex hull of all streams, and a line that no stream lies below.
//! A budget is met by finding the corners on either side of it, then joining the start of one to the end of the other.
//! The line says how far from the best the result can be.

use rayon::prelude::*;

use super::{CycleModel, Prices};
use crate::parse::{Graph, Objective};
use crate::token::Script;
use crate::{Error, Format, Options};

/// What [`CycleModel::encode`] aims for.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The fewest bytes, and of those streams the fewest cycles.
    Size,
    /// The fewest cycles, and of those streams the fewest bytes.
    Cycles,
    /// The least sum of cycles and bytes, where a byte counts as this many cycles.
    CyclesPerByte(u32),
    /// Few cycles, within this many bytes.
    MaxBytes(usize),
    /// Few bytes, within this many cycles.
    MaxCycles(u64),
}

/// A stream made for one routine.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tuned {
    /// The stream.
    pub packed: Vec<u8>,
    /// The cycles that the model predicts for it.
    pub cycles: u64,
    /// The most that another stream within the budget could save: cycles for [`Goal::MaxBytes`], bytes for
    /// [`Goal::MaxCycles`]. It is 0 for the other goals, which are met exactly.
    pub gap: u64,
}

impl CycleModel {
    /// Encodes `plain` for this model's routine. The result is an ordinary stream.
    ///
    /// A budget that no stream meets is refused with [`Error::TooFewBytes`] or [`Error::TooFewCycles`], which give
    /// the nearest that can be met.
    pub fn encode(&self, format: Format, plain: &[u8], options: &Options, goal: Goal) -> Result<Tuned, Error> {
        self.with_tuner(format, plain, options, |tuner| match goal {
            Goal::Size => Ok(tuner.smallest()?.tuned(0)),
            Goal::Cycles => Ok(tuner.fastest()?.tuned(0)),
            Goal::CyclesPerByte(cycles) => Ok(tuner.weighted(cycles.into(), 1)?.0.tuned(0)),
            Goal::MaxBytes(limit) => tuner.within(Budget::Bytes(limit)),
            Goal::MaxCycles(limit) => tuner.within(Budget::Cycles(limit)),
        })
    }

    /// Up to `points` streams (and at least the two ends), from the smallest to the fastest. Each is faster than the
    /// one before, and the fastest of its size, the padding of modules aside.
    pub fn frontier(
        &self,
        format: Format,
        plain: &[u8],
        options: &Options,
        points: usize,
    ) -> Result<Vec<Tuned>, Error> {
        self.with_tuner(format, plain, options, |tuner| tuner.frontier(points))
    }

    fn with_tuner<T>(
        &self,
        format: Format,
        plain: &[u8],
        options: &Options,
        job: impl FnOnce(&Tuner) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let data = format.in_stream_order(plain, options)?;
        let prices = self.prices(format, format.window(options)?)?;
        let graphs = format.map_parts(&data, |part| Graph::new(format, part, &prices));
        job(&Tuner { format, options, output_bytes: data.len(), prices: &prices, graphs })
    }
}

#[derive(Clone, Copy)]
enum Budget {
    Bytes(usize),
    Cycles(u64),
}

impl Budget {
    fn admits(self, point: &Point) -> bool {
        match self {
            Self::Bytes(limit) => point.packed.len() <= limit,
            Self::Cycles(limit) => point.cycles.max(0) as u64 <= limit,
        }
    }

    /// What is to be made small within the budget, then what it limits.
    fn rank(self, point: &Point) -> (i64, i64) {
        match self {
            Self::Bytes(_) => (point.cycles, point.packed.len() as i64),
            Self::Cycles(_) => (point.packed.len() as i64, point.cycles),
        }
    }
}

/// One way to encode the input.
#[derive(Clone)]
struct Point {
    scripts: Vec<Script>,
    packed: Vec<u8>,
    /// Without the header and padding of a moduled file, which the parser does not see.
    bytes: i64,
    cycles: i64,
}

impl Point {
    fn tuned(self, gap: u64) -> Tuned {
        Tuned { packed: self.packed, cycles: self.cycles.max(0) as u64, gap }
    }
}

/// No stream has a weighted sum below `least`.
#[derive(Clone, Copy)]
struct Line {
    byte: i64,
    cycle: i64,
    least: i128,
}

impl Line {
    fn sum(self, point: &Point) -> i128 {
        i128::from(self.byte) * i128::from(point.bytes) + i128::from(self.cycle) * i128::from(point.cycles)
    }

    /// The fewest cycles (or bytes) that a stream within the budget can have.
    fn bound(self, budget: Budget) -> i128 {
        let (limit, spent, rest) = match budget {
            Budget::Bytes(limit) => (limit as i128, self.byte, self.cycle),
            Budget::Cycles(limit) => (limit.into(), self.cycle, self.byte),
        };
        -(limit * i128::from(spent) - self.least).div_euclid(rest.into())
    }
}

struct Tuner<'a> {
    format: Format,
    options: &'a Options,
    output_bytes: usize,
    prices: &'a Prices<'a>,
    graphs: Vec<Graph<'a>>,
}

impl Tuner<'_> {
    fn measure(&self, scripts: Vec<Script>) -> Result<Point, Error> {
        let streams = scripts.iter().map(|script| (self.format.codec().write)(script, self.options));
        let streams = streams.collect::<Result<Vec<_>, _>>()?;
        let bytes = streams.iter().map(|stream| stream.len() as i64).sum();
        let cycles = scripts.iter().map(|script| self.prices.cycles(script.tokens.iter().copied())).sum();
        Ok(Point { packed: self.format.join(self.output_bytes, streams), scripts, bytes, cycles })
    }

    fn solve(&self, objective: Objective) -> Result<Point, Error> {
        self.measure(match &self.graphs[..] {
            [graph] => vec![graph.shortest_path(objective)],
            graphs => graphs.par_iter().map(|graph| graph.shortest_path(objective)).collect(),
        })
    }

    fn smallest(&self) -> Result<Point, Error> {
        self.solve(Objective::Smallest)
    }

    fn fastest(&self) -> Result<Point, Error> {
        Ok(self.weighted(1, self.most_bytes())?.0)
    }

    /// More than any stream has: no token takes over two bytes for each that it makes.
    fn most_bytes(&self) -> i64 {
        2 * self.output_bytes as i64 + 32
    }

    /// On inputs of megabytes the weights may lose their low bits, so that sums stay in range.
    fn weighted(&self, mut byte: i64, mut cycle: i64) -> Result<(Point, Line), Error> {
        let most_cycles = i128::from(self.prices.most_per_byte()) * self.output_bytes as i128;
        while i128::from(byte) * i128::from(self.most_bytes()) + i128::from(cycle) * most_cycles
            > Objective::MAX_SUM.into()
        {
            if byte <= 1 && cycle <= 1 {
                let limit = (Objective::MAX_SUM / (self.prices.most_per_byte() + 3)) as usize;
                return Err(Error::InputTooLarge { format: self.format, bytes: self.output_bytes, limit });
            }
            (byte, cycle) = (byte - byte / 2, cycle - cycle / 2);
        }
        let point = self.solve(Objective::Weighted { byte, cycle })?;
        let line = Line { byte, cycle, least: 0 };
        let line = Line { least: line.sum(&point), ..line };
        Ok((point, line))
    }

    /// The corner farthest below the chord from `small` to `fast`, if any is below it.
    fn between(&self, small: &Point, fast: &Point) -> Result<(Option<Point>, Line), Error> {
        let (point, line) = self.weighted((small.cycles - fast.cycles).max(1), (fast.bytes - small.bytes).max(1))?;
        let is_inside = (small.bytes + 1..fast.bytes).contains(&point.bytes);
        Ok(((is_inside && line.least < line.sum(small).min(line.sum(fast))).then_some(point), line))
    }

    fn frontier(&self, points: usize) -> Result<Vec<Tuned>, Error> {
        let (smallest, fastest) = rayon::join(|| self.smallest(), || self.fastest());
        // Each corner, and whether another may lie between it and the next.
        let mut corners = vec![(smallest?, true), (fastest?, false)];
        while corners.len() < points {
            let area = |&index: &usize| {
                let (small, fast) = (&corners[index].0, &corners[index + 1].0);
                i128::from(fast.bytes - small.bytes) * i128::from(small.cycles - fast.cycles)
            };
            let Some(widest) = (0..corners.len()).filter(|&index| corners[index].1).max_by_key(area) else { break };
            match self.between(&corners[widest].0, &corners[widest + 1].0)?.0 {
                Some(corner) => corners.insert(widest + 1, (corner, true)),
                None => corners[widest].1 = false,
            }
        }
        // Padding can put corners out of order, or make two of one size.
        corners.sort_by_key(|(point, _)| (point.packed.len(), point.cycles));
        corners.dedup_by(|(later, _), (earlier, _)| later.cycles >= earlier.cycles);
        Ok(corners.into_iter().map(|(point, _)| point.tuned(0)).collect())
    }

    fn within(&self, budget: Budget) -> Result<Tuned, Error> {
        let (smallest, fastest) = (self.smallest()?, self.fastest()?);
        let (mut inside, mut outside) = match budget {
            Budget::Bytes(_) => (smallest, fastest),
            Budget::Cycles(_) => (fastest, smallest),
        };
        if budget.admits(&outside) {
            return Ok(outside.tuned(0));
        }
        if !budget.admits(&inside) {
            let Tuned { packed, cycles, .. } = inside.tuned(0);
            return Err(match budget {
                Budget::Bytes(limit) => Error::TooFewBytes { limit, bytes: packed.len(), cycles },
                Budget::Cycles(limit) => Error::TooFewCycles { limit, bytes: packed.len(), cycles },
            });
        }

        let mut bound = i128::from(budget.rank(&outside).0);
        loop {
            let (small, fast) = if inside.bytes <= outside.bytes { (&inside, &outside) } else { (&outside, &inside) };
            let (corner, line) = self.between(small, fast)?;
            bound = bound.max(line.bound(budget));
            match corner {
                Some(corner) if budget.admits(&corner) => inside = corner,
                Some(corner) => outside = corner,
                None => break,
            }
        }
        let spliced = [self.splice(budget, &inside, &outside, true)?, self.splice(budget, &inside, &outside, false)?];
        let best = spliced.into_iter().flatten().fold(inside, |a, b| std::cmp::min_by_key(a, b, |p| budget.rank(p)));
        let gap = (i128::from(budget.rank(&best).0) - bound).max(0) as u64;
        Ok(best.tuned(gap))
    }

    /// The best stream within the budget that bisection finds, among those that start as `outside` and end as `inside`
    /// (or the other way round).
    fn splice(
        &self,
        budget: Budget,
        inside: &Point,
        outside: &Point,
        outside_first: bool,
    ) -> Result<Option<Point>, Error> {
        let (head, tail) = if outside_first { (outside, inside) } else { (inside, outside) };
        let mut seams = Vec::new();
        for (part, (head, tail)) in head.scripts.iter().zip(&tail.scripts).enumerate() {
            seams.extend(head.seams(tail).map(|seam| (part, seam)));
        }
        if !outside_first {
            seams.reverse();
        }
        let mut best: Option<Point> = None;
        let mut untried = &seams[..];
        while let Some(&(part, seam)) = untried.get(untried.len() / 2) {
            let joined = head.scripts[part].splice(&tail.scripts[part], seam);
            let point = self.measure([&head.scripts[..part], &[joined], &tail.scripts[part + 1..]].concat())?;
            if budget.admits(&point) {
                untried = &untried[untried.len() / 2 + 1..];
                best = best.into_iter().chain([point]).min_by_key(|point| budget.rank(point));
            } else {
                untried = &untried[..untried.len() / 2];
            }
        }
        Ok(best)
    }
}
