//! One input through its encoders and routines.

use std::borrow::Cow;

use lzrig_codecs::{Format, Window};
use rayon::prelude::*;

use super::compressor::Compressor;
use super::coverage::Coverage;
use super::inputs::{Input, Kind};
use super::report::Skipped;
use super::reproducer::Evidence;
use super::shrink::Stream;
use crate::case::Case;
use crate::error::Result;
use crate::optimize;
use crate::routine::Routine;
use crate::run::{Check, Expect, Job, Problem, Settings, codec_options};
use crate::suite::CONFORMANCE;
use crate::text::{counted, grouped};

/// Stands in for a routine's name where the fault lies before any routine could run.
const NO_ROUTINE: &str = "(stream)";

/// Is shown each measured case with its stream, from any thread.
pub(super) type Observer<'a> = &'a (dyn Fn(&Case, &Job) + Sync);

pub(super) struct Trial<'a> {
    pub routines: &'a [Routine],
    /// The format that all streams have, if the user named one.
    pub format: Option<Format>,
    pub compressor: Option<&'a Compressor>,
    pub settings: Settings,
    pub observer: Observer<'a>,
}

#[expect(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(super) enum Entry {
    /// With what it ran on, if it failed.
    Case(Case, Option<Evidence>),
    Skipped(Skipped),
}

impl Trial<'_> {
    /// The formats to pack plain data in. `None` is one that only the user's compressor knows.
    pub(super) fn formats(&self) -> Vec<Option<Format>> {
        let mut formats: Vec<_> = self.routines.iter().map(|routine| self.format_for(routine)).collect();
        formats.sort_unstable();
        formats.dedup();
        formats
    }

    pub(super) fn run(&self, input: &Input) -> Result<Vec<Entry>> {
        let bytes = input.bytes()?;
        match input.kind {
            Kind::Packed(format) => Ok(self.run_packed(input, format, &bytes)),
            Kind::PlainFor(format) if !self.formats().contains(&None) => self.run_plain(input, Some(format), &bytes),
            _ => {
                let entries: Result<Vec<_>> =
                    self.formats().into_par_iter().map(|format| self.run_plain(input, format, &bytes)).collect();
                Ok(entries?.into_iter().flatten().collect())
            }
        }
    }

    /// For each routine that ran the conformance streams and passed them all.
    pub(super) fn coverage(&self, inputs: &[Input], cases: &[Case]) -> Vec<Coverage> {
        let cover = |routine: &Routine| {
            let is_own = |case: &&Case| case.routine == routine.name && case.group == Some(CONFORMANCE);
            let format = self.format_for(routine)?;
            cases.iter().find(is_own).filter(|_| cases.iter().filter(is_own).all(|case| case.verified))?;
            let jobs = (inputs.iter())
                .filter(|input| input.group == Some(CONFORMANCE) && input.kind == Kind::Packed(format))
                .filter_map(|input| {
                    Job::new(routine, Some(format), &input.bytes().ok()?, input.window, Expect::Decoder).ok()
                });
            Some(Coverage::take(routine, jobs, self.settings))
        };
        self.routines.par_iter().filter_map(cover).collect()
    }

    fn format_for(&self, routine: &Routine) -> Option<Format> {
        self.format.or(routine.format())
    }

    fn run_packed(&self, input: &Input, format: Format, packed: &[u8]) -> Vec<Entry> {
        let has_own = self.routines.iter().any(|routine| routine.takes(format));
        let takes = |routine: &&Routine| match input.is_file() {
            true if has_own => routine.takes(format),
            true => routine.format().is_some() && routine.format() == format.module_format(),
            false => self.format_for(routine) == Some(format),
        };
        let mut routines: Vec<_> = self.routines.iter().filter(takes).collect();
        if routines.is_empty() {
            return vec![skipped(NO_ROUTINE, input, format!("none of these routines unpacks {format}"))];
        }
        if format == Format::ZxscWindow && input.window.is_none() {
            return routines.iter().map(|routine| skipped(&routine.name, input, "it needs --window X,Y,W,H")).collect();
        }
        let decoded = match lzrig_codecs::decode(format, packed, &codec_options(input.window)) {
            Ok(decoded) => decoded,
            Err(error) => {
                let problem = Problem::new(Check::BadStream, format!("not {format}: {error}"));
                return vec![Entry::Case(self.failed(input, Some(format), problem), None)];
            }
        };
        // Conformance streams try a routine's code, of which a model has nothing to say.
        routines.retain(|routine| routine.is_available() || input.group != Some(CONFORMANCE));
        if input.group == Some(CONFORMANCE) && decoded.modules.is_empty() && decoded.window.is_none() {
            // A routine need only conform within its stated limit.
            routines.retain(|routine| routine.require_room_for(decoded.bytes.len()).is_ok());
        }
        let window = decoded.window.filter(|_| format.has_window());
        let evidence = || Evidence::Stream(Stream { format, window, packed: packed[..decoded.packed_bytes].to_vec() });
        let job = |routine: &Routine| Job::new(routine, Some(format), packed, input.window, Expect::Decoder);
        self.run_jobs(input, &routines, job, evidence)
    }

    fn run_plain(&self, input: &Input, format: Option<Format>, plain: &[u8]) -> Result<Vec<Entry>> {
        let routines: Vec<_> = self.routines.iter().filter(|routine| self.format_for(routine) == format).collect();
        let skip_all =
            |reason: &str| Ok(routines.iter().map(|routine| skipped(&routine.name, input, reason)).collect());
        if format.is_some_and(Format::is_screen) && plain.len() != Window::SCREEN_BYTES {
            return skip_all("not a screen of 6,912 bytes");
        }
        let window = format.filter(|format| format.has_window()).map(|_| input.window.unwrap_or(Window::FULL));
        let options = codec_options(window);
        let against_compressor = |packed| Evidence::Compressor { format, window, plain: plain.to_vec(), packed };
        let packed = match (self.compressor, format) {
            (Some(compressor), _) => match compressor.pack(plain, format, window)? {
                Ok(packed) => packed,
                Err(_) if format.is_some_and(|format| lzrig_codecs::encode(format, plain, &options).is_err()) => {
                    return skip_all("the format cannot hold it");
                }
                Err(failure) => {
                    let problem = Problem::new(Check::Compressor, format!("the compressor {failure}"));
                    return Ok(vec![Entry::Case(self.failed(input, format, problem), Some(against_compressor(None)))]);
                }
            },
            (None, Some(format)) => {
                // Packing megabytes for routines that cannot take them would waste most of a run.
                let refusals = routines.iter().map(|routine| {
                    Some(skipped(&routine.name, input, routine.require_room_to_unpack(format, plain.len()).err()?))
                });
                if let Some(entries) = refusals.collect() {
                    return Ok(entries);
                }
                match optimize::smallest(format, plain, &options) {
                    Ok(packed) => packed,
                    Err(error) => return skip_all(&error.to_string()),
                }
            }
            (None, None) => return skip_all("its format is unknown; give -f or --compressor"),
        };
        // The decoder's word counts too, for the routines may all be missing, too small for it, or lucky.
        let complaint = format.and_then(|format| complaint_about(format, &packed, plain, window));
        let evidence = || match format.filter(|_| complaint.is_none()) {
            Some(format) => Evidence::Stream(Stream { format, window, packed: packed.clone() }),
            None => against_compressor(Some(packed.clone())),
        };
        let job = |routine: &Routine| Job::new(routine, format, &packed, window, Expect::Bytes(plain));
        let mut entries = self.run_jobs(input, &routines, job, evidence);
        if let Some(complaint) = &complaint {
            // The routines show what such a stream does, but they are not to blame for it.
            for entry in &mut entries {
                if let Entry::Case(_, evidence) = entry {
                    *evidence = None;
                }
            }
            let case = self.failed(input, format, Problem::new(Check::BadStream, complaint));
            entries.push(Entry::Case(case, Some(evidence())));
        }
        Ok(entries)
    }

    fn run_jobs(
        &self,
        input: &Input,
        routines: &[&Routine],
        job: impl Fn(&Routine) -> Result<Job> + Sync,
        evidence: impl Fn() -> Evidence + Sync,
    ) -> Vec<Entry> {
        let measure = |routine: &Routine| -> Result<Entry> {
            let job = job(routine)?;
            let (case, _) = Case::measure(routine, &input.name, &job, self.settings)?;
            (self.observer)(&case, &job);
            let evidence = (!case.ok).then(&evidence);
            Ok(Entry::Case(Case { group: input.group, ..case }, evidence))
        };
        let run_on = |routine: &&Routine| match measure(routine) {
            Ok(entry) => Some(entry),
            Err(error) => routine.is_available().then(|| skipped(&routine.name, input, error)),
        };
        routines.par_iter().filter_map(run_on).collect()
    }

    fn failed(&self, input: &Input, format: Option<Format>, problem: Problem) -> Case {
        Case {
            routine: NO_ROUTINE.into(),
            file: input.name.clone(),
            machine: self.settings.machine.to_string(),
            format: format.map(Format::name),
            problem: Some(problem),
            ..Case::default()
        }
    }
}

/// Why `packed` is not a stream for `plain`, if it is not.
fn complaint_about(format: Format, packed: &[u8], plain: &[u8], window: Option<Window>) -> Option<String> {
    let decoded = match lzrig_codecs::decode(format, packed, &codec_options(window)) {
        Ok(decoded) => decoded.bytes,
        Err(error) => return Some(format!("the stream is not {format}: {error}")),
    };
    let wanted = window.map_or(plain.into(), |window| Cow::from(window.mask(plain)));
    match decoded.iter().zip(&*wanted).position(|(found, wanted)| found != wanted) {
        Some(at) => Some(format!(
            "the stream decodes to ${:02X} at offset ${at:X}, where the input has ${:02X}",
            decoded[at], wanted[at]
        )),
        None => (decoded.len() != wanted.len()).then(|| {
            format!(
                "the stream decodes to {}, and the input has {}",
                counted(decoded.len(), "byte"),
                grouped(wanted.len())
            )
        }),
    }
}

fn skipped(routine: &str, input: &Input, reason: impl ToString) -> Entry {
    Entry::Skipped(Skipped { routine: routine.to_owned(), file: input.name.clone(), reason: reason.to_string() })
}
