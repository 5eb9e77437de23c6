//! One routine on one stream: the figures and the verdict, as every command reports them.

use lzrig_codecs::Window;
use lzrig_machine::{Clock, Machine};
use serde::Serialize;

use crate::error::Result;
use crate::routine::{Layout, Routine};
use crate::run::{self, Check, Job, Outcome, Problem, Settings};
use crate::text::{counted, grouped};

/// One routine on one stream. It serialises as an element of `cases` in `lzrig verify --json`.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Case {
    /// The routine's name or path.
    pub routine: String,
    /// The input's path, or its name in the built-in suite.
    pub file: String,
    /// From the routine's first instruction through its return.
    pub cycles: u64,
    /// The length of the stream, without padding.
    pub packed_bytes: usize,
    /// The length of what the routine wrote.
    pub output_bytes: usize,
    /// Whether no check failed.
    pub ok: bool,
    /// Whether the routine really ran and its output was compared: false for a cost model's figure.
    pub verified: bool,
    pub(crate) format: Option<&'static str>,
    pub(crate) machine: String,
    pub(crate) source: Basis,
    pub(crate) instructions: Option<u64>,
    pub(crate) code_bytes: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) milliseconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) frames: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) module_cycles: Vec<u64>,
    /// For a routine that works in slices.
    #[serde(flatten)]
    pub(crate) slices: Option<SliceFigures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) stack_bytes: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) in_place_margin: Option<usize>,
    /// Why it is not `ok`: the check, the place and the message.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
    /// What is harmless in this run, but could matter elsewhere.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) notes: Vec<String>,
    /// For a stream that was compared with a plain file of the same name: that file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) plain_file: Option<String>,
    /// How many of the notes are advice, or only say what the routine did to a device. `--strict` fails on the others.
    #[serde(skip)]
    pub(crate) advisory_notes: usize,
    /// Where the first call's parts lay, if the routine ran.
    #[serde(skip)]
    pub(crate) layout: Option<Layout>,
    #[serde(skip)]
    pub(crate) group: Option<&'static str>,
}

/// The calls of a routine that unpacks a slice in each.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct SliceFigures {
    pub calls: usize,
    pub slowest_call_cycles: u64,
}

/// Where a case's figures come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Basis {
    #[default]
    Emulated,
    Model,
}

impl Case {
    /// Runs the routine, or asks the model of a missing one. Gives the output too, as a file holds it.
    pub(crate) fn measure(routine: &Routine, file: &str, job: &Job, settings: Settings) -> Result<(Self, Vec<u8>)> {
        if !routine.is_available() {
            return Ok((Self::predict(routine, file, job, settings)?, Vec::new()));
        }
        let outcome = run::run(routine, job, settings)?;
        Ok((Self::of(routine, file, job, settings, &outcome), job.order.as_stored(outcome.output)))
    }

    fn predict(routine: &Routine, file: &str, job: &Job, settings: Settings) -> Result<Self> {
        // A model knows nothing of wait states, nor of what a bad stream would do.
        let Some(format) = job.format.filter(|_| settings.machine == Machine::default() && job.is_measured()) else {
            return Err(routine.missing());
        };
        let options = &job.options;
        let mut outcome = Outcome { packed_bytes: job.packed.len(), ..Outcome::default() };
        for call in &job.calls {
            run::require_room(routine, job, call)?;
            let packed = &job.packed[call.packed.clone()];
            outcome.calls.push(routine.model()?.predict(format.module_format().unwrap_or(format), packed, options)?);
            outcome.output.extend(call.expected.iter().flatten());
        }
        outcome.cycles = outcome.calls.iter().sum();
        if job.order.as_stored(outcome.output.clone()) != lzrig_codecs::decode(format, &job.packed, options)?.bytes {
            outcome.problem = Some(Problem::new(Check::BadStream, "lzrig's decoder does not give the expected bytes"));
        }
        let case = Self::of(routine, file, job, settings, &outcome);
        Ok(Self { source: Basis::Model, verified: false, instructions: None, stack_bytes: None, ..case })
    }

    fn of(routine: &Routine, file: &str, job: &Job, settings: Settings, outcome: &Outcome) -> Self {
        let clock = settings.machine.clock(routine.cpu);
        let scaled = |unit: fn(&Clock) -> f64| clock.as_ref().map(|clock| outcome.elapsed as f64 / unit(clock));
        Self {
            routine: routine.name.clone(),
            file: file.to_owned(),
            cycles: outcome.cycles,
            packed_bytes: outcome.packed_bytes,
            output_bytes: outcome.output.len(),
            ok: outcome.problem.is_none(),
            verified: outcome.problem.is_none() && settings.check_level != run::CheckLevel::CountOnly,
            format: job.format.map(|format| format.name()),
            machine: settings.machine.to_string(),
            source: Basis::Emulated,
            instructions: Some(outcome.instructions),
            code_bytes: routine.code_bytes,
            milliseconds: scaled(|clock| clock.hertz / 1000.0),
            frames: scaled(|clock| clock.cycles_per_frame),
            module_cycles: if job.is_moduled() { outcome.calls.clone() } else { Vec::new() },
            slices: (outcome.slices.iter().max())
                .map(|&slowest_call_cycles| SliceFigures { calls: outcome.slices.len(), slowest_call_cycles }),
            stack_bytes: Some(outcome.stack_bytes),
            in_place_margin: outcome.in_place_margin,
            problem: outcome.problem.clone(),
            notes: outcome.notes.clone(),
            plain_file: None,
            advisory_notes: outcome.advisory_notes,
            layout: outcome.layout,
            group: None,
        }
    }

    /// A failure that came before anything could run, and so has no figures.
    pub(crate) fn unmeasured(routine: &str, file: &str, machine: &str, problem: Problem) -> Self {
        let (routine, file, machine) = (routine.to_owned(), file.to_owned(), machine.to_owned());
        Self { routine, file, machine, problem: Some(problem), ..Self::default() }
    }

    /// The figures of one routine's cases together. None if there are none.
    pub(crate) fn total(cases: &[&Self]) -> Option<Self> {
        let first = *cases.first()?;
        if cases.len() == 1 {
            return Some(first.clone());
        }
        let all = || cases.iter();
        Some(Self {
            file: counted(cases.len(), "file"),
            cycles: all().map(|case| case.cycles).sum(),
            packed_bytes: all().map(|case| case.packed_bytes).sum(),
            output_bytes: all().map(|case| case.output_bytes).sum(),
            ok: all().all(|case| case.ok),
            verified: all().all(|case| case.verified),
            instructions: all().map(|case| case.instructions).sum(),
            milliseconds: all().map(|case| case.milliseconds).sum(),
            frames: all().map(|case| case.frames).sum(),
            stack_bytes: all().filter_map(|case| case.stack_bytes).max(),
            problem: all().find_map(|case| case.problem.clone()),
            routine: first.routine.clone(),
            format: first.format,
            machine: first.machine.clone(),
            source: first.source,
            code_bytes: first.code_bytes,
            ..Self::default()
        })
    }

    /// A screenful is most likely meant for the screen, where every write waits for the video chip.
    pub(crate) fn screen_note(&self, routine: &Routine, machine: Machine) -> Option<String> {
        let wiring = machine.wiring(routine.cpu)?;
        let screen = wiring.spectrum_screen.filter(|&screen| wiring.area(screen).is_some_and(|area| area.is_slow()))?;
        let destination = self.layout?.destination;
        let is_on_screen = (screen..screen + Window::SCREEN_BYTES as u32).contains(&destination);
        (self.ok && self.output_bytes == Window::SCREEN_BYTES && !is_on_screen).then(|| {
        format!("this is a screenful, timed at ${destination:X}; the screen's own memory is slower, so to time it there give --destination-at 0x{screen:X}")
    })
    }

    /// Names the data that it unpacks. A stream and its plain file are the same data.
    pub(crate) fn subject(&self) -> &str {
        self.plain_file.as_ref().unwrap_or(&self.file)
    }

    /// Whether the routine ran, and its output was compared with nothing.
    pub(crate) fn is_unchecked(&self) -> bool {
        self.ok && !self.verified && self.source == Basis::Emulated
    }

    pub(crate) fn fail(&mut self, problem: Problem) {
        (self.ok, self.verified) = (false, false);
        self.problem.get_or_insert(problem);
    }

    pub(crate) fn verdict(&self) -> &'static str {
        match (self.ok, self.source) {
            (false, _) => "FAIL",
            (true, Basis::Model) => "model",
            (true, Basis::Emulated) if self.verified => "ok",
            (true, Basis::Emulated) => "unchecked",
        }
    }

    /// `1,234 cycles`, with the time and the frames where the machine has a clock.
    pub(crate) fn time(&self) -> String {
        match self.milliseconds.zip(self.frames) {
            Some((milliseconds, frames)) => {
                format!("{} cycles, {milliseconds:.2} ms, {frames:.2} frames", grouped(self.cycles))
            }
            None => counted(self.cycles, "cycle"),
        }
    }
}
