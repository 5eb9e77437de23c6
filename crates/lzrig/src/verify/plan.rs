//! Settles which routines and inputs a verification has, and runs them.

use std::collections::HashSet;

use lzrig_codecs::Format;
use lzrig_machine::Machine;
use rayon::prelude::*;

use super::baseline::{Baseline, Scope};
use super::completeness::{self, NO_INPUT};
use super::compressor::Compressor;
use super::inputs::{self, Input, Reading, Selection};
use super::report::{FoundOriginal, Missing, Report};
use super::reproducer::{self, Evidence};
use super::trial::{Observer, Trial, Verdict};
use super::{DEFAULT_TIME_LIMIT, Verify};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::routine::{COPY_MARK, Catalog, Routine};
use crate::run::{Check, Problem};
use crate::{files, suite, text};

pub(crate) struct Plan<'a> {
    verify: &'a Verify,
    selection: Selection,
    /// Those asked for, each original followed by its other changed copies.
    pub routines: Vec<Routine>,
    /// Copies of originals that do not assemble, by name.
    broken_copies: Vec<(String, Error)>,
}

impl<'a> Plan<'a> {
    /// # Errors
    ///
    /// A path, a routine or a flag that cannot be used.
    pub(crate) fn new(verify: &'a Verify) -> Result<Self> {
        verify.misspelling.clone().map_or(Ok(()), Err)?;
        let selection = Selection::of(&verify.paths, &verify.exclusions)?;
        let catalog = Catalog::new(verify.originals.clone(), verify.overrides.clone())
            .spanning_cpus()
            .with_files_at_hand(selection.files_in_folders());
        let (mut routines, mut broken_copies) = (Vec::<Routine>::new(), Vec::new());
        for routine in asked_for(verify, &catalog)? {
            let others = catalog.other_copies(&routine);
            for (name, copy) in std::iter::once((routine.name.clone(), Ok(routine))).chain(others) {
                match copy {
                    Ok(_) if routines.iter().any(|known| known.name == name) => {}
                    Ok(routine) => routines.push(routine),
                    Err(error) => broken_copies.push((name, error)),
                }
            }
        }
        verify.overrides.require_takers(&routines)?;
        Ok(Self { verify, selection, routines, broken_copies })
    }

    /// # Errors
    ///
    /// A named file, a compressor or a baseline that cannot be used.
    pub(crate) fn run(&mut self, observer: Observer) -> Result<Report> {
        let verify = self.verify;
        let baseline = verify.baseline.as_ref().map(|path| Baseline::read(path, verify.accept)).transpose()?;
        let time_limit = verify.time_limit.unwrap_or(DEFAULT_TIME_LIMIT);
        let compressor = verify.compressor.as_ref().map(|command| Compressor::new(command, time_limit)).transpose()?;
        let (routines, settings) = (&self.routines[..], verify.settings);
        let trial = Trial { routines, format: verify.format, compressor: compressor.as_ref(), settings, observer };
        if compressor.is_some() && trial.formats().len() > 1 {
            return Err(Error::usage("which format does the compressor write? Give -f FORMAT"));
        }
        let (inputs, notes) = gather(verify, &mut self.selection, &trial)?;
        let progress = text::progress_bar(inputs.len(), verify.shows_progress);
        let verdicts =
            inputs.par_iter().map(|input| trial.run(input).inspect(|_| progress.inc(1))).collect::<Result<Vec<_>>>();
        progress.finish_and_clear();

        let mut report = Report { notes, ..Report::default() };
        let failed = self.record(&mut report, verdicts?.into_iter().flatten());
        let machine = settings.machine.to_string();
        let named = if verify.routines.is_empty() { &[] } else { routines };
        report.cases.extend(completeness::idle_routines(&report, named, &inputs, &machine));
        report.coverage = trial.coverage(&inputs, &report.cases);
        report.failures = reproducer::find(failed, routines, settings);
        self.save_failures(&mut report);

        let (paths, is_excluded) = (self.selection.paths(), |path: &_| self.selection.would_exclude(path));
        let scope = Scope { routines, machine, inputs: &inputs, paths: &paths, is_excluded: &is_excluded };
        self.conclude(&mut report, baseline, &scope)?;
        let order = |name: &str| routines.iter().position(|routine| routine.name == name);
        report.cases.sort_by_cached_key(|case| (order(&case.routine), case.routine.clone()));
        report.skipped.sort_by_cached_key(|skipped| (order(&skipped.routine), skipped.reason.clone()));
        Ok(report)
    }

    /// Gives the failed cases that can be reproduced.
    fn record(&self, report: &mut Report, verdicts: impl Iterator<Item = Verdict>) -> Vec<(Case, Evidence)> {
        let (mut failed, mut needed) = (Vec::new(), HashSet::new());
        for verdict in verdicts {
            match verdict {
                Verdict::Case(case, evidence) => {
                    needed.insert(case.routine.clone());
                    failed.extend(evidence.map(|evidence| (case.clone(), evidence)));
                    report.cases.push(case);
                }
                Verdict::Skipped(skipped) => report.skipped.push(skipped),
                Verdict::Missing(routine) => drop(needed.insert(routine)),
            }
        }
        let machine = self.verify.settings.machine;
        for routine in &self.routines {
            describe(report, routine, needed.contains(&routine.name), machine);
        }
        for (name, error) in &self.broken_copies {
            if name.split(COPY_MARK).next().is_some_and(|original| needed.contains(original)) {
                let problem = Problem::new(Check::CannotRun, error);
                report.cases.push(super::unmeasured(name, NO_INPUT, &machine.to_string(), problem));
            }
        }
        failed
    }

    /// Holds the cases against the baseline and `--strict`, and gives the run its verdict.
    fn conclude(&self, report: &mut Report, baseline: Option<Baseline>, scope: &Scope) -> Result<()> {
        let verify = self.verify;
        let new_cases = match &baseline {
            Some(baseline) if !verify.accept => baseline.compare(scope, report)?,
            _ => 0,
        };
        if verify.strict {
            report.strict = completeness::objections(report, self.selection.omissions.len(), new_cases);
        }
        report.ok = !report.cases.is_empty() && report.cases.iter().all(|case| case.ok) && report.strict.is_empty();
        match baseline.zip(verify.baseline.as_ref()).filter(|_| verify.accept) {
            Some((baseline, _)) if report.ok => baseline.accept(scope, report)?,
            Some((_, path)) => {
                report.notes.push(format!("{}: left as it was, because the run failed", files::name(path)))
            }
            None => {}
        }
        Ok(())
    }

    /// A folder that cannot be written must not cost the user the report.
    fn save_failures(&self, report: &mut Report) {
        let verify = self.verify;
        let Some(folder) = &verify.failures else { return };
        let flags = (verify.routines.iter().map(|routine| ("--routine", routine.clone())))
            .chain(verify.compressor.clone().map(|command| ("--compressor", command)))
            .chain(verify.time_limit.map(|limit| ("--time-limit", limit.as_secs_f64().to_string())));
        let flags: Vec<_> = flags.flat_map(|(flag, value)| [flag.to_owned(), value]).collect();
        let saved = report.failures.iter_mut().try_for_each(|failure| failure.save(folder, &verify.rig_flags, &flags));
        report.notes.extend(saved.err().map(|error| format!("the failures were not saved: {error}")));
    }
}

/// The routines that were named, or else every built-in one that suits the machine and the format.
fn asked_for(verify: &Verify, catalog: &Catalog) -> Result<Vec<Routine>> {
    let (format, machine) = (verify.format, verify.settings.machine);
    if verify.routines.is_empty() {
        return catalog
            .all_that(|descriptor| descriptor.suits(machine) && format.is_none_or(|format| descriptor.takes(format)));
    }
    let named = |name: &String| {
        let routine = catalog.get(name, format)?;
        routine.require_machine(machine)?;
        format.map_or(Ok(()), |format| routine.require_format(format))?;
        if routine.format().is_none() && verify.compressor.is_none() {
            return Err(Error::usage(format!("which format does {name} unpack? Give -f FORMAT, or --compressor")));
        }
        Ok(routine)
    };
    verify.routines.iter().map(named).collect()
}

/// The user's inputs and the built-in samples, and notes on what was left out.
fn gather(verify: &Verify, selection: &mut Selection, trial: &Trial) -> Result<(Vec<Input>, Vec<String>)> {
    let reading = Reading { format: verify.format, window: verify.window, only_packed: verify.only_packed };
    let (mut inputs, mut notes) = selection.inputs(reading)?;
    inputs.extend(verify.data.iter().map(|(name, bytes)| Input::of_bytes(name, bytes.clone())));
    inputs::make_distinct(&mut inputs);
    let is_built_in = verify.paths.is_empty() && verify.data.is_empty();
    if !is_built_in && inputs.is_empty() {
        return Err(Error::usage("--exclude leaves no input"));
    }
    // A format that lzrig does not know is most likely some LZ77, so Kosinski's limits will try it too.
    for format in trial.formats().into_iter().map(|format| format.unwrap_or(Format::Kosinski)) {
        let mut samples = if is_built_in { suite::realistic(format) } else { Vec::new() };
        if !verify.only_inputs && (is_built_in || trial.compressor.is_some()) {
            samples.extend(suite::boundaries(format));
        }
        if !verify.only_inputs && is_built_in && trial.compressor.is_none() {
            samples.extend(suite::conformance(format));
        }
        let samples = samples.into_iter().map(|sample| Input::of_sample(sample, format));
        inputs.extend(samples.filter(|sample| !selection.excludes(&sample.name, 0)));
    }
    notes.extend(selection.omissions.iter().cloned().chain(selection.exclusion_notes()));
    Ok((inputs, notes))
}

/// Says where a routine's code came from and how exact its machine is. `is_needed` tells that it had some input.
fn describe(report: &mut Report, routine: &Routine, is_needed: bool, machine: Machine) {
    if !routine.is_available() {
        report.missing.push(Missing { routine: routine.name.clone(), hint: routine.how_to_get(), is_needed });
    }
    if !is_needed {
        return;
    }
    if let Some((place, known_hash)) = routine.found_at().zip(routine.has_known_hash) {
        report.originals.push(FoundOriginal { routine: routine.name.clone(), place, known_hash });
    }
    report.notes.extend(routine.warnings());
    let accuracy = format!("{machine}, {}: {}", routine.cpu, machine.accuracy(routine.cpu));
    if machine != Machine::Bare && !report.notes.contains(&accuracy) {
        report.notes.push(accuracy);
    }
}
