//! A decompression routine: its descriptor, and its code wherever the rig puts it.

mod catalog;
mod code;
mod copies;
mod descriptor;
mod expression;
mod includes;
mod originals;
mod overrides;

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use lzrig_codecs::{CycleModel, Format};
use lzrig_machine::{Cpu, Machine};

pub(crate) use self::catalog::Catalog;
pub(crate) use self::code::{Body, BodyKind, Code, assembler_options};
pub(crate) use self::copies::COPY_MARK;
pub(crate) use self::descriptor::{Addresses, Descriptor, Registers};
pub(crate) use self::expression::{Expression, Variables, number};
pub(crate) use self::overrides::{Overrides, SourceFlags};
use crate::error::{Error, Result};
use crate::files;
use crate::run::Layout;

/// An address that no source is likely to name, so code that lands elsewhere has an `org` of its own.
const TRIAL_ORIGIN: u32 = 0x1D00;
const MAX_CACHED_BUILDS: usize = 256;

type BuildKey = (u32, Vec<(String, i64)>, Vec<u8>);

#[derive(Debug)]
pub(crate) struct Routine {
    pub name: String,
    pub cpu: Cpu,
    pub descriptor: Descriptor,
    pub registers: Registers,
    /// None for an original that was not found.
    pub body: Option<Body>,
    pub code_bytes: usize,
    /// For an original that was found: whether its code has the known hash.
    pub has_known_hash: Option<bool>,
    /// For an original: a line on each other copy that was found and differs.
    pub copy_notes: Vec<String>,
    /// Filled on first use; see [`Self::model`].
    pub model: OnceLock<Result<CycleModel>>,
    builds: Mutex<HashMap<BuildKey, Arc<Code>>>,
}

impl Routine {
    /// Builds the routine once, so that every mistake in the source or the descriptor shows here.
    pub(crate) fn new(name: &str, cpu: Cpu, mut descriptor: Descriptor, body: Option<Body>) -> Result<Self> {
        descriptor.adopt_convention(cpu);
        descriptor.addresses.require_usable(cpu, descriptor.alignment).map_err(|error| error.within(name))?;
        let mut routine = Self {
            name: name.to_owned(),
            cpu,
            registers: Registers::of(&descriptor, cpu).map_err(|error| error.within(name))?,
            code_bytes: descriptor.original.as_ref().map_or(0, |original| original.bytes),
            descriptor,
            body,
            has_known_hash: None,
            copy_notes: Vec::new(),
            model: OnceLock::new(),
            builds: Mutex::default(),
        };
        if routine.is_available() {
            let origin = routine.descriptor.addresses.code.unwrap_or(TRIAL_ORIGIN);
            let variables = routine.sample_variables(Addresses { code: Some(origin), ..Addresses::default() })?;
            let code = routine.build(&variables)?;
            routine.code_bytes = code.bytes.len();
            if !(origin..=origin.saturating_add(0xFF)).contains(&code.origin) {
                routine.descriptor.addresses.code = Some(code.origin);
            }
            for (_, expression) in routine.registers.inputs.iter().chain(&routine.registers.outputs) {
                expression.value(&variables).map_err(|error| error.within(name))?;
            }
        }
        Ok(routine)
    }

    pub(crate) fn format(&self) -> Option<Format> {
        self.descriptor.format
    }

    pub(crate) fn is_available(&self) -> bool {
        self.body.is_some()
    }

    pub(crate) fn takes(&self, format: Format) -> bool {
        self.descriptor.takes(format)
    }

    /// One line on where to get a missing original.
    pub(crate) fn how_to_get(&self) -> String {
        let from = self.descriptor.original.as_ref().map_or("", |original| &original.from);
        format!("put {from} in roms/originals, or name its folder with --originals")
    }

    /// Where an original was found: `FILE:LINE`, or the file alone for a binary.
    pub(crate) fn found_at(&self) -> Option<String> {
        let body = self.body.as_ref().filter(|_| self.has_known_hash.is_some())?;
        Some(body.lines().map_or_else(|| body.file.clone(), |lines| format!("{}:{}", body.file, lines.start())))
    }

    /// What the user should know about the code that runs.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        let changed = self.body.as_ref().filter(|_| self.has_known_hash == Some(false));
        let changed = changed
            .map(|body| format!("{} in {} does not have the known hash: it has been changed", self.name, body.file));
        changed.into_iter().chain(self.copy_notes.iter().cloned())
    }

    pub(crate) fn missing(&self) -> Error {
        Error::missing_original(format!("{} is missing: {}", self.name, self.how_to_get()))
    }

    pub(crate) fn require(&self) -> Result<&Body> {
        self.body.as_ref().ok_or_else(|| self.missing())
    }

    /// A routine for single streams can be run on each module of a moduled one too.
    pub(crate) fn require_format(&self, format: Format) -> Result<()> {
        match self.format() {
            Some(own) if !self.takes(format) && format.module_format() != Some(own) => {
                Err(Error::usage(format!("{} unpacks {own}, not {format}", self.name)))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn require_machine(&self, machine: Machine) -> Result<()> {
        if machine.has(self.cpu) {
            return Ok(());
        }
        Err(Error::usage(format!("{} needs a {}, and {machine} has none", self.name, self.cpu)))
    }

    pub(crate) fn require_room_for(&self, output_bytes: usize) -> Result<()> {
        let address_space = if self.cpu == Cpu::Z80 { 0xFFFF } else { 0xFF_FFFF };
        match self.descriptor.max_output_bytes.unwrap_or(address_space) {
            limit if output_bytes > limit => {
                Err(Error::too_large(format!("the routine cannot write more than ${limit:X} bytes")))
            }
            _ => Ok(()),
        }
    }

    /// As [`Self::require_room_for`], before packing. A moduled stream of any size is unpacked in small calls.
    pub(crate) fn require_room_to_unpack(&self, format: Format, plain_bytes: usize) -> Result<()> {
        if format.module_format().is_some() { Ok(()) } else { self.require_room_for(plain_bytes) }
    }

    /// Refuses an output that is this routine's descriptor, its source, or a file that the source includes.
    pub(crate) fn refuse_overwriting(&self, output: &Path) -> Result<()> {
        let code = self.build_at(Addresses::default())?;
        let included = code.program.iter().flat_map(|program| program.sources()).map(|(file, _)| file);
        included.chain([&*self.name, &code.file]).try_for_each(|file| files::refuse_overwriting(file.as_ref(), output))
    }

    /// The code at `addresses`, for a whole screen where the format has windows.
    pub(crate) fn build_at(&self, addresses: Addresses) -> Result<Arc<Code>> {
        self.build(&self.sample_variables(addresses)?)
    }

    fn sample_variables(&self, addresses: Addresses) -> Result<Variables> {
        self.with_symbols(Layout::sample(self.cpu, addresses.or(self.descriptor.addresses)).variables())
    }

    /// Adds the descriptor's symbols to the variables of a call.
    pub(crate) fn with_symbols(&self, mut variables: Variables) -> Result<Variables> {
        let of_call = variables.clone();
        for (name, expression) in &self.descriptor.symbols {
            variables.set(name, expression.value(&of_call).map_err(|error| error.within(&self.name))?);
        }
        Ok(variables)
    }

    /// The code for one call. `variables` come from [`Self::with_symbols`].
    pub(crate) fn build(&self, variables: &Variables) -> Result<Arc<Code>> {
        let origin = variables.get("code").unwrap_or(0) as u32;
        let symbols = self.descriptor.symbols.keys().filter_map(|name| Some((name.clone(), variables.get(name)?)));
        let patches = self.descriptor.patches.iter().map(|patch| Ok(patch.byte.value(variables)? as u8));
        let key =
            (origin, symbols.collect(), patches.collect::<Result<_>>().map_err(|error| error.within(&self.name))?);
        let builds = || self.builds.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(code) = builds().get(&key) {
            return Ok(code.clone());
        }
        let code = Arc::new(self.build_afresh(&key)?);
        let mut builds = builds();
        if builds.len() == MAX_CACHED_BUILDS {
            builds.clear();
        }
        builds.insert(key, code.clone());
        Ok(code)
    }

    fn build_afresh(&self, (origin, symbols, patched_bytes): &BuildKey) -> Result<Code> {
        let mut code = self.require()?.build(self.cpu, *origin, symbols)?;
        for (patch, &value) in self.descriptor.patches.iter().zip(patched_bytes) {
            let outside = || Error::data(format!("the patch at {} lies outside the code", patch.offset));
            *code.bytes.get_mut(patch.offset).ok_or_else(|| outside().within(&self.name))? = value;
        }
        if let Some(entry) = &self.descriptor.entry {
            code.enter_at(entry).map_err(|error| error.within(&self.name))?;
        }
        Ok(code)
    }
}
