//! Replaces a packed file with a better stream of the same data, once a routine has decoded that stream.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::OnceLock;

use lzrig_codecs::{Format, Window};
use lzrig_machine::Cpu;
use serde::Serialize;

use super::{Unpacked, padded, source, unpack};
use crate::error::{Error, Result};
use crate::files;
use crate::optimize::{Aim, Goal, Packer};
use crate::packed_file::PackedFile;
use crate::routine::{Catalog, Routine};
use crate::run::{self, Expect, Job, Outcome, Rigour, Settings};
use crate::text::counted;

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
    /// The first that can take a stream checks it.
    routines: Vec<Routine>,
}

/// What became of one file. The new figures equal the old where it was kept.
#[derive(Serialize)]
pub(crate) struct Repacked {
    pub format: &'static str,
    pub routine: String,
    pub replaced: bool,
    pub old_bytes: usize,
    pub new_bytes: usize,
    pub old_cycles: u64,
    pub new_cycles: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
}

impl Repacked {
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

        let run_on = |routine: &Routine, stream: &[u8], rigour| {
            let job = Job::new(routine, Some(format), stream, options.window, Expect::Decoder)?;
            run::run(routine, &job, Settings { rigour, ..self.settings })
        };
        let (routine, before) = first_able(&tools.routines, |routine| run_on(routine, &file.bytes, Rigour::OneRun))?;
        require_success(routine, &before, "as it is")?;
        let mut repacked = Repacked {
            format: format.name(),
            routine: routine.name.clone(),
            replaced: false,
            old_bytes: file.bytes.len(),
            new_bytes: file.bytes.len(),
            old_cycles: before.cycles,
            new_cycles: before.cycles,
            remark: None,
        };
        if new == file.bytes {
            return Ok((repacked, None));
        }
        let after = run_on(routine, &new, Rigour::Full)?;
        require_success(routine, &after, "once repacked")?;
        if after.output != before.output {
            // The decoder's screen has zeros where the old stream drew nothing, and a new stream would draw those.
            let (old, new) = (counted(before.output.len(), "byte"), counted(after.output.len(), "byte"));
            return Err(Error::data(format!("it writes {old}, and the repacked stream {new} that are not the same")));
        }
        if !self.prefers((new.len(), after.cycles), (file.bytes.len(), before.cycles)) {
            return Ok((repacked, None));
        }
        (repacked.replaced, repacked.remark) = (true, packed.remark);
        (repacked.new_bytes, repacked.new_cycles) = (new.len(), after.cycles);
        let saved = match &file.source {
            Some(source) => source.with_stream(&new)?,
            None => new,
        };
        Ok((repacked, Some(saved)))
    }

    /// Each is a size and a number of cycles.
    fn prefers(&self, new: (usize, u64), old: (usize, u64)) -> bool {
        match self.goal.optimize {
            Some(Aim::Original) => true,
            _ => new < old,
        }
    }

    fn tools(&self, format: Format) -> Result<&Tools> {
        let make = || {
            let packer = Packer::new(format, &self.goal, &self.catalog, self.settings)?;
            Ok(Tools { packer, routines: self.routines(format)? })
        };
        // Not `get_or_init`: while it waits for other cores, this thread may take up another file of the format.
        let cell = &self.tools.0[&format];
        let made = cell.get().is_none().then(make);
        cell.get_or_init(|| made.unwrap_or_else(make)).as_ref().map_err(Error::clone)
    }

    /// The user's, or else the originals that were found and then our fast ones.
    fn routines(&self, format: Format) -> Result<Vec<Routine>> {
        if let Some(name) = &self.goal.routine {
            return Ok(vec![self.catalog.get(name, Some(format))?]);
        }
        let is_saxman = |format| matches!(format, Format::Saxman | Format::SaxmanHeaderless);
        let mut routines = Vec::new();
        for name in Catalog::names().into_iter().filter(|name| !name.starts_with("small/")) {
            let own = Catalog::descriptor(name).transpose()?.and_then(|descriptor| descriptor.format);
            if own.is_some_and(|own| own == format || (is_saxman(own) && is_saxman(format))) {
                routines.push(self.catalog.get(name, None)?);
            }
        }
        routines.retain(Routine::is_available);
        routines.sort_by_key(|routine| (routine.format() != Some(format), routine.descriptor.original.is_none()));
        Ok(routines)
    }
}

/// Where none can take the stream, the first one's reason.
fn first_able(routines: &[Routine], run: impl Fn(&Routine) -> Result<Outcome>) -> Result<(&Routine, Outcome)> {
    let mut first_refusal = None;
    for routine in routines {
        match run(routine) {
            Ok(outcome) => return Ok((routine, outcome)),
            Err(error) => drop(first_refusal.get_or_insert(error.within(&routine.name))),
        }
    }
    Err(first_refusal.unwrap_or_else(|| Error::data("there is no routine to check it on; give --routine")))
}

fn require_success(routine: &Routine, outcome: &Outcome, state: &str) -> Result<()> {
    match &outcome.problem {
        Some(problem) => Err(Error::data(format!("{} fails on it {state}: {problem}", routine.name))),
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
