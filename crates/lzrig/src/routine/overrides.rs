//! The flags that stand in for a descriptor, or change one.

use std::path::PathBuf;

use lzrig_machine::{Cpu, Register};

use super::Routine;
use super::descriptor::{Addresses, Alignment, Descriptor, LineRange, Memory};
use super::expression::{Expression, number};
use super::includes::Includes;
use crate::error::Error;

/// What the assembler needs besides the source.
#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct SourceFlags {
    /// Define a symbol that the source leaves undefined (1 if no value is given)
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = definition)]
    pub symbols: Vec<(String, Expression)>,
    /// Look for included files in this folder too
    #[arg(short = 'I', long = "include", value_name = "DIR")]
    include_folders: Vec<PathBuf>,
    /// Read FILE wherever the source includes NAME
    #[arg(long, value_name = "NAME=FILE", value_parser = assignment)]
    include_as: Vec<(String, String)>,
    /// Assemble only these lines of the source
    #[arg(long, value_name = "FIRST-LAST")]
    pub lines: Option<LineRange>,
}

impl SourceFlags {
    pub(crate) fn includes(&self) -> Includes {
        let renamed = self.include_as.iter().map(|(name, file)| (name.clone(), file.into())).collect();
        Includes { folders: self.include_folders.clone(), renamed }
    }
}

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Your routine (built-in ones take only -D, --preserve and the addresses)")]
pub(crate) struct Overrides {
    /// z80 or 68000 [default: the one that the source assembles for]
    #[arg(long)]
    cpu: Option<Cpu>,
    /// The label or address to call [default: the first byte]
    #[arg(long, value_name = "LABEL")]
    entry: Option<String>,
    /// A register on entry, such as a4=destination; replaces all the usual ones
    #[arg(long = "set", value_name = "REGISTER=VALUE", value_parser = assignment)]
    inputs: Vec<(String, String)>,
    /// Registers that must come back unchanged
    #[arg(long, value_name = "REGISTERS", value_delimiter = ',')]
    preserve: Vec<String>,
    /// RAM that the routine may use besides its destination and stack
    #[arg(long, value_name = "ADDRESS,BYTES", value_parser = memory)]
    ram: Vec<Memory>,
    /// Bytes that the routine may read beyond the stream
    #[arg(long, value_name = "BYTES", value_parser = number::<u16>)]
    reads_past_end: Option<u16>,
    /// What the addresses of the stream and the output must be multiples of: N, or source=N,destination=N
    #[arg(long, value_name = "N")]
    alignment: Option<Alignment>,
    /// The stack that it may use, the return address included [default: 256]
    #[arg(long, value_name = "BYTES", value_parser = number::<u16>)]
    max_stack_bytes: Option<u16>,
    /// The most that it can unpack; larger inputs are skipped
    #[arg(long, value_name = "BYTES", value_parser = number::<usize>)]
    max_output_bytes: Option<usize>,
    /// Whether it must bear an interrupt at any instruction [default: true]
    #[arg(long, value_name = "true|false", num_args = 0..=1, default_missing_value = "true", hide_possible_values = true)]
    interrupt_safe: Option<bool>,
    /// Whether it may write to its own code [default: true, but false in a descriptor]
    #[arg(long, value_name = "true|false", num_args = 0..=1, default_missing_value = "true", hide_possible_values = true)]
    self_modifying: Option<bool>,
    /// Where the code lies
    #[arg(long, value_name = "ADDRESS", value_parser = number::<u32>)]
    code_at: Option<u32>,
    /// Where the packed data lies
    #[arg(long, value_name = "ADDRESS", value_parser = number::<u32>)]
    source_at: Option<u32>,
    /// Where the output goes
    #[arg(long, value_name = "ADDRESS", value_parser = number::<u32>)]
    destination_at: Option<u32>,
    /// The stack pointer before the call
    #[arg(long, value_name = "ADDRESS", value_parser = number::<u32>)]
    stack_at: Option<u32>,
    #[command(flatten)]
    pub source: SourceFlags,
}

impl Overrides {
    /// For the user's own routines. A built-in one that is compared with them keeps its way of being called.
    pub(super) fn describe(&self, descriptor: &mut Descriptor) {
        descriptor.cpu = self.cpu.or(descriptor.cpu);
        descriptor.entry = self.entry.as_deref().map(Expression::from).or(descriptor.entry.take());
        descriptor.lines = self.source.lines.clone().or(descriptor.lines.take());
        descriptor.reads_past_end = self.reads_past_end.unwrap_or(descriptor.reads_past_end);
        descriptor.alignment = self.alignment.unwrap_or(descriptor.alignment);
        descriptor.max_stack_bytes = self.max_stack_bytes.unwrap_or(descriptor.max_stack_bytes);
        descriptor.max_output_bytes = self.max_output_bytes.or(descriptor.max_output_bytes);
        descriptor.interrupt_safe = self.interrupt_safe.unwrap_or(descriptor.interrupt_safe);
        descriptor.self_modifying = self.self_modifying.unwrap_or(descriptor.self_modifying);
        if !self.inputs.is_empty() {
            descriptor.inputs =
                Some(self.inputs.iter().map(|(name, value)| (name.clone(), value.as_str().into())).collect());
        }
        descriptor.memory.extend(self.ram.iter().cloned());
    }

    /// Refuses a flag that none of `routines` takes, since the user would believe that it had been checked.
    ///
    /// # Errors
    ///
    /// A register to preserve that no routine has, or a flag of [`Self::describe`] when all are built in.
    pub(crate) fn require_takers(&self, routines: &[Routine]) -> Result<(), Error> {
        let is_unknown = |name: &&String| routines.iter().all(|routine| Register::parse(routine.cpu, name).is_none());
        if let Some(name) = self.preserve.iter().find(is_unknown) {
            return Err(Error::usage(format!("--preserve: no routine of this run has a register `{name}`")));
        }
        let own_flags = [
            ("--cpu", self.cpu.is_some_and(|cpu| routines.iter().any(|routine| routine.cpu != cpu))),
            ("--entry", self.entry.is_some()),
            ("--set", !self.inputs.is_empty()),
            ("--ram", !self.ram.is_empty()),
            ("--lines", self.source.lines.is_some()),
            ("--reads-past-end", self.reads_past_end.is_some()),
            ("--alignment", self.alignment.is_some()),
            ("--max-stack-bytes", self.max_stack_bytes.is_some()),
            ("--max-output-bytes", self.max_output_bytes.is_some()),
            ("--interrupt-safe", self.interrupt_safe.is_some()),
            ("--self-modifying", self.self_modifying.is_some()),
        ];
        match own_flags.iter().find(|(_, is_given)| *is_given) {
            Some((flag, _)) if routines.iter().all(Routine::is_built_in) => Err(Error::usage(format!(
                "{flag} describes a routine of your own, and this run has only built-in ones; give yours by its path"
            ))),
            _ => Ok(()),
        }
    }

    /// For every routine.
    pub(super) fn apply(&self, descriptor: &mut Descriptor) {
        descriptor.symbols.extend(self.source.symbols.iter().cloned());
        descriptor.preserves.extend(self.preserve.iter().cloned());
        let (code, source, destination, stack) = (self.code_at, self.source_at, self.destination_at, self.stack_at);
        descriptor.addresses = Addresses { code, source, destination, stack }.or(descriptor.addresses);
    }
}

fn assignment(text: &str) -> Result<(String, String), String> {
    match text.split_once('=') {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => Ok((name.trim().into(), value.into())),
        _ => Err("it needs a name, then `=`, then a value".into()),
    }
}

fn definition(text: &str) -> Result<(String, Expression), String> {
    let (name, value) = if text.contains('=') { assignment(text)? } else { (text.into(), "1".into()) };
    Ok((name, value.as_str().into()))
}

fn memory(text: &str) -> Result<Memory, String> {
    let (at, bytes) = text.split_once(',').ok_or("it needs an address, then a comma, then a size")?;
    Ok(Memory { at: at.into(), bytes: number(bytes)?, words: Vec::new(), longs: Vec::new() })
}
