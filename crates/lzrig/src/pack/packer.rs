//! Packs files of one format, each towards the same goal: by size, by cycles, or within a budget.

use lzrig_codecs::{Format, Options};
use lzrig_machine::{Cpu, Machine};

use super::encode::{original, smallest, usual_routine};
use super::{Aim, Figures, Goal, Stream, Time, Tuner, options_for};
use crate::error::{Error, Result};
use crate::routine::{self, Catalog, Descriptor, Routine};
use crate::run::{Expect, Job, Settings};
use crate::text::counted;
use crate::verify::Basis;

pub(crate) struct Packer {
    format: Format,
    goal: Goal,
    settings: Settings,
    timing: Option<TimedRoutine>,
}

/// The routine whose cycles count.
struct TimedRoutine {
    routine: Routine,
    /// Runs the stream in place of a missing original, so that nothing is written that has not run.
    stand_in: Option<Routine>,
    is_model_exact: bool,
    /// What is to be said with each stream's cycles.
    remarks: Vec<String>,
}

impl Packer {
    /// `routine` is the one whose cycles count. If the goal needs one and none is named, it is the format's usual
    /// routine for the CPU or the machine that `flags` name.
    pub(crate) fn new(
        format: Format,
        goal: Goal<Time>,
        routine: Option<&str>,
        flags: &routine::Options,
        catalog: &Catalog,
    ) -> Result<Self> {
        let settings = flags.settings();
        if goal.aim == Aim::Original && !format.has_original_encoder() {
            return Err(Error::usage(lzrig_codecs::Error::NoOriginalCompressor { format }));
        }
        if routine.is_none() && !goal.is_about_cycles() {
            let goal = Goal { aim: goal.aim, max_bytes: goal.max_bytes, max_cycles: None };
            return Ok(Self { format, goal, settings, timing: None });
        }
        let which =
            || Error::usage(format!("{format} has routines for both CPUs; give --cpu, or name one with --routine"));
        let preferred = || leading_routine(format, preferred_cpu(flags, format)?, flags);
        let name = routine.or_else(preferred).or_else(|| usual_routine(format)).ok_or_else(which)?;
        let mut timing = TimedRoutine::new(catalog.get(name, Some(format))?, format, goal.aim, catalog, settings)?;
        if routine.is_none() && Cpu::ALL.iter().all(|&cpu| leading_routine(format, cpu, flags).is_some()) {
            timing.remarks.insert(0, format!("tuned for the {} (see --cpu)", timing.routine.cpu.facts().title));
        }
        let settings = settings.for_routine(&timing.routine);
        Ok(Self { format, goal: goal.in_cycles(settings, timing.routine.cpu)?, settings, timing: Some(timing) })
    }

    /// The routine whose cycles count, if the goal is about cycles.
    pub(crate) fn routine(&self) -> Option<&Routine> {
        self.timing.as_ref().map(|timing| &timing.routine)
    }

    /// As [`options_for`] that routine.
    pub(crate) fn complete(&self, options: Options) -> Result<Options> {
        self.routine().into_iter().try_fold(options, options_for)
    }

    /// Whether a stream that was run on [`Self::routine`] is within the budget.
    pub(super) fn admits(&self, figures: Figures) -> bool {
        self.goal.admits(figures)
    }

    /// The stream is not padded, but it stays within the budget when it is padded to a multiple of `multiple`.
    ///
    /// # Errors
    /// The format or the routine cannot take the data, no stream meets the budget, or the routine fails on it.
    pub(crate) fn pack(&self, plain: &[u8], options: &Options, multiple: usize) -> Result<Stream> {
        let Some(timing) = &self.timing else { return self.pack_untimed(plain, options, multiple) };
        let goal = Goal { max_bytes: self.goal.max_bytes.map(|limit| limit - limit % multiple as u64), ..self.goal };
        let routine = &timing.routine;
        let tuner = Tuner { routine, format: self.format, plain, options, settings: self.settings };
        let stream = tuner.best(goal, timing.is_model_exact)?;
        if let Some(stand_in) = &timing.stand_in {
            let job = Job::new(stand_in, Some(self.format), &stream.packed, options.window, Expect::Bytes(plain))?;
            Stream::run(stand_in, Vec::new(), &job, Settings::one_run(Machine::Bare))
                .map_err(|error| error.within(format!("{} fails on the packed stream", stand_in.name)))?;
        }
        let mut remarks = vec![match stream.case.source {
            Basis::Emulated => format!("{} on {}, confirmed by emulation", stream.case.time(), routine.name),
            Basis::Model => format!("{} on {} by its model", stream.case.time(), routine.name),
        }];
        let margin = stream.budget_cycles - stream.case.cycles;
        if goal.max_cycles.is_some() && margin > 0 {
            remarks[0] += &format!(", plus a safety margin of {}", counted(margin, "cycle"));
        }
        remarks.extend(timing.remarks.iter().cloned().chain(stream.remark));
        remarks.extend(describe_search(self.format).filter(|_| goal.aim != Aim::Original));
        Ok(Stream { remark: Some(remarks.join("; ")), ..stream })
    }

    fn pack_untimed(&self, plain: &[u8], options: &Options, multiple: usize) -> Result<Stream> {
        let encode = if self.goal.aim == Aim::Original { original } else { smallest };
        let packed = encode(self.format, plain, options)?;
        let padded = packed.len().next_multiple_of(multiple);
        let Some(limit) = self.goal.max_bytes.filter(|&limit| padded as u64 > limit) else {
            return Ok(Stream::untimed(packed));
        };
        let padding = if padded > packed.len() { " with its padding" } else { "" };
        Err(Error::data(format!("the stream takes {}{padding}, and --max-bytes is {limit}", counted(padded, "byte"))))
    }
}

impl TimedRoutine {
    fn new(routine: Routine, format: Format, aim: Aim, catalog: &Catalog, settings: Settings) -> Result<Self> {
        routine.require_format(format)?;
        routine.require_machine(settings.machine)?;
        if !routine.is_available() && settings.machine != Machine::Bare {
            let advice = "its model knows no wait states; name another routine with --routine, or";
            return Err(Error::data(format!("{} is missing, and {advice} {}", routine.name, routine.how_to_get())));
        }
        let stand_in = Catalog::fast_counterpart(&routine).filter(|_| !routine.is_available());
        let accuracy = (aim != Aim::Original).then(|| routine.model_accuracy()).transpose()?;
        let remark = stand_in.map(|name| format!("the routine is missing, so the bytes were confirmed on {name}"));
        Ok(Self {
            stand_in: stand_in.map(|name| catalog.get(name, None)).transpose()?,
            is_model_exact: accuracy.flatten().is_some_and(|accuracy| accuracy.is_exact()),
            remarks: remark.or(accuracy.map(describe_accuracy)).into_iter().collect(),
            routine,
        })
    }
}

/// The CPU whose routine is timed if none is named. A format for sound drivers keeps to its usual routine.
pub(super) fn preferred_cpu(flags: &routine::Options, format: Format) -> Option<Cpu> {
    flags.cpu.or(flags.settings().machine.main_cpu().filter(|_| !format.facts().z80_is_sound_cpu))
}

/// The format's original routine for this CPU, or else our fast one. One that meets the game's conditions comes first.
fn leading_routine(format: Format, cpu: Cpu, flags: &routine::Options) -> Option<&'static str> {
    let conditions = flags.clone().for_picking(cpu);
    let suits = |own: &Descriptor| own.format == Some(format) && own.cpu == Some(cpu);
    let fitting = Catalog::leading_names(format, |own| suits(own) && conditions.flag_against(own).is_none());
    fitting.first().copied().or_else(|| Catalog::leading_names(format, suits).first().copied())
}

/// One line for the user.
pub(crate) fn describe_accuracy(accuracy: Option<lzrig_codecs::Accuracy>) -> String {
    match accuracy {
        None => "the routine is missing, so these cycles are its cost model's".into(),
        Some(accuracy) if accuracy.is_exact() => {
            format!("the cost model is exact on {} unseen streams", accuracy.streams)
        }
        Some(lzrig_codecs::Accuracy { streams, worst_error, .. }) => {
            format!("the cost model is off by up to {:.2}% on {streams} unseen streams", worst_error * 100.0)
        }
    }
}

/// One line for the user, if a better stream than the one found may exist whatever the model.
pub(crate) fn describe_search(format: Format) -> Option<String> {
    let is_exact = format.facts().cycle_search.is_exact;
    (!is_exact).then(|| format!("the search in {format} is not exact, so a slightly better stream may exist"))
}
