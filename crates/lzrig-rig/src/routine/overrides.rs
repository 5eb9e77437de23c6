//! What the user says about routines besides their descriptors.

use std::path::PathBuf;

use lzrig_asm::Dialect;
use lzrig_machine::{Cpu, Register};

use super::Routine;
use super::descriptor::{Addresses, Alignment, Descriptor, LineRange, RamBlock, WritesTo};
use super::expression::Expression;
use super::includes::Includes;
use crate::error::Error;

/// What the assembler needs besides the source.
#[derive(Clone, Debug, Default)]
pub struct SourceOptions {
    /// Values for symbols that the source leaves undefined.
    pub symbols: Vec<(String, Expression)>,
    /// Where included files are found.
    pub includes: Includes,
    /// The only lines to assemble.
    pub lines: Option<LineRange>,
    /// The assembler that the source was written for.
    pub dialect: Option<Dialect>,
}

/// Values that stand in for a descriptor's, or add to them.
#[derive(Clone, Debug, Default)]
#[expect(missing_docs, reason = "each field overrides the descriptor's key of its name")]
pub struct Overrides {
    pub cpu: Option<Cpu>,
    pub entry: Option<Expression>,
    pub inputs: Vec<(String, Expression)>,
    pub stack_arguments: Vec<Expression>,
    pub pops_arguments: bool,
    pub outputs: Vec<(String, Expression)>,
    pub preserves: Vec<String>,
    pub memory: Vec<RamBlock>,
    pub reads_past_end: Option<u16>,
    pub alignment: Option<Alignment>,
    pub max_stack_bytes: Option<u16>,
    pub max_output_bytes: Option<usize>,
    pub interrupt_safe: Option<bool>,
    pub self_modifying: Option<bool>,
    pub writes_to: Option<WritesTo>,
    pub backwards: bool,
    pub prefix: Option<PathBuf>,
    pub in_place: bool,
    pub in_place_margin: Option<u32>,
    pub addresses: Addresses,
    pub source: SourceOptions,
}

impl Overrides {
    /// For the user's own routines. A built-in one that is compared with them keeps its way of being called.
    pub(super) fn describe(&self, descriptor: &mut Descriptor) {
        descriptor.cpu = self.cpu.or(descriptor.cpu);
        descriptor.entry = self.entry.clone().or(descriptor.entry.take());
        descriptor.lines = self.source.lines.clone().or(descriptor.lines.take());
        descriptor.reads_past_end = self.reads_past_end.unwrap_or(descriptor.reads_past_end);
        descriptor.alignment = self.alignment.unwrap_or(descriptor.alignment);
        descriptor.max_stack_bytes = self.max_stack_bytes.unwrap_or(descriptor.max_stack_bytes);
        descriptor.max_output_bytes = self.max_output_bytes.or(descriptor.max_output_bytes);
        descriptor.interrupt_safe = self.interrupt_safe.unwrap_or(descriptor.interrupt_safe);
        descriptor.self_modifying = self.self_modifying.unwrap_or(descriptor.self_modifying);
        descriptor.is_rom_possible &= self.self_modifying.is_none();
        descriptor.dialect = self.source.dialect.or(descriptor.dialect);
        descriptor.pops_arguments |= self.pops_arguments;
        descriptor.writes_to = self.writes_to.or(descriptor.writes_to);
        descriptor.backwards |= self.backwards;
        if !self.inputs.is_empty() {
            descriptor.inputs = Some(self.inputs.iter().cloned().collect());
        }
        if !self.stack_arguments.is_empty() {
            descriptor.stack_arguments.clone_from(&self.stack_arguments);
        }
        descriptor.outputs.extend(self.outputs.iter().cloned());
        descriptor.memory.extend(self.memory.iter().cloned());
    }

    /// Refuses a flag that none of `routines` takes, since the user would believe that it had been checked.
    ///
    /// # Errors
    ///
    /// A register to preserve that no routine has, or a flag that describes the user's own routine when all are built in.
    pub fn require_takers(&self, routines: &[Routine]) -> Result<(), Error> {
        let is_unknown = |name: &&String| routines.iter().all(|routine| Register::parse(routine.cpu, name).is_none());
        if let Some(name) = self.preserves.iter().find(is_unknown) {
            return Err(Error::usage(format!("--preserve: no routine of this run has a register `{name}`")));
        }
        match self.own_flags(routines).iter().find(|(_, is_given)| *is_given) {
            Some((flag, _)) if routines.iter().all(Routine::is_built_in) => Err(Error::usage(format!(
                "{flag} describes a routine of your own, and this run has only built-in ones; give yours by its path"
            ))),
            _ => Ok(()),
        }
    }

    /// A flag with which this built-in routine cannot run, though others can.
    pub fn flag_against(&self, descriptor: &Descriptor) -> Option<&'static str> {
        let (format, alignment, is_video) = (descriptor.format, descriptor.alignment, descriptor.writes_to_video());
        let lacks_one_buffer = is_video || format.is_some_and(|own| own.is_screen() || own.module_format().is_some());
        let unit = format.map_or(1, |own| own.facts().unit) as u32;
        let is_misaligned = |address: u32, step: u16| !address.is_multiple_of(unit.max(step.into()));
        let Addresses { source, destination, .. } = self.addresses;
        [
            ("--in-place", (self.in_place || self.in_place_margin.is_some()) && lacks_one_buffer),
            ("--prefix", self.prefix.is_some() && is_video),
            ("--source-at", source.is_some_and(|at| is_misaligned(at, alignment.source))),
            ("--destination-at", destination.is_some_and(|at| is_video || is_misaligned(at, alignment.destination))),
        ]
        .into_iter()
        .find_map(|(flag, is_against)| is_against.then_some(flag))
    }

    /// Whether a flag, such as `--entry`, describes the user's own routine, so that a built-in one does not take it.
    pub fn is_for_own_routines(flag: &str) -> bool {
        Self::default().own_flags(&[]).iter().any(|(name, _)| *name == flag)
    }

    /// Each such flag, and whether it would change any of `routines`.
    fn own_flags(&self, routines: &[Routine]) -> Vec<(&'static str, bool)> {
        vec![
            ("--cpu", self.cpu.is_some_and(|cpu| routines.iter().any(|routine| routine.cpu != cpu))),
            ("--entry", self.entry.is_some()),
            ("--set", !self.inputs.is_empty()),
            ("--stack-arguments", !self.stack_arguments.is_empty()),
            ("--pops-arguments", self.pops_arguments),
            ("--returns", !self.outputs.is_empty()),
            (
                "--writes-to",
                self.writes_to.is_some_and(|place| {
                    routines.iter().any(|routine| routine.descriptor.writes_to_video() != (place == WritesTo::Video))
                }),
            ),
            ("--backwards", self.backwards),
            ("--dialect", self.source.dialect.is_some()),
            ("--ram", !self.memory.is_empty()),
            ("--lines", self.source.lines.is_some()),
            ("--reads-past-end", self.reads_past_end.is_some()),
            ("--alignment", self.alignment.is_some()),
            ("--max-stack-bytes", self.max_stack_bytes.is_some()),
            ("--max-output-bytes", self.max_output_bytes.is_some()),
            ("--interrupt-safe", self.interrupt_safe.is_some()),
            ("--self-modifying", self.self_modifying.is_some()),
        ]
    }

    /// For every routine.
    pub(super) fn apply(&self, descriptor: &mut Descriptor) {
        descriptor.symbols.extend(self.source.symbols.iter().cloned());
        descriptor.preserves.extend(self.preserves.iter().cloned());
        descriptor.addresses = self.addresses.or(descriptor.addresses);
        descriptor.in_place |= self.in_place;
        descriptor.in_place_margin = self.in_place_margin.or(descriptor.in_place_margin);
    }
}
