//! Gives the routine its addresses, and writes the script and the text that a loader works from.
//!
//! The script's fields are words on the Spectrum and longs on the Mega Drive. Each file has the number of its calls,
//! and then for each call:
//!
//! 1. the output's address and length, which the loader fills with `FILLER`;
//! 2. the number of copies, and for each the address to copy from, the length and the address to copy to;
//! 3. the frames after which the routine counts as hung;
//! 4. the sum of the right output's bytes and the sum of those sums, each in 16 bits.
//!
//! `Heading` is `HEADING_ROWS` rows of `COLUMNS` characters, and `Labels` has `LABEL_COLUMNS` characters for each file.

use lzrig_codecs::Format;
use lzrig_machine::{Cpu, Machine};
use lzrig_rig::image::on_bus;

use super::loader::Defines;
use super::memory::{Memory, Zones};
use super::rehearsal::{Rehearsal, single_calls};
use super::{Figure, Item, is_spectrum};
use crate::error::{Error, Result};
use crate::routine::{Addresses, Routine};
use crate::run::{Job, Outcome};

const HEADING_ROWS: u32 = 4;
const FILES_PER_PAGE: u32 = 18;
const TIME_COLUMNS: usize = 7;
const VERDICT_COLUMNS: usize = 5;
/// Not zero, which is what much data holds and what an emulator's RAM starts with.
const FILLER: u8 = 0xA5;
/// Filler after the output that is checked with it, so that writing too much fails too.
const GUARD_BYTES: u32 = 16;
/// What the loader's interrupt adds to the routine's stack, and a crash to that.
const INTERRUPT_STACK_BYTES: u32 = 32;
/// The rig's alignment, on which some routines' tables depend.
const PAGE: u32 = 0x100;

/// What differs between the three ways to run a routine. Addresses are the loader's unless they are called the routine's.
pub(super) trait Board {
    const COLUMNS: usize;

    /// For the routine's stack, its output and the code that is copied.
    fn ram(&self) -> Zones;
    /// Where the routine's code can run without being copied.
    fn rom(&self) -> Zones;
    /// The loader's name for the routine's `address`.
    fn loader_address(&self, address: u32) -> u32;
    fn routine_address(&self, address: u32) -> u32;
    /// Stores a stream where the routine can read it, and gives the routine's address for it.
    /// With `fixed`, gives None if it cannot be stored at that address and has to be copied there.
    fn store_stream(&mut self, memory: &mut Memory, stream: &[u8], at: Place) -> Result<Option<u32>>;
    /// The copies that start a call, given the contents of `LaunchState`.
    fn launch(&self, state: Vec<u8>) -> Vec<(u32, Vec<u8>)>;
}

/// Where a stream must lie, as the routine sees it.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Fixed(u32),
    MultipleOf(u32),
}

pub(super) fn contains(zones: Zones, address: u32) -> bool {
    zones.iter().any(|&(low, high)| (low..high).contains(&address))
}

fn is_screen(routine: &Routine) -> bool {
    routine.format().is_some_and(Format::is_screen)
}

/// The symbols that a loader needs, with stand-ins for the addresses that [`Writer::write`] chooses.
pub(super) fn defines(routine: &Routine, machine: Machine, items: &[Item], columns: usize) -> Defines {
    // Far, so that no real address can make a 68000 instruction longer.
    let stand_in = if is_spectrum(machine) { 0 } else { 0x10_0000 };
    // The Mega Drive's Z80 is timed from outside.
    let is_timed = routine.descriptor.interrupt_safe || (routine.cpu == Cpu::Z80 && !is_spectrum(machine));
    vec![
        ("FILE_COUNT", items.len() as u32),
        ("FILES_PER_PAGE", FILES_PER_PAGE),
        ("HEADING_ROWS", HEADING_ROWS),
        ("COLUMNS", columns as u32),
        ("LABEL_COLUMNS", (columns - TIME_COLUMNS - VERDICT_COLUMNS) as u32),
        ("FILLER", if is_screen(routine) { 0 } else { FILLER.into() }),
        ("IS_SCREEN", is_screen(routine).into()),
        ("IS_TIMED", is_timed.into()),
        ("Script", stand_in),
        ("Heading", stand_in),
        ("Labels", stand_in),
    ]
}

/// The most that one call writes.
pub(super) fn largest_output(items: &[Item]) -> u32 {
    let calls = items.iter().flat_map(|item| &item.job.calls);
    calls.filter_map(|call| Some(call.expected.as_ref()?.len() as u32)).max().unwrap_or(0)
}

/// Lends the routine the addresses that its descriptor fixes, so that the loader can keep clear of them.
pub(super) fn lend_fixed(
    routine: &Routine,
    machine: Machine,
    items: &[Item],
    memory: &mut Memory,
    loader_address: impl Fn(u32) -> Option<u32>,
) -> Result<()> {
    let descriptor = &routine.descriptor;
    let fixed = descriptor.addresses;
    let streams = items.iter().flat_map(|item| &item.job.calls).map(|call| call.packed.len() as u32);
    let stack_bytes = stack_bytes(routine);
    let mut ranges = vec![
        ("code", fixed.code, routine.code_bytes as u32),
        ("packed data", fixed.source, streams.max().unwrap_or(0) + u32::from(descriptor.reads_past_end)),
        ("output", fixed.destination.filter(|_| !is_screen(routine)), largest_output(items)),
        ("stack", fixed.stack.map(|top| top.wrapping_sub(stack_bytes)), stack_bytes),
    ];
    let first_call = items.iter().find_map(|item| Some((item, single_calls(&item.job).into_iter().next()?)));
    if let Some((item, job)) = first_call.filter(|_| !descriptor.memory.is_empty()) {
        let rehearsal = Rehearsal::of(routine, &job, machine).map_err(|error| error.within(&item.name))?;
        ranges.extend(rehearsal.extra_ram.iter().map(|ram| ("extra RAM", Some(ram.address), ram.bytes)));
    }
    for (what, address, bytes) in ranges {
        if let Some(address) = address.map(|address| truncated(routine.cpu, address)).and_then(&loader_address) {
            memory.lend(what, address, bytes)?;
        }
    }
    Ok(())
}

fn stack_bytes(routine: &Routine) -> u32 {
    u32::from(routine.descriptor.max_stack_bytes).next_multiple_of(2) + INTERRUPT_STACK_BYTES
}

fn truncated(cpu: Cpu, address: u32) -> u32 {
    if cpu == Cpu::Z80 { address & 0xFFFF } else { on_bus(address) }
}

pub(super) struct Writer<'a, B> {
    routine: &'a mut Routine,
    machine: Machine,
    board: B,
    memory: &'a mut Memory,
    /// The descriptor's own addresses; the routine's are now the image's.
    fixed: Addresses,
    fields: Vec<u32>,
}

impl<'a, B: Board> Writer<'a, B> {
    pub(super) fn new(routine: &'a mut Routine, machine: Machine, board: B, memory: &'a mut Memory) -> Self {
        Self { fixed: routine.descriptor.addresses, routine, machine, board, memory, fields: Vec::new() }
    }

    /// Stores all that the loader reads. Gives the figures, and the addresses that [`defines`] left open.
    pub(super) fn write(mut self, items: &[Item]) -> Result<(Vec<Figure>, Defines)> {
        self.choose_addresses(items)?;
        let figure = |item: &Item| self.write_file(&item.job).map_err(|error| error.within(&item.name));
        let figures = items.iter().map(figure).collect::<Result<Vec<_>>>()?;
        let script: Vec<u8> = if is_spectrum(self.machine) {
            self.fields.iter().flat_map(|&field| (field as u16).to_le_bytes()).collect()
        } else {
            self.fields.iter().flat_map(|field| field.to_be_bytes()).collect()
        };
        let (heading, labels) = self.text(items, &figures);
        let addresses = vec![
            ("Script", self.memory.store("script", &script, 2)?),
            ("Heading", self.memory.store("text", heading.as_bytes(), 1)?),
            ("Labels", self.memory.store("text", labels.as_bytes(), 1)?),
        ];
        Ok((figures, addresses))
    }

    /// The output goes last in memory, so that a routine that runs away has far to go before it harms the loader.
    fn choose_addresses(&mut self, items: &[Item]) -> Result<()> {
        if self.chooses_destination() {
            let bytes = largest_output(items);
            let alignment = PAGE.next_multiple_of(self.routine.descriptor.alignment.destination.max(1).into());
            let address = self.memory.highest("output", bytes + GUARD_BYTES, alignment, self.board.ram());
            let address = address.map_err(|_| self.memory.no_room("output", bytes))?;
            self.memory.lend("output", address, bytes + GUARD_BYTES)?;
            self.routine.descriptor.addresses.destination = Some(self.board.routine_address(address));
        }
        if self.fixed.code.is_none() {
            self.choose_code_address()?;
        }
        if self.fixed.stack.is_none() {
            let bytes = stack_bytes(self.routine);
            let bottom = self.memory.lowest("stack", bytes, 2, self.board.ram())?;
            self.memory.lend("stack", bottom, bytes)?;
            self.routine.descriptor.addresses.stack = Some(self.board.routine_address(bottom + bytes));
        }
        Ok(())
    }

    fn chooses_destination(&self) -> bool {
        self.fixed.destination.is_none() && !is_screen(self.routine)
    }

    fn choose_code_address(&mut self) -> Result<()> {
        let needs_ram = self.routine.descriptor.self_modifying || self.board.rom().is_empty();
        // Another window or other symbols may make it longer.
        let bytes = self.routine.code_bytes as u32 + PAGE;
        let zones = if needs_ram { self.board.ram() } else { self.board.rom() };
        let address = self.memory.lowest("code", bytes, PAGE, zones)?;
        self.routine.descriptor.addresses.code = Some(self.board.routine_address(address));
        self.memory.lend("code", address, bytes)
    }

    fn write_file(&mut self, job: &Job) -> Result<Figure> {
        let calls = single_calls(job);
        if calls.is_empty() {
            return Err(Error::data("there is nothing in it to unpack"));
        }
        self.fields.push(calls.len() as u32);
        let mut figure = Figure::default();
        for (number, call) in (1..).zip(&calls) {
            let mut outcome = self.write_call(call)?;
            if let Some(problem) = outcome.problem.as_mut().filter(|_| job.is_moduled()) {
                problem.notes.push(format!("in module {number} of {}", calls.len()));
            }
            figure.cycles += outcome.cycles;
            figure.output_bytes += outcome.output.len();
            figure.problem = figure.problem.or(outcome.problem);
        }
        figure.frames = self.frames(figure.cycles);
        Ok(figure)
    }

    fn frames(&self, cycles: u64) -> f64 {
        self.machine.clock(self.routine.cpu).map_or(0.0, |clock| cycles as f64 / clock.cycles_per_frame)
    }

    fn write_call(&mut self, job: &Job) -> Result<Outcome> {
        let mut copies = Vec::new();
        self.place_stream(job, &mut copies)?;
        let rehearsal = self.place_code(job, &mut copies)?;
        let layout = rehearsal.layout;
        self.lend("stack", layout.stack.wrapping_sub(stack_bytes(self.routine)), stack_bytes(self.routine))?;
        for ram in rehearsal.extra_ram {
            copies.push((self.lend("extra RAM", ram.address, ram.bytes)?, ram.contents));
        }
        copies.extend(self.board.launch(rehearsal.launch_state));
        copies.retain(|(_, bytes)| !bytes.is_empty());

        let mut expected = job.order.as_stored(job.calls[0].expected.clone().unwrap_or_default());
        if self.chooses_destination() {
            expected.extend([FILLER; GUARD_BYTES as usize]);
        }
        let screen = self.machine.wiring(self.routine.cpu).and_then(|wiring| wiring.spectrum_screen);
        let output = screen.filter(|_| is_screen(self.routine)).unwrap_or(layout.destination);
        let output = self.lend("output", output, expected.len() as u32)?;
        self.fields.extend([output, expected.len() as u32]);
        let count = u8::try_from(copies.len()).map_err(|_| Error::data("the routine has too many blocks of memory"))?;
        self.fields.push(count.into());
        for (to, bytes) in copies {
            self.fields.extend([self.memory.store("code and data", &bytes, 1)?, bytes.len() as u32, to]);
        }
        // Room for a model that is slower, or has shorter frames, than the one that was asked for.
        self.fields.push((1.5 * self.frames(rehearsal.most_cycles)) as u32 + 3);
        self.fields.extend(checksum(&expected).map(u32::from));
        Ok(rehearsal.outcome)
    }

    /// Takes the routine's address and gives the loader's.
    fn lend(&mut self, what: &str, address: u32, bytes: u32) -> Result<u32> {
        let address = self.board.loader_address(truncated(self.routine.cpu, address));
        self.memory.lend(what, address, bytes).map(|()| address)
    }

    fn place_stream(&mut self, job: &Job, copies: &mut Vec<(u32, Vec<u8>)>) -> Result<()> {
        let descriptor = &self.routine.descriptor;
        let mut stream = job.packed.clone();
        stream.resize(stream.len() + usize::from(descriptor.reads_past_end), FILLER);
        // Even, as on the rig, since a 68000 routine's time may depend on that.
        let step = u32::from(descriptor.alignment.source.max(1));
        let free = Place::MultipleOf(if step.is_multiple_of(2) { step } else { 2 * step });
        let place = self.fixed.source.map_or(free, |address| Place::Fixed(truncated(self.routine.cpu, address)));
        let stored = self.board.store_stream(self.memory, &stream, place)?;
        if let (None, Some(address)) = (stored, self.fixed.source) {
            copies.push((self.lend("packed data", address, stream.len() as u32)?, stream));
        }
        self.routine.descriptor.addresses.source = self.fixed.source.or(stored);
        Ok(())
    }

    /// Code in RAM is copied anew for each call. In ROM, each different build needs a place of its own.
    fn place_code(&mut self, job: &Job, copies: &mut Vec<(u32, Vec<u8>)>) -> Result<Rehearsal> {
        let rehearsal = Rehearsal::of(self.routine, job, self.machine)?;
        let code = &rehearsal.code;
        let address = self.lend("code", code.origin, code.bytes.len() as u32)?;
        if !contains(self.board.rom(), address) {
            copies.push((address, code.bytes.clone()));
        } else if self.memory.can_hold(address, &code.bytes) {
            self.memory.contents.insert(address, code.bytes.clone());
        } else if self.fixed.code.is_none() {
            self.choose_code_address()?;
            return self.place_code(job, copies);
        } else {
            return Err(Error::data(format!(
                "the code differs from call to call, so it cannot lie in ROM at ${address:X}"
            )));
        }
        Ok(rehearsal)
    }

    fn text(&self, items: &[Item], figures: &[Figure]) -> (String, String) {
        let name_columns = B::COLUMNS - 2 * TIME_COLUMNS - VERDICT_COLUMNS;
        let row = |name: &str, time: &str| format!("{}{time:>TIME_COLUMNS$}", fitted(name, name_columns));
        let heading = [
            self.routine.name.clone(),
            format!("In frames. Built for {}", self.machine),
            String::new(),
            format!("{}{:>TIME_COLUMNS$}", row("file", "lzrig"), "here"),
        ];
        let label = |(item, figure): (&Item, &Figure)| match figure.problem {
            None => row(&item.name, &format!("{:.2}", figure.frames)),
            Some(_) => row(&item.name, "fails"),
        };
        (heading.map(|line| fitted(&line, B::COLUMNS)).concat(), items.iter().zip(figures).map(label).collect())
    }
}

/// Exactly `columns` characters that the font has. A path that is too long keeps its end.
pub(super) fn fitted(text: &str, columns: usize) -> String {
    let text: String =
        text.chars().map(|character| if matches!(character, ' '..='~') { character } else { '?' }).collect();
    if text.len() > columns { format!("~{}", &text[text.len() + 1 - columns..]) } else { format!("{text:columns$}") }
}

fn checksum(bytes: &[u8]) -> [u16; 2] {
    bytes.iter().fold([0, 0], |[sum, sum_of_sums]: [u16; 2], &byte| {
        let sum = sum.wrapping_add(byte.into());
        [sum, sum_of_sums.wrapping_add(sum)]
    })
}
