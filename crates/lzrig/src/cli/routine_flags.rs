//! The flags that stand in for a descriptor, or change one.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use lzrig_asm::Dialect;
use lzrig_machine::Cpu;

use crate::routine::{
    Addresses, Alignment, Expression, Includes, LineRange, Overrides, RamBlock, SourceOptions, WritesTo, number,
};

/// What the assembler needs besides the source.
#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct SourceFlags {
    /// Define a symbol that the source leaves undefined (1 if no value is given)
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = definition)]
    symbols: Vec<(String, Expression)>,
    /// Look for included files in this folder too
    #[arg(short = 'I', long = "include", value_name = "DIR")]
    include_folders: Vec<PathBuf>,
    /// Read FILE wherever the source includes NAME
    #[arg(long, value_name = "NAME=FILE", value_parser = assignment)]
    include_as: Vec<(String, String)>,
    /// Assemble only these lines of the source
    #[arg(long, value_name = "FIRST-LAST")]
    lines: Option<LineRange>,
    /// The assembler that the source was written for [default: told from the source]
    #[arg(long, value_parser = dialect_parser(), ignore_case = true)]
    dialect: Option<Dialect>,
}

impl SourceFlags {
    pub(crate) fn options(&self) -> SourceOptions {
        let renamed = self.include_as.iter().map(|(name, file)| (name.clone(), file.into())).collect();
        let includes = Includes { folders: self.include_folders.clone(), renamed };
        SourceOptions { symbols: self.symbols.clone(), includes, lines: self.lines.clone(), dialect: self.dialect }
    }
}

#[derive(Clone, Debug, Default, clap::Args)]
#[command(
    next_help_heading = "Your routine (built-in ones take only -D, --preserve, --prefix, --in-place and the addresses)"
)]
pub(crate) struct RoutineFlags {
    /// z80 or 68000 [default: the one that the source assembles for]
    #[arg(long)]
    cpu: Option<Cpu>,
    /// The label or address to call [default: the first byte]
    #[arg(long, value_name = "LABEL")]
    entry: Option<String>,
    /// A register on entry, such as a4=destination; replaces all the usual ones
    #[arg(long = "set", value_name = "REGISTER=VALUE", value_parser = assignment)]
    inputs: Vec<(String, String)>,
    /// Arguments on the stack, as C passes them, such as source,destination; replaces the usual registers
    #[arg(long, value_name = "VALUES", value_delimiter = ',')]
    stack_arguments: Vec<String>,
    /// The routine removes those arguments itself
    #[arg(long)]
    pops_arguments: bool,
    /// A register on return, such as a1=destination+output_bytes
    #[arg(long = "returns", value_name = "REGISTER=VALUE", value_parser = assignment)]
    outputs: Vec<(String, String)>,
    /// With video, `destination` is the video chip's data port, and the output is what reaches its memory
    #[arg(long, value_parser = PossibleValuesParser::new(["memory", "video"]).try_map(|place| place.parse::<WritesTo>()))]
    writes_to: Option<WritesTo>,
    /// The stream and the output run from their highest address down
    #[arg(long)]
    pub backwards: bool,
    /// Bytes that lie before the output (going backwards: after it), for matches to reach
    #[arg(long, value_name = "FILE")]
    pub prefix: Option<PathBuf>,
    /// Run with the stream inside the output's buffer, at the least margin that works
    #[arg(long)]
    in_place: bool,
    /// As --in-place, with the stream sticking out of that buffer by exactly this much
    #[arg(long, value_name = "BYTES", value_parser = number::<u32>)]
    in_place_margin: Option<u32>,
    /// Registers that must come back unchanged
    #[arg(long, value_name = "REGISTERS", value_delimiter = ',')]
    preserve: Vec<String>,
    /// RAM that the routine may use besides its destination and stack; the address may be a label, or code+N
    #[arg(long, value_name = "ADDRESS,BYTES", value_parser = memory)]
    ram: Vec<RamBlock>,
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
    source: SourceFlags,
}

impl RoutineFlags {
    pub(crate) fn overrides(&self) -> Overrides {
        let valued = |pairs: &[(String, String)]| {
            pairs.iter().map(|(name, value)| (name.clone(), value.as_str().into())).collect()
        };
        Overrides {
            cpu: self.cpu,
            entry: self.entry.as_deref().map(Expression::from),
            inputs: valued(&self.inputs),
            stack_arguments: self.stack_arguments.iter().map(|value| value.as_str().into()).collect(),
            pops_arguments: self.pops_arguments,
            outputs: valued(&self.outputs),
            preserves: self.preserve.clone(),
            memory: self.ram.clone(),
            reads_past_end: self.reads_past_end,
            alignment: self.alignment,
            max_stack_bytes: self.max_stack_bytes,
            max_output_bytes: self.max_output_bytes,
            interrupt_safe: self.interrupt_safe,
            self_modifying: self.self_modifying,
            writes_to: self.writes_to,
            backwards: self.backwards,
            prefix: self.prefix.clone(),
            in_place: self.in_place,
            in_place_margin: self.in_place_margin,
            addresses: Addresses {
                code: self.code_at,
                source: self.source_at,
                destination: self.destination_at,
                stack: self.stack_at,
            },
            source: self.source.options(),
        }
    }
}

fn dialect_parser() -> impl TypedValueParser<Value = Dialect> {
    PossibleValuesParser::new(Dialect::ALL.iter().map(|dialect| dialect.name())).try_map(|name| name.parse::<Dialect>())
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

fn memory(text: &str) -> Result<RamBlock, String> {
    let (at, bytes) = text.split_once(',').ok_or("it needs an address, then a comma, then a size")?;
    Ok(RamBlock::new(at.into(), number(bytes)?))
}
