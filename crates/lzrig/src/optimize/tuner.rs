//! Encodes one input for one routine, and confirms each stream by running it.

use lzrig_codecs::{CycleModel, Format, Goal, Options};
use lzrig_machine::Machine;

use super::goal::Aim;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::routine::Routine;
use crate::run::{Expect, Job, Rigour, Settings};
use crate::text::counted;

/// Each round lands much nearer to the budget than the one before.
const MAX_CORRECTIONS: usize = 6;

pub(crate) struct Tuner<'a> {
    pub routine: &'a Routine,
    pub format: Format,
    pub plain: &'a [u8],
    pub options: &'a Options,
    pub settings: Settings,
}

/// A stream, with its run.
#[derive(Clone)]
pub(crate) struct Timed {
    pub packed: Vec<u8>,
    pub case: Case,
    /// What the model says, on the bare CPU.
    predicted: u64,
    /// How far from the best it can be, if it was not found by exact search.
    pub shortfall: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub bytes: Option<usize>,
    pub cycles: Option<u64>,
}

impl Budget {
    fn has_room(self, stream: &Timed) -> bool {
        self.bytes.is_none_or(|limit| stream.packed.len() <= limit)
    }

    fn has_time(self, stream: &Timed) -> bool {
        self.cycles.is_none_or(|limit| stream.case.cycles <= limit)
    }
}

impl Timed {
    pub(super) fn figures(&self) -> String {
        format!("{} and {}", counted(self.packed.len(), "byte"), self.case.time())
    }
}

impl Tuner<'_> {
    pub(super) fn best(&self, aim: Aim, budget: Budget) -> Result<Timed> {
        let within_bytes = |limit| match self.encode(Goal::Size)? {
            smallest if smallest.packed.len() > limit => Ok(smallest),
            _ => self.encode(Goal::MaxBytes(limit)),
        };
        let nearest = match (aim, budget.bytes, budget.cycles) {
            (Aim::Original, ..) => {
                self.time(lzrig_codecs::encode_original(self.format, self.plain, self.options)?, 0)?
            }
            (Aim::Size, _, None) => self.encode(Goal::Size)?,
            (Aim::Cycles, None, _) => self.encode(Goal::Cycles)?,
            (Aim::Cycles, Some(limit), _) => within_bytes(limit)?,
            (Aim::Size, bytes, Some(limit)) => match (self.within_cycles(limit)?, bytes) {
                (stream, Some(limit)) if !budget.has_room(&stream) => within_bytes(limit)?,
                (stream, _) => stream,
            },
        };
        let wanted = match (budget.has_room(&nearest), budget.has_time(&nearest)) {
            (true, true) => return Ok(nearest),
            (false, _) => format!("fits in {}", counted(budget.bytes.unwrap_or(0), "byte")),
            (true, false) => {
                let room =
                    budget.bytes.map(|bytes| format!(" from at most {}", counted(bytes, "byte"))).unwrap_or_default();
                format!("unpacks on {} in {}{}", self.routine.name, counted(budget.cycles.unwrap_or(0), "cycle"), room)
            }
        };
        Err(Error::data(format!("no stream was found that {wanted}; the nearest takes {}", nearest.figures())))
    }

    /// The smallest stream found within the limit, or else the fastest.
    fn within_cycles(&self, limit: u64) -> Result<Timed> {
        let smallest = self.encode(Goal::Size)?;
        if smallest.case.cycles <= limit {
            return Ok(smallest);
        }
        let mut best = self.encode(Goal::Cycles)?;
        if best.case.cycles > limit {
            return Ok(best);
        }
        // The model knows no wait states, and may be inexact: aim off by the error last seen, until the run agrees.
        let (mut met, mut missed) = (best.predicted, smallest.predicted.max(best.predicted + 1));
        let mut last = (best.predicted, best.case.cycles);
        for _ in 0..MAX_CORRECTIONS {
            let target =
                ((u128::from(limit) * u128::from(last.0) / u128::from(last.1.max(1))) as u64).clamp(met, missed - 1);
            let stream = self.encode(Goal::MaxCycles(target))?;
            last = (stream.predicted, stream.case.cycles);
            if stream.case.cycles > limit {
                missed = stream.predicted.max(met + 1);
                continue;
            }
            let is_settled = last.0 == last.1 || target == met;
            met = target;
            best = std::cmp::min_by_key(stream, best, |stream| stream.packed.len());
            if is_settled {
                break;
            }
        }
        Ok(best)
    }

    /// From the smallest stream to the fastest.
    pub(crate) fn frontier(&self, points: usize) -> Result<Vec<Timed>> {
        let streams = self.model()?.frontier(self.format, self.plain, self.options, points)?;
        let mut frontier =
            streams.into_iter().map(|stream| self.time(stream.packed, stream.cycles)).collect::<Result<Vec<_>>>()?;
        // Wait states, or an inexact model, can make a larger stream no faster after all.
        frontier.dedup_by(|larger, smaller| larger.case.cycles >= smaller.case.cycles);
        Ok(frontier)
    }

    pub(crate) fn encode(&self, goal: Goal) -> Result<Timed> {
        let tuned = self.model()?.encode(self.format, self.plain, self.options, goal)?;
        let bound = |unit, better| {
            (tuned.gap > 0)
                .then(|| format!("the best stream in this budget is at most {} {better}", counted(tuned.gap, unit)))
        };
        let shortfall =
            if matches!(goal, Goal::MaxBytes(_)) { bound("cycle", "faster") } else { bound("byte", "smaller") };
        let on_bare = |shortfall| {
            if self.settings.machine == Machine::Bare { shortfall } else { format!("without wait states, {shortfall}") }
        };
        Ok(Timed { shortfall: shortfall.map(on_bare), ..self.time(tuned.packed, tuned.cycles)? })
    }

    /// Refuses an input that the routine cannot take before any time is spent on it.
    fn model(&self) -> Result<&CycleModel> {
        let room = self.routine.require_room_to_unpack(self.format, self.plain.len());
        room.map_err(|error| error.within(&self.routine.name))?;
        self.routine.model()
    }

    fn time(&self, packed: Vec<u8>, predicted: u64) -> Result<Timed> {
        let job = Job::new(self.routine, Some(self.format), &packed, self.options.window, Expect::Bytes(self.plain))?;
        let settings = Settings { rigour: Rigour::OneRun, ..self.settings };
        let (case, _) =
            Case::measure(self.routine, "", &job, settings).map_err(|error| error.within(&self.routine.name))?;
        match &case.problem {
            Some(problem) => Err(Error::data(format!("{} fails on the packed stream: {problem}", self.routine.name))),
            None => Ok(Timed { packed, case, predicted, shortfall: None }),
        }
    }
}
