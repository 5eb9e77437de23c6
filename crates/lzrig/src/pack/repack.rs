//! Replaces a packed file with a better stream of the same data, once a routine has decoded that stream.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::OnceLock;

use lzrig_codecs::{Format, Window};
use lzrig_machine::Cpu;
use serde::Serialize;

use super::{Unpacked, before_padding, padded, source, unpack};
use crate::case::{Case, Source};
use crate::error::{Error, Result};
use crate::files;
use crate::optimize::{Aim, Goal, Packer};
use crate::packed_file::PackedFile;
use crate::routine::{Catalog, Routine};
use crate::run::{Expect, Job, Rigour, Settings};
use crate::text::{counted, grouped};

const YAZ0_RESERVED: std::ops::Range<usize> = 8..16;

pub(crate) struct Repacker {
    pub format: Option<Format>,
    pub window: Option<Window>,
    pub pad_to: Option<usize>,
    pub is_dry_run: bool,
    pub goal: Goal,
    pub catalog: Catalog,
    pub settings: Settings,
    pub tools: ToolsByFormat,
}

/// Each format's are made when its first file comes.
pub(crate) struct ToolsByFormat(BTreeMap<Format, OnceLock<Result<Tools>>>);

impl Default for ToolsByFormat {
    fn default() -> Self {
        Self(Format::ALL.iter().map(|&format| (format, OnceLock::new())).collect())
    }
}

struct Tools {
    packer: Packer,
    /// The first that can take a stream times it, and the first of those at hand checks it.
    routines: Vec<Routine>,
}

/// What became of one file. The new figures equal the old where it was kept.
#[derive(Serialize)]
pub(crate) struct Repacked {
    pub format: &'static str,
    /// The routine whose cycles are given.
    pub routine: String,
    pub source: Source,
    /// The routine that ran the new stream.
    pub checked_on: Option<String>,
    pub replaced: bool,
    pub old_bytes: usize,
    pub new_bytes: usize,
    pub old_cycles: u64,
    pub new_cycles: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
}

impl Repacked {
    fn unchanged(format: Format, bytes: usize, case: &Case) -> Self {
        Self {
            format: format.name(),
            routine: case.routine.clone(),
            source: case.source,
            checked_on: None,
            replaced: false,
            old_bytes: bytes,
            new_bytes: bytes,
            old_cycles: case.cycles,
            new_cycles: case.cycles,
            remark: None,
        }
    }

    pub(crate) fn bytes_saved(&self) -> i64 {
        self.old_bytes as i64 - self.new_bytes as i64
    }

    pub(crate) fn cycles_saved(&self) -> i64 {
        self.old_cycles as i64 - self.new_cycles as i64
    }
}

impl Repacker {
    pub(crate) fn repack(&self, path: &Path) -> Result<Repacked> {
        let file = PackedFile::read(path, 0)?;
        let (repacked, replacement) = self.improve(&file).map_err(|error| error.within(files::name(path)))?;
        if let Some(bytes) = replacement.filter(|_| !self.is_dry_run) {
            files::write(path, &bytes)?;
        }
        Ok(repacked)
    }

    fn improve(&self, file: &PackedFile) -> Result<(Repacked, Option<Vec<u8>>)> {
        let Unpacked { format, mut options, decoded } = unpack(file, self.format, self.window)?;
        require_only_padding(&file.bytes, decoded.packed_bytes)?;
        options.window = decoded.window.filter(|_| format.has_window());
        if format == Format::Yaz0 {
            options.yaz0_reserved.copy_from_slice(&file.bytes[YAZ0_RESERVED]);
        }
        let tools = self.tools(format)?;
        let packed = tools.packer.pack(&decoded.bytes, &options)?;
        let new = padded(format, packed.bytes, self.pad_to.unwrap_or_else(|| alignment(format, &file.bytes)))?;
        if let Some(limit) = self.goal.max_bytes.filter(|&limit| new.len() > limit) {
            return Err(Error::data(format!("padding takes the stream past --max-bytes {limit}; give --pad-to")));
        }

        let measure = |routine: &Routine, stream: &[u8], rigour| {
            let job = Job::new(routine, Some(format), stream, options.window, Expect::Decoder)?;
            Case::measure(routine, "", &job, Settings { rigour, ..self.settings }).map(|(case, _)| case)
        };
        let (routine, before) = first_able(&tools.routines, |routine| measure(routine, &file.bytes, Rigour::OneRun))?;
        require_success(&before, "as it is")?;
        let mut repacked = Repacked::unchanged(format, file.bytes.len(), &before);
        if new == file.bytes {
            return Ok((repacked, None));
        }
        let after = measure(routine, &new, Rigour::Full)?;
        require_success(&after, "once repacked")?;
        if after.output_bytes != before.output_bytes {
            // The decoder's screen has zeros where the old stream drew nothing, and the new one would draw them.
            let (drawn, whole) = (counted(before.output_bytes, "byte"), grouped(after.output_bytes));
            return Err(Error::data(format!("the stream draws {drawn}, and its window holds {whole}")));
        }
        if !self.prefers(routine, (new.len(), after.cycles), (file.bytes.len(), before.cycles))? {
            return Ok((repacked, None));
        }
        let mut check = after.clone();
        if !check.verified {
            let at_hand = tools.routines.iter().filter(|routine| routine.is_available());
            (_, check) = first_able(at_hand, |routine| measure(routine, &new, Rigour::Full))?;
            require_success(&check, "once repacked")?;
        }
        (repacked.replaced, repacked.checked_on, repacked.remark) = (true, Some(check.routine), packed.remark);
        (repacked.new_bytes, repacked.new_cycles) = (new.len(), after.cycles);
        let saved = match &file.source {
            Some(source) => source.with_stream(&new)?,
            None => new,
        };
        Ok((repacked, Some(saved)))
    }

    /// Each is a size and a number of cycles. The new stream is known to be within the budget.
    fn prefers(&self, routine: &Routine, new: (usize, u64), old: (usize, u64)) -> Result<bool> {
        let max_cycles =
            self.goal.max_cycles.map(|time| time.cycles(self.settings.machine, routine.cpu)).transpose()?;
        let old_is_over_budget =
            self.goal.max_bytes.is_some_and(|limit| old.0 > limit) || max_cycles.is_some_and(|limit| old.1 > limit);
        Ok(old_is_over_budget
            || match self.goal.aim() {
                Aim::Size => new < old,
                Aim::Cycles => (new.1, new.0) < (old.1, old.0),
                Aim::Original => true,
            })
    }

    fn tools(&self, format: Format) -> Result<&Tools> {
        let make = || {
            let packer = Packer::new(format, &before_padding(&self.goal, self.pad_to), &self.catalog, self.settings)?;
            Ok(Tools { packer, routines: self.routines(format)? })
        };
        // Not `get_or_init`: while it waits for other cores, this thread may take up another file of the format.
        let cell = &self.tools.0[&format];
        let made = cell.get().is_none().then(make);
        cell.get_or_init(|| made.unwrap_or_else(make)).as_ref().map_err(Error::clone)
    }

    /// The user's; or else the originals, and then our fast ones. A missing original is timed by its model.
    fn routines(&self, format: Format) -> Result<Vec<Routine>> {
        let names = Catalog::leading_names(|descriptor| descriptor.takes(format)).into_iter();
        let mut routines = names.map(|name| self.catalog.get(name, None)).collect::<Result<Vec<_>>>()?;
        routines.sort_by_key(|routine| (routine.descriptor.original.is_none(), routine.format() != Some(format)));
        if let Some(name) = &self.goal.routine {
            let chosen = self.catalog.get(name, Some(format))?;
            routines.retain(|routine| !chosen.is_available() && routine.is_available());
            routines.insert(0, chosen);
        }
        Ok(routines)
    }
}

/// Where none can take the stream, the first one's reason.
fn first_able<'a>(
    routines: impl IntoIterator<Item = &'a Routine>,
    measure: impl Fn(&Routine) -> Result<Case>,
) -> Result<(&'a Routine, Case)> {
    let mut first_refusal = None;
    for routine in routines {
        match measure(routine) {
            Ok(case) => return Ok((routine, case)),
            Err(error) => first_refusal = first_refusal.or(Some(error.within(&routine.name))),
        }
    }
    Err(first_refusal.unwrap_or_else(|| Error::data("there is no routine to check it on; give --routine")))
}

fn require_success(case: &Case, state: &str) -> Result<()> {
    match &case.problem {
        Some(problem) => Err(Error::data(format!("{} fails on it {state}: {problem}", case.routine))),
        None => Ok(()),
    }
}

/// Whatever else follows a stream is somebody's data, which a shorter stream would move or drop.
fn require_only_padding(bytes: &[u8], stream_bytes: usize) -> Result<()> {
    let rest = &bytes[stream_bytes..];
    if [0, 0xFF].iter().any(|filler| rest.iter().all(|byte| byte == filler)) {
        return Ok(());
    }
    let rest = counted(rest.len(), "byte");
    Err(Error::data(format!("the stream ends at offset {stream_bytes}, and is followed by {rest} of other data")))
}

/// Disassemblies include Kosinski files with no `even` after them, and a 68000 cannot run code at an odd address.
fn alignment(format: Format, old: &[u8]) -> usize {
    let has_free_length = matches!(format, Format::Saxman | Format::SaxmanHeaderless);
    if source::usual_cpu(format) == Cpu::M68000 && !has_free_length && old.len().is_multiple_of(2) { 2 } else { 1 }
}
