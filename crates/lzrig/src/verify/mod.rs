//! Every routine on every input: `lzrig verify`, and the library's one entry point.

mod baseline;
mod compressor;
pub(crate) mod coverage;
pub(crate) mod inputs;
mod report;
mod reproducer;
mod shrink;
mod trial;

use std::path::PathBuf;
use std::time::Duration;

use lzrig_codecs::{Format, Window};
use lzrig_machine::Machine;
use rayon::prelude::*;

use self::baseline::Baseline;
use self::compressor::Compressor;
use self::inputs::{Input, Reading};
use self::report::Missing;
pub use self::report::Report;
pub(crate) use self::report::Row;
use self::trial::{Entry, Observer, Trial};
use crate::error::{Error, Result};
use crate::routine::{Catalog, Overrides, Routine};
use crate::run::Settings;
use crate::{files, suite, text};

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(10);

/// Packs each input, runs the routines on it, and checks bytes and cycles, as `lzrig verify` does.
///
/// With no input it uses the built-in suite, and with no routine every built-in one.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let (level, baseline) = (folder.path().join("level.bin"), folder.path().join("baseline.json"));
/// # std::fs::write(&level, b"grass grass rock grass rock rock".repeat(20))?;
/// let verify = lzrig::Verify::new().routine("fast/kosinski").path(&level).baseline(&baseline);
/// verify.clone().accept(true).run()?; // once, to record the figures
///
/// let report = verify.run()?; // in a test: fails on a wrong byte, or if size or cycles have grown
/// assert!(report.ok(), "{report}");
/// assert_eq!(report.cases()[0].output_bytes, 640);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Verify {
    pub(crate) paths: Vec<PathBuf>,
    pub(crate) data: Vec<(String, Vec<u8>)>,
    pub(crate) routines: Vec<String>,
    pub(crate) format: Option<Format>,
    pub(crate) window: Option<Window>,
    pub(crate) only_packed: bool,
    pub(crate) compressor: Option<String>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) baseline: Option<PathBuf>,
    pub(crate) accept: bool,
    pub(crate) failures: Option<PathBuf>,
    /// The command's flags that `lzrig run` needs too, to replay a failure.
    pub(crate) rig_flags: Vec<String>,
    pub(crate) originals: Option<PathBuf>,
    pub(crate) overrides: Overrides,
    pub(crate) settings: Settings,
    pub(crate) shows_progress: bool,
    /// Leaves the boundaries and the conformance streams out of the built-in suite.
    pub(crate) only_realistic: bool,
    /// Kept for `run` to report, so that the builder's methods cannot fail.
    pub(crate) misspelling: Option<Error>,
}

impl Verify {
    /// The built-in suite on every built-in routine, on the bare CPU.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file or a folder. Packed files are known by their extension and run as they are.
    pub fn path(mut self, path: impl Into<PathBuf>) -> Self {
        self.paths.push(path.into());
        self
    }

    /// Adds plain data that is not in a file.
    pub fn data(mut self, name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        self.data.push((name.to_owned(), bytes.into()));
        self
    }

    /// Adds a routine: a built-in name, or the path of a descriptor or a source.
    pub fn routine(mut self, name: &str) -> Self {
        self.routines.push(name.to_owned());
        self
    }

    /// Keeps to one format, such as `kosinski`. A source without a descriptor needs it.
    pub fn format(mut self, name: &str) -> Self {
        match name.parse() {
            Ok(format) => self.format = Some(format),
            Err(error) => self.misspelling = Some(Error::usage(error)),
        }
        self
    }

    /// Counts cycles on a real machine, such as `spectrum48` or `megadrive-ntsc`.
    pub fn machine(mut self, name: &str) -> Self {
        match name.parse() {
            Ok(machine) => self.settings.machine = machine,
            Err(error) => self.misspelling = Some(Error::usage(error)),
        }
        self.rig_flags.push(format!("--machine={name}"));
        self
    }

    /// Packs with an outside program, such as `mypacker {in} {out}`.
    pub fn compressor(mut self, command: &str) -> Self {
        self.compressor = Some(command.to_owned());
        self
    }

    /// Looks for the original routines here first.
    pub fn originals(mut self, folder: impl Into<PathBuf>) -> Self {
        let folder = self.originals.insert(folder.into());
        self.rig_flags.push(format!("--originals={}", files::name(folder)));
        self
    }

    /// Fails any case whose size or cycles exceed those in this file.
    pub fn baseline(mut self, file: impl Into<PathBuf>) -> Self {
        self.baseline = Some(file.into());
        self
    }

    /// Writes the figures to the baseline, if every case passes, and does not compare them.
    pub fn accept(mut self, accept: bool) -> Self {
        self.accept = accept;
        self
    }

    /// Saves the smallest stream that shows each failure in this folder. Without it, nothing is saved.
    pub fn failures(mut self, folder: impl Into<PathBuf>) -> Self {
        self.failures = Some(folder.into());
        self
    }

    /// Runs every case, on all cores.
    ///
    /// # Errors
    ///
    /// A name, path, compressor or baseline that cannot be used. A failed check is no error: see [`Report::ok`].
    pub fn run(&self) -> Result<Report, Error> {
        self.misspelling.clone().map_or(Ok(()), Err)?;
        self.run_on(&self.chosen_routines()?)
    }

    pub(crate) fn chosen_routines(&self) -> Result<Vec<Routine>> {
        let catalog = Catalog::new(self.originals.clone(), self.overrides.clone());
        let (format, machine) = (self.format, self.settings.machine);
        if self.routines.is_empty() {
            let mut routines = catalog.all()?;
            routines.retain(|routine| machine.has(routine.cpu) && format.is_none_or(|format| routine.takes(format)));
            return Ok(routines);
        }
        let mut routines: Vec<Routine> = Vec::new();
        for name in &self.routines {
            let routine = catalog.get(name, format)?;
            routine.require_machine(machine)?;
            format.map_or(Ok(()), |format| routine.require_format(format))?;
            if routine.format().is_none() && self.compressor.is_none() {
                return Err(Error::usage(format!("which format does {name} unpack? Give -f FORMAT, or --compressor")));
            }
            if routines.iter().all(|known| known.name != routine.name) {
                routines.push(routine);
            }
        }
        Ok(routines)
    }

    pub(crate) fn run_on(&self, routines: &[Routine]) -> Result<Report> {
        self.run_observed(routines, &|_, _| ())
    }

    pub(crate) fn run_observed(&self, routines: &[Routine], observer: Observer) -> Result<Report> {
        let baseline = self.baseline.as_ref().map(|path| Baseline::read(path, self.accept)).transpose()?;
        let time_limit = self.time_limit.unwrap_or(DEFAULT_TIME_LIMIT);
        let compressor = self.compressor.as_ref().map(|command| Compressor::new(command, time_limit)).transpose()?;
        let trial =
            Trial { routines, format: self.format, compressor: compressor.as_ref(), settings: self.settings, observer };
        if compressor.is_some() && trial.formats().len() > 1 {
            return Err(Error::usage("which format does the compressor write? Give -f FORMAT"));
        }
        let (inputs, notes) = self.inputs(&trial)?;
        let progress = text::progress_bar(inputs.len(), self.shows_progress);
        let entries =
            inputs.par_iter().map(|input| trial.run(input).inspect(|_| progress.inc(1))).collect::<Result<Vec<_>>>();
        progress.finish_and_clear();

        let mut report = Report { notes, ..Report::default() };
        let mut failed = Vec::new();
        for entry in entries?.into_iter().flatten() {
            match entry {
                Entry::Case(case, evidence) => {
                    failed.extend(evidence.map(|evidence| (case.clone(), evidence)));
                    report.cases.push(case);
                }
                Entry::Skipped(skipped) => report.skipped.push(skipped),
            }
        }
        let order = |name: &str| routines.iter().position(|routine| routine.name == name);
        report.cases.sort_by_cached_key(|case| order(&case.routine));
        report.skipped.sort_by_cached_key(|skipped| (order(&skipped.routine), skipped.reason.clone()));
        describe_routines(&mut report, routines, self.settings.machine);
        report.coverage = trial.coverage(&inputs, &report.cases);
        report.failures = reproducer::find(failed, routines, self.settings);
        self.save_failures(&mut report);
        if let Some((baseline, path)) = baseline.zip(self.baseline.as_ref()) {
            let outcome = match self.accept {
                false => baseline.compare(&mut report.cases).map_err(|error| error.within(files::name(path)))?,
                true if report.cases.iter().all(|case| case.ok) => baseline.accept(&report.cases, path)?,
                true => "left as it was, because a case failed".into(),
            };
            report.notes.push(format!("{}: {outcome}", files::name(path)));
        }
        report.ok = !report.cases.is_empty() && report.cases.iter().all(|case| case.ok);
        Ok(report)
    }

    /// A folder that cannot be written must not cost the user the report.
    fn save_failures(&self, report: &mut Report) {
        let Some(folder) = &self.failures else { return };
        let flags = (self.routines.iter().map(|routine| ("--routine", routine.clone())))
            .chain(self.compressor.clone().map(|command| ("--compressor", command)))
            .chain(self.time_limit.map(|limit| ("--time-limit", limit.as_secs_f64().to_string())));
        let flags: Vec<_> = flags.flat_map(|(flag, value)| [flag.to_owned(), value]).collect();
        let saved = report.failures.iter_mut().try_for_each(|failure| failure.save(folder, &self.rig_flags, &flags));
        report.notes.extend(saved.err().map(|error| format!("the failures were not saved: {error}")));
    }

    fn inputs(&self, trial: &Trial) -> Result<(Vec<Input>, Vec<String>)> {
        let reading = Reading { format: self.format, window: self.window, only_packed: self.only_packed };
        let (mut inputs, notes) = inputs::gather(&self.paths, reading)?;
        inputs.extend(self.data.iter().map(|(name, bytes)| Input::of_bytes(name, bytes.clone())));
        let is_built_in = inputs.is_empty();
        // A format that lzrig does not know is most likely some LZ77, so Kosinski's limits will try it too.
        for format in trial.formats().into_iter().map(|format| format.unwrap_or(Format::Kosinski)) {
            let mut samples = if is_built_in { suite::realistic(format) } else { Vec::new() };
            if !self.only_realistic && (is_built_in || trial.compressor.is_some()) {
                samples.extend(suite::boundaries(format));
            }
            if !self.only_realistic && is_built_in && trial.compressor.is_none() {
                samples.extend(suite::conformance(format));
            }
            inputs.extend(samples.into_iter().map(|sample| Input::of_sample(sample, format)));
        }
        Ok((inputs, notes))
    }
}

fn describe_routines(report: &mut Report, routines: &[Routine], machine: Machine) {
    for routine in routines {
        if !routine.is_available() {
            report.missing.push(Missing { routine: routine.name.clone(), hint: routine.how_to_get() });
        }
        report.notes.extend(routine.hash_warning());
        let accuracy = format!("{machine}, {}: {}", routine.cpu, machine.accuracy(routine.cpu));
        if machine != Machine::Bare && !report.notes.contains(&accuracy) {
            report.notes.push(accuracy);
        }
    }
}
