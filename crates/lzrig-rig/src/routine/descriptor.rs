//! What follows from a routine's resolved options.

use std::collections::BTreeMap;
use std::path::Path;

use lzrig_codecs::Format;
use lzrig_codecs::facts::{Convention, CpuFamily};
use lzrig_machine::{Cpu, Machine, Register};

use super::expression::Expression;
use super::handler::HandlerUses;
use super::includes::Includes;
use super::options::{CodeIn, Descriptor, RamBlock, WritesTo};
use crate::error::{Error, Result};

const STARTING_TILE: &str = "starting_tile";
/// What the table of formats calls each processor.
const FAMILIES: [(Cpu, CpuFamily); 2] = [(Cpu::Z80, CpuFamily::Z80), (Cpu::M68000, CpuFamily::M68000)];

/// The processor that the table of formats means.
pub fn cpu_of(family: CpuFamily) -> Cpu {
    FAMILIES.iter().find(|pair| pair.1 == family).expect("the table has every family").0
}

fn family_of(cpu: Cpu) -> CpuFamily {
    FAMILIES.iter().find(|pair| pair.0 == cpu).expect("the table has every processor").1
}

impl Descriptor {
    /// Whether streams of `format` are this routine's, or become so by adding or dropping a size in front.
    pub fn takes(&self, format: Format) -> bool {
        self.format.is_some_and(|own| own == format || own.facts().twin == Some(format))
    }

    /// Whether the machine has the processor that this names, and the screen or the video port that it writes to.
    pub fn suits(&self, machine: Machine) -> bool {
        let draws_screen = self.format.is_some_and(Format::is_screen);
        let wiring = self.cpu.and_then(|cpu| machine.wiring(cpu));
        wiring.is_some_and(|wiring| {
            (!draws_screen || wiring.spectrum_screen.is_some()) && (!self.writes_to_video() || wiring.video.is_some())
        })
    }

    /// Whether the output goes through the video chip's port.
    pub fn writes_to_video(&self) -> bool {
        self.writes_to == Some(WritesTo::Video)
    }

    /// Whether the stream lies in the output's buffer.
    pub fn unpacks_in_place(&self) -> bool {
        self.in_place || self.in_place_margin.is_some()
    }

    /// Where the files are that a source in `folder` includes.
    pub fn includes_from(&self, folder: &Path) -> Includes {
        let folders = self.include_folders.iter().cloned().chain([folder.to_owned()]).collect();
        Includes { folders, renamed: self.includes.clone() }
    }

    /// Whether it is called again and again, for a part of the output each time.
    pub fn works_in_slices(&self) -> bool {
        self.resume_entry.is_some()
    }

    /// The values that the first call is given, in registers, on the stack and in RAM.
    pub(crate) fn arguments(&self) -> impl Iterator<Item = &Expression> {
        self.inputs.iter().flat_map(BTreeMap::values).chain(&self.stack_arguments).chain(self.ram_contents())
    }

    pub(super) fn ram_contents(&self) -> impl Iterator<Item = &Expression> {
        self.memory.iter().flat_map(|block| block.words.iter().chain(&block.longs))
    }

    /// Whether its declared RAM holds an argument, so that a caller must fill it before each call.
    pub(crate) fn passes_arguments_in_ram(&self) -> bool {
        self.ram_contents().any(|value| value.value_by(&|_| None).is_err())
    }

    /// Whether it is told what to add to each word of a map.
    pub fn takes_starting_tile(&self) -> bool {
        self.arguments().chain(self.symbols.values()).any(|value| value.mentions(STARTING_TILE))
    }

    /// Whether a call may change the code.
    pub(crate) fn may_write_code(&self) -> bool {
        self.self_modifying && self.code_in != Some(CodeIn::Rom)
    }

    /// Lays the format's convention under what the descriptor and the flags say. It comes last, since it needs the CPU.
    pub(crate) fn adopt_convention(&mut self, cpu: Cpu) {
        self.cpu = Some(cpu);
        let family = family_of(cpu);
        let convention = self.format.map_or(Convention::plain(family), |format| format.facts().convention(family));
        for &(name, value) in convention.symbols {
            self.symbols.entry(name.into()).or_insert(value.into());
        }
        let unit = self.format.map_or(1, |format| format.facts().unit) as u16;
        self.alignment.source = self.alignment.source.max(unit);
        self.alignment.destination = self.alignment.destination.max(unit);
        if self.memory.is_empty() {
            self.memory = convention.memory.iter().map(|&(at, bytes)| RamBlock::new(at.into(), bytes)).collect();
        }
        if let Some((register, _)) = convention.inputs.iter().find(|(_, value)| *value == STARTING_TILE) {
            self.adopt_starting_tile(register);
        }
        if self.inputs.is_some() || !self.stack_arguments.is_empty() {
            return;
        }
        self.reads_past_end = self.reads_past_end.max(convention.reads_past_end);
        let inputs = convention.inputs.iter().map(|&(register, value)| (register.into(), self.first_byte(cpu, value)));
        self.inputs = Some(inputs.collect());
    }

    /// An argument, in which `source` and `destination` become the end that the routine starts from.
    pub(super) fn first_byte(&self, cpu: Cpu, argument: &str) -> Expression {
        // Going backwards, a Z80 uses a pointer and then steps it, and a 68000 steps it first.
        let last = if cpu.facts().predecrements { "" } else { " - 1" };
        match argument {
            "source" if self.backwards => format!("source + packed_bytes{last}").as_str().into(),
            "destination" if self.backwards => format!("destination + output_bytes{last}").as_str().into(),
            _ => argument.into(),
        }
    }

    /// A number in the register of the starting tile is that tile. 0 is only the default, which the checks may vary.
    fn adopt_starting_tile(&mut self, register: &str) {
        let mut inputs = self.inputs.iter_mut().flatten();
        if let Some((_, value)) = inputs.find(|(name, _)| name.eq_ignore_ascii_case(register))
            && let Ok(number) = value.value_by(&|_| None)
        {
            self.starting_tile = self.starting_tile.or((number != 0).then_some(number as u16));
            *value = format!("{} + {STARTING_TILE}", number & 0xFFFF_0000).as_str().into();
        }
    }

    /// Refuses an address that no routine could work with, so that this one is not blamed for it.
    pub(crate) fn require_usable_addresses(&self, cpu: Cpu) -> Result<()> {
        let (facts, addresses) = (cpu.facts(), self.addresses);
        for (name, address, step) in [
            ("code", addresses.code, facts.alignment),
            ("source", addresses.source, self.alignment.source.into()),
            ("destination", addresses.destination, self.alignment.destination.into()),
            ("stack", addresses.stack, facts.alignment),
        ] {
            let Some(address) = address else { continue };
            // The stack pointer lies one past the first byte that is pushed.
            let is_outside = address >= facts.address_space + u32::from(name == "stack");
            let cause = if is_outside && !facts.ignores_high_address_bits {
                format!("lies outside the {cpu}'s {} KB", facts.address_space >> 10)
            } else if !address.is_multiple_of(step.max(1)) {
                format!("must be a multiple of {step}")
            } else if name == "stack" && (1..facts.pointer_bytes).contains(&cpu.on_bus(address)) {
                "leaves no room for the return address".into()
            } else {
                continue;
            };
            return Err(Error::usage(format!("the {name}'s address ${address:X} {cause} (see --{name}-at)")));
        }
        Ok(())
    }
}

/// The descriptor's registers, looked up for its CPU.
#[derive(Debug)]
pub struct Registers {
    /// What they hold on entry.
    pub inputs: Vec<(Register, Expression)>,
    /// What they hold when a routine that works in slices is called again.
    pub resume_inputs: Vec<(Register, Expression)>,
    /// What they must hold on return.
    pub outputs: Vec<(Register, Expression)>,
    /// Those that must come back unchanged.
    pub preserved: Vec<Register>,
    /// What the game's interrupt handler uses, if the options say.
    pub handler: Option<HandlerUses>,
}

impl Registers {
    pub(crate) fn of(descriptor: &Descriptor, cpu: Cpu) -> Result<Self> {
        let register = |name: &String| {
            Register::parse(cpu, name).ok_or_else(|| Error::data(format!("the {cpu} has no register `{name}`")))
        };
        let valued = |table: &BTreeMap<String, Expression>| -> Result<Vec<_>> {
            table.iter().map(|(name, value)| Ok((register(name)?, value.clone()))).collect()
        };
        let list = |names: &String| Register::parse_list(cpu, names).map_err(Error::data);
        Ok(Self {
            inputs: descriptor.inputs.as_ref().map_or(Ok(Vec::new()), valued)?,
            resume_inputs: valued(&descriptor.resume_inputs)?,
            outputs: valued(&descriptor.outputs)?,
            preserved: descriptor.preserves.iter().map(list).collect::<Result<Vec<_>>>()?.concat(),
            handler: HandlerUses::of(descriptor, cpu)?,
        })
    }
}
