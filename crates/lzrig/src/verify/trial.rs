//! One input through its encoders and routines.

use std::borrow::Cow;

use lzrig_codecs::{Format, Window};
use rayon::prelude::*;

use super::compressor::Compressor;
use super::inputs::{Input, Kind};
use super::report::Skipped;
use crate::case::Case;
use crate::error::Result;
use crate::optimize;
use crate::routine::Routine;
use crate::run::{Check, Expect, Job, Problem, Settings, codec_options};

/// Stands in for a routine's name where the fault lies before any routine could run.
const NO_ROUTINE: &str = "(stream)";

pub(super) struct Trial<'a> {
    pub routines: &'a [Routine],
    /// The format that all streams have, if the user named one.
    pub format: Option<Format>,
    pub compressor: Option<&'a Compressor>,
    pub settings: Settings,
}

#[expect(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(super) enum Entry {
    Case(Case),
    Skipped(Skipped),
}

/// A stream, and what it must decode to.
struct Stream<'a> {
    format: Option<Format>,
    packed: &'a [u8],
    window: Option<Window>,
    expect: Expect<'a>,
}

impl Trial<'_> {
    /// The formats to pack plain data in. `None` is one that only the user's compressor knows.
    pub(super) fn formats(&self) -> Vec<Option<Format>> {
        let mut formats: Vec<_> = self.routines.iter().map(|routine| self.format.or(routine.format())).collect();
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

    fn run_packed(&self, input: &Input, format: Format, packed: &[u8]) -> Vec<Entry> {
        let has_own = self.routines.iter().any(|routine| routine.takes(format));
        let takes = |routine: &&Routine| match input.is_file() {
            true if has_own => routine.takes(format),
            true => routine.format().is_some() && routine.format() == format.module_format(),
            false => self.format.or(routine.format()) == Some(format),
        };
        let routines: Vec<_> = self.routines.iter().filter(takes).collect();
        if routines.is_empty() {
            return vec![skipped(NO_ROUTINE, input, format!("none of these routines unpacks {format}"))];
        }
        if format == Format::ZxscWindow && input.window.is_none() {
            return routines.iter().map(|routine| skipped(&routine.name, input, "it needs --window X,Y,W,H")).collect();
        }
        if let Err(error) = lzrig_codecs::decode(format, packed, &codec_options(input.window)) {
            return vec![self.failed(
                input,
                Some(format),
                Problem::new(Check::BadStream, format!("not {format}: {error}")),
            )];
        }
        self.run_stream(
            input,
            &routines,
            &Stream { format: Some(format), packed, window: input.window, expect: Expect::Decoder },
        )
    }

    fn run_plain(&self, input: &Input, format: Option<Format>, plain: &[u8]) -> Result<Vec<Entry>> {
        let routines: Vec<_> =
            self.routines.iter().filter(|routine| self.format.or(routine.format()) == format).collect();
        let skip_all =
            |reason: &str| Ok(routines.iter().map(|routine| skipped(&routine.name, input, reason)).collect());
        if format.is_some_and(Format::is_screen) && plain.len() != Window::SCREEN_BYTES {
            return skip_all("not a screen of 6,912 bytes");
        }
        let window = format.filter(|format| format.has_window()).map(|_| input.window.unwrap_or(Window::FULL));
        let options = codec_options(window);
        let packed = match (self.compressor, format) {
            (Some(compressor), _) => match compressor.pack(plain, format, window)? {
                Ok(packed) => packed,
                Err(_) if format.is_some_and(|format| lzrig_codecs::encode(format, plain, &options).is_err()) => {
                    return skip_all("the format cannot hold it");
                }
                Err(failure) => {
                    return Ok(vec![self.failed(
                        input,
                        format,
                        Problem::new(Check::Compressor, format!("the compressor {failure}")),
                    )]);
                }
            },
            (None, Some(format)) => {
                // Packing megabytes for routines that cannot take them would waste most of a run.
                let call_bytes = if format.module_format().is_some() { 0 } else { plain.len() };
                let refusals = routines
                    .iter()
                    .map(|routine| Some(skipped(&routine.name, input, routine.require_room_for(call_bytes).err()?)));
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
        let mut entries = self.run_stream(
            input,
            &routines,
            &Stream { format, packed: &packed, window, expect: Expect::Bytes(plain) },
        );
        let has_failed = entries.iter().any(|entry| matches!(entry, Entry::Case(case) if !case.ok));
        if let Some(format) = format.filter(|_| !has_failed) {
            // The routines may all be missing, or too small for it.
            let wanted = window.map_or(plain.into(), |window| Cow::from(window.mask(plain)));
            let complaint = match lzrig_codecs::decode(format, &packed, &options) {
                Ok(decoded) if decoded.bytes == *wanted => return Ok(entries),
                Ok(_) => "the stream does not decode to the input".into(),
                Err(error) => format!("the stream is not {format}: {error}"),
            };
            entries.push(self.failed(input, Some(format), Problem::new(Check::BadStream, complaint)));
        }
        Ok(entries)
    }

    fn run_stream(&self, input: &Input, routines: &[&Routine], stream: &Stream) -> Vec<Entry> {
        let run_on = |routine: &&Routine| {
            let job = Job::new(routine, stream.format, stream.packed, stream.window, stream.expect);
            match job.and_then(|job| Case::measure(routine, &input.name, &job, self.settings)) {
                Ok((case, _)) => Some(Entry::Case(Case { group: input.group, ..case })),
                Err(error) => routine.is_available().then(|| skipped(&routine.name, input, error)),
            }
        };
        routines.par_iter().filter_map(run_on).collect()
    }

    fn failed(&self, input: &Input, format: Option<Format>, problem: Problem) -> Entry {
        let (file, machine) = (input.name.clone(), self.settings.machine.to_string());
        Entry::Case(Case {
            routine: NO_ROUTINE.into(),
            file,
            machine,
            format: format.map(Format::name),
            problem: Some(problem),
            ..Case::default()
        })
    }
}

fn skipped(routine: &str, input: &Input, reason: impl ToString) -> Entry {
    Entry::Skipped(Skipped { routine: routine.to_owned(), file: input.name.clone(), reason: reason.to_string() })
}
