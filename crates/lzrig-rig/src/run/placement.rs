//! Chooses where the code, the stream, the output and the stack lie in a machine's memory.

use std::ops::Range;

use lzrig_codecs::{Order, Window};
use lzrig_machine::description::{Wiring, Zones};
use lzrig_machine::{Cpu, Machine};

use super::arguments;
use crate::allocator::Allocator;
use crate::error::{Error, ErrorKind, Result};
use crate::image::on_bus;
use crate::routine::{Addresses, Anchor, CodeIn, Layout, Routine};
use crate::text::counted;

/// Unmapped bytes between neighbours, so that an overrun is a fault.
const GAP: u32 = 16;
const PAGE: u32 = 0x100;
/// How much of a long buffer lies before the boundary that it is made to cross.
const MAX_LEAD: u32 = 0x1000;

/// Where the rig puts whatever has no fixed address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    pub(crate) variation: Variation,
    /// The least that both buffers' addresses are multiples of, whatever the descriptor says.
    pub(crate) alignment: u16,
    /// The code lies so that a new page (68000: a new 64 KB) begins at this offset in it.
    pub(crate) code_split: Option<u32>,
    /// The code lies in ROM, where the machine has any, though it is allowed to write to itself.
    pub(crate) tries_rom: bool,
    /// The stream lies in the output's buffer, and sticks out this far at the end that is written last.
    pub(crate) in_place_margin: Option<i64>,
    /// Addresses that are fixed besides the descriptor's.
    pub(crate) fixed: Addresses,
    /// How far the stack lies below its usual place.
    pub(crate) stack_shift: u32,
    /// Whether the video address and the starting tile move with the buffers.
    pub(crate) varies_arguments: bool,
}

impl Placement {
    /// On round addresses: every figure is measured here.
    pub const USUAL: Self = Self::of(Variation::Usual);

    pub(crate) const fn of(variation: Variation) -> Self {
        Self {
            variation,
            alignment: 1,
            code_split: None,
            tries_rom: false,
            in_place_margin: None,
            fixed: Addresses { code: None, source: None, destination: None, stack: None },
            // Neither byte of the stack pointer stays as it was.
            stack_shift: if matches!(variation, Variation::DestinationAcross) { 0x1FA } else { 0 },
            varies_arguments: true,
        }
    }

    /// Which of their values the arguments other than addresses take.
    pub(crate) fn arguments(self) -> Variation {
        if self.varies_arguments { self.variation } else { Variation::Usual }
    }
}

/// Where the buffers lie. The video address and the starting tile have a value for each too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variation {
    /// Round addresses.
    Usual,
    /// The source starts at an odd address and crosses a 32 KB boundary, and so does a 68000's destination.
    SourceAcross,
    /// The destination starts at an odd address and crosses a boundary (68000: of 64 KB, and so does the source).
    DestinationAcross,
}

impl Variation {
    /// The boundaries that the source and the destination are to cross.
    fn boundaries(self, cpu: Cpu) -> (Option<u32>, Option<u32>) {
        match (self, cpu) {
            (Self::Usual, _) => (None, None),
            (Self::SourceAcross, Cpu::Z80) => (Some(0x8000), None),
            (Self::DestinationAcross, Cpu::Z80) => (None, Some(0x8000)),
            (Self::SourceAcross, Cpu::M68000) => (Some(0x40_8000), Some(0x80_8000)),
            (Self::DestinationAcross, Cpu::M68000) => (Some(0x41_0000), Some(0x81_0000)),
        }
    }
}

/// What one call needs room for. Without `output_bytes` the destination gets all the room there is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Needs {
    pub packed_bytes: usize,
    pub output_bytes: Option<usize>,
    pub order: Order,
}

/// What a part takes up around its own address. It is more than its length if RAM or a prefix moves with it.
#[derive(Clone, Copy, Debug, Default)]
struct Footprint {
    before: u32,
    after: u32,
}

impl Footprint {
    fn of(bytes: u32) -> Self {
        Self { before: 0, after: bytes }
    }

    /// Grows to hold `bytes` at `offset` from the part's address.
    fn cover(&mut self, offset: i64, bytes: u32) {
        let clamped = |distance: i64| distance.clamp(0, 1 << 24) as u32;
        self.before = self.before.max(clamped(-offset));
        self.after = self.after.max(clamped(offset + i64::from(bytes)));
    }
}

/// The footprints of a call's three movable parts.
struct Footprints {
    code: Footprint,
    source: Footprint,
    output: Footprint,
    /// Whether the code, or RAM that moves with it, is written to.
    code_needs_ram: bool,
}

struct Placer<'a> {
    routine: &'a Routine,
    machine: Machine,
    wiring: &'static Wiring,
    needs: Needs,
    placement: Placement,
    allocator: Allocator,
    /// Nothing fitted on round addresses. The stack and the code then go to the top of RAM, and the buffers anywhere.
    is_tight: bool,
}

/// Fails as too large if the stream or the output has no room.
pub(crate) fn place(routine: &Routine, machine: Machine, needs: Needs, placement: Placement) -> Result<Layout> {
    routine.require_room_for(needs.output_bytes.unwrap_or(0))?;
    let wiring = routine.wiring(machine)?;
    let place = |is_tight| {
        let allocator = Allocator::with_gap(if is_tight { 1 } else { GAP });
        Placer { routine, machine, wiring, needs, placement, allocator, is_tight }.place()
    };
    place(false)
        .or_else(|error| if error.kind() == ErrorKind::TooLarge { place(true).or(Err(error)) } else { Err(error) })
}

impl Placer<'_> {
    /// Takes all that is fixed, and then finds room for the rest.
    fn place(mut self) -> Result<Layout> {
        let descriptor = &self.routine.descriptor;
        let mut fixed = descriptor.addresses.or(self.placement.fixed);
        let mut layout = Layout {
            scratch: self.wiring.defaults.scratch,
            packed_bytes: self.needs.packed_bytes as u32,
            output_bytes: self.needs.output_bytes.unwrap_or(0) as u32,
            ..self.routine.sample_layout(fixed)
        };
        if let Order::Screen(window) = self.needs.order {
            layout.window = window;
        }
        let mut footprints = self.take_ram(layout)?;
        let stream_offset = self.placement.in_place_margin.map(|margin| self.in_place_offset(&layout, margin));
        if let Some(offset) = stream_offset {
            let Footprint { before, after } = footprints.source;
            footprints.output.cover(offset - i64::from(before), before + after);
            fixed.destination = fixed.destination.or(fixed.source.map(|source| (i64::from(source) - offset) as u32));
        }
        // In place, the stream's address follows from the output's. The runs that keep the two apart choose their own.
        fixed.source = fixed.source.filter(|_| !descriptor.unpacks_in_place());
        fixed.source.inspect(|&address| self.take(address, footprints.source));
        let video = self.wiring.video.as_ref().filter(|_| descriptor.writes_to_video());
        if let Some(video) = video {
            let arguments =
                if self.needs.output_bytes.is_some() { self.placement.arguments() } else { Variation::Usual };
            layout.video_address = arguments::video_address(descriptor, video, layout.output_bytes, arguments)?;
        }
        let outside_buffer = video.map(|video| video.data_port).or_else(|| self.take_screen());
        fixed
            .destination
            .filter(|_| outside_buffer.is_none())
            .inspect(|&address| self.take(address, footprints.output));

        layout.stack = self.take_stack(fixed.stack);
        layout.code = self.take_code(fixed.code, &footprints)?;
        let (source_boundary, destination_boundary) = self.placement.variation.boundaries(self.routine.cpu);
        let (defaults, [source_step, destination_step]) = (&self.wiring.defaults, self.steps());
        let source = (fixed.source)
            .or_else(|| self.take_across(source_boundary?, footprints.source, source_step, defaults.source));
        let mut destination = (outside_buffer.or(fixed.destination))
            .or_else(|| self.take_across(destination_boundary?, footprints.output, destination_step, defaults.ram));
        // The destination goes first when its size is known: some routines are assembled anew for each address.
        if destination.is_none() && self.needs.output_bytes.is_some() {
            destination =
                Some(self.take_lowest("output", footprints.output, self.round(destination_step), defaults.ram)?);
        }
        layout.source = match (stream_offset.zip(destination), source) {
            (Some((offset, destination)), _) => self.wiring.sign_extended((i64::from(destination) + offset) as u32),
            (None, Some(address)) => address,
            (None, None) => {
                self.take_lowest("packed data", footprints.source, self.round(source_step), defaults.source)?
            }
        };
        match (destination, video) {
            (Some(address), _) if self.needs.output_bytes.is_some() => layout.destination = address,
            (_, Some(video)) => {
                (layout.destination, layout.output_bytes) = (video.data_port, video.memory_bytes - layout.video_address)
            }
            _ => (layout.destination, layout.output_bytes) = self.all_the_room(destination, footprints.output),
        }
        // As the games write it, so that a routine may use it as a sign-extended word.
        layout.destination = self.wiring.sign_extended(layout.destination);
        Ok(layout)
    }

    /// What the addresses of the source and of the destination must be multiples of.
    fn steps(&self) -> [u32; 2] {
        let alignment = self.routine.descriptor.alignment;
        [alignment.source, alignment.destination].map(|step| step.max(self.placement.alignment).into())
    }

    /// Takes the RAM that has a fixed address. RAM that moves with a part becomes part of its footprint.
    fn take_ram(&mut self, layout: Layout) -> Result<Footprints> {
        let routine = self.routine;
        let mut footprints = Footprints {
            code: Footprint::of(routine.image_bytes),
            source: Footprint::of(layout.packed_bytes),
            output: Footprint::of(layout.output_bytes),
            code_needs_ram: (routine.descriptor.may_write_code() && !self.placement.tries_rom)
                || routine.descriptor.code_in == Some(CodeIn::Ram)
                || routine.carries_variables,
        };
        let (read_past_end, prefix_bytes) = (u32::from(routine.descriptor.reads_past_end), routine.prefix.len() as u32);
        if self.needs.order == Order::Falling {
            footprints.source.before += read_past_end;
            footprints.output.after += prefix_bytes;
        } else {
            footprints.source.after += read_past_end;
            let prefixed =
                if routine.has_prefix_before_stream() { &mut footprints.source } else { &mut footprints.output };
            prefixed.before += prefix_bytes;
        }
        for (anchor, offset, bytes) in routine.ram_around(layout)? {
            footprints.code_needs_ram |= anchor == Anchor::Code;
            match anchor {
                Anchor::Nothing => self.take(offset as u32, Footprint::of(bytes)),
                Anchor::Code => footprints.code.cover(offset, bytes),
                Anchor::Source => footprints.source.cover(offset, bytes),
                Anchor::Destination => footprints.output.cover(offset, bytes),
            }
        }
        Ok(footprints)
    }

    /// How far above the output's address the stream's lies. It moves outwards to keep its alignment.
    fn in_place_offset(&self, layout: &Layout, margin: i64) -> i64 {
        let step = i64::from(self.steps()[0]);
        match self.needs.order {
            Order::Falling => (-margin).div_euclid(step) * step,
            _ => {
                (i64::from(layout.output_bytes) + margin - i64::from(layout.packed_bytes) + step - 1).div_euclid(step)
                    * step
            }
        }
    }

    /// The destination of a screen's stream: the first address that it writes.
    fn take_screen(&mut self) -> Option<u32> {
        let (Order::Screen(window), Some(screen)) = (self.needs.order, self.wiring.spectrum_screen) else {
            return None;
        };
        // With the ROM below it: some routines tell a stream from the screen by its address.
        self.take(0, Footprint::of(screen + Window::SCREEN_BYTES as u32));
        Some(screen + u32::from(window.scan_order()[0]))
    }

    /// The stack gives way to declared RAM and to fixed buffers.
    fn take_stack(&mut self, fixed: Option<u32>) -> u32 {
        let (bytes, defaults) = (self.routine.stack_room(), &self.wiring.defaults);
        let usual = defaults.stack - self.placement.stack_shift;
        let bottom = on_bus(usual).saturating_sub(bytes);
        let is_in_the_way = self.is_tight || self.allocator.free_from(bottom, on_bus(usual)).end < on_bus(usual);
        let moved = || self.allocator.highest(bytes.next_multiple_of(2), 2, defaults.ram).filter(|_| is_in_the_way);
        let top = fixed
            .or_else(|| Some(self.wiring.sign_extended(moved()?).wrapping_add(bytes.next_multiple_of(2))))
            .unwrap_or(usual);
        self.take(self.routine.stack_top(top).saturating_sub(bytes), Footprint::of(bytes));
        top
    }

    fn take_code(&mut self, fixed: Option<u32>, footprints: &Footprints) -> Result<u32> {
        for segment in self.routine.other_segments.clone() {
            self.take(segment.start, Footprint::of(segment.len() as u32));
        }
        if let Some(address) = fixed {
            self.take(address, footprints.code);
            return Ok(address);
        }
        let defaults = &self.wiring.defaults;
        let zones = if footprints.code_needs_ram { defaults.ram } else { defaults.code };
        let address = match self.placement.code_split {
            None if self.is_tight => self.take_highest(footprints.code, zones),
            None => self.take_lowest("code", footprints.code, PAGE, zones),
            Some(split) => {
                let facts = self.routine.cpu.facts();
                let (page, step) = (facts.page_bytes, facts.alignment);
                // It may start anywhere in its first page, and an `align` in the source can make it a page longer.
                let footprint = Footprint { after: page + footprints.code.after + PAGE, ..footprints.code };
                self.take_lowest("code", footprint, page, zones)
                    .map(|start| start + (page - split % page) / step * step)
            }
        };
        // Code that does not fit is no fault of the input.
        address.map_err(Error::data)
    }

    fn take(&mut self, address: u32, footprint: Footprint) {
        let start = on_bus(address).saturating_sub(footprint.before);
        self.allocator.take(start, on_bus(address) - start + footprint.after);
    }

    fn take_lowest(&mut self, what: &str, footprint: Footprint, alignment: u32, zones: Zones) -> Result<u32> {
        let before = footprint.before.next_multiple_of(alignment);
        let Some(start) = self.allocator.lowest(before + footprint.after, alignment, zones) else {
            let bytes = counted(footprint.before + footprint.after, "byte");
            let room =
                if self.wiring.clock.is_some() { self.machine.to_string() } else { "the CPU's address space".into() };
            return Err(Error::too_large(format!("{room} has no room for {bytes} of {what}")));
        };
        self.take(start + before, footprint);
        Ok(start + before)
    }

    /// For code, which keeps to a page's start since its size was measured there.
    fn take_highest(&mut self, footprint: Footprint, zones: Zones) -> Result<u32> {
        let before = footprint.before.next_multiple_of(PAGE);
        let start = self.allocator.highest(before + footprint.after, PAGE, zones);
        let address = start.ok_or_else(|| Error::too_large("there is no room for the code"))? + before;
        self.take(address, footprint);
        Ok(address)
    }

    /// What a buffer's address is made a multiple of, if it must be one of `alignment`.
    fn round(&self, alignment: u32) -> u32 {
        if self.is_tight { alignment } else { PAGE.next_multiple_of(alignment) }
    }

    /// As odd an address as `step` allows, such that the buffer lies on both sides of `boundary`. Where the machine has
    /// no such memory there, the middle of what it has stands in.
    fn take_across(&mut self, boundary: u32, footprint: Footprint, step: u32, zones: Zones) -> Option<u32> {
        let zone = zones.iter().find(|zone| zone.start < boundary && boundary < zone.end);
        let (zone, boundary) =
            zone.map_or((&zones[0], zones[0].start.midpoint(zones[0].end) & !0xFF), |zone| (zone, boundary));
        let address = boundary.checked_sub((footprint.after / 2).min(MAX_LEAD) | 1)? / step * step;
        let start = address.checked_sub(footprint.before).filter(|start| zone.contains(start))?;
        let fits =
            self.allocator.free_from(start, zone.end).len() >= (footprint.before + footprint.after).max(1) as usize;
        fits.then(|| self.take(address, footprint)).map(|()| address)
    }

    /// The address and the length of an output whose size nobody knows.
    fn all_the_room(&mut self, fixed: Option<u32>, footprint: Footprint) -> (u32, u32) {
        let zones = self.wiring.defaults.ram;
        let room = match fixed.map(on_bus) {
            Some(address) => {
                self.allocator.release(address);
                self.allocator
                    .free_from(address, self.wiring.area(address).map_or(zones[0].end, |area| area.addresses.end))
            }
            None => {
                let step = self.round(self.steps()[1]);
                let Range { start, end } = self.allocator.widest(step, zones);
                (start + footprint.before.next_multiple_of(step)).min(end)..end
            }
        };
        (fixed.unwrap_or(room.start), (room.len() as u32).saturating_sub(footprint.after))
    }
}
