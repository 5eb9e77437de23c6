//! One input through its encoders and routines.

use std::collections::HashSet;
use std::path::PathBuf;

use lzrig_codecs::suite::CONFORMANCE;
use lzrig_codecs::{Format, Options, Window};
use rayon::prelude::*;

use super::coverage::Coverage;
use super::inputs::{Input, InputKind, Loaded};
use super::observer::Observer;
use super::report::Skipped;
use super::reproducer::Exhibit;
use super::shrink::FailingStream;
use super::streams;
use super::team::{Packing, Team};
use super::verdict::{Verdict, cases_of, skip_all, skipped, too_large};
use crate::case::Case;
use crate::error::{Error, ErrorKind, Result};
use crate::packed_file::PackedFile;
use crate::routine::Routine;
use crate::run::{Check, Expect, Job, Problem, Rigour, Settings};
use crate::{files, plain_file};

/// Stands in for a routine's name where the fault lies before any routine could run.
pub(crate) const NO_ROUTINE: &str = "(stream)";

/// Runs each input of one verification.
pub(super) struct Examiner<'a> {
    pub teams: &'a [Team<'a>],
    /// The value of `-f`.
    pub format: Option<Format>,
    /// Whether the user said that every file is a stream.
    pub only_packed: bool,
    /// The plain files that some stream among the inputs may have been made from.
    pub partners: HashSet<&'a PathBuf>,
    pub settings: Settings,
    pub observer: &'a dyn Observer,
}

impl Examiner<'_> {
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
                return Ok(vec![self.failed(NO_ROUTINE, input, None, cannot_run(cause_of(&error, input)), None)]);
            }
            Err(error) => return Err(error),
        };
        let (bytes, file) = match &loaded {
            Loaded::Bytes(bytes) => (&**bytes, None),
            Loaded::File(file) => (&*file.bytes, Some(file)),
        };
        let teams = input.team.map_or(self.teams, |index| &self.teams[index..=index]);
        let claims = |team: &&Team| {
            input.path().is_some_and(|path| team.claims(path) || (self.only_packed && team.format.is_none()))
        };
        let (claimants, others): (Vec<_>, Vec<_>) = teams.iter().partition(claims);
        let mut verdicts = match input.kind {
            InputKind::Packed(format) => self.run_packed(input, &others, format, bytes, file)?,
            InputKind::Plain => each(&others, |team| self.run_plain(input, team, bytes))?,
            InputKind::Claimed => Vec::new(),
        };
        verdicts.extend(each(&claimants, |team| self.run_claimed(input, team, bytes, file))?);
        if let (InputKind::Packed(format), true) = (input.kind, verdicts.is_empty() && input.is_users) {
            let has_kin = teams.iter().filter_map(|team| team.format).any(|own| format.facts().kin.contains(&own));
            let doubt = file.filter(|_| has_kin).and_then(|file| file.doubt(format));
            let doubt = doubt.map(|doubt| format!("; {doubt}")).unwrap_or_default();
            verdicts.push(skipped(NO_ROUTINE, input, format!("none of these routines unpacks {format}{doubt}")));
        }
        Ok(verdicts)
    }

    /// For each routine that ran the conformance streams and passed them all.
    pub(super) fn coverage(&self, inputs: &[Input], cases: &[Case]) -> Vec<Coverage> {
        let cover = |index: usize, routine: &Routine| {
            let is_own = |case: &&Case| case.routine == routine.name && case.group == Some(CONFORMANCE);
            cases.iter().find(is_own).filter(|_| cases.iter().filter(is_own).all(|case| case.verified))?;
            let format = self.teams[index].format;
            let streams = inputs.iter().filter(|input| input.group == Some(CONFORMANCE) && input.team == Some(index));
            let job =
                |input: &Input| Job::new(routine, format, &input.bytes().ok()?, input.window, Expect::Decoder).ok();
            Some(Coverage::take(routine, streams.filter_map(job), self.settings))
        };
        let teams = self.teams.par_iter().enumerate();
        teams.flat_map(|(index, team)| team.routines.par_iter().filter_map(move |it| cover(index, it))).collect()
    }

    /// A stream whose name or origin tells its format.
    fn run_packed(
        &self,
        input: &Input,
        teams: &[&Team],
        format: Format,
        packed: &[u8],
        file: Option<&PackedFile>,
    ) -> Result<Vec<Verdict>> {
        // A routine for single streams is run on each module only if there is none for the moduled format.
        let has_own = teams.iter().flat_map(|team| &team.routines).any(|routine| routine.takes(format));
        let takes = |routine: &&Routine| {
            let takes_modules = routine.format().is_some() && routine.format() == format.module_format();
            file.is_none() || if has_own { routine.takes(format) } else { takes_modules }
        };
        let readers = teams.iter().filter(|team| team.format.is_some());
        let mut takers: Vec<Vec<_>> =
            readers.map(|team| team.routines.iter().copied().filter(takes).collect()).collect();
        takers.retain(|routines| !routines.is_empty());
        // Forwards and backwards streams share an extension, so a stream need only suit some of the teams.
        let suits = |routines: &Vec<&Routine>| {
            lzrig_codecs::decode(format, packed, &routines[0].codec_options(input.window)).is_ok()
        };
        let (suited, unsuited): (Vec<_>, Vec<_>) =
            if takers.len() > 1 { takers.into_iter().partition(suits) } else { (takers, Vec::new()) };
        if suited.is_empty() && !unsuited.is_empty() {
            return self.run_decodable(input, &unsuited.concat(), format, packed, file);
        }
        let mut verdicts = each(&suited, |routines| self.run_decodable(input, routines, format, packed, file))?;
        verdicts.extend(skip_all(&unsuited.concat(), input, "it was packed in the other direction, or for a prefix"));
        Ok(verdicts)
    }

    /// A stream that is held against lzrig's decoder. The routines agree on how it is read.
    fn run_decodable(
        &self,
        input: &Input,
        routines: &[&Routine],
        format: Format,
        packed: &[u8],
        file: Option<&PackedFile>,
    ) -> Result<Vec<Verdict>> {
        let mut options = routines[0].codec_options(input.window);
        let is_given = self.format == Some(format);
        let bad_stream = |problem| vec![self.failed(NO_ROUTINE, input, Some(format), problem, None)];
        let decoded = match lzrig_codecs::decode(format, packed, &options) {
            Ok(decoded) => decoded,
            Err(error @ lzrig_codecs::Error::Unsupported { .. }) => return Ok(skip_all(routines, input, &error)),
            Err(error) => {
                let hints = file.map(|file| file.hints(&error, format, is_given, &options));
                let Some(mut problem) = streams::refusal(format, packed, error, input.is_in_folder) else {
                    return Ok(skip_all(routines, input, "it needs --window X,Y,W,H"));
                };
                problem.notes.extend(file.and_then(|file| file.require_whole(format, is_given, &options).ok()?));
                problem.notes.extend(hints.unwrap_or_default());
                return Ok(bad_stream(problem));
            }
        };
        let remark = match file.map(|file| file.require_whole(format, is_given, &options)) {
            Some(Err(error)) => return Ok(bad_stream(Problem::new(Check::BadStream, error))),
            remark => remark.and_then(Result::ok).flatten(),
        };
        let mut routines = routines.to_vec();
        if input.group == Some(CONFORMANCE) {
            // These try a routine's code, of which a model has nothing to say, and only within its stated limit.
            let is_one_call = decoded.modules.is_empty() && decoded.window.is_none();
            let has_room = |routine: &Routine| !is_one_call || routine.require_room_for(decoded.bytes.len()).is_ok();
            routines.retain(|routine| routine.is_available() && has_room(routine));
        }
        options.window = decoded.window.filter(|_| format.has_window());
        let stream = streams::split(packed, decoded.packed_bytes, &options).0;
        let exhibit =
            || Some(Exhibit::Stream(FailingStream { format, options: options.clone(), packed: stream.to_vec() }));
        let job = |routine: &Routine| Job::new(routine, Some(format), packed, input.window, Expect::Decoder);
        let mut verdicts = self.run_jobs(input, &routines, self.settings, job, exhibit)?;
        cases_of(&mut verdicts).for_each(|case| case.notes.extend(remark.clone()));
        Ok(verdicts)
    }

    /// A stream that the user says is this team's. It is held against its plain file, or else lzrig's decoder, or
    /// else only timed.
    fn run_claimed(
        &self,
        input: &Input,
        team: &Team,
        packed: &[u8],
        file: Option<&PackedFile>,
    ) -> Result<Vec<Verdict>> {
        let count_only = Settings { rigour: Rigour::CountOnly, ..self.settings };
        let unchecked = |routine: &Routine| Job::new(routine, team.format, packed, input.window, Expect::Nothing);
        let mut partners = Vec::new();
        for path in &input.partners {
            match plain_file::read_plain(path) {
                Ok(plain) => partners.push((path, plain)),
                Err(error) => return Ok(vec![self.failed(NO_ROUTINE, input, team.format, cannot_run(error), None)]),
            }
        }
        // Among several files of that name, the one that is meant is the one that comes out.
        if partners.len() > 1
            && let Ok((_, output)) = unchecked(team.routines[0])
                .and_then(|job| Case::measure(team.routines[0], &input.name, &job, count_only))
        {
            partners.sort_by_key(|(_, plain)| *plain != output);
        }
        let Some((path, plain)) = partners.first() else {
            return match team.format {
                Some(format) => self.run_decodable(input, &team.routines, format, packed, file),
                None => self.run_jobs(input, &team.routines, count_only, unchecked, || None),
            };
        };
        let mut verdicts = self.run_against(input, team, packed, plain, false)?;
        for case in cases_of(&mut verdicts) {
            let name = files::name(path);
            case.problem
                .iter_mut()
                .for_each(|problem| problem.notes.push(format!("the right output is taken to be {name}")));
            case.plain_file = Some(name);
        }
        Ok(verdicts)
    }

    fn run_plain(&self, input: &Input, team: &Team, plain: &[u8]) -> Result<Vec<Verdict>> {
        if !team.can_pack() && input.path().is_some_and(|path| self.partners.contains(&path.to_owned())) {
            return Ok(Vec::new());
        }
        if team.format.is_some_and(Format::is_screen) && plain.len() != Window::SCREEN_BYTES {
            return match input.path().and_then(|path| plain_file::named_screen(path, plain)) {
                Some(Ok(screen)) => {
                    let mut verdicts = self.run_plain(input, team, &screen.bytes)?;
                    cases_of(&mut verdicts).for_each(|case| case.notes.extend(screen.note.map(str::to_owned)));
                    Ok(verdicts)
                }
                Some(Err(cause)) => Ok(skip_all(&team.routines, input, &cause)),
                None => Ok(skip_all(&team.routines, input, "not a screen of 6,912 bytes")),
            };
        }
        // Packing for routines that cannot take the result would waste most of a run.
        let refusals = team.routines.iter().map(|routine| {
            let room = match team.format {
                Some(format) => routine.require_room_to_unpack(format, plain.len()),
                None => routine.require_room_for(plain.len()),
            };
            Some(too_large(routine, input, room.err()?))
        });
        if let Some(verdicts) = refusals.collect() {
            return Ok(verdicts);
        }
        let options = options_for(input, team);
        match team.pack(input, plain, &options)? {
            Packing::Stream(packed) => self.run_against(input, team, &packed, plain, true),
            Packing::Skipped(reason) => {
                // lzrig's own samples are the same for formats that cannot hold them all.
                let is_expected = !input.is_users && team.compressor.is_none();
                let skip = |routine: &&Routine| Skipped { is_expected, ..Skipped::new(&routine.name, input, &reason) };
                Ok(team.routines.iter().map(skip).map(Verdict::Skipped).collect())
            }
            Packing::Failed(problem) => {
                let (format, window) = (team.format, options.window);
                let exhibit = Exhibit::Compressor { format, window, plain: plain.to_vec(), packed: None };
                let exhibit = team.compressor.as_ref().map(|_| exhibit);
                Ok(vec![self.failed(NO_ROUTINE, input, format, problem, exhibit)])
            }
        }
    }

    /// A stream that must give `plain`. One that `is_fresh` was packed in this run, so no file holds it.
    fn run_against(
        &self,
        input: &Input,
        team: &Team,
        packed: &[u8],
        plain: &[u8],
        is_fresh: bool,
    ) -> Result<Vec<Verdict>> {
        let (format, options) = (team.format, options_for(input, team));
        let window = options.window;
        // The decoder's word counts too, for the routines may all be missing, too small for it, or lucky.
        let reading = format.map(|format| streams::check(format, packed, plain, &options));
        let against_compressor = || {
            is_fresh.then(|| Exhibit::Compressor {
                format,
                window,
                plain: plain.to_vec(),
                packed: Some(packed.to_vec()),
            })
        };
        let exhibit = || match format.zip(reading.as_ref()) {
            Some((format, Ok(_))) => {
                Some(Exhibit::Stream(FailingStream { format, options: options.clone(), packed: packed.to_vec() }))
            }
            // The routines show what such a stream does, but they are not to blame for it.
            Some((_, Err(_))) => None,
            None => against_compressor(),
        };
        let job = |routine: &Routine| Job::new(routine, format, packed, window, Expect::Bytes(plain));
        let mut verdicts = self.run_jobs(input, &team.routines, self.settings, job, exhibit)?;
        if let Some(Err(complaint)) = &reading {
            let problem = Problem::new(Check::BadStream, complaint);
            verdicts.push(self.failed(NO_ROUTINE, input, format, problem, against_compressor()));
        }
        for case in cases_of(&mut verdicts).filter(|case| case.ok) {
            let used_bytes = reading.clone().and_then(Result::ok).unwrap_or(case.packed_bytes);
            let who = if is_fresh { "the compressor wrote" } else { "the file holds" };
            case.notes.extend(streams::surplus(streams::split(packed, used_bytes, &options).1, who));
        }
        Ok(verdicts)
    }

    fn run_jobs(
        &self,
        input: &Input,
        routines: &[&Routine],
        settings: Settings,
        job: impl Fn(&Routine) -> Result<Job> + Sync,
        exhibit: impl Fn() -> Option<Exhibit> + Sync,
    ) -> Result<Vec<Verdict>> {
        let measure = |routine: &Routine| -> Result<Verdict> {
            let job = job(routine)?;
            let (mut case, _) = Case::measure(routine, &input.name, &job, settings)?;
            case.group = input.group;
            self.observer.measured(&case, &job);
            let exhibit = if case.ok { None } else { exhibit() };
            Ok(Verdict::Case(case, exhibit))
        };
        let run_on = |&routine: &&Routine| {
            measure(routine).or_else(|error| match error.kind() {
                ErrorKind::TooLarge => Ok(too_large(routine, input, error)),
                ErrorKind::MissingOriginal => Ok(Verdict::Missing(routine.name.clone())),
                ErrorKind::Usage => Err(error.within(&routine.name)),
                ErrorKind::Data => Ok(self.failed(&routine.name, input, routine.format(), cannot_run(error), None)),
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
        exhibit: Option<Exhibit>,
    ) -> Verdict {
        let mut case = Case::unmeasured(routine, &input.name, &self.settings.machine.to_string(), problem);
        (case.format, case.group) = (format.map(Format::name), input.group);
        Verdict::Case(case, exhibit)
    }
}

/// The verdicts of `run` on all items, in their order.
fn each<T: Sync>(items: &[T], run: impl Fn(&T) -> Result<Vec<Verdict>> + Sync + Send) -> Result<Vec<Verdict>> {
    Ok(items.par_iter().map(run).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// A format that has windows covers the whole screen unless it is told otherwise.
fn options_for(input: &Input, team: &Team) -> Options {
    team.options(team.format.filter(|format| format.has_window()).map(|_| input.window.unwrap_or(Window::FULL)))
}

fn cannot_run(cause: impl std::fmt::Display) -> Problem {
    Problem::new(Check::CannotRun, cause)
}

/// The error's text, without the file's name in front.
fn cause_of(error: &Error, input: &Input) -> String {
    let text = error.to_string();
    text.strip_prefix(&format!("{}: ", input.name)).unwrap_or(&text).to_owned()
}
