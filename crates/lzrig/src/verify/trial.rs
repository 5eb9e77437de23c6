//! One input through its encoders and routines.

use lzrig_codecs::{Format, Window};
use rayon::prelude::*;

use super::compressor::{Compressor, Mishap};
use super::coverage::Coverage;
use super::inputs::{BOUNDARY, CONFORMANCE, Input, Kind, Loaded};
use super::report::Skipped;
use super::reproducer::Evidence;
use super::shrink::Stream;
use super::streams;
use crate::case::Case;
use crate::error::{Error, ErrorKind, Result};
use crate::optimize;
use crate::packed_file::PackedFile;
use crate::routine::Routine;
use crate::run::{Check, Expect, Job, Problem, Settings, codec_options};

/// Stands in for a routine's name where the fault lies before any routine could run.
pub(crate) const NO_ROUTINE: &str = "(stream)";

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

/// What came of one routine on one input.
#[expect(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(super) enum Verdict {
    /// With what it ran on, if it failed.
    Case(Case, Option<Evidence>),
    Skipped(Skipped),
    /// The original of this name is missing, and its model cannot stand in.
    Missing(String),
}

impl Trial<'_> {
    /// The formats to pack plain data in. `None` is one that only the user's compressor knows.
    pub(super) fn formats(&self) -> Vec<Option<Format>> {
        let mut formats: Vec<_> = self.routines.iter().map(|routine| self.format_for(routine)).collect();
        formats.sort_unstable();
        formats.dedup();
        formats
    }

    /// # Errors
    ///
    /// The command is wrong, so that no other input would fare better.
    pub(super) fn run(&self, input: &Input) -> Result<Vec<Verdict>> {
        let loaded = match input.load() {
            Ok(loaded) => loaded,
            Err(error) if input.is_in_folder && input.is_empty_container() => {
                return Ok(vec![skipped(NO_ROUTINE, input, cause_of(&error, input))]);
            }
            Err(error) if input.is_in_folder => {
                let problem = Problem::new(Check::CannotRun, cause_of(&error, input));
                return Ok(vec![self.failed(NO_ROUTINE, input, None, problem, None)]);
            }
            Err(error) => return Err(error),
        };
        let (bytes, file) = match &loaded {
            Loaded::Bytes(bytes) => (&**bytes, None),
            Loaded::File(file) => (&*file.bytes, Some(file)),
        };
        match input.kind {
            Kind::Packed(format) => self.run_packed(input, format, bytes, file),
            Kind::PlainFor(format) if !self.formats().contains(&None) => self.run_plain(input, Some(format), bytes),
            _ => {
                let verdicts: Result<Vec<_>> =
                    self.formats().into_par_iter().map(|format| self.run_plain(input, format, bytes)).collect();
                Ok(verdicts?.into_iter().flatten().collect())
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

    fn run_packed(
        &self,
        input: &Input,
        format: Format,
        packed: &[u8],
        file: Option<&PackedFile>,
    ) -> Result<Vec<Verdict>> {
        let has_own = self.routines.iter().any(|routine| routine.takes(format));
        let takes = |routine: &&Routine| match file.is_some() {
            true if has_own => routine.takes(format),
            true => routine.format().is_some() && routine.format() == format.module_format(),
            false => self.format_for(routine) == Some(format),
        };
        let mut routines: Vec<_> = self.routines.iter().filter(takes).collect();
        if routines.is_empty() {
            return Ok(vec![skipped(NO_ROUTINE, input, format!("none of these routines unpacks {format}"))]);
        }
        let is_given = self.format == Some(format);
        let bad_stream = |problem| vec![self.failed(NO_ROUTINE, input, Some(format), problem, None)];
        let decoded = match lzrig_codecs::decode(format, packed, &codec_options(input.window)) {
            Ok(decoded) => decoded,
            Err(error) => {
                let Some(mut problem) = streams::refusal(format, packed, error, input.is_in_folder) else {
                    return Ok(skip_all(&routines, input, "it needs --window X,Y,W,H"));
                };
                problem.notes.extend(file.filter(|_| !is_given).and_then(|file| file.doubt(format)));
                return Ok(bad_stream(problem));
            }
        };
        let remark = match file.map(|file| file.require_whole(format, is_given)) {
            Some(Err(error)) => return Ok(bad_stream(Problem::new(Check::BadStream, error))),
            remark => remark.and_then(Result::ok).flatten(),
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
        let mut verdicts = self.run_jobs(input, &routines, job, evidence)?;
        for verdict in &mut verdicts {
            if let Verdict::Case(case, _) = verdict {
                case.notes.extend(remark.clone());
            }
        }
        Ok(verdicts)
    }

    fn run_plain(&self, input: &Input, format: Option<Format>, plain: &[u8]) -> Result<Vec<Verdict>> {
        let routines: Vec<_> = self.routines.iter().filter(|routine| self.format_for(routine) == format).collect();
        if format.is_some_and(Format::is_screen) && plain.len() != Window::SCREEN_BYTES {
            return Ok(skip_all(&routines, input, "not a screen of 6,912 bytes"));
        }
        // Packing for routines that cannot take the result would waste most of a run.
        let refusals = routines.iter().map(|routine| {
            let room = match format {
                Some(format) => routine.require_room_to_unpack(format, plain.len()),
                None => routine.require_room_for(plain.len()),
            };
            Some(too_large(routine, input, room.err()?))
        });
        if let Some(verdicts) = refusals.collect() {
            return Ok(verdicts);
        }
        let window = format.filter(|format| format.has_window()).map(|_| input.window.unwrap_or(Window::FULL));
        let against_compressor = |packed| Evidence::Compressor { format, window, plain: plain.to_vec(), packed };
        let packed = match self.pack(input, format, window, plain)? {
            Packing::Stream(packed) => packed,
            Packing::Skipped(reason) => return Ok(skip_all(&routines, input, &reason)),
            Packing::Failed(problem) => {
                let evidence = self.compressor.map(|_| against_compressor(None));
                return Ok(vec![self.failed(NO_ROUTINE, input, format, problem, evidence)]);
            }
        };
        // The decoder's word counts too, for the routines may all be missing, too small for it, or lucky.
        let reading = format.map(|format| streams::check(format, &packed, plain, window));
        let evidence = || match format.zip(reading.as_ref()) {
            Some((format, Ok(_))) => Evidence::Stream(Stream { format, window, packed: packed.clone() }),
            _ => against_compressor(Some(packed.clone())),
        };
        let job = |routine: &Routine| Job::new(routine, format, &packed, window, Expect::Bytes(plain));
        let mut verdicts = self.run_jobs(input, &routines, job, evidence)?;
        for verdict in &mut verdicts {
            let Verdict::Case(case, evidence) = verdict else { continue };
            match &reading {
                // The routines show what such a stream does, but they are not to blame for it.
                Some(Err(_)) => *evidence = None,
                _ if self.compressor.is_none() || !case.ok => {}
                Some(Ok(used_bytes)) => case.notes.extend(streams::surplus(&packed, *used_bytes)),
                None => case.notes.extend(streams::surplus(&packed, case.packed_bytes)),
            }
        }
        if let Some(Err(complaint)) = &reading {
            let problem = Problem::new(Check::BadStream, complaint);
            verdicts.push(self.failed(NO_ROUTINE, input, format, problem, Some(evidence())));
        }
        Ok(verdicts)
    }

    fn pack(&self, input: &Input, format: Option<Format>, window: Option<Window>, plain: &[u8]) -> Result<Packing> {
        let options = codec_options(window);
        let Some(compressor) = self.compressor else {
            let format =
                format.ok_or_else(|| Error::usage("the routine's format is unknown; give -f or --compressor"))?;
            return Ok(match optimize::smallest(format, plain, &options) {
                Ok(packed) => Packing::Stream(packed),
                Err(error) if error.is_unsupported_input() => Packing::Skipped(error.to_string()),
                Err(error) => Packing::Failed(Problem::new(Check::CannotRun, error)),
            });
        };
        let may_be_empty = || format.is_some_and(|format| lzrig_codecs::decode(format, &[], &options).is_ok());
        let mishap = match compressor.pack(plain, format, window)? {
            Ok(packed) if packed.is_empty() && !may_be_empty() => Mishap::Silence("wrote nothing".into()),
            Ok(packed) => return Ok(Packing::Stream(packed)),
            Err(mishap) => mishap,
        };
        let is_boundary = input.group == Some(BOUNDARY);
        let is_excused = match mishap {
            Mishap::Refusal(_) => is_boundary,
            Mishap::Exception(_) => is_boundary && (plain.len() < 16 || plain.len() % 2 == 1),
            Mishap::Silence(_) => plain.is_empty(),
            Mishap::Breakdown(_) => false,
        };
        let message = format!("the compressor {mishap}");
        Ok(if format.is_some_and(|format| lzrig_codecs::encode(format, plain, &options).is_err()) {
            Packing::Skipped("the format cannot hold it".into())
        } else if is_excused {
            Packing::Skipped(message)
        } else if is_boundary {
            Packing::Failed(
                Problem::new(Check::Compressor, message).noting("--only-inputs leaves the boundary suite out"),
            )
        } else {
            Packing::Failed(Problem::new(Check::Compressor, message))
        })
    }

    fn run_jobs(
        &self,
        input: &Input,
        routines: &[&Routine],
        job: impl Fn(&Routine) -> Result<Job> + Sync,
        evidence: impl Fn() -> Evidence + Sync,
    ) -> Result<Vec<Verdict>> {
        let measure = |routine: &Routine| -> Result<Verdict> {
            let job = job(routine)?;
            let (mut case, _) = Case::measure(routine, &input.name, &job, self.settings)?;
            case.group = input.group;
            (self.observer)(&case, &job);
            let evidence = (!case.ok).then(&evidence);
            Ok(Verdict::Case(case, evidence))
        };
        let run_on = |&routine: &&Routine| {
            measure(routine).or_else(|error| match error.kind() {
                ErrorKind::TooLarge => Ok(too_large(routine, input, error)),
                ErrorKind::MissingOriginal => Ok(Verdict::Missing(routine.name.clone())),
                ErrorKind::Usage => Err(error.within(&routine.name)),
                ErrorKind::Data => {
                    let problem = Problem::new(Check::CannotRun, error);
                    Ok(self.failed(&routine.name, input, self.format_for(routine), problem, None))
                }
            })
        };
        routines.par_iter().map(run_on).collect()
    }

    fn failed(
        &self,
        routine: &str,
        input: &Input,
        format: Option<Format>,
        problem: Problem,
        evidence: Option<Evidence>,
    ) -> Verdict {
        let mut case = super::unmeasured(routine, &input.name, &self.settings.machine.to_string(), problem);
        (case.format, case.group) = (format.map(Format::name), input.group);
        Verdict::Case(case, evidence)
    }
}

enum Packing {
    Stream(Vec<u8>),
    Skipped(String),
    Failed(Problem),
}

/// The error's text, without the file's name in front.
fn cause_of(error: &Error, input: &Input) -> String {
    let text = error.to_string();
    text.strip_prefix(&format!("{}: ", input.name)).unwrap_or(&text).to_owned()
}

fn skipped(routine: &str, input: &Input, reason: impl ToString) -> Verdict {
    let (routine, file) = (routine.to_owned(), input.name.clone());
    Verdict::Skipped(Skipped { routine, file, reason: reason.to_string(), is_expected: false })
}

fn skip_all(routines: &[&Routine], input: &Input, reason: &str) -> Vec<Verdict> {
    routines.iter().map(|routine| skipped(&routine.name, input, reason)).collect()
}

/// The suite has samples that no Z80 could hold, and skipping those leaves out nothing that the user asked for.
fn too_large(routine: &Routine, input: &Input, error: Error) -> Verdict {
    let (routine, file) = (routine.name.clone(), input.name.clone());
    Verdict::Skipped(Skipped { routine, file, reason: error.to_string(), is_expected: !input.is_users })
}
