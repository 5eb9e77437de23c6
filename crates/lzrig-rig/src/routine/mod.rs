//! A decompression routine: its descriptor, and its code wherever the rig puts it.

mod body;
mod catalog;
mod convention;
mod copies;
mod descriptor;
mod doubts;
mod expression;
mod family;
mod foreign;
mod handler;
mod includes;
mod layout;
mod options;
mod originals;
mod ram;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use lzrig_asm::Dialect;
use lzrig_codecs::{CycleModel, Format, Window};
use lzrig_machine::description::Wiring;
use lzrig_machine::{Cpu, Machine};

pub use self::body::{Body, BodyKind, assemble, assembler_options};
pub use self::catalog::Catalog;
pub use self::copies::COPY_MARK;
pub use self::descriptor::{Registers, cpu_of};
pub use self::doubts::ignored_define;
pub(crate) use self::expression::Scope;
pub use self::expression::{Expression, Variables, number};
pub use self::family::Family;
pub use self::handler::HandlerUses;
pub use self::includes::Includes;
pub(crate) use self::includes::find_in_any_case;
pub use self::layout::Layout;
pub use self::options::{
    Addresses, Alignment, Arity, CallingConvention, CodeIn, Descriptor, Display, Flag, Group, LineRange, MachineState,
    Options, Original, Patch, RamBlock, Replacing, WritesTo,
};
pub(crate) use self::ram::Anchor;
use crate::error::{Error, Result};
use crate::image::{CodeImage, Segment};
use crate::run::EarlierStreams;
use crate::text::counted;

/// An address that no source is likely to name, so code that lands elsewhere has an `org` of its own.
const TRIAL_ORIGIN: u32 = 0x1D00;
const MAX_CACHED_BUILDS: usize = 256;

type BuildKey = (u32, Vec<(String, i64)>, Vec<u8>);

/// A routine that is ready to be placed and run.
#[derive(Debug)]
pub struct Routine {
    /// A built-in name, or the path by which the user gave it.
    pub name: String,
    /// None for a routine of the user's.
    pub family: Option<Family>,
    /// The processor that it runs on.
    pub cpu: Cpu,
    /// With the flags and its format's convention applied.
    pub descriptor: Descriptor,
    /// The registers that the descriptor names.
    pub registers: Registers,
    /// None for an original that was not found.
    pub body: Option<Body>,
    /// The size of its code and constants. In a linked program, only those that its entry can reach count.
    pub code_bytes: usize,
    /// Where those lie in a linked program, comparably for all routines of that file. It is empty for any other.
    pub reachable: Vec<Range<u32>>,
    /// For an original that was found: whether its code has the known hash.
    pub has_known_hash: Option<bool>,
    /// The bytes that lie before the output, for matches to reach. Going backwards, they lie after it. In some
    /// formats they lie before the stream instead.
    pub prefix: Arc<[u8]>,
    /// For an original: a line on each other copy that was found and differs.
    pub copy_notes: Vec<String>,
    /// What the assembler had to say about its source.
    build_warnings: Vec<String>,
    /// The defines that the user has given, and those that had no effect; see [`CodeImage::ignored_defines`].
    users_defines: Vec<String>,
    ignored_defines: Vec<(String, bool)>,
    /// See [`Self::in_other_dialects`], which builds them on first use.
    other_dialects: Vec<Dialect>,
    other_builds: OnceLock<Vec<(Dialect, Result<Self>)>>,
    /// The length of the segment that holds its instructions, with any that move with it.
    pub image_bytes: u32,
    /// Whether it has variables that move with its code, which must then lie in RAM.
    pub(crate) carries_variables: bool,
    /// The addresses of its other segments, where those are fixed.
    pub(crate) other_segments: Vec<Range<u32>>,
    /// One for each block of the descriptor's `memory`.
    ram_anchors: Vec<Anchor>,
    /// Filled on first use; see [`Self::model`].
    pub(crate) model: OnceLock<Result<CycleModel>>,
    /// Packed on first use, for the check of a second call.
    pub(crate) earlier_streams: Mutex<EarlierStreams>,
    builds: Mutex<HashMap<BuildKey, Arc<CodeImage>>>,
}

impl Routine {
    /// Builds the routine once, so that every mistake in the source or the descriptor shows here.
    ///
    /// # Errors
    /// The first such mistake.
    pub fn new(name: &str, cpu: Cpu, mut descriptor: Descriptor, body: Option<Body>) -> Result<Self> {
        descriptor.adopt_calling_convention(cpu).map_err(|error| error.within(name))?;
        descriptor.adopt_convention(cpu);
        descriptor.require_usable_addresses(cpu).map_err(|error| error.within(name))?;
        if descriptor.works_in_slices() && descriptor.slice.is_none_or(|bytes| bytes == 0) {
            return Err(Error::usage("--resume-entry needs --slice: the bytes of each call, at least 1").within(name));
        }
        let code_bytes = descriptor.original.as_ref().map_or(0, |original| original.bytes);
        let mut routine = Self {
            name: name.to_owned(),
            family: None,
            cpu,
            registers: Registers::of(&descriptor, cpu).map_err(|error| error.within(name))?,
            code_bytes,
            descriptor,
            body,
            has_known_hash: None,
            prefix: Arc::default(),
            copy_notes: Vec::new(),
            build_warnings: Vec::new(),
            reachable: Vec::new(),
            users_defines: Vec::new(),
            ignored_defines: Vec::new(),
            other_dialects: Vec::new(),
            other_builds: OnceLock::new(),
            image_bytes: code_bytes as u32,
            carries_variables: false,
            other_segments: Vec::new(),
            ram_anchors: Vec::new(),
            model: OnceLock::new(),
            earlier_streams: Mutex::default(),
            builds: Mutex::default(),
        };
        if routine.is_available() {
            routine.try_out()?;
        }
        routine.ram_anchors = routine.find_ram_anchors(routine.sample_layout(Addresses::default()))?;
        Ok(routine)
    }

    /// The same code and prefix, under a descriptor that `change` has edited.
    ///
    /// # Errors
    /// Those of [`Self::new`].
    pub fn rebuilt(&self, change: impl FnOnce(&mut Descriptor)) -> Result<Self> {
        let mut descriptor = self.descriptor.clone();
        change(&mut descriptor);
        Ok(Self { prefix: self.prefix.clone(), ..Self::new(&self.name, self.cpu, descriptor, self.body.clone())? })
    }

    /// Learns from a first build how large the routine is, and whether it chooses its own address.
    fn try_out(&mut self) -> Result<()> {
        let origin = self.descriptor.addresses.code.unwrap_or(TRIAL_ORIGIN);
        let variables = self.sample_variables(Addresses { code: Some(origin), ..Addresses::default() })?;
        let code = self.build(&variables)?;
        let is_linked = code.cpu.is_some() && !code.is_relocatable;
        if is_linked || !(origin..=origin.saturating_add(0xFF)).contains(&code.origin) {
            self.descriptor.addresses.code = Some(code.origin);
        }
        self.code_bytes = code.code_bytes();
        let base = if code.is_relocatable { code.addresses().start } else { 0 };
        let from_base = |range: &Range<u32>| range.start.saturating_sub(base)..range.end.saturating_sub(base);
        self.reachable = code.reachable.iter().flatten().map(from_base).collect();
        // An `align` at the very start moves the first byte up.
        let lead = if self.descriptor.addresses.code == Some(code.origin) { 0 } else { code.origin - origin };
        self.image_bytes = lead + code.bytes.len() as u32;
        let others = code.other_segments.iter().map(Segment::addresses);
        if code.is_relocatable {
            // An object's variables follow its code, and move with it.
            let end = others.map(|range| range.end.saturating_sub(code.addresses().start)).max();
            self.image_bytes = self.image_bytes.max(end.unwrap_or(0));
            self.carries_variables = code.other_segments.iter().any(|segment| segment.is_writable);
        } else {
            self.other_segments = others.collect();
        }
        self.build_warnings.clone_from(&code.warnings);
        (self.ignored_defines, self.other_dialects) = (code.ignored_defines.clone(), code.other_dialects.clone());
        let scope = Scope { variables: &variables, code: Some(&code) };
        self.resume_address(&code)?;
        let Registers { inputs, resume_inputs, outputs, .. } = &self.registers;
        let registers = inputs.iter().chain(resume_inputs).chain(outputs).map(|(_, expression)| expression);
        for expression in registers.chain(&self.descriptor.stack_arguments) {
            scope.value(expression).map_err(|error| error.within(&self.name))?;
        }
        Ok(())
    }

    /// Whether a call can change anything that has a first value, and so affect the next call.
    pub(crate) fn may_keep_state(&self) -> bool {
        let own = &self.descriptor;
        let has_variables = self.carries_variables || !self.other_segments.is_empty();
        own.may_write_code() || has_variables || (own.ram_contents().next().is_some() && !own.passes_arguments_in_ram())
    }

    /// None for a format that lzrig does not know.
    pub fn format(&self) -> Option<Format> {
        self.descriptor.format
    }

    /// False for an original that was not found.
    pub fn is_available(&self) -> bool {
        self.body.is_some()
    }

    /// See [`Descriptor::takes`].
    pub fn takes(&self, format: Format) -> bool {
        self.descriptor.takes(format)
    }

    /// What an encoder or a decoder must be told about this routine's streams.
    pub fn codec_options(&self, window: Option<Window>) -> lzrig_codecs::Options {
        let mut options = lzrig_codecs::Options::default();
        (options.window, options.backwards, options.prefix) = (window, self.descriptor.backwards, self.prefix.to_vec());
        options
    }

    /// Whether its format's streams copy from the bytes before themselves, so that a prefix lies there.
    pub(crate) fn has_prefix_before_stream(&self) -> bool {
        self.format().is_some_and(|format| format.facts().reach_before_stream > 0)
    }

    /// The size of a return address, and of each argument on the stack.
    pub fn pointer_bytes(&self) -> u32 {
        self.cpu.facts().pointer_bytes
    }

    /// The stack that a call may fill, with its arguments.
    pub fn stack_room(&self) -> u32 {
        u32::from(self.descriptor.max_stack_bytes) + self.pointer_bytes() * self.descriptor.stack_arguments.len() as u32
    }

    /// One past the first byte that a push writes. A stack pointer of 0 means the very top of memory.
    pub fn stack_top(&self, pointer: u32) -> u32 {
        self.cpu.on_bus(pointer.wrapping_sub(1)) + 1
    }

    /// One line on where to get a missing original.
    pub fn how_to_get(&self) -> String {
        let from = self.descriptor.original.as_ref().map_or("", |original| &original.from);
        format!("put {from} in roms/originals, or name its folder with --originals")
    }

    /// Where an original was found: `FILE:LINE`, or the file alone for a binary.
    pub fn found_at(&self) -> Option<String> {
        let body = self.body.as_ref().filter(|_| self.has_known_hash.is_some())?;
        Some(body.lines().map_or_else(|| body.file.clone(), |lines| format!("{}:{}", body.file, lines.start())))
    }

    /// What the user should know about the code that runs.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let changed = self.body.as_ref().filter(|_| self.has_known_hash == Some(false));
        let changed = changed
            .map(|body| format!("{} in {} does not have the known hash: it has been changed", self.name, body.file));
        let doubts = self.build_warnings.iter().filter(|_| self.is_users_code());
        changed.into_iter().chain(self.copy_notes.iter().chain(doubts).cloned())
    }

    /// The error for work that a missing original cannot do.
    pub fn missing(&self) -> Error {
        Error::missing_original(format!("{} is missing: {}", self.name, self.how_to_get()))
    }

    /// Its file.
    ///
    /// # Errors
    /// It is an original that was not found.
    pub fn require(&self) -> Result<&Body> {
        self.body.as_ref().ok_or_else(|| self.missing())
    }

    /// Refuses a format that the routine cannot unpack. One for single streams can take each module of a moduled one.
    pub fn require_format(&self, format: Format) -> Result<()> {
        match self.format() {
            Some(own) if !self.takes(format) && format.module_format() != Some(own) => {
                Err(Error::usage(format!("{} unpacks {own}, not {format}", self.name)))
            }
            _ => Ok(()),
        }
    }

    /// How the machine connects this routine's processor.
    pub(crate) fn wiring(&self, machine: Machine) -> Result<&'static Wiring> {
        let none = || Error::usage(format!("{} needs a {}, and {machine} has none", self.name, self.cpu));
        machine.wiring(self.cpu).ok_or_else(none)
    }

    /// Checks that the routine can run on the machine at all.
    ///
    /// # Errors
    /// The machine lacks its processor, or the screen or the video port that it writes to.
    pub fn require_machine(&self, machine: Machine) -> Result<()> {
        if self.wiring(machine)?.video.is_none() && self.descriptor.writes_to_video() {
            let (name, cpu) = (&self.name, self.cpu);
            return Err(Error::usage(format!(
                "{name} writes to video memory, and the {cpu} of {machine} has no video port"
            )));
        }
        match self.descriptor.suits(machine) {
            true => Ok(()),
            false => Err(Error::data(format!("{} draws a kind of screen that {machine} lacks", self.name))),
        }
    }

    /// Refuses what needs an output in memory, if the routine has none.
    pub(crate) fn require_consistent(&self) -> Result<()> {
        let descriptor = &self.descriptor;
        let needs_memory = [
            ("--backwards", descriptor.backwards),
            ("--in-place", descriptor.unpacks_in_place()),
            ("--prefix", !self.prefix.is_empty()),
            ("--destination-at", descriptor.addresses.destination.is_some()),
            ("a screen format", self.format().is_some_and(Format::is_screen)),
        ];
        match needs_memory.iter().find(|(_, is_given)| *is_given && descriptor.writes_to_video()) {
            Some((what, _)) => {
                Err(Error::usage(format!("{} writes to video memory, which rules out {what}", self.name)))
            }
            None => Ok(()),
        }
    }

    /// Checks the size of one call's output.
    ///
    /// # Errors
    /// It is too large for the routine or its processor.
    pub fn require_room_for(&self, output_bytes: usize) -> Result<()> {
        let video = Machine::default().wiring(self.cpu).and_then(|wiring| wiring.video.as_ref());
        if let Some(video) =
            video.filter(|video| self.descriptor.writes_to_video() && output_bytes > video.memory_bytes as usize)
        {
            return Err(Error::too_large(format!("video memory holds {}", counted(video.memory_bytes, "byte"))));
        }
        let most = self.cpu.facts().address_space as usize - 1;
        match self.descriptor.max_output_bytes.unwrap_or(most) {
            limit if output_bytes > limit => {
                Err(Error::too_large(format!("the routine cannot write more than ${limit:X} bytes")))
            }
            _ => Ok(()),
        }
    }

    /// As [`Self::require_room_for`], before packing. A moduled stream of any size is unpacked in small calls.
    pub fn require_room_to_unpack(&self, format: Format, plain_bytes: usize) -> Result<()> {
        if format.module_format().is_some() { Ok(()) } else { self.require_room_for(plain_bytes) }
    }

    /// The code at `addresses`, for a whole screen where the format has windows.
    pub fn build_at(&self, addresses: Addresses) -> Result<Arc<CodeImage>> {
        self.build(&self.sample_variables(addresses)?)
    }

    fn sample_variables(&self, addresses: Addresses) -> Result<Variables> {
        self.with_symbols(self.sample_layout(addresses).variables())
    }

    /// The layout of no call in particular, with `addresses` and whatever the descriptor fixes.
    pub(crate) fn sample_layout(&self, addresses: Addresses) -> Layout {
        let own = &self.descriptor;
        let (video_address, starting_tile) = (own.video_at.unwrap_or(0), own.starting_tile.unwrap_or(0));
        let video = Machine::default().wiring(self.cpu).and_then(|wiring| wiring.video.as_ref());
        let port = video.filter(|_| own.writes_to_video()).map(|video| video.data_port);
        let addresses = addresses.or(own.addresses).or(Addresses { destination: port, ..Addresses::default() });
        Layout { video_address, starting_tile, ..Layout::sample(self.cpu, addresses) }
    }

    /// Where in `code` a routine that works in slices is called again.
    ///
    /// # Errors
    /// The code has no such label.
    pub(crate) fn resume_address(&self, code: &CodeImage) -> Result<Option<u32>> {
        let address = self.descriptor.resume_entry.as_ref().map(|entry| entry_address(code, entry));
        address.transpose().map_err(|error| error.within(format!("{}: --resume-entry", self.name)))
    }

    /// Adds the descriptor's symbols to the variables of a call.
    pub fn with_symbols(&self, mut variables: Variables) -> Result<Variables> {
        self.descriptor.slice.inspect(|&bytes| variables.set("slice", bytes as i64));
        let of_call = variables.clone();
        for (name, expression) in &self.descriptor.symbols {
            variables.set(name, expression.value(&of_call).map_err(|error| error.within(&self.name))?);
        }
        Ok(variables)
    }

    /// The code for one call. `variables` come from [`Self::with_symbols`].
    pub fn build(&self, variables: &Variables) -> Result<Arc<CodeImage>> {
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

    fn build_afresh(&self, (origin, symbols, patched_bytes): &BuildKey) -> Result<CodeImage> {
        let is_first = self.builds.lock().unwrap_or_else(PoisonError::into_inner).is_empty();
        let mut code = self.require()?.build(self.cpu, &self.descriptor, *origin, symbols, is_first)?;
        for (patch, &value) in self.descriptor.patches.iter().zip(patched_bytes) {
            let outside = || Error::data(format!("the patch at {} lies outside the code", patch.offset));
            *code.bytes.get_mut(patch.offset).ok_or_else(|| outside().within(&self.name))? = value;
        }
        // A linked program has found its entry already, since that decides which of its parts are loaded.
        if let Some(entry) = self.descriptor.entry.as_ref().filter(|_| code.cpu.is_none()) {
            code.entry = entry_address(&code, entry).map_err(|error| error.within(&self.name))?;
        }
        Ok(code)
    }
}

/// `entry` may name a label, or `code`: the first byte's address.
fn entry_address(code: &CodeImage, entry: &Expression) -> Result<u32> {
    let symbol = |name: &str| code.symbol(name).or((name == "code").then_some(code.origin.into()));
    let address = entry.address_by(&symbol).map_err(|error| error.within("the entry"))?;
    if code.offset_of(address).is_none() {
        let end = u64::from(code.origin) + code.bytes.len() as u64;
        return Err(Error::data(format!(
            "the entry ${address:X} lies outside the code (${:X} to ${end:X})",
            code.origin
        )));
    }
    Ok(address)
}
