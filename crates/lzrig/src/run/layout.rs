//! Where the code, the stream, the output and the stack lie in a machine's memory.

use std::ops::Range;

use lzrig_codecs::{Format, Window};
use lzrig_machine::{Cpu, Machine};

use crate::error::{Error, Result};
use crate::routine::{Addresses, Routine, Variables};
use crate::text::counted;

pub(crate) const SCREEN: u32 = 0x4000;
const ATTRIBUTES: u32 = SCREEN + 0x1800;
/// Unmapped bytes between neighbours, so that an overrun is a fault.
const GAP: u32 = 16;
/// How much of a long buffer lies before the boundary that it is made to cross.
const MAX_LEAD: u32 = 0x1000;

/// Where the rig puts whatever has no fixed address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Placement {
    pub buffers: Buffers,
    /// The least that both buffers' addresses are multiples of, whatever the descriptor says.
    pub alignment: u16,
    /// The code lies so that a new page (68000: a new 64 KB) begins at this offset in it.
    pub code_split: Option<u32>,
}

impl Placement {
    /// On round addresses: every figure is measured here.
    pub(crate) const USUAL: Self = Self::of(Buffers::Round);

    pub(crate) const fn of(buffers: Buffers) -> Self {
        Self { buffers, alignment: 1, code_split: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Buffers {
    Round,
    /// The source starts at an odd address and crosses a 32 KB boundary, and so does a 68000's destination.
    SourceAcross,
    /// The destination starts at an odd address and crosses a boundary (68000: of 64 KB, and so does the source).
    DestinationAcross,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub code: u32,
    pub source: u32,
    /// For a screen: the attribute of the window's top-left cell.
    pub destination: u32,
    /// The stack pointer before the call.
    pub stack: u32,
    pub packed_bytes: u32,
    pub output_bytes: u32,
    scratch: u32,
    window: Window,
}

/// What one call needs room for. Without `output_bytes` the destination gets all the room there is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Needs {
    pub packed_bytes: usize,
    pub output_bytes: Option<usize>,
    pub window: Option<Window>,
}

/// The address ranges that suit each purpose, best first.
struct Zones {
    code: &'static [(u32, u32)],
    source: &'static [(u32, u32)],
    ram: &'static [(u32, u32)],
    stack: u32,
    scratch: u32,
}

fn zones(cpu: Cpu, machine: Machine) -> Zones {
    const WORK_RAM: &[(u32, u32)] = &[(0xFF_0000, 0x100_0000)];
    const CARTRIDGE: &[(u32, u32)] = &[(0x1000, 0x40_0000)];
    // Uncontended memory first.
    const SPECTRUM: &[(u32, u32)] = &[(0x8000, 0x1_0000), (0x5B00, 0x1_0000), (SCREEN, 0x1_0000)];
    const SOUND_RAM: &[(u32, u32)] = &[(0x100, 0x2000)];
    const ALL_Z80: &[(u32, u32)] = &[(0x100, 0x1_0000)];
    const ALL_68000: &[(u32, u32)] = &[(0x1000, 0x100_0000)];
    let m68000 = |code, ram| Zones { code, source: code, ram, stack: 0xFFFF_FE00, scratch: 0xFFFF_FE80 };
    match (cpu, machine) {
        (Cpu::M68000, Machine::Bare) => m68000(ALL_68000, ALL_68000),
        (Cpu::M68000, _) => m68000(CARTRIDGE, WORK_RAM),
        (Cpu::Z80, Machine::Bare) => {
            Zones { code: ALL_Z80, source: ALL_Z80, ram: ALL_Z80, stack: 0xFF00, scratch: 0xFF10 }
        }
        (Cpu::Z80, Machine::Spectrum48 | Machine::Spectrum128) => {
            Zones { code: SPECTRUM, source: SPECTRUM, ram: SPECTRUM, stack: 0xFF00, scratch: 0xFF10 }
        }
        // The stream stays in the cartridge and is read through the bank window.
        (Cpu::Z80, _) => {
            Zones { code: SOUND_RAM, source: &[(0x8000, 0x1_0000)], ram: SOUND_RAM, stack: 0x1F00, scratch: 0x1F10 }
        }
    }
}

/// An address as the bus sees it.
pub(crate) fn on_bus(address: u32) -> u32 {
    address & 0xFF_FFFF
}

impl Layout {
    /// Plausible addresses for building a routine with no call in view.
    pub(crate) fn sample(cpu: Cpu, fixed: Addresses) -> Self {
        let zones = zones(cpu, Machine::Bare);
        Self {
            code: fixed.code.unwrap_or(0x8000),
            source: fixed.source.unwrap_or(0xA000),
            destination: fixed.destination.unwrap_or(0xC000),
            stack: fixed.stack.unwrap_or(zones.stack),
            packed_bytes: 0x100,
            output_bytes: 0x100,
            scratch: zones.scratch,
            window: Window::FULL,
        }
    }

    pub(crate) fn choose(routine: &Routine, machine: Machine, needs: Needs, placement: Placement) -> Result<Self> {
        routine.require_room_for(needs.output_bytes.unwrap_or(0))?;
        let descriptor = &routine.descriptor;
        let (fixed, zones) = (descriptor.addresses, zones(routine.cpu, machine));
        let mut layout = Self { scratch: zones.scratch, ..Self::sample(routine.cpu, fixed) };
        layout.stack = fixed.stack.unwrap_or(zones.stack);
        layout.window = needs.window.unwrap_or(Window::FULL);
        layout.packed_bytes = needs.packed_bytes as u32;
        layout.output_bytes = needs.output_bytes.unwrap_or(0) as u32;
        let source_bytes = layout.packed_bytes + u32::from(descriptor.reads_past_end);
        let is_screen = routine.format().is_some_and(Format::is_screen);

        let mut space = Space { machine, taken: Vec::new() };
        let stack_bytes = u32::from(descriptor.max_stack_bytes);
        space.take(layout.stack.wrapping_sub(stack_bytes), stack_bytes);
        let variables = routine.with_symbols(layout.variables())?;
        for memory in &descriptor.memory {
            space.take(memory.at.value(&variables)? as u32, memory.bytes);
        }
        if is_screen {
            // With the ROM below it, as on a Spectrum: some routines tell a stream from the screen by its address.
            space.take(0, SCREEN + Window::SCREEN_BYTES as u32);
        }
        let code_bytes = routine.code_bytes as u32;
        for (address, bytes) in
            [(fixed.code, code_bytes), (fixed.source, source_bytes), (fixed.destination, layout.output_bytes)]
        {
            address.inspect(|&address| space.take(address, bytes));
        }

        let needs_ram = descriptor.self_modifying && machine != Machine::Bare;
        let code_zones = if needs_ram { zones.ram } else { zones.code };
        let place_code = |space: &mut Space| match placement.code_split {
            None => space.find("code", code_bytes, 0x100, code_zones),
            Some(split) => {
                let (page, step) = if routine.cpu == Cpu::Z80 { (0x100, 1) } else { (0x1_0000, 2) };
                // An `align` in the source can make the code longer at another address.
                let start = space.find("code", page + code_bytes + 0x100, page, code_zones)?;
                Ok(start + (page - split % page) / step * step)
            }
        };
        // Code that does not fit is no fault of the input.
        layout.code = fixed.code.map_or_else(|| place_code(&mut space).map_err(Error::data), Ok)?;
        let (source_boundary, destination_boundary) = match (placement.buffers, routine.cpu) {
            (Buffers::Round, _) => (None, None),
            (Buffers::SourceAcross, Cpu::Z80) => (Some(0x8000), None),
            (Buffers::DestinationAcross, Cpu::Z80) => (None, Some(0x8000)),
            (Buffers::SourceAcross, Cpu::M68000) => (Some(0x40_8000), Some(0x80_8000)),
            (Buffers::DestinationAcross, Cpu::M68000) => (Some(0x41_0000), Some(0x81_0000)),
        };
        let [source_step, destination_step] =
            [descriptor.alignment.source, descriptor.alignment.destination].map(|step| step.max(placement.alignment));
        let source = fixed.source.or_else(|| space.across(source_boundary?, source_bytes, source_step));
        let destination = match fixed.destination {
            _ if is_screen => Some(ATTRIBUTES + 32 * u32::from(layout.window.y()) + u32::from(layout.window.x())),
            Some(address) => Some(address),
            None => {
                destination_boundary.and_then(|boundary| space.across(boundary, layout.output_bytes, destination_step))
            }
        };
        // The destination goes first when its size is known: some routines are assembled anew for each address.
        let find_destination = |space: &mut Space, bytes| match destination {
            Some(address) => Ok(address),
            None => space.find("output", bytes, round(destination_step), zones.ram),
        };
        let early = needs.output_bytes.map(|bytes| find_destination(&mut space, bytes as u32)).transpose()?;
        layout.source =
            source.map_or_else(|| space.find("packed data", source_bytes, round(source_step), zones.source), Ok)?;
        if let Some(address) = early {
            layout.destination = address;
        } else {
            let room = space.widest(destination, round(destination_step), zones.ram);
            layout.destination = destination.unwrap_or(room.start);
            layout.output_bytes = room.len() as u32;
        }
        if machine != Machine::Bare && on_bus(layout.destination) >= 0xFF_0000 {
            // As the games spell it, so that a routine may use it as a sign-extended word.
            layout.destination |= 0xFF00_0000;
        }
        Ok(layout)
    }

    pub(crate) fn variables(&self) -> Variables {
        let mut variables = Variables::default();
        for (name, value) in [
            ("scratch", self.scratch),
            ("window_x", self.window.x().into()),
            ("window_y", self.window.y().into()),
            ("window_width", self.window.width().into()),
            ("window_height", self.window.height().into()),
            ("packed_bytes", self.packed_bytes),
            ("output_bytes", self.output_bytes),
            ("code", self.code),
            ("source", self.source),
            ("destination", self.destination),
        ] {
            variables.set(name, value);
        }
        variables
    }
}

fn round(alignment: u16) -> u32 {
    0x100_u32.next_multiple_of(alignment.max(1).into())
}

struct Space {
    machine: Machine,
    taken: Vec<Range<u32>>,
}

impl Space {
    fn take(&mut self, address: u32, bytes: u32) {
        let start = on_bus(address);
        self.taken.push(start.saturating_sub(GAP)..start.saturating_add(bytes).saturating_add(GAP));
    }

    /// The free range that begins at `start`; empty if `start` is taken.
    fn free_from(&self, start: u32, limit: u32) -> Range<u32> {
        start
            ..self
                .taken
                .iter()
                .filter(|range| range.end > start)
                .map(|range| range.start)
                .fold(limit, u32::min)
                .max(start)
    }

    fn free(&self, alignment: u32, zones: &[(u32, u32)]) -> Vec<Range<u32>> {
        let mut ranges = Vec::new();
        for &(low, high) in zones {
            let mut starts: Vec<_> = self.taken.iter().map(|range| range.end).chain([low]).collect();
            starts.retain(|start| (low..high).contains(start));
            starts.sort_unstable();
            ranges.extend(starts.into_iter().map(|start| self.free_from(start.next_multiple_of(alignment), high)));
        }
        ranges
    }

    fn find(&mut self, what: &str, bytes: u32, alignment: u32, zones: &[(u32, u32)]) -> Result<u32> {
        let room = self.free(alignment, zones).into_iter().find(|range| range.len() >= bytes.max(1) as usize);
        let machine =
            if self.machine == Machine::Bare { "the CPU's address space".into() } else { self.machine.to_string() };
        let no_room = || Error::too_large(format!("{machine} has no room for {} of {what}", counted(bytes, "byte")));
        let start = room.ok_or_else(no_room)?.start;
        self.take(start, bytes);
        Ok(start)
    }

    fn widest(&mut self, start: Option<u32>, alignment: u32, zones: &[(u32, u32)]) -> Range<u32> {
        let Some(start) = start.map(on_bus) else {
            return self.free(alignment, zones).into_iter().max_by_key(Range::len).unwrap_or_default();
        };
        self.taken.retain(|range| !range.contains(&start));
        self.free_from(start, zones[0].1)
    }

    /// As odd an address as `alignment` allows, such that the buffer lies on both sides of `boundary`.
    fn across(&mut self, boundary: u32, bytes: u32, alignment: u16) -> Option<u32> {
        let start = boundary - ((bytes / 2).min(MAX_LEAD) | 1);
        let start = start - start % u32::from(alignment.max(1));
        let fits = self.free_from(start, boundary * 2).len() >= bytes.max(1) as usize;
        fits.then(|| self.take(start, bytes)).map(|()| start)
    }
}
