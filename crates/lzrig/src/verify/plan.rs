//! Lists the cases of one input: which routines take it, on which stream, and what their output is compared with.
//!
//! Every decision about a file's contents is made here, with lzrig's decoders. No routine and no compressor runs.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::Path;

use lzrig_codecs::suite::CONFORMANCE;
use lzrig_codecs::{Format, Window};

use super::Verify;
use super::groups::RoutineGroup;
use super::shrink::Stream;
use super::streams;
use super::verdict::{NO_ROUTINE, Verdict};
use crate::error::{Error, Result};
use crate::files;
use crate::input::packed::{PackedFile, split};
use crate::input::{Contents, Input, InputKind, Origin, plain};
use crate::routine::Routine;
use crate::run::{Check, Problem};

/// The cases of some routines on one input. A `note` goes on each of them.
#[expect(clippy::large_enum_variant, reason = "an input has only a few")]
pub(super) enum Task<'a> {
    /// A skip or a failure that is known without running anything.
    Settled(Verdict),
    /// Pack the data for the group. Its routines must give the data back.
    RoundTrip { group: &'a RoutineGroup<'a>, plain: Cow<'a, [u8]>, note: Option<String> },
    /// The routines must give what lzrig's decoder gives. `stream` is the part of `packed` that it reads.
    AgainstDecoder { routines: Vec<&'a Routine>, packed: &'a [u8], stream: Stream, note: Option<String> },
    /// The group's routines must give the contents of one of these files, each with its name. There is at least one.
    AgainstFiles { group: &'a RoutineGroup<'a>, packed: &'a [u8], files: Vec<(String, Vec<u8>)> },
    /// Nothing tells the right output, so only the cycles are counted.
    TimeOnly { group: &'a RoutineGroup<'a>, packed: &'a [u8] },
}

/// `plain_copies` are the files that some custom stream among the inputs may have been made from.
///
/// # Errors
///
/// A file that the user named cannot be read. One that was found in a folder is a failed or skipped case.
pub(super) fn tasks<'a>(
    verify: &'a Verify,
    input: &'a Input,
    contents: &'a Result<Contents<'a>>,
    groups: &'a [RoutineGroup<'a>],
    plain_copies: &HashSet<&Path>,
) -> Result<Vec<Task<'a>>> {
    let mut planner = Planner { verify, input, bytes: &[], file: None, tasks: Vec::new() };
    match contents {
        Ok(Contents::Bytes(bytes)) => planner.bytes = bytes,
        Ok(Contents::Packed(file)) => (planner.bytes, planner.file) = (&file.bytes, Some(file)),
        Ok(Contents::Nothing(error)) | Err(error) if input.origin != Origin::Folder => return Err(error.clone()),
        Ok(Contents::Nothing(error)) => planner.settle(Verdict::skipped(NO_ROUTINE, input, error.cause())),
        Err(error) => planner.fail(None, Problem::new(Check::CannotRun, error.cause())),
    }
    if planner.tasks.is_empty() {
        planner.plan(groups, input.path().is_some_and(|path| plain_copies.contains(path)));
    }
    Ok(planner.tasks)
}

struct Planner<'a> {
    verify: &'a Verify,
    input: &'a Input,
    bytes: &'a [u8],
    /// None unless it is a file in a known format.
    file: Option<&'a PackedFile>,
    tasks: Vec<Task<'a>>,
}

impl<'a> Planner<'a> {
    fn plan(&mut self, groups: &'a [RoutineGroup<'a>], is_plain_copy: bool) {
        let is_own_stream = |group: &&RoutineGroup| {
            let takes_any_file = self.verify.only_packed && group.format.is_none();
            self.input.path().is_some_and(|path| takes_any_file || group.has_extension_of(path))
        };
        let (owners, mut others): (Vec<_>, Vec<_>) = groups.iter().partition(is_own_stream);
        match self.input.kind {
            InputKind::Packed(format) => self.plan_packed(&others, format),
            InputKind::Plain => {
                // A group that cannot pack uses the file as the expected output of its stream, so it is no skip.
                others.retain(|group| group.can_pack() || !is_plain_copy);
                others.into_iter().for_each(|group| self.plan_plain(group));
            }
            InputKind::Custom => {}
        }
        owners.into_iter().for_each(|group| self.plan_custom(group));
        if let InputKind::Packed(format) = self.input.kind
            && self.tasks.is_empty()
            && !self.input.is_sample()
        {
            let shares_extension =
                groups.iter().filter_map(|group| group.format).any(|own| format.facts().same_extension.contains(&own));
            let doubt = self.file.filter(|_| shares_extension).and_then(|file| file.doubt(format));
            let doubt = doubt.map(|doubt| format!("; {doubt}")).unwrap_or_default();
            let reason = format!("none of these routines unpacks {format}{doubt}");
            self.settle(Verdict::skipped(NO_ROUTINE, self.input, reason));
        }
    }

    fn plan_plain(&mut self, group: &'a RoutineGroup<'a>) {
        let (mut data, mut note) = (Cow::from(self.bytes), None);
        if group.format.is_some_and(Format::is_screen) && data.len() != Window::SCREEN_BYTES {
            match self.input.path().and_then(|path| plain::named_screen(path, &data)) {
                Some(Ok(screen)) => (data, note) = (screen.bytes.into(), screen.note.map(str::to_owned)),
                Some(Err(cause)) => return self.skip(&group.routines, cause),
                None => return self.skip(&group.routines, "not a screen of 6,912 bytes"),
            }
        }
        // Packing for routines that cannot take the result would waste most of a run.
        let too_large = |routine: &&Routine| {
            let room = match group.format {
                Some(format) => routine.require_room_to_unpack(format, data.len()),
                None => routine.require_room_for(data.len()),
            };
            Some(Task::Settled(Verdict::too_large(routine, self.input, room.err()?)))
        };
        match group.routines.iter().map(too_large).collect::<Option<Vec<_>>>() {
            Some(skips) => self.tasks.extend(skips),
            None => self.tasks.push(Task::RoundTrip { group, plain: data, note }),
        }
    }

    /// A stream whose name or origin tells its format.
    fn plan_packed(&mut self, groups: &[&'a RoutineGroup<'a>], format: Format) {
        // A routine for single streams is run on each module only if there is none for the moduled format.
        let has_own = groups.iter().flat_map(|group| &group.routines).any(|routine| routine.takes(format));
        // In the same way, `title.rcs.zx0` is also a stream of the format that its last extension names.
        if let Some(outer) = format.extension().split_once('.').and_then(|(_, last)| Format::from_extension(last))
            && !has_own
        {
            return self.plan_packed(groups, outer);
        }
        let takes = |routine: &&Routine| {
            let takes_modules = routine.format().is_some() && routine.format() == format.module_format();
            self.file.is_none() || if has_own { routine.takes(format) } else { takes_modules }
        };
        let takers: Vec<Vec<_>> = (groups.iter().filter(|group| group.format.is_some()))
            .map(|group| group.routines.iter().copied().filter(takes).collect::<Vec<_>>())
            .filter(|routines| !routines.is_empty())
            .collect();
        // Forwards and backwards streams share an extension, so a stream need only suit some of the groups.
        let has_choice = takers.len() > 1;
        let (suited, unsuited): (Vec<_>, Vec<_>) = takers.into_iter().partition(|routines| {
            !has_choice
                || lzrig_codecs::decode(format, self.bytes, &routines[0].codec_options(self.input.window)).is_ok()
        });
        if suited.is_empty() && !unsuited.is_empty() {
            return self.plan_decodable(unsuited.concat(), format);
        }
        suited.into_iter().for_each(|routines| self.plan_decodable(routines, format));
        self.skip(&unsuited.concat(), "it was packed in the other direction, or for a prefix");
    }

    /// A stream that the user says is for this group. Its plain file is the best reference, and lzrig's decoder next.
    fn plan_custom(&mut self, group: &'a RoutineGroup<'a>) {
        let read = |path: &std::path::PathBuf| Ok((files::name(path), plain::read_plain(path)?));
        match (self.input.plain_copies.iter().map(read).collect::<Result<Vec<_>, Error>>(), group.format) {
            (Err(error), format) => self.fail(format, Problem::new(Check::CannotRun, error)),
            (Ok(files), _) if !files.is_empty() => {
                self.tasks.push(Task::AgainstFiles { group, packed: self.bytes, files })
            }
            (_, Some(format)) => self.plan_decodable(group.routines.clone(), format),
            (_, None) => self.tasks.push(Task::TimeOnly { group, packed: self.bytes }),
        }
    }

    /// The routines must agree on the stream's direction and prefix.
    fn plan_decodable(&mut self, mut routines: Vec<&'a Routine>, format: Format) {
        let (packed, mut options) = (self.bytes, routines[0].codec_options(self.input.window));
        let is_given = self.verify.format == Some(format);
        let whole = self.file.map_or(Ok(None), |file| file.require_whole(format, is_given, &options));
        let (decoded, note) = match (lzrig_codecs::decode(format, packed, &options), whole) {
            (Ok(decoded), Ok(note)) => (decoded, note),
            (Ok(_), Err(error)) => return self.fail(Some(format), Problem::new(Check::BadStream, error)),
            (Err(error @ lzrig_codecs::Error::Unsupported { .. }), _) => return self.skip(&routines, error),
            (Err(error), whole) => {
                let hints = self.file.map(|file| file.hints(&error, format, is_given, &options)).unwrap_or_default();
                let Some(mut problem) = streams::problem_of(format, packed, error, self.input.origin) else {
                    return self.skip(&routines, "it needs --window X,Y,W,H");
                };
                problem.notes.extend(whole.ok().flatten().into_iter().chain(hints));
                return self.fail(Some(format), problem);
            }
        };
        if self.input.suite_group() == Some(CONFORMANCE) {
            // These test a routine's code, so a cost model cannot stand in. They keep within its stated output limit.
            let is_one_call = decoded.modules.is_empty() && decoded.window.is_none();
            let has_room = |routine: &Routine| !is_one_call || routine.require_room_for(decoded.bytes.len()).is_ok();
            routines.retain(|routine| routine.is_available() && has_room(routine));
        }
        options.window = decoded.window.filter(|_| format.has_window());
        let stream = Stream { format, packed: split(packed, decoded.packed_bytes, &options).0.into(), options };
        self.tasks.push(Task::AgainstDecoder { routines, packed, stream, note });
    }

    fn settle(&mut self, verdict: Verdict) {
        self.tasks.push(Task::Settled(verdict));
    }

    fn skip(&mut self, routines: &[&Routine], reason: impl ToString) {
        for routine in routines {
            self.settle(Verdict::skipped(&routine.name, self.input, reason.to_string()));
        }
    }

    fn fail(&mut self, format: Option<Format>, problem: Problem) {
        self.settle(Verdict::failed(
            NO_ROUTINE,
            self.input,
            self.verify.flags.settings().machine,
            format,
            problem,
            None,
        ));
    }
}
